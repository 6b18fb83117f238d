"""The prompt as a teacher uses it."""

import re

import pytest

import orchard
from orchard.inspection.notation import Notation
from orchard.pseudocode.loading.sources import library_names
from orchard.repl.shell.commands import new_shell
from orchard.repl.shell.words import COMMANDS, VIEWS
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.command import command
from support.conversation import say
from support.models import tied_model
from support.paths import EXAMPLES


def loaded(name="garden.lp", exact=True):
    shell = new_shell(exact)
    say(shell, f"load {EXAMPLES / name}")
    return shell


@pytest.mark.parametrize(
    "line",
    ["solve", "primal.solve", "return optimal", "iterate", "ranging", "explain", "tableau", "walk"],
)
def test_with_no_model_there_is_no_answer(line):
    assert say(new_shell(), line, faultless=False).startswith("error: there is no model")


def test_a_script_with_no_model_is_told_so():
    assert "no model" in command("run", "solve").err


def test_the_working_copy_is_called_altered_only_while_it_is():
    shell = loaded("two-phase.lp", exact=False)
    assert "altered" in say(shell, "iterate\nshow working tableau")
    assert "altered" not in say(shell, "continue\nshow working tableau\nsolve\nshow basis")


@pytest.mark.parametrize(("rows", "typed"), [(5, "iterate 2"), (150, "iterate 2"), (30, "step 60")])
def test_ratios_are_those_of_the_last_iteration(tmp_path, rows, typed):
    orchard.write(tied_model(0, rows), tmp_path / "m.lp")
    shell = new_shell()
    say(shell, f"load {tmp_path / 'm.lp'}\n{typed}\niterate")
    said, pivot = say(shell, "show ratios"), shell.machine.choice.last_pivot
    assert f"θ = {pivot.theta + 0:.6g}." in said and "moved on" not in said
    if pivot.row >= 0:
        (name,) = re.findall(r"\n(\w+) .*leaves", said)
        named = Notation(shell.machine).column_named(name) or shell.machine.column_named(name)
        assert named == pivot.leaving


@pytest.mark.parametrize("line", ["primal.solve", "dual.solve", "return optimal"])
def test_a_solve_inside_a_paused_phase_one_gives_no_false_verdict(line):
    shell = loaded("two-phase.lp")
    assert say(shell, f"iterate\n{line}").splitlines()[-2].startswith("no verdict")
    assert say(shell, "continue").endswith("objective 17/5")


def test_a_claim_during_a_pause_is_checked():
    assert "\nunverified" in say(loaded(), "iterate\nreturn optimal")


def test_a_new_model_of_the_same_shape_ends_the_paused_program():
    shell = loaded("two-phase.lp")
    say(shell, "iterate\nmodel\n" + (EXAMPLES / "garden.lp").read_text("utf-8"))
    assert not shell.paused


def test_the_pivot_is_marked_only_once_it_is_chosen():
    shell = loaded()
    assert "[" not in say(shell, "pivot water beans\ns = corn\nshow tableau")
    assert "[1/2]" in say(shell, "ftran P[s]\nchoose r by ratio\nshow tableau")


def test_an_old_ratio_test_says_so():
    said = say(loaded(), "iterate\npivot hours corn\nshow ratios")
    assert "after iteration 0, and the machine has moved on" in said


def test_a_pivot_by_hand_says_what_it_loses():
    shell = loaded()
    assert "no longer" not in say(shell, "pivot s2 beans\nundo\nprimal.solve\nreset")
    assert "no longer feasible: s2 = -5" in say(shell, "pivot land beans\nundo")
    assert "no longer feasible: s2 = -5" in say(shell, "r = land\ns = beans\nftran P[s]\npivot")
    say(shell, "model\n min z = x + 5 y\n x + y >= 2\n x - y >= 3")
    assert "no longer dual feasible" in say(shell, "pivot s1 y")
    assert "no longer" not in say(loaded("two-phase.lp"), "pivot a1 x1")
    # A phase one's own bounds hold here, but the model's never did.
    assert "no longer feasible" not in say(loaded("two-phase.lp"), "iterate\npivot s3 x2")


