"""Files are written whole or not at all, and CSV survives a spreadsheet."""

import csv
import errno
import io
import os
from fractions import Fraction

import numpy as np
import pytest

from orchard import FileError
from orchard.formats.csv.spreadsheet import csv_text, unguarded
from orchard.formats.files.saving import save

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and pipes")


@posix
def test_a_link_and_a_mode_are_kept(write, tmp_path):
    target, link = write("target", "old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    save(link, "θ\n")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == ("θ\n".encode(), 0o640)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        save(pipe, b"data")
        assert reader.read() == b"data"
    assert pipe.is_fifo()


def test_a_full_disk_leaves_the_old_file_and_nothing_else(write, tmp_path, monkeypatch):
    def fail(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = write("kept", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(FileError, match="kept: the file cannot be written: No space"):
        save(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "why"), [("", "is a folder"), ("no/file", "no such folder")])
def test_a_bad_path_is_explained(tmp_path, name, why):
    with pytest.raises(FileError, match=why):
        save(tmp_path / name, "text")


def cells(*row):
    return list(csv.reader(io.StringIO(csv_text(["heading"], [row]), newline="")))[1]


@pytest.mark.parametrize(
    "name", ["=1+1", "+a", "-a", "@a", "\t=a", "007", "1E5", "1-2", "MAR1", "Sep-02", "true", "'a"]
)
def test_a_name_that_a_spreadsheet_would_convert_is_guarded(name):
    assert cells(name) == [f"'{name}"]
    assert unguarded(f"'{name}") == name


def test_other_names_and_all_digits_are_kept():
    names = ["market", "x1", "a,b", 'a"b', "a\rb", "θ"]
    assert cells(*names) == names
    numbers = cells(np.float64(0.1) + 0.2, -3, -0.0, None, -np.inf, Fraction(1, 3))
    assert numbers == ["0.30000000000000004", "-3", "0.0", "", "-inf", "'1/3"]
