"""The compiled kernels against the numpy ones, which are the reference."""

import sys
from operator import attrgetter

import numpy as np
import pytest
from scipy import sparse

import orchard
from orchard.solving import settings as choice
from orchard.solving.programs import load_script
from orchard.vm.execution.run import Run
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from support.highs import reference_answer, run_highs
from support.models import random_model
from support.paths import EXAMPLES, WORKSHOP
from support.proofs import assert_proven
from support.runs import machine_after

pytest.importorskip("numba", reason="the compiled kernels need numba")

PROGRAMS = [
    "solve",
    "primal",
    "dual",
    "devex",
    "steepest_edge",
    "partial_pricing",
    "least_entered",
    "dual_devex",
    "long_step",
    "bland",
    EXAMPLES / "devex.pseudo",
    EXAMPLES / "dual_steepest_edge.pseudo",
    EXAMPLES / "textbook.pseudo",
]


def general_model(seed, rows, per_column=3):
    """Sparse, with every kind of bound, and with no ties for rounding to break either way."""
    random, columns = np.random.default_rng(seed), 2 * rows
    near = (np.arange(columns) // 2 + random.integers(0, 6, (per_column, columns))) % rows
    where = (near.ravel(), np.tile(np.arange(columns), per_column))
    matrix = sparse.csc_array((random.normal(size=near.size), where), shape=(rows, columns))
    middle = matrix @ random.random(columns)
    return orchard.from_arrays(
        random.normal(size=columns),
        matrix,
        row_lower=np.where(random.random(rows) < 0.5, middle - random.random(rows), -np.inf),
        row_upper=middle + random.random(rows),
        upper=1 + random.random(columns),
    )


def after(model, program, iterations, kernels):
    return machine_after(load_script(program), model, iteration_limit=iterations, kernels=kernels)


def assert_same_state(ours, reference):
    exact = ["verdict.status", "iterations", "degenerate_pivots", "products.delta_current"]
    for name in [*exact, "choice.r", "choice.s", "choice.side"]:
        assert attrgetter(name)(ours) == attrgetter(name)(reference), name
    assert ours.basis.column_of.tolist() == reference.basis.column_of.tolist()
    products = ours.products
    current = {
        "delta": products.delta_current,
        "Y": products.Y_column >= 0,
        "alpha": products.alpha_row >= 0,
    }
    vectors = [f"products.{name}" for name, is_current in current.items() if is_current]
    for name in ["basis.V", "basis.value", "basis.move", "work.c", *vectors]:
        read = attrgetter(name)
        assert read(ours) == pytest.approx(read(reference), rel=1e-6, abs=1e-8), name
    assert ours.variables.keys() == reference.variables.keys()
    for name, value in reference.variables.items():
        assert ours.variables[name] == pytest.approx(value, rel=1e-6, abs=1e-8), name


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: str(program).split("/")[-1])
def test_both_sets_reach_the_same_states(program):
    for rows, iterations in ((12, 7), (40, 25), (600, 120)):
        model = general_model(rows, rows)
        machines = (after(model, program, iterations, kernels) for kernels in ("compiled", "numpy"))
        assert_same_state(*machines)


def test_python_dispatches_few_of_the_pivots(monkeypatch):
    in_python = []
    pivot = Run.pivot
    monkeypatch.setattr(Run, "pivot", lambda run: (in_python.append(run), pivot(run)))
    model = general_model(1, 1500)
    result = orchard.solve(model, kernels="compiled")
    assert result.objective == pytest.approx(run_highs(model).objective, rel=1e-9)
    assert len(in_python) < result.iterations / 100


FORMULAS = [
    "abs(δ) + sqrt(abs(c)) - sign(δ) * floor(3 * c)",
    "where(basic or slack, -index, index % 3) / 7",
    "min(δ, c) + max(δ, 0) + (can_rise and not can_fall) + abs(δ) ^ 1.5",
    "(δ < c + 0.1) + (δ <= 0.1) + (δ >= c - 0.1) + (lower == 0) + (upper != ∞) + improving",
    "sum(V * Y) + max(abs(Y)) - min(V) + any(violated) + all(degenerate) + sum(c[basis] * Y^2)",
    "last + α * Y[r] + infeasibility[r] + θ + side + r - s",
    "max(last, α^2 * φ)",
    "α * 2",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_formulas_agree(write, formula):
    body = f"    develop ρr\n    price ρr\n    last = {formula}\n    last[s] = -1\n"
    script = write(
        "f.pseudo",
        f"use primal\nvar last = columns(0)\nreplace primal.update\n{body}primal.solve\n",
    )
    model = general_model(3, 150)
    assert_same_state(*(after(model, script, 40, kernels) for kernels in ("compiled", "numpy")))


@pytest.mark.parametrize("program", [*PROGRAMS[:10], "random_edge", "criss_cross", "self_dual"])
def test_degenerate_models_get_the_verdict_of_highs(program):
    for seed in range(150 if program == "solve" else 25):
        model = random_model(seed, largest=12)
        result, expected = (
            orchard.solve(model, program, kernels="compiled"),
            reference_answer(model),
        )
        assert result.status == expected.status, (seed, result.reason)
        assert_proven(result)


def test_cycles_and_limits_stop_a_compiled_loop(write):
    beale = EXAMPLES / "beale.lp"
    for program in ("primal", EXAMPLES / "least_entered.pseudo"):
        assert orchard.solve(beale, program, kernels="compiled").reason.endswith("period 6")
    idle = write("idle.pseudo", "var k = 0\nroutine count: k += 1\nloop: count\n")
    assert orchard.solve(beale, idle, kernels="compiled", time_limit=0.2).status == "time_limit"
    assert (
        orchard.solve(beale, idle, kernels="compiled", iteration_limit=5).status
        == "iteration_limit"
    )


def test_a_fault_deep_in_a_loop_has_its_place(write):
    text = "use primal\nvar k = 0\nreplace primal.entering\n    k += 1\n"
    text += "    choose s among improving by max abs(δ) * sqrt(9 - k)\nprimal.solve\n"
    with pytest.raises(orchard.ScriptError, match=r"line 5.*the key is NaN"):
        orchard.solve(general_model(0, 40), write("nan.pseudo", text), kernels="compiled")


def test_auto_goes_by_size_and_does_without_numba(monkeypatch):
    small, large = orchard.read(WORKSHOP), general_model(0, 2000)
    assert choice.floating_point("auto", small) is FLOATING
    assert choice.floating_point("auto", large) is not FLOATING
    monkeypatch.setitem(sys.modules, "orchard.vm.compiled.arithmetic", None)
    assert choice.floating_point("auto", large) is FLOATING
    with pytest.raises(orchard.ArgumentError, match="pip install numba"):
        orchard.solve(small, kernels="compiled")