def test_trace_follows_every_pivot_with_the_last_view(write):
    shell = loaded("klee-minty.lp")
    say(shell, "show dictionary\ntrace on")
    assert say(shell, "primal.solve").count("Dictionary") == 7
    script = write("go.pseudo", "use primal\nprimal.solve\n")
    assert say(shell, f"reset\ntrace on ratios\nrun {script}").count("Ratio test") == 7
    assert "Ratio" not in say(shell, "trace off\nreset\nprimal.solve")


def test_redo_lasts_until_something_else_changes():
    shell = loaded()
    say(shell, "pivot water beans\npivot land corn\nundo\nundo\nshow tableau")
    assert say(shell, "redo\nredo\nobjective").endswith("\n19")
    say(shell, "redo", faultless=False)
    say(shell, "undo\npivot hours corn")
    say(shell, "redo", faultless=False)


def test_a_walk_has_the_pivots_that_stand_and_each_change_of_model(tmp_path):
    shell = loaded()
    say(shell, "pivot hours corn\nundo\npivot water beans\nprimal.solve\nset rhs of land to 5")
    said = say(shell, f"dual.solve\nwalk {tmp_path / 'w.tex'}\nwalk")
    assert "3 iterations written" in said
    assert re.findall(r"(?m)^(\w+ enters, and \w+|After this|Optimal:.*)", said) == [
        *("beans enters, and s2", "corn enters, and s1", "After this", "s2 enters, and corn"),
        "Optimal: income = 15, at beans = 5, corn = 0.",
    ]
    text = (tmp_path / "w.tex").read_text()
    assert "pivot water beans" in text and "hours corn" not in text
    assert "enters, and" not in say(shell, f"load {EXAMPLES / 'garden.lp'}\nwalk")


def test_a_large_model_has_no_walk_at_the_prompt():
    shell = loaded("dispatch-week.mps.gz", exact=False)
    assert "up to 20 rows" in say(shell, "walk", faultless=False)


def test_save_points_to_walk_and_writes_nothing(tmp_path):
    assert "walk " in say(loaded(), f"save {tmp_path / 'lecture.tex'}", faultless=False)
    assert not list(tmp_path.iterdir())


def test_a_module_that_is_named_like_a_new_command_is_still_called(write):
    module = write("trace.pseudo", "routine trace: print 5\n")
    assert say(loaded(), f'use "{module}"\ntrace') == "5"


@pytest.mark.parametrize("name", [path.name for path in sorted(EXAMPLES.glob("*.lp"))])
@pytest.mark.parametrize("spread", ["\n", "\n\n"], ids=["close", "spread"])
def test_an_lp_file_can_follow_model(name, spread):
    shell, text = new_shell(), (EXAMPLES / name).read_text("utf-8").replace("\n", spread)
    assert say(shell, f"model\n{text}print 7").endswith("\n7")
    assert shell.machine.model.states_the_same(orchard.read(EXAMPLES / name))


@pytest.mark.parametrize(
    "after", ["solve", "\nsolve", "let a = 1\nsolve", "if 1 < 2: solve", "show tableau\nsolve"]
)
def test_a_blackboard_needs_no_indentation_and_is_saved_with_it(after, tmp_path):
    shell, talk = new_shell(), tmp_path / "talk.pseudo"
    said = say(shell, f"model\nmax z = x + y\nx + 2 y = 4\nx <= 2\nx, y >= 0\n{after}\nsave {talk}")
    assert "objective 3\n" in said and command("run", talk).out.endswith("objective 3\n")


