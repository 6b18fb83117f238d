"""What the prompt can see of a paused script, and where it can stop one."""

import pytest

from orchard.repl.editor.bar import bar_texts
from orchard.repl.shell.commands import new_shell
from support.conversation import say
from support.paths import EXAMPLES, WORKSHOP

RULE = """use primal
var count = 0

replace primal.entering
    var calls = 0
    let best = max(abs(δ))
    calls += 1
    if true
        let best = -1
    count += 1
    choose s among improving by max abs(δ)
"""
SCRIPT = """use "../lib/my-rule.pseudo"
var total = 7
let limit = 9

routine add_up
    for k in 1 to 5
        total += k
    expect total < limit
    print "went on"

primal.solve
add_up
"""


@pytest.fixture
def shell(write, tmp_path, monkeypatch):
    write("lib/my-rule.pseudo", RULE)
    write("scripts/main.pseudo", SCRIPT)
    monkeypatch.chdir(tmp_path)
    shell = new_shell()
    say(shell, f"load {WORKSHOP}\ndebug scripts/main.pseudo")
    return shell


def test_whatever_where_lists_can_be_evaluated(shell):
    say(shell, "break my-rule:11\ncontinue")
    listed = dict(line.split(" = ") for line in say(shell, "where").splitlines() if " = " in line)
    own = {"my_rule.count": "1", "main.total": "7", "calls": "1", "best": "80"}
    assert own.items() <= listed.items()
    for name, value in listed.items():
        assert say(shell, f"print {name}") == say(shell, name) == value
    assert say(shell, "count + best") == "81"


def test_a_paused_variable_can_be_changed_and_is_gone_afterwards(shell):
    say(shell, "break main:8\ncontinue\ntotal = 0")
    assert say(shell, "continue").startswith("went on")
    assert "unknown" in say(shell, "limit", faultless=False)


def test_a_name_that_was_typed_keeps_its_meaning(shell):
    say(shell, "break my-rule:11\ncontinue\nlet best = 5")
    assert "my_rule.best = 80" in say(shell, "where")
    assert say(shell, "print best, my_rule.best") == "5 80"


@pytest.mark.parametrize(("condition", "iteration"), [("best == 25", 2), ("my_rule.count == 1", 1)])
def test_a_condition_may_read_them(shell, condition, iteration):
    say(shell, f"break my-rule:10\ncontinue\nunbreak\nbreak when {condition}")
    assert f"iteration {iteration} (stop 1, when {condition})\n    loop" in say(shell, "continue")


def test_such_a_condition_is_tested_in_a_loop_that_makes_no_pivot(shell):
    say(shell, "break main:7\ncontinue\nunbreak\nbreak when k == 4\ncontinue")
    assert say(shell, "print total") == "13"


@pytest.mark.parametrize(
    "file",
    [
        "lib/my-rule.pseudo",
        "./lib/my-rule.pseudo",
        "../lib/my-rule.pseudo",
        "scripts/../lib/my-rule.pseudo",
        "lib/my-rule",
        "my-rule.pseudo",
        "{}/lib/my-rule.pseudo",
    ],
)
def test_a_file_is_found_by_any_spelling(shell, file, tmp_path):
    say(shell, f"break {file.format(tmp_path)}:10")
    assert "my-rule.pseudo:10, iteration 0 (stop 1)" in say(shell, "continue")


def test_a_folder_of_the_users_may_be_called_stdlib(shell, write):
    path = write("stdlib/mine.pseudo", "print 1\nprint 2\n")
    said = say(shell, f"abort\nbreak {path}:2\nrun stdlib/mine.pseudo")
    assert "paused at stdlib/mine.pseudo:2" in said


def test_a_stop_may_be_set_before_the_script_starts(shell):
    say(shell, "abort\nbreak lib/my-rule:10")
    assert "(stop 1)" in say(shell, "run scripts/main.pseudo")


