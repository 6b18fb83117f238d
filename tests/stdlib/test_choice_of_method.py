"""The barrier, sifting in parts, and the default program's choice among the methods."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csc_array

import orchard
from orchard.repl.terminal.progress import standing
from orchard.solving.programs import load_script
from support.awkward import FAMILIES, awkward_model
from support.command import command
from support.highs import reference_answer, run_highs
from support.models import random_model, tied_model, with_columns_at
from support.paths import WORKSHOP
from support.proofs import assert_proven
from support.rationals import truth_of
from support.runs import machine_after
from support.scoring import mark_solve
from support.structured import tall

BARRIER = {"solve.method": "barrier"}
# These let a small model take the turns of a large one.
HASTY = {"brief": 2e4, "usual_steps": 1e-3}


@cache
def cover(rows, columns):
    random = np.random.default_rng(rows)
    places = random.integers(rows, size=4 * columns), np.arange(4 * columns) // 4
    matrix = csc_array((np.ones(4 * columns), places), (rows, columns))
    return orchard.from_arrays(random.uniform(1, 2, columns), matrix, row_lower=1)


def optimum(model):
    return approx(run_highs(model).objective, rel=1e-8)


@pytest.mark.parametrize("method", ["barrier", "sifting"])
def test_each_method_gets_all_three_verdicts(method, kernels):
    variables, verdicts = {"method": method, "sifting_in_parts.fewest": 0}, set()
    variables["sifting_in_parts.width"] = 0.5
    for seed in range(40):
        model = random_model(seed) if seed % 4 else tied_model(seed, 25)
        result = orchard.solve(model, variables=variables, kernels=kernels)
        expected = reference_answer(model)
        assert (result.status, result.objective) == (expected.status, approx(expected.objective))
        assert_proven(result)
        verdicts.add(result.status)
    assert len(verdicts) == 3


@pytest.mark.parametrize("family", FAMILIES)
def test_the_barrier_is_never_wrong_on_awkward_models(family):
    for seed in range(3):
        model = awkward_model(family, seed)
        mark = mark_solve(model, truth_of(model), orchard.solve(model, variables=BARRIER))
        assert not mark.startswith("wrong") and mark != "no verdict", seed


def test_the_barriers_own_steps_reach_the_optimum(kernels):
    result = orchard.solve(model := cover(80, 300), "barrier", kernels=kernels)
    assert result.objective == optimum(model) and result.variables["error"] <= 1e-8
    assert result.method == "barrier" and list(result.stages) == ["barrier", "crossover"]
    assert result.stages["barrier"] < 20 and sum(result.stages.values()) == result.iterations


def test_a_tall_model_crosses_over_in_batches():
    # Every row is tight at the optimum, and shares in the price.
    normals = np.random.default_rng(0).uniform(0.1, 1, (3500, 4))
    model = orchard.from_arrays(-normals.mean(0), normals, row_upper=normals.sum(1))
    count = "use barrier\nuse crossover\nlet calls = 0\nafter crossover.pushed_prices\n"
    check = "after crossover.with_prices\n    develop ρ\n    price\n"
    check += "    print calls, any(violated), any(improving)\n"
    program = orchard.program(f"{count}    calls += 1\n{check}barrier.solve")
    result = orchard.solve(model, program, variables={"barrier.presolve": False})
    assert result.objective == optimum(model) and result.output == ("5 false false",)


def test_an_exact_answer_can_come_by_the_barrier():
    result = orchard.solve(WORKSHOP, "barrier", exact=True)
    assert (result.checked, result.objective, result.method) == ("exact", 2200, "barrier")


@pytest.mark.parametrize(
    ("shape", "variables", "stages"),
    [
        ((80, 300), {}, ["dual"]),
        ((80, 300), HASTY, ["dual", "barrier", "crossover"]),
        ((80, 300), HASTY | {"method": "dual"}, ["dual"]),
        ((20, 900), {"brief": 2e4}, ["dual", "sifting"]),
        (
            (20, 900),
            {"brief": 2e4, "usual_steps": 0.5},
            ["dual", "sifting", "barrier", "crossover"],
        ),
    ],
)
def test_the_default_goes_by_shape_and_effort(shape, variables, stages):
    pytest.importorskip("orchard.vm.native.core", reason="these are the native core's counts")
    result = orchard.solve(model := cover(*shape), variables=variables)
    assert list(result.stages) == stages and result.objective == optimum(model)
    assert result.method == [stage for stage in stages if stage != "crossover"][-1]


def test_a_small_model_is_presolved_for_the_barrier_unless_that_is_refused():
    model = with_columns_at(cover(80, 300), np.arange(300) % 10 == 0, 0.0)
    assert orchard.solve(model).presolve is None
    for setting, is_presolved in ({}, True), ({"presolve": False}, False):
        result = orchard.solve(model, variables=HASTY | setting)
        assert (result.method, result.objective) == ("barrier", optimum(model))
        assert (result.presolve is not None) == is_presolved


def test_the_clock_has_no_say(monkeypatch, tmp_path):
    pytest.importorskip("orchard.vm.native.core", reason="numpy would take long")
    usual = orchard.solve(model := cover(700, 4000))
    monkeypatch.setattr("orchard.vm.clock._TICK_SECONDS", 0)
    interrupted = orchard.solve(model, checkpoint=tmp_path / "a.ckpt", checkpoint_every=0.05)
    assert usual.method == "barrier" and usual.stages["dual"] > 0
    assert (interrupted.stages, interrupted.basis) == (usual.stages, usual.basis)


def test_a_warm_start_a_callback_and_a_rule_keep_the_simplex():
    model = cover(80, 300)
    basis = orchard.solve(model, iteration_limit=5).basis
    assert orchard.solve(model, variables=HASTY).method == "barrier"
    for how in {"basis": basis}, {"callback": lambda it: None}, {"modules": ["dual_devex"]}:
        assert list(orchard.solve(model, variables=HASTY, **how).stages) == ["dual"]


def test_a_limit_stops_the_barrier_and_the_duals_progress_is_kept(tmp_path):
    model, path = cover(80, 300), tmp_path / "a.ckpt"
    limit = orchard.solve(model, variables=HASTY).stages["dual"] + 3
    stopped = orchard.solve(model, variables=HASTY, iteration_limit=limit, checkpoint=path)
    assert (stopped.status, stopped.stages["barrier"]) == ("iteration_limit", 3)
    resumed = orchard.solve(model, variables=HASTY, resume=path)
    assert resumed.method == "dual" and resumed.objective == optimum(model)
    assert stopped.basis == orchard.solve(model, iteration_limit=limit - 3).basis


def test_a_barrier_that_would_not_fit_is_never_begun_and_is_refused(kernels, monkeypatch):
    monkeypatch.setattr("orchard.vm.memory._TRIFLING_BYTES", 0)
    monkeypatch.setattr("orchard.vm.memory._total_bytes", lambda: 1000)
    result = orchard.solve(model := cover(80, 300), variables=HASTY, kernels=kernels)
    assert list(result.stages) == ["dual"] and result.objective == optimum(model)
    with pytest.raises(orchard.ScriptError, match=r"would take .* room for") as refusal:
        orchard.solve(model, "barrier", kernels=kernels)
    assert "solve.method=dual" in refusal.value.hint


def test_the_report_and_the_json_say_which_ran():
    forced = "solve", WORKSHOP, "--set", "solve.method=barrier"
    answer = command(*forced, "--json").json()
    assert answer["method"] == "barrier" and sum(answer["stages"].values()) == answer["iterations"]
    assert "method      barrier (iterations: barrier " in command(*forced).out
    assert "method      dual\n" in command("solve", WORKSHOP).out


def test_an_unknown_method_gets_a_warning():
    result = orchard.solve(tall(0), variables={"method": "ipm"})
    assert result.status == "optimal" and "method='ipm' is not" in result.warnings[0]


def test_a_programs_own_announcements():
    model = orchard.read(WORKSHOP)
    text = 'use primal\nannounce "a"\nprimal.solve\nannounce stage "b"\nannounce progress "half"'
    result = orchard.solve(model, program := orchard.program(text))
    assert (result.method, result.stages) == ("a", {"a": 2, "b": 0})
    assert standing(machine_after(load_script(program), model)) == "iteration 2  half  b"
    assert orchard.solve(model, "primal").method is None


def test_a_users_module_keeps_a_name_that_the_default_program_uses(write):
    module = write("barrier.pseudo", "var accuracy = 1\n")
    result = orchard.solve(WORKSHOP, modules=[module], variables={"barrier.accuracy": 2})
    assert (result.variables["barrier.accuracy"], result.variables["barrier'.accuracy"]) == (
        2,
        1e-8,
    )
