"""Unique plans and duals, against the least and greatest that HiGHS finds among the optima."""

from collections import Counter

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.analysis import uniqueness
from orchard.vm.sensitivity.vertex import Vertex
from support.command import command
from support.highs import run_highs
from support.models import random_model

pytestmark = pytest.mark.usefixtures("either_install")

TIE = "Maximize\n 3 x + 3 y\nSubject To\n cap: x + y <= 4\nEnd\n"


def is_one_point(matrix, count, **bounds):
    """Whether these rows and bounds leave just one value for each of the first columns."""
    for costs in np.eye(matrix.shape[1])[:count]:
        model = orchard.from_arrays(costs, matrix, **bounds)
        least, most = (run_highs(evolve(model, maximize=way)).objective for way in (False, True))
        if least is None or most is None or most - least > 1e-5:
            return False
    return True


def reference(model):
    """Whether the plan is unique, and whether the duals are."""
    A, (height, width), sense = model.matrix.toarray(), model.shape, -1 if model.maximize else 1
    costs, least = sense * model.costs, sense * (run_highs(model).objective - model.constant)
    sides = {"row_lower": np.r_[model.row_lower, least], "row_upper": np.r_[model.row_upper, least]}
    plan = is_one_point(np.vstack([A, costs]), width, lower=model.lower, upper=model.upper, **sides)
    # The duals, and then a price for each side of a row and each bound, which is 0 if it is none.
    limits = np.r_[model.row_lower, model.lower, -model.row_upper, -model.upper]
    signed, exists = np.eye(height + width), np.isfinite(limits)
    matrix = np.block([
        [np.vstack([-np.eye(height), A.T]), signed, -signed],
        [np.zeros(height), np.where(exists, limits, 0)],
    ])  # fmt: skip
    totals = np.r_[np.zeros(height), costs, least]
    lower = np.r_[np.full(height, -np.inf), np.zeros(len(limits))]
    upper = np.r_[np.full(height, np.inf), np.where(exists, np.inf, 0)]
    return plan, is_one_point(
        matrix, height, lower=lower, upper=upper, row_lower=totals, row_upper=totals
    )


def tied(seed):
    """A random model whose costs are a sum of a few rows and bounds, so that many are tied."""
    model, random = random_model(seed, 5), np.random.default_rng(seed)
    y, d = (random.choice([-1, 0, 0, 0, 1], size) for size in model.shape)
    return evolve(model, costs=1.0 * d + model.matrix.T @ y) if seed % 4 else model


def test_seeded_degenerate_models(monkeypatch):
    seen = Counter()
    for seed in range(120):
        if (found := orchard.ranging(model := tied(seed))).status != "optimal":
            continue
        expected = reference(model)
        assert (found.unique, found.unique_duals) == expected, seed
        with monkeypatch.context() as patch:
            patch.setattr(Vertex, "finds_other_optimum", lambda *_: False)
            found = orchard.ranging(model, exact=seed % 3 == 0)
        assert (found.unique, found.unique_duals) == expected, seed
        seen[expected] += 1
    assert len(seen) == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # A reduced cost is 0, but no other point is feasible.
        ("Minimize\n 0 x\nSubject To\n a: x + y <= 0", (True, False)),
        # The slack of a is basic and 0, and yet a is worth nothing.
        ("Minimize\n 0 x\nSubject To\n a: x - y <= 0", (False, True)),
        # Either column is blocked alone, and both can move together.
        ("Minimize\n 0 x\nSubject To\n a: x - y <= 0\n b: y - x <= 0", (False, False)),
        # A free column that is held both ways, and one that can only fall.
        ("Minimize\n 0 x\nSubject To\n a: x <= 0\n b: x >= 0\nBounds\n x free", (True, False)),
        ("Minimize\n 0 x\nSubject To\n a: x <= 0\nBounds\n x free", (False, True)),
        # One equation repeats the other.
        ("Minimize\n x + 2 y\nSubject To\n a: x + y = 1\n b: 2 x + 2 y = 2", (True, False)),
        # An equation whose slack is basic, and whose dual can only be 0.
        ("Minimize\n 0 x\nSubject To\n a: x - y = 0", (False, True)),
    ],
)
def test_ties_at_the_slack_basis(text, expected, write, monkeypatch):
    monkeypatch.setattr(Vertex, "finds_other_optimum", lambda *_: False)
    found = orchard.ranging(write("m.lp", f"{text}\nEnd\n"))
    assert (found.unique, found.unique_duals) == expected


def test_every_form_says_so(write):
    path = write("tie.lp", TIE)
    answer, report = command("ranging", path, "--json").json(), command("ranging", path).out
    assert (answer["unique"], answer["unique_duals"]) == (False, True)
    assert "plan        not unique; `orchard vary`" in report
    assert "prices      unique" in report
    assert "plan: not unique; orchard.vary" in orchard.ranging(path)._repr_html_()
    assert command("ranging", path, "--json", "--time-limit", 0).json()["unique"] is None


@pytest.mark.parametrize(("ending", "status"), [("unverified", "optimal"), ("time_limit",) * 2])
def test_a_cone_with_no_verdict_leaves_the_ranges(ending, status, write, monkeypatch):
    solve = uniqueness.Runner.solve

    def failing(runner, machine):
        outcome = solve(runner, machine)
        if "x" not in machine.model.column_names:
            machine.stop(ending, "as the test asks")
        return outcome

    monkeypatch.setattr(Vertex, "finds_other_optimum", lambda *_: False)
    monkeypatch.setattr(uniqueness.Runner, "solve", failing)
    found = orchard.ranging(write("tie.lp", TIE))
    assert (found.status, found.unique, found.rhs_ranges.tolist()) == (status, None, [[0, np.inf]])
