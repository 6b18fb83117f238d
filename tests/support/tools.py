"""One model as PuLP, Pyomo, linopy and CVXPY state it, and the answers that they read back.

A row with two different sides becomes two constraints, `NAME_low` and `NAME_high`, in all of them.
"""

import math

import numpy as np
from attrs import evolve, frozen
from scipy.sparse import csc_array

from support.models import random_model


def generic_model(seed):
    """A model of any verdict and sense, whose duals are most often the only optimal ones."""
    model, random = random_model(seed, largest=6), np.random.default_rng(seed)
    matrix = model.matrix.toarray() * random.uniform(0.5, 1.5, model.shape)
    # Some of the tools drop a constraint that has no terms, or a variable that is in none.
    matrix[np.arange(model.shape[0]), random.integers(model.shape[1], size=model.shape[0])] += 0.7
    room = random.uniform(0.1, 1, model.shape[0]) * (model.row_lower < model.row_upper)
    is_free = np.isinf(model.row_lower) & np.isinf(model.row_upper)
    return evolve(
        model,
        matrix=csc_array(matrix),
        costs=model.costs + random.uniform(0.1, 0.9, model.shape[1]),
        row_lower=model.row_lower - room,
        row_upper=np.where(is_free, 20, model.row_upper + room),
    )


def constraints_of(model):
    """The name, coefficients, relation and right-hand side of each."""
    rows = model.matrix.toarray().tolist()
    sides = model.row_lower.tolist(), model.row_upper.tolist()
    for name, row, low, high in zip(model.row_names, rows, *sides, strict=True):
        if low == high:
            yield name, row, "__eq__", low
            continue
        if low > -math.inf:
            yield f"{name}_low", row, "__ge__", low
        if high < math.inf:
            yield f"{name}_high", row, "__le__", high


def _bounds(model):
    pairs = zip(model.lower.tolist(), model.upper.tolist(), strict=True)
    return [[side if math.isfinite(side) else None for side in pair] for pair in pairs]


def _dot(weights, variables):
    terms = [w * v for w, v in zip(weights, variables, strict=True) if w]
    return sum(terms[1:], terms[0])


def as_pulp(model):
    import pulp

    problem = pulp.LpProblem("random", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x = [variable(n, *pair) for n, pair in zip(model.column_names, _bounds(model), strict=True)]
    problem += _dot(model.costs.tolist(), x) + model.constant
    for name, row, relation, rhs in constraints_of(model):
        problem += getattr(_dot(row, x), relation)(rhs), name
    return problem


def as_pyomo(model):
    import pyomo.environ as pyo

    block = pyo.ConcreteModel()
    x = [pyo.Var(bounds=tuple(pair)) for pair in _bounds(model)]
    for name, variable in zip(model.column_names, x, strict=True):
        block.add_component(name, variable)
    sense = pyo.maximize if model.maximize else pyo.minimize
    block.goal = pyo.Objective(expr=_dot(model.costs.tolist(), x) + model.constant, sense=sense)
    for name, row, relation, rhs in constraints_of(model):
        block.add_component(name, pyo.Constraint(expr=getattr(_dot(row, x) + 1, relation)(rhs + 1)))
    block.dual, block.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return block


def as_linopy(model):
    """It has no constant in its objective."""
    import linopy

    problem = linopy.Model()
    bounds = zip(model.column_names, model.lower.tolist(), model.upper.tolist(), strict=True)
    x = [problem.add_variables(low, high, name=name) for name, low, high in bounds]
    problem.add_objective(_dot(model.costs.tolist(), x), sense="max" if model.maximize else "min")
    for name, row, relation, rhs in constraints_of(model):
        problem.add_constraints(getattr(_dot(row, x), relation)(rhs), name=name)
    return problem


def as_cvxpy(model):
    import cvxpy

    x = cvxpy.Variable(model.shape[1], bounds=[model.lower, model.upper])
    sense = cvxpy.Maximize if model.maximize else cvxpy.Minimize
    rows = [getattr(np.array(row) @ x, how)(rhs) for _, row, how, rhs in constraints_of(model)]
    return cvxpy.Problem(sense(model.costs @ x + model.constant), rows)


@frozen
class Read:
    """An answer as a tool's user reads it. The mappings go by name."""

    status: str
    objective: float | None = None
    values: dict | None = None
    duals: dict | None = None
    reduced_costs: dict | None = None
