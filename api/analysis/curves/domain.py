"""The values of t for which a model that moves has an optimum."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from attrs import evolve

from orchard.analysis.curves.directions import Direction, dense
from orchard.analysis.curves.pieces import Pieces, install_record
from orchard.solving.runner import Runner
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.proof.recovery import patiently

if TYPE_CHECKING:
    from scipy.sparse import sparray

# A matrix, the column of t beside it, the bounds of the matrix's columns, and those of its rows.
_Constraints: TypeAlias = "tuple[sparray, Vector, Vector, Vector, Vector, Vector]"


def domain_model(model: Model, direction: Direction, start: float, stop: float) -> Model:
    """A model whose last column is t, feasible where the moving sides of `model` are.

    The primal side moves with right-hand sides and bounds, and the dual side with costs.
    """
    # It is slow to import, and most curves start where there is an optimum.
    from scipy import sparse

    sides = (_primal_constraints, direction.moves_limits), (_dual_constraints, direction.cost)
    matrices, *parts = zip(*(side(model, direction) for side, moves in sides if moves), strict=True)
    rates, lower, upper, row_lower, row_upper = map(np.concatenate, parts)
    rows, columns = len(row_lower), len(lower) + 1
    return Model(
        matrix=sparse.hstack([sparse.block_diag(matrices), sparse.csc_array(rates[:, None])]),
        costs=np.zeros(columns),
        lower=np.append(lower, start),
        upper=np.append(upper, stop),
        row_lower=row_lower,
        row_upper=row_upper,
        column_names=tuple(f"c{j}" for j in range(columns)),
        row_names=tuple(f"r{i}" for i in range(rows)),
    )


def seeking(domain: Model, way: int) -> Model:
    """The same, with the least t as its optimum, or with `way` −1 the greatest."""
    return evolve(domain, costs=way * (np.arange(domain.shape[1]) == domain.shape[1] - 1) * 1.0)


def reaches(pieces: Pieces, piece: int, end: Number, t: float) -> bool:
    """Whether only rounding has put t beyond this end of a curve, which is on this piece.

    An end carries the rounding of all the numbers that gave it, so the model itself is asked.
    """
    if isinstance(end, Fraction):
        return float(end) == t
    # t has been rounded too, and stands for the numbers as far as the next float.
    inner = math.nextafter(t, end)
    return inner == end or any(_has_optimum(pieces, piece, each) for each in (t, inner))


def _has_optimum(pieces: Pieces, piece: int, t: float) -> bool:
    """Floats are quick to refuse a t that is far off, and rationals have the last word."""
    for runner in (Runner(), Runner().in_rationals()):
        with np.errstate(all="ignore"):
            pieces.direction.set_on(m := runner.machine(pieces.model), t)
            install_record(m, pieces.records[piece])
        with patiently(runner.clock):
            runner.solve(m)
        if m.verdict.status == "interrupted":
            raise KeyboardInterrupt
        if m.verdict.status in ("infeasible", "unbounded"):
            return False
    return m.verdict.status == "optimal"


def _primal_constraints(model: Model, direction: Direction) -> _Constraints:
    from scipy import sparse

    m, n = model.shape
    # A moving bound becomes a row.
    low, high = list(direction.lower), list(direction.upper)
    identity = sparse.eye_array(n, format="csr")
    rates = [
        dense(direction.rhs, m),
        dense(direction.lower, n)[low],
        dense(direction.upper, n)[high],
    ]
    rows = sparse.csc_array(sparse.vstack([model.matrix, identity[low], identity[high]]))
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[low], upper[high] = -np.inf, np.inf
    return (
        rows,
        -np.concatenate(rates),
        lower,
        upper,
        np.concatenate([model.row_lower, model.lower[low], np.full(len(high), -np.inf)]),
        np.concatenate([model.row_upper, np.full(len(low), np.inf), model.upper[high]]),
    )


def _dual_constraints(model: Model, direction: Direction) -> _Constraints:
    sense = -1 if model.maximize else 1
    costs, rates = sense * model.costs, sense * dense(direction.cost, model.shape[1])
    # A reduced cost c + t σ − y A, or a multiplier y, may have a sign only if a bound backs it.
    return (
        model.matrix.T,
        -rates,
        np.where(np.isfinite(model.row_upper), -np.inf, 0),
        np.where(np.isfinite(model.row_lower), np.inf, 0),
        np.where(np.isfinite(model.lower), -np.inf, costs),
        np.where(np.isfinite(model.upper), np.inf, costs),
    )
