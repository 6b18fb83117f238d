"""The examples that search, cut, trace and learn, against HiGHS."""

import runpy
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import orchard
from support.paths import EXAMPLES


def integer_model(seed):
    """Small and bounded, with rows of both senses and some continuous columns."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(2, 5), random.integers(3, 7)
    matrix = random.integers(-3, 9, (rows, columns))
    middle = matrix @ random.uniform(0, 3, columns)
    return orchard.from_arrays(
        random.integers(-9, 10, columns),
        matrix,
        row_lower=np.floor(middle) - random.choice([0, 4, np.inf], rows),
        row_upper=np.ceil(middle),
        lower=random.choice([0, -2], columns),
        upper=random.integers(3, 6, columns),
        maximize=bool(seed % 2),
        integer=random.random(columns) < 0.8,
    )


def integer_optimum(model):
    """The least cost by HiGHS, and a point that has it."""
    found = milp(
        -model.costs if model.maximize else model.costs,
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        bounds=Bounds(model.lower, model.upper),
        integrality=model.integer,
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return (found.fun, found.x) if found.success else (np.inf, None)


def arithmetic(kind):
    return {"exact": True} if kind == "exact" else {"kernels": kind}


@pytest.mark.parametrize("kind", ["numpy", "auto", "exact"])
def test_branch_and_bound_finds_the_integer_optimum(kind):
    branched = 0
    for seed in range(25):
        model = integer_model(seed)
        result = orchard.solve(model, EXAMPLES / "branch_and_bound.pseudo", **arithmetic(kind))
        best = result.variables["best"]
        assert best == pytest.approx(integer_optimum(model)[0], abs=1e-5), seed
        assert result.model is model
        branched += abs(abs(best) - abs(orchard.solve(model).objective)) > 1e-3
    assert branched > 15


@pytest.mark.parametrize("kind", ["auto", "exact"])
def test_gomorys_cuts_tighten_the_bound_and_keep_the_integer_optimum(kind):
    closed = 0
    for seed in range(25):
        model, how = integer_model(seed), {"variables": {"most_cuts": 6}, **arithmetic(kind)}
        result = orchard.solve(model, EXAMPLES / "gomory.pseudo", **how)
        least, point = integer_optimum(model)
        bounds = [float(Fraction(line)) * (-1) ** model.maximize for line in result.output]
        assert (np.diff([*bounds, least]) > -1e-5).all(), seed
        if point is not None:
            assert (result.model.matrix @ point >= result.model.row_lower - 1e-4).all(), seed
        closed += bounds[0] + 1e-3 < least < bounds[-1] + 1e-5
    assert closed >= 5


def test_each_corner_of_the_pareto_frontier_is_the_best_profit_for_its_sawdust():
    model = orchard.read(EXAMPLES / "workshop.lp")
    lines = orchard.solve(model, EXAMPLES / "pareto.pseudo").output
    profits, sawdust = np.array([line.split()[1::3] for line in lines[::-1]], float).T
    matrix = np.vstack([model.matrix.toarray(), [3, 4, 1]])
    for most in np.linspace(0, 140, 29):
        best = -linprog(-model.costs, matrix, [*model.row_upper, most]).fun
        assert np.interp(most, sawdust, profits) == pytest.approx(best, abs=1e-7)


def test_the_learned_rule_lies_between_dantzigs_and_its_teacher(capsys):
    runpy.run_path(str(EXAMPLES / "learned_rule.py"))
    dantzig, learned, teacher = (int(n.split()[-2]) for n in capsys.readouterr().out.splitlines())
    assert teacher < learned < 0.75 * dantzig
