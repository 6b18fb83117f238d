"""The real prompt, driven through a pseudo-terminal."""

import shlex
import subprocess
import sys

import pytest

from support.command import ORCHARD
from support.paths import ROOT

pytest.importorskip("termios")

import pexpect

from support.screen import Terminal

WORKSHOP = ROOT / "examples" / "workshop.lp"
CTRL_C, CTRL_D, CTRL_U = "\x03", "\x04", "\x15"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(scope="module")
def shared(state):
    with Terminal(WORKSHOP, state=state) as terminal:
        # These keys come before the model has loaded, and must not be lost.
        terminal.wait(lambda: terminal.line == "orchard>")
        terminal.press("print 6 *")
        terminal.wait(lambda: "iteration 0" in terminal.bar)
        assert terminal.enter(" 7\r") == ["orchard> print 6 * 7", "42"]
        yield terminal
        assert terminal.end(CTRL_D) == 0


@pytest.fixture
def terminal(shared):
    shared.enter('load "examples/workshop.lp"\r')
    return shared


def test_completion(terminal):
    for keys, completed in [
        ("reinv\t", "reinvert"),
        ("develop \\rho\t", "develop ρ"),
        ("print sqr\t(infeasibi\t", "print sqrt(infeasibility"),
        ("set rh\t va\t", 'set rhs of "varnish"'),
        ('x["ch\t]', 'x["chairs"]'),
        ("pivot wo\t ta\t", "pivot wood tables"),
        ("primal.ent\t", "primal.entering"),
        ("use steep\t", "use steepest_edge"),
        ('load "exam\tworks\t', 'load "examples/workshop.lp"'),
        ("und\t", "undo"),
        ("show tabl\t", "show tableau"),
    ]:
        terminal.press(CTRL_U + keys)
        terminal.wait(lambda completed=completed: terminal.line == f"orchard> {completed}")
    terminal.press(CTRL_U + "restore \t")
    terminal.wait(lambda: "restore bounds" in terminal.row(terminal.screen.cursor.y + 1))
    assert terminal.enter(CTRL_C) == ["orchard> restore"]


def test_a_routine_is_indented_highlighted_and_remembered(terminal, state):
    row = terminal.screen.cursor.y
    shown = terminal.enter("routine tell\rif 1 > 2\rprint 10\relse\rprint 20\r\r")
    assert shown[:5] == [
        "orchard> routine tell",
        "     ...     if 1 > 2",
        "     ...         print 10",
        "     ...     else",
        "     ...         print 20",
    ]
    assert terminal.screen.buffer[row][len("orchard> ")].fg == "magenta"
    assert terminal.enter("tel\t\r")[:2] == ["orchard> tell", "20"]
    assert "+routine tell\n+    if 1 > 2" in (state / "orchard" / "history").read_text("utf-8")


def test_undo_takes_back_a_solve(terminal):
    before = terminal.bar
    assert "objective 0 | primal feasible | dual infeasible" in before
    terminal.enter("solve\r")
    assert "objective 2200 | primal feasible | dual feasible" in terminal.bar
    terminal.enter("undo\r")
    assert terminal.bar == before


@pytest.mark.parametrize("marks", [("\x1b[200~", "\x1b[201~\r"), ("", "")], ids=["marked", "keys"])
def test_an_lp_file_can_be_pasted_after_model(terminal, marks):
    text = (ROOT / "examples" / "two-phase.lp").read_text("utf-8").replace("\n", "\r")
    shown = terminal.enter(f"model\r{marks[0]}{text}{marks[1]}")
    assert any(line.startswith("model: 3 rows, 2 columns") for line in shown)


def test_in_phase_one_the_bar_speaks_of_the_model(terminal):
    terminal.enter('load "examples/two-phase.lp"\r')
    terminal.enter("iterate\r", "paused>")
    assert "iteration 1, phase one | objective 4 | primal infeasible" in terminal.bar
    terminal.enter("continue\r")
    assert "iteration 3 | objective 3.4 | primal feasible" in terminal.bar


@pytest.mark.parametrize("redirection", [">", "2>/dev/null >"])
def test_the_prompt_shows_though_the_answers_go_elsewhere(tmp_path, redirection):
    line = f"{shlex.join([*ORCHARD, str(WORKSHOP)])} {redirection} answers"
    with pexpect.spawn("sh", ["-c", line], cwd=tmp_path, timeout=60) as child:
        child.expect("(?s)orchard solve MODEL.*orchard> ")
        child.sendline("solve\nquit")
        child.expect(pexpect.EOF)
    answers = (tmp_path / "answers").read_text("utf-8")
    assert "objective 2200" in answers and "orchard>" not in answers


def test_a_breakpoint(terminal):
    source = (ROOT / "stdlib" / "primal.pseudo").read_text("utf-8").splitlines()
    number = next(n for n, line in enumerate(source, 1) if line.split()[:1] == ["pivot"])
    terminal.enter(f"break primal.pseudo:{number}\r")
    terminal.enter("primal.solve\r", "paused>")
    assert terminal.enter("print s\r", "paused>")[1] == "tables"
    terminal.enter("continue\r", "paused>")
    assert terminal.enter("print s\r", "paused>")[1] == "chairs"
    terminal.enter("continue\r")
    assert "objective 2200" in terminal.bar


def test_ctrl_c_pauses_a_solve_that_then_goes_on(tmp_path):
    # The history's folder cannot be made, the screen is narrow, and it has no Greek or colour.
    (tmp_path / "orchard").touch()
    plain = {"NO_COLOR": "1", "PYTHONIOENCODING": "ascii"}
    with Terminal(WORKSHOP, "--exact", state=tmp_path, columns=40, **plain) as terminal:
        terminal.wait(lambda: "it 0" in terminal.bar and terminal.line == "orchard>")
        assert terminal.enter("develop \\rho\t\r")[0] == "orchard> develop rho"
        # The rule holds the solve after its first pivot, so that Ctrl-C cannot come too late.
        terminal.enter("var held = true\r")
        terminal.enter(
            'replace primal.update\rif iterations == 1\rprint "wait" + "ing"\r'
            "for k in 1 to 1e9\rif not held: break\r\r"
        )
        terminal.press("primal.solve\r")
        terminal.wait(lambda: "waiting" in terminal.text)
        shown = terminal.enter(CTRL_C, "paused>")
        assert any(line.removeprefix("^C").startswith("paused") for line in shown)
        assert "it 1 | obj 1600 | P:yes D:no" in terminal.bar
        terminal.enter("held = false\r", "paused>")
        terminal.enter("continue\r")
        assert "obj 2200 | P:yes D:yes" in terminal.bar
        rows = list(terminal.screen.buffer.values())
        assert {cell.fg for row in rows for cell in row.values()} == {"default"}
        assert terminal.end("quit\r") == 0


def test_a_dumb_terminal_gets_plain_prompts(tmp_path):
    with Terminal(state=tmp_path, TERM="dumb") as terminal:
        terminal.wait(lambda: terminal.line == "orchard>")
        assert terminal.end("for k in 1 to 2\r  print 111 * k\r\rquit\r") == 0
        assert b"222" in terminal.child.before and b"\x1b" not in terminal.child.before


def test_piped_input_goes_on_after_a_mistake():
    done = subprocess.run(
        [sys.executable, "-m", "orchard", WORKSHOP],
        input=b"pirce \xff\nsolve\nprint objective + 1\n",
        capture_output=True,
        timeout=60,
    )
    assert done.returncode == 2 and b"error" in done.stderr
    assert b"2201" in done.stdout and b"orchard>" not in done.stdout