def test_a_failed_expectation_pauses_with_its_state(shell):
    said = say(shell, "continue", faultless=False)
    assert "the left side is 22" in said and "main.pseudo:8, iteration 2" in said
    assert say(shell, "print total, objective") == "22 2200"
    assert say(shell, "continue").startswith("went on")


def test_a_scaled_number_is_refused_in_a_later_input(shell):
    say(shell, "abort\nscale\nlet copy = P[chairs]")
    assert "read while scaled" in say(shell, "price column copy at cost 45 into d", faultless=False)


def test_help_knows_an_included_routine(shell):
    assert "scaled" in say(shell, "help solve.optimize")


def test_the_hooks_for_price_and_pivot_are_no_steps_of_their_own(shell):
    say(shell, "abort\nbreak primal.iterate\nprimal.solve")
    assert say(shell, "step").split()[-1] == "price"


@pytest.fixture
def in_a_block():
    shell = new_shell()
    say(shell, f"load {EXAMPLES / 'two-plants.lp'}\nuse dantzig_wolfe\nlet mine = 10 * index")
    say(shell, 'dantzig_wolfe.linking = "cap_*"\nbreak primal.leaving\ndebug dantzig_wolfe.solve')
    assert "iteration 0, in block 1 (stop 1)" in say(shell, "continue")
    return shell


def test_a_pause_in_a_part_is_about_that_part(in_a_block):
    shell = in_a_block
    assert "in master, in block 1" in say(shell, "where")
    tableau = say(shell, "show tableau")
    assert "north_saws" in tableau and "south" not in tableau
    assert bar_texts(shell)[0].startswith("block 1 4x2")
    assert say(shell, "print sum(mine), dantzig_wolfe.rounds") == "330 0"
    say(shell, "mine = 0\nlet later = 5\nunbreak")
    assert "optimal" in say(shell, "continue")
    assert say(shell, "print sum(mine), later") == "220 5"


def test_undo_and_abort_within_a_part(in_a_block):
    shell = in_a_block
    say(shell, "unbreak\niterate 3")
    assert shell.machine.part_name == "block 2"
    say(shell, "undo")
    assert (shell.machine.part_name, say(shell, "objective")) == ("block 1", "0")
    say(shell, "iterate\nabort")
    assert (shell.machine.height, shell.machine.iterations) == (6, 1)
    assert "optimal" in say(shell, "solve")


def test_a_condition_sees_the_scripts_variables_from_within_a_part(in_a_block):
    say(in_a_block, "unbreak\nbreak when dantzig_wolfe.rounds > 1")
    assert "when dantzig_wolfe.rounds > 1)" in say(in_a_block, "continue")
    assert say(in_a_block, "dantzig_wolfe.rounds") == "2"


def test_a_part_can_be_worked_by_hand():
    shell = new_shell()
    say(shell, f"load {EXAMPLES / 'two-plants.lp'}")
    say(shell, 'let north = part(rows named "north_*", columns named "north_*")')
    assert "north_desks enters" in say(shell, "in north: pivot north_hands north_desks")
    assert "south" not in say(shell, "in north: show tableau")
    assert say(shell, "in north: primal.solve").startswith("in north: optimal after 1 iteration")
    assert say(shell, "print round(objective in north), objective") == "-3986 0"
    assert say(shell, "undo").startswith("took back `in north: primal.solve`")
    assert say(shell, "objective in north") == "-2700"
    assert say(shell, "x in north").splitlines()[0].split() == ["north_desks", "30"]
    assert say(shell, "in north: x").startswith("[north_desks: 30")
    assert "cannot follow `in`" in say(shell, "in north: ranging", faultless=False)


def test_a_call_with_arguments_is_one_step_and_the_prompt_shows_its_result():
    shell = new_shell()
    say(shell, "routine twice(k) returns number\n    return 2 * k\n")
    assert say(shell, "twice(4)") == "8"
    say(shell, "debug let y = twice(4)")
    assert "return 2 * k" in say(shell, "step")
    say(shell, "step")
    assert not shell.paused and say(shell, "y") == "8"
