"""The prompt's inputs and answers, without a terminal."""

import re
import shutil

import numpy as np
import pytest

import orchard
from orchard.repl.shell.commands import new_shell
from orchard.repl.shell.piped import inputs_of
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.command import command
from support.conversation import say
from support.highs import reference_answer
from support.models import tied_model
from support.paths import EXAMPLES, INPUTS, ROOT

TEACHING = ("prompt", "tableaux", "lecture")
GARDEN = EXAMPLES / "garden.lp"


@pytest.fixture
def shell():
    shell = new_shell()
    say(shell, f"load {GARDEN}")
    return shell


def state(shell):
    m = shell.machine
    vectors = (m.basis.column_of, m.basis.V, m.work.c, m.work.lower, m.work.upper, m.work.Q)
    return (
        [v.tolist() for v in vectors],
        m.model,
        m.choice.r,
        m.choice.s,
        m.iterations,
        m.verdict.status,
        shell.paused,
    )


@pytest.mark.parametrize("page", ["README.md", *(f"docs/teaching/{x}.md" for x in TEACHING)])
def test_the_printed_transcripts_are_true(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    blocks = re.findall(r"```repl\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    shell = new_shell()
    for exchange in re.split(r"^(?:orchard|paused)> ", "".join(blocks), flags=re.MULTILINE)[1:]:
        first, *rest = exchange.rstrip("\n").split("\n")
        more = [line.removeprefix("     ... ") for line in rest if line.startswith("     ... ")]
        typed, expected = "\n".join([first, *more]), "\n".join(rest[len(more) :])
        answer = say(shell, typed, faultless=not expected.startswith("error"))
        pattern = ".*".join(map(re.escape, expected.split("...")))
        assert re.fullmatch(pattern, answer, re.DOTALL), f"{typed}\n{answer}"


@pytest.mark.parametrize(
    "change",
    [
        "pivot water beans",
        "solve",
        'set rhs of "land" to 2',
        'drop row "water"',
        "c = 0",
        "exact on",
        "debug solve",
        f"load {INPUTS / 'beale.lp'}",
    ],
)
def test_undo_takes_back_one_input_and_passes_over_questions(shell, change):
    before = state(shell)
    say(shell, f"{change}\nx\nobjective\nhelp pivot\nundo")
    assert state(shell) == before
    assert say(shell, "primal.solve").endswith("objective 19")


@pytest.mark.parametrize(
    "mistake",
    [
        "pivto",
        "δ",
        "pivot land nothing",
        "pivot land slack(water)",
        "for k in 1 to 2\n    primal.solve\n    print x[99]",
        "load nowhere.lp",
        "continue",
        "redo",
        "trace on nothing",
        "walk notes.txt",
        "save notes.tex",
        "set rhs of lnad to 5",
        "step many",
        "show nothing",
        "show primal.nothing",
        "show ratios",
        "break primal.pseudo:2",
        "break when x",
        "parametric --rhs 'land",
        "parametric --help",
        "ranging now",
        "help nothing",
        "unbreak 3",
        "reload",
        "exact",
        "save /",
    ],
)
def test_a_mistake_leaves_the_state_untouched(shell, mistake):
    before = state(shell)
    assert "error: " in say(shell, mistake, faultless=False)
    assert state(shell) == before


def test_stepping_takes_the_same_path_as_running():
    plain, stepped = new_shell(), new_shell()
    say(plain, f"load {EXAMPLES / 'dairy.lp'}\nsolve")
    say(stepped, f"load {EXAMPLES / 'dairy.lp'}\ndebug solve")
    while stepped.paused:
        say(stepped, "step 7\nobjective\nstatus")
    assert state(stepped)[0] == state(plain)[0]
    assert (stepped.machine.iterations, stepped.machine.verdict.status) == (
        plain.machine.iterations,
        "optimal",
    )


def test_undo_goes_back_into_a_paused_program(shell):
    say(shell, "debug primal.solve\niterate")
    paused = state(shell)
    say(shell, "continue\nundo")
    assert state(shell) == paused
    assert say(shell, "continue") == "optimal after 2 iterations: objective 19"


def test_abort_leaves_the_users_own_model(shell):
    say(shell, 'set lower of "hours" to 12\nbreak primal.leaving\nprimal.solve\nunbreak\nabort')
    m = shell.machine
    assert np.array_equal(m.work.c, m.form.c) and np.array_equal(m.work.lower, m.form.lower)
    assert say(shell, "primal.solve").endswith("objective 19")


def test_a_saved_conversation_replays(shell, tmp_path):
    inputs = "routine go\n    primal.solve\npivot land corn\nundo\npause at 1\ngo\ncontinue\n"
    say(shell, inputs + 'set rhs of "land" to 5\ndual.solve\nobjective')
    say(shell, "nonsense", faultless=False)
    say(shell, f"save {tmp_path / 'talk.pseudo'}")
    replay = command("run", tmp_path / "talk.pseudo")
    assert (replay.status, replay.out.splitlines()[-1]) == (0, "15")
    assert "paused" in replay.out and "corn enters" not in replay.out


def test_save_spares_other_files(shell, write):
    rule = write("rule.pseudo", "use primal\n")
    say(shell, f"save {rule}", faultless=False)
    assert rule.read_text() == "use primal\n"


def test_edited_files_are_read_again(shell, write):
    script = write("hello.pseudo", "var n = 1\nroutine greet: print n\ngreet\n")
    assert say(shell, f'use "{script}"\nhello.greet') == "1"
    script.write_text("var n = 2\nroutine greet: print n\ngreet\n")
    assert say(shell, "reload\nhello.greet").endswith("2")
    assert say(shell, f"run {script}") == "2"
    script.write_text("print 3\n")
    assert say(shell, "reload") == "3"


def test_a_model_can_be_typed_in():
    text = "model\n    Maximize\n     gain: x\n    Subject To\n     cap: 3 x <= 1\nsolve"
    assert say(new_shell(exact=True), text).endswith("objective 1/3")


def test_a_variable_may_have_a_commands_name(shell):
    assert say(shell, "var step = 2\nstep = step + 1\nstep") == "3"


def test_long_vectors_get_a_window(shell):
    say(shell, 'for k in 1 to 60: add column "z" + k with rows(1) at cost k')
    assert len(say(shell, "c").splitlines()) == 25


def test_every_operation_and_register_has_help(shell):
    for opcode in OPCODES.values():
        if opcode.group != "core":
            answer = say(shell, f"help {re.split(r'[ (]', opcode.syntax)[0]}")
            assert opcode.syntax in answer and opcode.paper in answer
    for register in REGISTERS.values():
        assert register.name in say(shell, f"help {register.ascii or register.name}")


def test_lines_are_gathered_into_inputs():
    lines = ["if true: print 1", "else: print 2", "loop", "", "  break", "print (1 +", "2)", "x"]
    assert list(inputs_of(lines)) == [
        "\n".join(lines[a:b]) for a, b in [(0, 2), (2, 5), (5, 7), (7, 8)]
    ]


def test_an_escaped_quote_ends_no_text(write):
    assert list(inputs_of(['print "a\\"("', "x"])) == ['print "a\\"("', "x"]
    assert command("test", write("quote.pseudo", 'print "a\\"b"  # output: a"b\n')).status == 0


def test_additions_add_up_at_the_prompt_and_a_displacement_is_told_once(shell):
    say(shell, "use devex\nvar n = 0")
    for step in (1, 10):
        say(shell, f"after primal.update\n    n += {step}")
    assert re.search(r"(?s)develop ρr.*n \+= 1\n.*n \+= 10", say(shell, "show primal.update"))
    assert say(shell, "primal.solve\nn").endswith("\n22")
    said = say(shell, "replace primal.update\n    n = 0\nprimal.solve\nprimal.solve")
    assert said.count("turns off") == 1


def test_a_call_with_additions_is_one_line_to_the_debugger(shell):
    say(shell, "before primal.entering\n    pass\nafter primal.update\n    print s")
    said = say(shell, "break primal:20\nprimal.solve\ncontinue")
    assert re.findall(r"iteration (\d)", said) == ["0", "1"]
    assert "print s" in say(shell, "unbreak\nbreak primal.update\ncontinue")


def test_the_debugger_starts_at_the_typed_line_and_not_at_a_modules_variables(shell):
    assert say(shell, "debug primal.solve").endswith("iteration 0\n    primal.solve")


def test_pivot_by_is_an_operation_unless_a_row_has_that_name(shell):
    said = say(shell, 's = "beans"\nftran P[s]\nchoose r by ratio\npivot by 2')
    assert "θ = 2;" in said.splitlines()[-1]
    say(shell, "model\n    maximize\n      x\n    subject to\n      by: x <= 3\n    end")
    assert "x enters" in say(shell, "pivot by x")


def test_a_stop_pauses_native_code_as_it_does_python(tmp_path, either_install):
    orchard.write(tied_model(0, 150), tmp_path / "m.lp")
    shell = new_shell()
    say(shell, f"load {tmp_path / 'm.lp'}\nbreak primal.leaving")
    pauses = [say(shell, line) for line in ("primal.solve", "continue", "continue")]
    assert [re.search(r"iteration (\d+) \(stop 1\)", each)[1] for each in pauses] == ["0", "1", "2"]
    assert "iteration 2 (stop 1)" in say(shell, "undo\ncontinue")
    assert reference_answer(tied_model(0, 150)).status in say(shell, "unbreak\ncontinue")


def test_presolve_goes_step_by_step_and_can_be_undone(write):
    text = "max\n x + y\nst\n a: x <= 4\n b: x + 2 y <= 9\n c: 2 x + 4 y <= 16\nend"
    shell = new_shell()
    say(shell, f"load {write('m.lp', text)}")
    assert say(shell, "remove singleton rows") == "1 row and 0 columns will go at `reduce`"
    assert say(shell, "remove parallel rows") == "1 row and 0 columns will go at `reduce`"
    say(shell, "undo")
    assert "2 rows, 2 columns" in say(shell, "reduce")
    assert "3 rows, 2 columns" in say(shell, "postsolve")
    say(shell, "undo")
    assert say(shell, "primal.solve").endswith("objective 6")
    assert say(shell, "reduced") == "false"


@pytest.mark.parametrize("leaving", ["exact on", "reset", "debug primal.solve\nabort"])
def test_the_whole_model_is_never_lost_to_a_reduced_one(leaving, shell):
    say(shell, 'set rhs of "hours" to 100')
    model = shell.machine.model
    say(shell, "remove implied rows\nreduce")
    assert shell.machine.height < model.shape[0]
    ranges = say(shell, "ranging")
    assert all(name in ranges for name in model.row_names)
    say(shell, leaving)
    assert shell.machine.model is model
