"""When a solve is presolved, and what its user sees of that."""

from functools import cache

import numpy as np
import pytest
from attrs import evolve
from pytest import approx
from scipy import sparse

import orchard
from orchard.formats.checkpoint import read_checkpoint
from orchard.solving.keeper import Keeper
from support.command import command
from support.highs import run_highs
from support.models import dispatch
from support.planted import planted_model
from support.proofs import assert_proven

INF = np.inf
OFF, ON = {"solve.presolve": False}, {"solve.presolve": True}


@cache
def optimum():
    return approx(run_highs(dispatch()).objective)


def test_the_default_presolves_and_answers_for_the_whole_model(kernels):
    model = dispatch()
    result, plain = (orchard.solve(model, kernels=kernels, variables=how) for how in (None, OFF))
    assert result.objective == optimum() and plain.objective == optimum()
    assert result.model is model and not result.warnings
    assert_proven(result)
    assert plain.presolve is None and result.iterations < plain.iterations / 2
    removed = result.presolve
    assert removed.iterations == result.iterations
    assert removed.reductions["singleton rows"][0] >= 240
    assert tuple(np.sum(list(removed.reductions.values()), 0)) == (removed.rows, removed.columns)
    assert orchard.solve(model, basis=result.basis).iterations == 0
    assert len(result.variables["dual_steepest_edge.weight"]) == model.shape[0]


def test_a_small_model_is_presolved_only_if_that_is_asked_for():
    assert orchard.solve(dispatch(5)).presolve is None
    assert orchard.solve(dispatch(5), variables=ON).presolve


def test_the_report_says_what_was_removed(tmp_path):
    orchard.write(dispatch(), path := tmp_path / "dispatch.mps")
    removed = command("solve", path, "--json").json()["presolve"]
    assert list(removed) == ["rows", "columns", "nonzeros", "reductions", "iterations"]
    line = (
        "presolve    removed {rows} rows and {columns} columns, leaving {nonzeros} fewer nonzeros"
    )
    assert line.format(**removed) in command("solve", path).out
    assert "presolve" not in command("solve", path, "--set", "solve.presolve=false").out
    assert "presolve" not in command("solve", path, "--trace").out
    assert line.format(**removed) in command("solve", path, "--profile").out


WATCHER = orchard.program("use dual\nvar height = 0\nafter dual.update: height = sum(rows(1))", "w")


def test_whoever_watches_sees_the_models_own_rows_unless_they_ask():
    model, heights = dispatch(), set()
    plain = orchard.solve(model, variables=OFF)
    called = orchard.solve(model, callback=lambda it: heights.add(len(it.x)))
    ruled = orchard.solve(model, modules=[WATCHER])
    steered = orchard.start(model, pause_before="dual.update").finish()
    assert heights == {sum(model.shape)} and ruled.variables["w.height"] == model.shape[0]
    for result in called, ruled, steered, orchard.solve(model, orchard.program("use solve\nsolve")):
        assert result.presolve is None and result.iterations == plain.iterations
    assert orchard.solve(model, modules=["dual_devex"]).presolve is None
    asked = orchard.solve(model, modules=[WATCHER], variables=ON)
    assert asked.variables["w.height"] == model.shape[0] - asked.presolve.rows


@pytest.mark.parametrize(
    "program", ["solve", "primal", "dual", "devex", "safe_primal", "safe_dual", "self_dual"]
)
def test_any_program_can_have_presolve_linked(program):
    result = orchard.solve(dispatch(20), program, modules=["presolve"])
    assert result.presolve and not result.warnings
    assert result.objective == approx(run_highs(dispatch(20)).objective)


@pytest.mark.parametrize(
    "text",
    [
        "use presolve\nuse devex\nprimal.solve",
        "use presolve\nuse solve\nsolve",
        # No `solve` is called from the top level, so the machine has to postsolve.
        "use presolve\nuse dual\nroutine mine: dual.solve\npresolve\nmine",
    ],
)
def test_a_program_of_ones_own_gets_all_three_verdicts(text):
    program, verdicts = orchard.program(text), set()
    for seed in range(60):
        model = planted_model(seed)
        result, plain = orchard.solve(model, program), orchard.solve(model)
        assert result.presolve and result.model is model and not result.warnings
        assert (result.status, result.objective) == (plain.status, approx(plain.objective)), seed
        assert_proven(result)
        verdicts.add(result.status)
    assert len(verdicts) == 3


