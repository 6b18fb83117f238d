"""Adding and dropping many rows or columns of a live machine, against models made from scratch."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

import orchard
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.changing import live_model
from orchard.vm.clock import Clock, Heeding
from orchard.vm.operations import moving
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from support.highs import reference_answer
from support.paths import EXAMPLES


def packing(seed, rows=14, columns=18):
    """It has an optimum at which many rows bind, and entries of many sizes."""
    random = np.random.default_rng(seed)
    matrix = random.integers(1, 9, (rows, columns)) * (random.random((rows, columns)) < 0.4)
    matrix *= 10 ** random.integers(0, 3, (rows, 1))
    costs = -random.integers(1, 9, columns)
    return orchard.from_arrays(costs, matrix, row_upper=matrix.sum(1) + 1, upper=6)


@pytest.fixture(params=["auto", "numpy", "exact"])
def solved(request):
    exact = request.param == "exact"
    runner = Runner(Settings(exact=True) if exact else Settings(kernels=request.param))

    def at_optimum(model):
        m = runner.machine(model)
        m.take_basis(orchard.solve(model).basis)
        moving.scale(m)
        return m

    return at_optimum


def assert_holds(m, matrix, **fields):
    assert np.array_equal(m.model.matrix.toarray(), matrix)
    for field, values in fields.items():
        assert np.array_equal(getattr(m.model, field), values)
    x = (m.basis.x() * m.work.column_scale).astype(float)
    assert matrix @ x[: m.first_slack] + x[m.first_slack :] == pytest.approx(m.model.rhs)
    result = orchard.solve(m.model, basis=m.named_basis())
    assert result.objective == pytest.approx(reference_answer(m.model).objective)


@pytest.mark.parametrize("seed", range(4))
def test_dropping_rows_keeps_the_basis_feasible(solved, seed):
    m = solved(model := packing(seed))
    kept = np.random.default_rng(seed).random(m.height) < 0.5
    assert (m.basis.row_of[m.first_slack :][~kept] < 0).sum() > 1
    change = live_model.drop_rows(m, (~kept).nonzero()[0])
    assert np.array_equal(change.rows.sources, kept.nonzero()[0])
    assert (m.basis.excess() <= 1e-9).all()
    assert_holds(m, model.matrix.toarray()[kept], row_upper=model.row_upper[kept])
    assert m.model.column_names is model.column_names


@pytest.mark.parametrize("seed", range(4))
def test_dropping_columns_keeps_the_basis_dual_feasible(solved, seed):
    m = solved(model := packing(seed))
    kept = np.random.default_rng(seed).random(m.first_slack) < 0.5
    assert (m.basis.row_of[: m.first_slack][~kept] >= 0).sum() > 1
    live_model.drop_columns(m, (~kept).nonzero()[0])
    m.compute_prices()
    assert (m.basis.move * m.products.delta >= -1e-9).all()
    assert_holds(m, model.matrix.toarray()[:, kept], costs=model.costs[kept])
    assert m.model.row_names is model.row_names


@pytest.mark.parametrize("change", [live_model.drop_rows, live_model.drop_columns])
def test_dropping_factorizes_once(solved, change, monkeypatch):
    m, calls, factorize = solved(packing(0)), [], Machine._factorize
    monkeypatch.setattr(Machine, "_factorize", lambda *given: calls.append(1) or factorize(*given))
    change(m, np.arange(8))
    assert len(calls) == 1


def test_a_batch_makes_one_new_model_with_sensible_scales(solved, monkeypatch):
    m, sizes, resize = solved(model := packing(0)), [], Machine.resize
    monkeypatch.setattr(Machine, "resize", lambda *given: sizes.append(1) or resize(*given))
    matrix = np.zeros((16, 20))
    matrix[:14, :18] = model.matrix.toarray()
    matrix[14, [3, 1]], matrix[15, 0], matrix[[14, 2], 18] = (3e6, 1e6), 2, (7e-3, 1e-9)
    rows = [{3: 3e6, 1: 1e6, 2: 0}, {0: 2}]
    live_model.add_rows(m, ["a", "b"], rows, [-math.inf, 1], [5e6, math.inf])
    live_model.add_columns(m, ["y", "z"], [{14: 7e-3, 2: 1e-9}, {}], [4, 0])
    assert len(sizes) == 2
    assert_holds(m, matrix, rhs=[*model.rhs, 5e6, 1], costs=[*model.costs, 4, 0])
    assert (m.model.row_index("b"), m.model.column_index("y")) == (15, 18)
    if m.work.scaled:
        assert 0.5 < abs(m.work.P.column(18)).max() < 2
        assert 0.5 < abs(m.work.P.price(np.arange(16.0) == 14)[:18]).max() < 2


def test_rows_may_name_slacks_and_hold_rationals(solved):
    m, third = solved(orchard.read(EXAMPLES / "workshop.lp")), Fraction(1, 3)
    wood = m.model.matrix.toarray()[0]
    live_model.add_rows(m, ["a", "b"], [{3: 1}, {1: third}], [10, 0], [math.inf, third])
    assert np.array_equal(m.model.matrix.toarray()[3], -wood)
    assert m.model.row_lower[3] == 10 - 400
    live_model.drop_rows(m, np.array([0, 3, 0]))
    assert m.model.exact_values == dict.fromkeys(
        [("matrix", 2, 1), ("row_upper", 2), ("rhs", 2)], third
    )


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        ("add_rows", (["a", "a"], [{}, {}], [0, 0], [1, 1]), "two of the new rows"),
        ("add_rows", (["a", "b"], [{}, {0: math.nan}], [0, 0], [1, 1]), "'x1' in 'b'"),
        ("add_rows", (["a", "b"], [{}], [0, 0], [1, 1]), "2 names came with a list of 1"),
        ("add_columns", (["a", "x2"], [{}, {}], [0, 0]), "already has a column 'x2'"),
        ("drop_rows", (np.array([0, 14]),), "no row at position 14"),
        ("drop_columns", (np.array([0, 18]),), "not one of the model's own columns"),
    ],
)
def test_a_refusal_moves_nothing(change, arguments, words):
    m = Machine(model := packing(0))
    with pytest.raises(orchard.ArgumentError, match=words):
        getattr(live_model, change)(m, *arguments)
    assert m.model is model


def test_an_empty_batch_changes_nothing():
    m, nothing = Machine(model := packing(0)), np.zeros(0, int)
    live_model.add_rows(m, [], [], [], [])
    live_model.add_columns(m, [], [], [])
    live_model.drop_rows(m, nothing)
    assert len(live_model.drop_columns(m, nothing).columns.sources) == m.width
    assert m.model is model


@pytest.mark.parametrize("change", [live_model.drop_rows, live_model.drop_columns])
def test_a_stop_leaves_the_new_model_with_a_basis(solved, change):
    m, clock = solved(packing(0)), Clock(None)
    clock.interrupt()
    with suppress(Stop), Heeding(clock):
        change(m, np.arange(8))
    assert sum(m.model.shape) == 24 and len(set(m.basis.column_of)) == m.height
    result = orchard.solve(m.model, basis=m.named_basis())
    assert result.objective == pytest.approx(reference_answer(m.model).objective)
