"""Standard output that takes only part of what is written to it."""

import errno
import io
import os
import subprocess
import sys

import pytest

import orchard
from orchard.repl.cli.main import main
from support.command import ORCHARD, command
from support.paths import EXAMPLES, WORKSHOP

MESSAGE = "error: standard output cannot be written: "
LINES = [
    ["solve", WORKSHOP],
    ["solve", WORKSHOP, "--json"],
    ["solve", WORKSHOP, "--trace"],
    ["ranging", WORKSHOP, "--csv", "-"],
    ["parametric", WORKSHOP, "--rhs", "wood=1"],
    ["explain", WORKSHOP],
    ["run", EXAMPLES / "steps.pseudo"],
    ["disasm", "primal"],
    ["test", EXAMPLES / "steps.pseudo"],
    ["convert", WORKSHOP, "-", "--format", "lp"],
    ["--version"],
    ["--help"],
    ["solve", "--help"],
    [WORKSHOP],
]


class Disk(io.RawIOBase):
    """It takes a few bytes at a time, until it is full."""

    def __init__(self, room):
        self.room, self.held = room, b""

    def writable(self):
        return True

    def write(self, data):
        if data and len(self.held) == self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        self.held += (taken := bytes(data[: min(7, self.room - len(self.held))]))
        return len(taken)


def onto(disk, monkeypatch, encoding="utf-8"):
    """Standard output as PYTHONUNBUFFERED makes it."""
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(disk, encoding, write_through=True))


@pytest.mark.parametrize("line", LINES, ids=lambda line: os.path.basename(line[0]))
def test_a_short_write_is_a_fault(line, monkeypatch):
    onto(Disk(10), monkeypatch)
    monkeypatch.setattr("sys.stdin", io.StringIO("show model\nshow model\n"))
    monkeypatch.setattr("sys.stderr", errors := io.StringIO())
    assert main([*map(str, line)]) == 2
    assert errors.getvalue() == f"{MESSAGE}No space left on device\n"


def test_writing_a_model_from_python(monkeypatch):
    onto(Disk(10), monkeypatch)
    with pytest.raises(orchard.FileError, match="standard output cannot be written"):
        orchard.write(WORKSHOP, "-", "lp")
    monkeypatch.setattr(sys, "stdout", None)
    with pytest.raises(orchard.FileError, match="it is closed"):
        orchard.write(WORKSHOP, "-", "lp")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le"])
def test_short_writes_are_carried_on(encoding, monkeypatch):
    line = ["run", str(EXAMPLES / "steps.pseudo")]
    wanted = command(*line).out.replace("\n", os.linesep).encode(encoding)
    onto(disk := Disk(10**6), monkeypatch, encoding)
    assert main(line) == 0 and disk.held == wanted


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on a file's size")
@pytest.mark.parametrize("is_device", [False, True])
def test_a_process_whose_two_streams_fill_the_disk(is_device, tmp_path):
    import resource

    with open("/dev/full" if is_device else tmp_path / "out", "w") as out:
        done = subprocess.run(
            [*ORCHARD, "solve", WORKSHOP],
            stdout=out,
            stderr=out,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert done.returncode == 2