def test_a_program_with_no_solve_to_wrap_gets_a_warning():
    (warning,) = orchard.solve(dispatch(3), "cleanup", modules=["presolve"]).warnings
    assert "presolve.pseudo has no effect" in warning


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_stopped_solve_resumes_with_its_progress(share, tmp_path, kernels):
    model, path = dispatch(200), tmp_path / "a.ckpt"
    how = {"kernels": kernels, "variables": {"method": "dual"}}
    whole = orchard.solve(model, **how)
    limit = round(share * whole.iterations)
    stopped = orchard.solve(model, iteration_limit=limit, checkpoint=path, **how)
    assert (stopped.status, stopped.model, stopped.warnings) == ("iteration_limit", model, ())
    assert read_checkpoint(str(path), model).basis == stopped.basis
    resumed = orchard.solve(model, kernels=kernels, resume=path)
    assert resumed.objective == approx(whole.objective)
    assert limit + resumed.iterations <= 1.15 * whole.iterations


def test_a_checkpoint_from_inside_the_reduced_model_is_all_that_a_killed_solve_needs(
    tmp_path, monkeypatch
):
    class Killed(BaseException):
        pass

    def save_and_die(keeper, machine):
        if machine.whole and machine.iterations >= whole.iterations // 2:
            save(keeper, machine)
            raise Killed

    model, path, save = dispatch(200), tmp_path / "a.ckpt", Keeper.save
    whole = orchard.solve(model, kernels="numpy", variables={"method": "dual"})
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr("orchard.vm.clock._TICK_SECONDS", 0)
        patch.setattr(Keeper, "save", save_and_die)
        orchard.solve(model, kernels="numpy", checkpoint=path, checkpoint_every=0)
    resumed = orchard.solve(model, resume=path)
    assert resumed.objective == approx(whole.objective)
    assert resumed.iterations <= 0.65 * whole.iterations


def test_an_exact_solve_presolves_in_floating_point():
    result = orchard.solve(dispatch(), exact=True)
    assert result.checked == "exact" and float(result.objective) == optimum()
    assert result.presolve == orchard.solve(dispatch()).presolve


def test_a_session_presolves_only_its_cold_start():
    session = orchard.Session(model := dispatch())
    assert session.solve().presolve
    for i in range(360, 420):
        session.set_rhs(model.row_names[i], 100 - model.rhs[i] / 2)
    again = session.solve()
    assert again.presolve is None
    assert again.objective == approx(run_highs(session.model).objective)


def test_the_analyses_are_of_the_whole_model():
    model = dispatch()
    ranges = orchard.ranging(model)
    assert ranges.result.presolve and len(ranges.rhs_ranges) == model.shape[0]
    again = orchard.ranging(model, basis=ranges.result.basis)
    assert again.rhs_ranges == approx(ranges.rhs_ranges)
    demands = np.where(np.arange(model.shape[0]) == 370, 500, 0)
    short = evolve(model, row_lower=model.row_lower + demands, row_upper=model.row_upper + demands)
    found = orchard.explain(short)
    assert found.status == "infeasible"
    assert model.row_names[370] in {member.name for member in found.conflict}


def test_other_solvers_options_turn_it_off():
    rows = sparse.vstack([sparse.eye_array(600), np.ones((1, 600))])
    problem = {"c": -np.arange(600), "A_ub": rows, "b_ub": np.r_[np.ones(600), 5]}
    assert orchard.linprog(**problem).result.presolve
    assert orchard.linprog(**problem, options={"presolve": False}).result.presolve is None
    pulp = pytest.importorskip("pulp")
    lp = pulp.LpProblem("many", pulp.LpMaximize)
    make = getattr(lp, "add_variable", pulp.LpVariable)
    columns = [make(f"x{j}") for j in range(600)]
    lp += pulp.lpSum(columns)
    for column in columns:
        lp += column <= 1
    for solver, is_presolved in (orchard.Orchard(), True), (orchard.Orchard(presolve=False), False):
        lp.solve(solver)
        assert solver.result.objective == 600 and bool(solver.result.presolve) == is_presolved
