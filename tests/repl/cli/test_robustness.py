"""Damaged and oversized input gets a message, and gets it early."""

import bz2
import gzip
import io
import lzma
import random
import re

import pytest
from fuzz.targets import TARGETS, samples

from orchard.formats.csv import directions
from orchard.formats.files import text
from orchard.pseudocode.parsing.lexer import MAX_CHARACTERS, MAX_TOKENS, lex, tokenize
from orchard.vm.errors import FileError, ScriptError

STRAYS = ["1e308", "1e-400", "-1", "0", "inf", "nan", "none", "²", "٣", "\n", "\x85", "(", ":"]


@pytest.mark.parametrize("kind", TARGETS)
def test_damaged_samples_pass_the_fuzzers_checks(kind):
    generator = random.Random(0)
    for sample in generator.choices(samples(kind), k=100):
        pieces = re.findall(r"\w+|\s+|.", re.sub("#.*", "", sample))
        start = generator.randrange(len(pieces) + 1)
        pieces[start : start + 1] = [generator.choice(generator.choice([pieces or STRAYS, STRAYS]))]
        TARGETS[kind]("".join(pieces))


class Endless(io.RawIOBase):
    """Repeats a byte, and fails the test if it is read on and on."""

    def __init__(self, byte):
        self.byte, self.given = byte, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        self.given += len(buffer)
        assert self.given < 2**23
        buffer[:] = self.byte * len(buffer)
        return len(buffer)


@pytest.mark.parametrize(
    ("byte", "words"),
    [(b"\0", "binary data"), (b"x", "line is longer"), (b"\n", "lines"), (b"\r", "lines")],
)
def test_endless_input_is_refused_early(monkeypatch, byte, words):
    monkeypatch.setattr(text, "LINE_LIMIT", 2**21)
    monkeypatch.setattr(text, "LINE_COUNT_LIMIT", 2**21)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(Endless(byte))))
    with pytest.raises(FileError, match=words):
        text.read_text("-")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_zeros_are_refused_before_the_size_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(text, "SIZE_LIMIT", 2**21)
    (tmp_path / "zeros").write_bytes(pack(bytes(2**20)) * 4)
    with pytest.raises(FileError, match="line 1: the file holds binary data"):
        text.read_text(tmp_path / "zeros")


def test_oversized_direction_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(directions, "SIZE_LIMIT", 10)
    (tmp_path / "d.csv").write_text("wood,1\nlabour,2\n")
    with pytest.raises(FileError, match="limit of 10 bytes"):
        directions.read_direction(tmp_path / "d.csv", ["wood"], len, print)


def test_oversized_script_is_refused():
    assert lex("#" * MAX_CHARACTERS, "s") == []
    with pytest.raises(ScriptError, match="script is longer than the limit"):
        lex("#" * (MAX_CHARACTERS + 1), "s")


def test_overlong_statement_is_not_read_to_its_end():
    assert len(tokenize("(" * 100_000)) == MAX_TOKENS + 1


def test_stray_byte_does_not_garble_utf8_text(tmp_path):
    (tmp_path / "s").write_bytes('print "größe", δ\n'.encode() + b"# \xe9\n")
    with pytest.raises(FileError, match=r"line 2: .* 0xE9"):
        text.read_text(tmp_path / "s")


def test_rate_may_have_a_typeset_minus(tmp_path):
    (tmp_path / "d.csv").write_text("wood,\N{MINUS SIGN}9\n", encoding="utf-8")
    assert directions.read_direction(tmp_path / "d.csv", ["wood"], len, print) == {"wood": -9}