def test_a_blackboard_can_be_pasted_after_the_prompts_indentation():
    said = say(new_shell(), "model\n    max z = x + y\nx + 2 y = 4\nx <= 2\nsolve")
    assert said.endswith("objective 3")


def test_after_an_indented_model_a_comparison_is_a_question():
    said = say(new_shell(), "model\n    max x\n    st\n    x <= 2\nobjective >= 0")
    assert "1 row" in said and said.endswith("true")


@pytest.mark.parametrize("line", ["maximize 3x + 5y", "min z = x", "max: 2 a", "subject to"])
def test_an_objective_points_to_model(line):
    assert "type `model`" in say(loaded(), line, faultless=False)


def test_bare_names_at_the_prompt():
    shell = new_shell(exact=True)
    say(shell, "model\n max z = x + alpha\n c: x + alpha <= 4\n d: x <= 1")
    say(shell, "set rhs of c to 5\nset cost of x to 2\nset entry d, alpha to 1/10\nlet d = 1")
    assert say(shell, "set rhs of d to 6\nQ[1]\nQ[2]\nP[2, alpha]").endswith("6\n1\n1/10")
    assert "no column 'alfa'" in say(shell, "set cost of alfa to 1", faultless=False)


def test_registers_that_hold_no_position_give_way_to_names():
    shell = new_shell()
    say(shell, "model\n max z = x + t\n c: x + t <= 4\n r: t <= 3\nset cost of t to 9\nsolve")
    assert say(shell, "x[t]\nx[x]\nQ[c]\nQ[iterations - iterations + 2]") == "3\n1\n4\n3"
    assert 'write "r"' in say(shell, "r = 1\nset rhs of r to 7")


def test_in_a_script_a_bare_name_is_told_to_take_quotes():
    with pytest.raises(orchard.ScriptError, match='write "land"'):
        orchard.solve(EXAMPLES / "garden.lp", orchard.program("set rhs of land to 5"))


def test_help_knows_the_views_and_the_library_and_its_model_works():
    shell = new_shell()
    for name in library_names():
        assert f"{name}, in the library\n    " in say(shell, f"help {name}")
    assert all(f"show {view}" in say(shell, f"help {view}") for view in VIEWS)
    assert "From a feasible basis" in say(shell, "help primal.iterate")
    example = re.search(r"(?m)^ {8}model\n( {12}.*\n)+", say(shell, "help model"))[0]
    assert "optimal" in say(shell, example.strip() + "\nsolve")


def test_an_ascii_console_gets_no_escapes_and_straight_columns():
    shell = loaded()
    words = {re.split(r"[ (]", o.syntax)[0] for o in OPCODES.values() if o.group != "core"}
    lines = [f"help {x}" for x in ("", *words, *REGISTERS, *COMMANDS, *VIEWS, *library_names())]
    lines += ["iterate", *(f"show {x}" for x in (*VIEWS, *library_names())), "plot"]
    assert not re.findall(r"\\[ux]\w+", say(shell, "\n".join(lines), encoding="ascii"))
    *_, above, delta = say(shell, "show working tableau", encoding="ascii").splitlines()
    assert delta.startswith("delta") and above[len(delta) - 1 :].startswith("1 ")
    *_, above, upper = say(shell, "show model", encoding="ascii").splitlines()
    assert upper.endswith("inf") and len(upper) == len(above)


def test_piped_output_has_no_width(monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    shell = loaded("workshop.lp", exact=False)
    said = say(shell, "iterate\nshow working tableau")
    assert re.search(r"chairs.*tables.*shelves.*wood.*labour.*varnish.*V\n", said)


def test_help_and_repl_are_commands(monkeypatch):
    assert command("help").out == command("--help").out == command("help", "repl").out
    assert command("help", "solve").out == command("solve", "--help").out
    monkeypatch.setattr("sys.stdin", None)
    assert command("repl", EXAMPLES / "garden.lp", "--exact").out.startswith("garden: 3 rows")
