"""Opening, unpacking and decoding files, and telling their format."""

import bz2
import gzip
import io
import lzma
from pathlib import Path

import pytest

from orchard.formats.files import text
from orchard.formats.files.text import read_text
from orchard.formats.reading import read_model
from orchard.vm.errors import ArgumentError, FileError

LP = "Maximize\n obj: stühle\nSubject To\n c: stühle <= 4\nEnd\n"
MPS = "* note\nROWS\n N obj\nCOLUMNS\n stühle obj 1\nENDATA\n"
PACKERS = [gzip.compress, bz2.compress, lzma.compress]


def saved(folder: Path, data: bytes, name: str = "model") -> Path:
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, pack, newline, encoding):
    assert read_text(saved(tmp_path, pack(LP.replace("\n", newline).encode(encoding)))) == LP


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_archive_is_refused(tmp_path, pack):
    data = pack(LP.encode())
    for damaged in (data[:-9], data[:20] + bytes(10) + data[30:]):
        with pytest.raises(FileError, match="damaged or cut short"):
            read_text(saved(tmp_path, damaged))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(text, "SIZE_LIMIT", 1000)
    assert len(read_text(saved(tmp_path, pack(b"\n" * 1000)))) == 1000
    with pytest.raises(FileError, match="limit of 1,000 bytes"):
        read_text(saved(tmp_path, pack(b"\n" * 1001)))


def test_long_line_is_refused_with_its_number(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LINE_LIMIT", 10)
    with pytest.raises(FileError, match="line 3: the line is longer"):
        read_text(saved(tmp_path, b"a\n0123456789\n0123456789x\n"))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"* nothing\n", "only comments"),
        (b"name,cost\nx,1\n", "neither an MPS nor an LP"),
        (b"PK\x03\x04....", "zip archive"),
        (b"ROWS\n\0\0", "binary data"),
        (LP.encode("utf-16")[:-1], "UTF-16"),
    ],
)
def test_file_without_a_model_is_refused(tmp_path, data, words):
    with pytest.raises(FileError, match=words):
        read_model(saved(tmp_path, data))


def test_wrong_path_is_explained(tmp_path):
    saved(tmp_path, b"", "plan.mps")
    with pytest.raises(FileError, match=r"did you mean 'plan\.mps'"):
        read_text(tmp_path / "plan.mp")
    with pytest.raises(FileError, match="check the path"):
        read_text(tmp_path / "nope.mps")
    with pytest.raises(FileError):
        read_text(tmp_path)


def test_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LP.encode()))))
    assert read_model("-").column_names == ("stühle",)


@pytest.mark.parametrize("name", ["plan", "plan.txt", "plan.LP", "plan.mps.gz"])
@pytest.mark.parametrize("source", [LP, MPS])
def test_format_is_found_whatever_the_name(tmp_path, name, source):
    model = read_model(saved(tmp_path, source.encode(), name))
    assert (model.name, model.column_names) == ("plan", ("stühle",))


def test_given_format_is_obeyed(tmp_path):
    with pytest.raises(FileError, match="not a section of an MPS file"):
        read_model(saved(tmp_path, LP.encode()), "mps")
    with pytest.raises(ArgumentError, match="no format 'xls'"):
        read_model(saved(tmp_path, LP.encode()), "xls")
