"""Ranges along chains, against those that rationals find with a solve for each."""

import numpy as np
import pytest

import orchard
from orchard.vm.sensitivity import chains, vertex
from support.models import stock_chain

pytestmark = pytest.mark.usefixtures("either_install")


def linked_model(seed):
    """A network with gains, whose arcs mostly join neighbours, and a few rows across it."""
    random = np.random.default_rng(seed)
    nodes = random.integers(4, 25)
    gains = [[1], [1, 2, 0.5], [1, 0.9, 0.3, 1.7]][seed % 3]
    arcs = [(i, i + 1) for i in range(nodes - 1)]
    arcs += [(j, i) for i, j in arcs if random.random() < 0.5]
    arcs += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(random.integers(6))]
    matrix = np.zeros((nodes + 3, len(arcs) + nodes))
    for k, (i, j) in enumerate(arcs):
        matrix[[i, j], k] = -1, random.choice(gains)
    matrix[:nodes, len(arcs) :] = np.eye(nodes)
    matrix[nodes:] = random.random(matrix[nodes:].shape) < 0.1
    demand = random.integers(0, 4, nodes)
    costs = np.r_[random.integers(0, 3, len(arcs)), random.integers(1, 400, nodes)]
    return orchard.from_arrays(
        -costs if seed % 2 else costs,
        matrix,
        row_lower=np.r_[demand, np.full(3, -np.inf)],
        row_upper=np.r_[np.where(random.random(nodes) < 0.8, demand, np.inf), 20, 30, 500],
        upper=random.choice([np.inf, np.inf, 25], len(costs)),
        maximize=bool(seed % 2),
    )


@pytest.fixture
def solves(monkeypatch):
    """The columns that have had a solve of their own."""
    solved, quick_stepper = [], vertex.quick_stepper

    def counting(*arguments):
        stepper = quick_stepper(*arguments)
        return lambda columns: solved.extend(columns) or stepper(columns)

    monkeypatch.setattr(vertex, "quick_stepper", counting)
    return solved


def test_a_walk_finds_the_exact_ranges(monkeypatch, solves):
    monkeypatch.setattr(chains, "_LINK_COST", 0)
    monkeypatch.setattr(chains, "_NONZERO_COST", 0)
    monkeypatch.setattr(vertex, "_MANY", 0)
    plain = walked = 0
    for seed in range(24):
        model = linked_model(seed)
        exact = orchard.ranging(model, exact=True)
        plain += len(solves)
        solves.clear()
        found = orchard.ranging(model, basis=exact.result.basis)
        walked += len(solves)
        solves.clear()
        assert found.status == exact.status == "optimal"
        for part in ("rhs_ranges", "cost_ranges", "lower_ranges", "upper_ranges"):
            expected = getattr(exact, part).astype(float)
            np.testing.assert_allclose(getattr(found, part), expected, rtol=1e-9, atol=1e-9)
        assert (found.misleading == exact.misleading).all()
    assert walked < plain / 3


def test_a_long_chain_takes_no_solve_for_each_link(solves):
    n = 5000
    model = stock_chain(n)
    # A backlog is in two rows of the chain, so its bound takes a solve.
    found = orchard.ranging(model, only=model.row_names + model.column_names[: 2 * n - 1])
    assert not solves
    # A demand can fall until the stock that reaches it is used up.
    left = n - np.arange(n)
    np.testing.assert_allclose(found.rhs_ranges, np.column_stack([1 - left, np.full(n, np.inf)]))
    # Stock may pay as much as a backlog costs, or cost as much more as making it next would.
    stocks = np.column_stack([np.full(n - 1, -0.5), 0.25 + 0.75 * np.arange(1, n)])
    np.testing.assert_allclose(found.cost_ranges[n : 2 * n - 1], stocks)
    # A later period can make as much as is still to be used.
    np.testing.assert_allclose(found.lower_ranges[1:n, 1], n - np.arange(1, n))
