"""`import orchard`, as a program uses it."""

import math
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import orchard
from orchard.solving.programs import load_script
from support.paths import EXAMPLES, INPUTS, WORKSHOP
from support.proofs import assert_proven
from support.runs import machine_after

ENDLESS = 'print "started"\nvar n = 0\nloop: n += 1\n'


def test_importing_and_building_the_command_line_load_no_numpy():
    code = (
        "import sys, orchard.repl.cli.main as m; m.main(['-h']); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_the_public_names_are_all_there_is():
    assert [getattr(orchard, name).__name__ for name in orchard.__all__] == dir(orchard)
    assert not hasattr(orchard, "slove")


@pytest.mark.parametrize("model", [WORKSHOP, str(WORKSHOP), orchard.read(WORKSHOP)], ids=type)
def test_an_optimum_is_in_the_models_order_and_sense(model):
    result = orchard.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2200))
    assert result.x == pytest.approx([24, 14, 0])
    assert result.reduced_costs == pytest.approx([0, 0, -4])
    assert result.activities == pytest.approx([400, 450, 52])
    assert result.duals == pytest.approx([1, 4, 0])


@pytest.mark.parametrize(
    ("file", "status"),
    [("transport.mps", "optimal"), ("overbooked.lp", "infeasible"), ("arbitrage.lp", "unbounded")],
)
def test_each_verdict_comes_with_its_proof(file, status):
    result = orchard.solve(EXAMPLES / file)
    assert result.status == status
    assert_proven(result)


def test_crossed_bounds_are_named():
    result = orchard.solve(INPUTS / "crossed-bounds.lp")
    (crossed,) = np.flatnonzero(result.model.lower > result.model.upper)
    assert result.status == "infeasible"
    assert result.model.column_names[crossed] in result.reason


def test_solving_leaves_the_model_as_it_was():
    model = orchard.read(EXAMPLES / "transport.mps")
    numbers = (model.matrix.data, model.costs, model.lower, model.upper, model.row_lower, model.rhs)
    before = np.concatenate(numbers)
    assert orchard.solve(model).model is model
    assert np.array_equal(np.concatenate(numbers), before)


def test_a_result_is_frozen_and_can_be_pickled():
    result = orchard.solve(WORKSHOP)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.status = "infeasible"
    assert np.array_equal(pickle.loads(pickle.dumps(result)).x, result.x)


def test_a_program_that_claims_nothing_is_unverified_and_its_output_is_kept(write, capsys):
    result = orchard.solve(WORKSHOP, write("quiet.pseudo", 'print "hello"\n'))
    assert (result.status, result.reason) == ("unverified", "the program ended without a verdict")
    assert (result.objective, result.x, result.output) == (None, None, ("hello",))
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("limit", [0, 1, np.int64(7)])
def test_the_iteration_limit_is_exact(limit):
    result = orchard.solve(INPUTS / "klee-minty-8.lp", "primal", iteration_limit=limit)
    assert (result.status, result.iterations, result.objective) == ("iteration_limit", limit, None)


def test_the_time_limit_stops_a_loop_that_never_pivots(write):
    result = orchard.solve(WORKSHOP, write("endless.pseudo", ENDLESS), time_limit=0.05)
    assert result.status == "time_limit"


def test_the_seed_fixes_random_choices(write):
    program = write("draw.pseudo", "print random(1)\n")
    first, again, other = (orchard.solve(WORKSHOP, program, seed=seed).output for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("model", None),
        ("model", ""),
        ("model", "a\0b"),
        ("program", 3),
        ("modules", None),
        ("modules", [3]),
        ("iteration_limit", -1),
        ("iteration_limit", 1.5),
        ("iteration_limit", True),
        ("time_limit", -1),
        ("time_limit", math.nan),
        ("time_limit", "10"),
        ("seed", -1),
        ("seed", None),
    ],
)
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises(orchard.ArgumentError, match=name.replace("_", " ")):
        orchard.solve(**{"model": WORKSHOP, name: value})


def test_faults_in_files_and_scripts_have_their_places(write):
    with pytest.raises(orchard.FileError) as raised:
        orchard.read(INPUTS / "unknown-row.mps")
    assert raised.value.place.line == 12
    with pytest.raises(orchard.ScriptError) as raised:
        orchard.solve(WORKSHOP, write("faulty.pseudo", "price\nprint δ[r]\n"))
    assert raised.value.place.line == 2


