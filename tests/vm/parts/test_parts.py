"""What the tools around a run make of parts and lists. tests/programs/parts has the rest."""

import pytest

import orchard
from orchard.vm.parts import lists
from support.command import command
from support.paths import EXAMPLES

PLANTS = EXAMPLES / "two-plants.lp"
BY_ROWS = ("solve", PLANTS, "-p", "dantzig_wolfe", "--set", "linking=cap_*")


def solved(text, **how):
    return orchard.solve(PLANTS, orchard.program(text), **how)


def test_a_trace_says_where_each_pivot_is():
    lines = command(*BY_ROWS, "--trace").out.splitlines()
    places = [line for line in lines if line.startswith("in ")]
    assert places[:3] == ["in block 1", "in block 2", "in master"]
    assert places[-1] == "in the whole model"
    assert lines[1] == "in block 1" and "north_" in lines[2]


def test_a_profile_has_the_time_of_each_part():
    report = command(*BY_ROWS, "--profile").err
    total, table = float(report.split()[1]), report.partition("\npart ")[2].strip().splitlines()[1:]
    times = {line[:16].strip(): float(line.split()[-3]) for line in table}
    assert times.keys() == {"the whole model", "master", "block 1", "block 2"}
    assert sum(times.values()) == pytest.approx(total, abs=0.03)


def test_a_limit_counts_the_parts_and_leaves_a_basis_of_the_whole(tmp_path, kernels):
    how = {"variables": {"linking": "cap_*"}, "kernels": kernels}
    saved = tmp_path / "run.ckpt"
    result = orchard.solve(PLANTS, "dantzig_wolfe", iteration_limit=3, checkpoint=saved, **how)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert result.reason.endswith(", in block 2") and len(result.basis.rows) == 6
    assert orchard.solve(PLANTS, resume=saved).status == "optimal"


def test_a_checkpoint_from_within_a_part_is_the_whole_models(tmp_path):
    text = "in part(false, true): while true: let k = random(1)"
    how = {"time_limit": 0.25, "checkpoint": tmp_path / "run.ckpt", "checkpoint_every": 0.01}
    result = solved(text, **how)
    assert (result.status, result.warnings) == ("time_limit", ())
    assert result.reason.endswith(", in a part")


def test_a_callback_can_stop_a_run_in_a_part():
    how = {"variables": {"linking": "cap_*"}, "callback": lambda it: it.part == "master"}
    result = orchard.solve(PLANTS, "dantzig_wolfe", **how)
    assert result.status == "interrupted" and result.reason.endswith(", in master")


def test_a_steered_run_pauses_in_parts():
    how = {"pause_after": "primal.entering", "variables": {"linking": "cap_*"}}
    run = orchard.start(PLANTS, "dantzig_wolfe", **how)
    state = next(run)
    assert state.part == "block 1" and state.entering.startswith("north_")
    assert len(run.result.basis.rows) == 6
    assert run.finish().objective == pytest.approx(orchard.solve(PLANTS).objective)


def test_a_warning_is_given_once_and_the_answer_carries_it(write):
    program = write("warns.pseudo", 'use solve\nfor k in 1 to 2: warn "take care"\nsolve')
    done = command("solve", PLANTS, "-p", program, "--json")
    assert done.err == "warning: take care\n" and done.json()["warnings"] == ["take care"]
    assert command("run", program, PLANTS).err == "warning: take care\n"


def test_lists_and_parts_can_be_read_but_not_set():
    text = """
        var north = part(rows named "north_*", columns named "north_*")
        var seen = list of columns
        in north: append c to seen
    """
    known = solved(text).variables
    assert known["north"].row_names == ("north_saws", "north_hands")
    assert known["seen"][0][:4].tolist() == [-90, -80, 0, 0]
    with pytest.raises(orchard.ArgumentError, match="seen is a list, which only the program can"):
        solved(text, variables={"seen": []})


def test_a_list_has_a_limit_on_its_items(monkeypatch):
    monkeypatch.setattr(lists, "MOST_ITEMS", 1000)
    with pytest.raises(orchard.ScriptError, match="reached the limit of 1,000 items"):
        solved("let items = list of number\nloop: append 1 to items")


@pytest.mark.parametrize("word, counted", [("var", "0"), ("let", "4")])
def test_a_count_that_the_parts_keep_to_themselves_gets_a_warning(word, counted):
    text = f"""
        use row_generation
        {word} n = 0
        after dual.update: n += 1
        row_generation.solve
        print n
    """
    result = solved(text)
    assert result.output == (counted,)
    assert ["own copy of 'n'" in each for each in result.warnings] == [True] * (word == "var")


def test_a_routine_with_arguments_runs_in_the_native_core(kernels, monkeypatch):
    from orchard.vm.execution import run

    bound, bind = [], run._bind
    monkeypatch.setattr(run, "_bind", lambda *given: bound.append(given[2]) or bind(*given))
    text = """
        routine dot(u: columns, v: columns) returns number: return sum(u * v)
        var total = 0
        for k in 1 to 20: total += dot(c, k)
    """
    result = solved(text, kernels=kernels)
    assert result.variables["total"] == -300 * 210
    assert (len(bound) <= 5) == (kernels == "compiled")


def test_a_steered_run_can_change_a_shared_variable_from_within_a_part():
    program = orchard.program("var k = 0\nroutine tick\nin part(true, true): tick\nprint k")
    run = orchard.start(PLANTS, program, pause_before="tick")
    next(run).k += 5
    assert run.finish().output == ("5",)


def test_a_report_of_what_the_parts_keep_to_themselves_gets_a_warning(write):
    rule = write("rule.pseudo", "use dual\nvar steps = 0\nafter dual.update: steps += 1\n")
    done = command("compare", PLANTS, "-p", f"dualize+{rule}", "--report", "rule.steps")
    assert "'rule.steps' leaves out the parts" in done.err


def test_a_walk_is_refused(tmp_path):
    done = command(*BY_ROWS, "--walk", tmp_path / "walk.tex")
    assert done.status == 2 and "a walk is of one model" in done.err
