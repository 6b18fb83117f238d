"""The command as a process: signals, pipes, terminals and encodings."""

import os
import signal
import subprocess
import sys

import attrs
import pytest

import orchard
from orchard.display.table import Table, table_text
from orchard.repl.reports.result import report
from orchard.repl.terminal import console
from support.command import ORCHARD, process
from support.paths import EXAMPLES, INPUTS, WORKSHOP

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def test_a_solve_writes_nothing_to_standard_error():
    done = process("solve", WORKSHOP, "--json")
    assert (done.status, done.json()["status"], done.err) == (0, "optimal", "")


def test_a_model_can_come_from_standard_input():
    done = subprocess.run(
        [*ORCHARD, "solve", "-"], input=WORKSHOP.read_bytes(), capture_output=True
    )
    assert b"2200 (maximum)" in done.stdout


def test_a_console_without_greek_gets_the_ascii_spellings():
    done = process("disasm", EXAMPLES / "devex.pseudo", PYTHONIOENCODING="ascii")
    assert (done.status, done.err) == (0, "")
    assert "develop rho_r" in done.out and "max delta^2" in done.out


def test_a_name_that_the_console_cannot_spell_is_escaped():
    done = process("solve", INPUTS / "windows-utf16.mps", PYTHONIOENCODING="ascii")
    assert done.status == 0 and r"st\xfchle" in done.out


def test_control_characters_never_reach_the_terminal(capsys):
    names = ("a\x1b[2Jb", "two\nlines", "c\x9b")
    model = attrs.evolve(orchard.read(WORKSHOP), name="bell\a", column_names=names)
    console.show(report(orchard.solve(model)))
    shown = capsys.readouterr().out
    assert shown.replace("\n", "").isprintable()
    assert r"a\x1b[2Jb" in shown and r"two\nlines" in shown


def test_tables_line_up_with_wide_letters():
    table = Table("", (), [["椅子", "1"], ["table", "20"]])
    assert table_text(table).split("\n") == ["椅子     1", "table   20"]


@posix_only
@pytest.mark.parametrize(
    "arguments", [("solve", WORKSHOP), ("disasm", "solve")], ids=lambda a: a[0]
)
def test_a_closed_pipe_ends_the_command_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*ORCHARD, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_a_message():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ORCHARD, "solve", WORKSHOP], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and done.stderr.startswith(b"error: ")


@posix_only
def test_a_long_solve_shows_progress_and_ctrl_c_gets_a_report(write):
    script = write("endless.pseudo", "var n = 0\nloop: n += 1\n")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*ORCHARD, "solve", WORKSHOP, "-p", script, "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background would hand on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as solver:
        os.close(terminal)
        progress = os.read(screen, 1000)
        solver.send_signal(signal.SIGINT)
        out, _ = solver.communicate()
    os.close(screen)
    assert b"iteration 0  objective 0" in progress
    assert solver.returncode == 1 and b"status      interrupted" in out