def test_the_last_module_wins(write):
    program = write("main.pseudo", "use base\nbase.speak\n")
    write("base.pseudo", 'routine speak\n    print "base"\n')
    one, two = (
        write(f"{name}.pseudo", f'use base\nreplace base.speak\n    print "{name}"\n')
        for name in ("one", "two")
    )
    assert orchard.solve(WORKSHOP, program, modules=[one, two]).output == ("two",)
    assert orchard.solve(WORKSHOP, program, modules=[two, one]).output == ("one",)
    assert orchard.solve(WORKSHOP, program, modules=two).output == ("two",)


def test_a_program_is_linked_again_only_when_its_files_change(write):
    program = write("main.pseudo", "use helper\nhelper.speak\n")
    helper = write("helper.pseudo", "routine speak\n    print 1\n")
    assert load_script(program).program is load_script(program).program
    write("helper.pseudo", "routine speak\n    print 2\n")
    assert orchard.solve(WORKSHOP, program).output == ("2",)
    helper.unlink()
    with pytest.raises(orchard.ScriptError, match="helper"):
        load_script(program)
    write("main.pseudo", "print 3\n")
    assert orchard.solve(WORKSHOP, program).output == ("3",)


def test_a_new_file_beside_a_script_hides_the_library_module(write):
    program = write("main.pseudo", "use primal\nprimal.solve\n")
    assert orchard.solve(WORKSHOP, program).status == "optimal"
    write("primal.pseudo", 'routine solve\n    print "mine"\n')
    assert orchard.solve(WORKSHOP, program).output == ("mine",)


def test_threads_can_solve_with_one_program_at_once():
    files = [WORKSHOP, EXAMPLES / "transport.mps", INPUTS / "klee-minty-8.lp"] * 3
    with ThreadPoolExecutor(3) as pool:
        objectives = list(pool.map(lambda file: orchard.solve(file, "primal").objective, files))
    assert objectives == pytest.approx([2200, 430, 390625] * 3)


def run_pressing_ctrl_c(script, times):
    def press(_line):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)

    return machine_after(load_script(script), write=press, time_limit=60)


def test_ctrl_c_stops_the_run_and_a_second_one_raises(write, hears_ctrl_c):
    script = write("endless.pseudo", ENDLESS)
    assert run_pressing_ctrl_c(script, 1).verdict.status == "interrupted"
    with pytest.raises(KeyboardInterrupt):
        run_pressing_ctrl_c(script, 2)
    orchard.solve(WORKSHOP)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_applications_own_handler_is_left_in_charge(write, hears_ctrl_c):
    heard = []
    signal.signal(signal.SIGINT, lambda number, _frame: heard.append(number))
    outcome = run_pressing_ctrl_c(write("short.pseudo", "print 1\n"), 1)
    assert (heard, outcome.verdict.status) == ([signal.SIGINT], "")


def test_a_result_is_read_by_name():
    result = orchard.solve(WORKSHOP, exact=True)
    assert (result["chairs"], result["varnish"], result.dual("labour")) == (24, 52, 4)
    assert result.reduced_cost("*es") == {"tables": 0, "shelves": -4}
    assert (result["dual(wood)"], "wood" in result, "wool" in result) == (1, True, False)
    with pytest.raises(orchard.ArgumentError, match="did you mean 'chairs'"):
        result["chair"]
    with pytest.raises(orchard.ArgumentError, match="no values, since its status is infeasible"):
        orchard.solve(EXAMPLES / "overbooked.lp")["chairs"]
    with pytest.raises(TypeError, match="not iterable"):
        list(result)


def test_answers_have_frames():
    pytest.importorskip("pandas")
    frame = orchard.solve(WORKSHOP).to_frame()
    assert frame["value"].to_dict() == pytest.approx(
        {"chairs": 24, "tables": 14, "shelves": 0, "wood": 400, "labour": 450, "varnish": 52}
    )
    assert frame["dual"].dropna().tolist() == pytest.approx([1, 4, 0])
    ranges = orchard.ranging(WORKSHOP, two_sided=True).to_frame()
    assert ranges.loc["shelves", ["kind", "from", "to"]].tolist() == ["column", -math.inf, 34]
    assert ranges.loc["wood", "slope_up"] == pytest.approx(1)
    assert orchard.ranging(EXAMPLES / "overbooked.lp").to_frame()["from"].isna().all()
