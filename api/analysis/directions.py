"""The direction of a parametric analysis, and the values of t for which it has an optimum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from attrs import evolve, frozen

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state import assigning
from orchard.vm.state.machine import Machine

if TYPE_CHECKING:
    from scipy.sparse import sparray

Rates = Mapping[str, float]
# A matrix, the bounds of its columns but the last, and those of its rows.
_Constraints: TypeAlias = "tuple[sparray, Vector, Vector, Vector, Vector]"


@frozen
class Direction:
    """How fast numbers of the model change with t, by position. The rest stay."""

    rhs: Mapping[int, Number]
    cost: Mapping[int, Number]
    lower: Mapping[int, Number]
    upper: Mapping[int, Number]

    @property
    def of_costs(self) -> bool:
        return bool(self.cost)

    def rates(self) -> list[float]:
        parts = (self.rhs, self.cost, self.lower, self.upper)
        return [float(rate) for part in parts for rate in part.values()]

    def set_on(self, m: Machine, t: Number, way: int = 1) -> None:
        """Put an unscaled machine at t. With `way` −1, its parameter is −t."""

        def vector(rates: Mapping[int, Number], size: int, sign: int = way) -> Vector:
            return sign * _dense(rates, size, m.arithmetic) + m.zero  # The sum turns −0 into 0.

        if self.rhs:
            assigning.set_q(m, vector(self.rhs, m.height))
        if self.cost:
            assigning.set_sigma(m, vector(self.cost, m.width, way * m.form.sense))
        if self.lower or self.upper:
            assigning.set_bound_rates(m, vector(self.lower, m.width), vector(self.upper, m.width))
        assigning.set_t(m, way * m.arithmetic.number(t))


def direction_of(
    model: Model, rhs: Rates | None, cost: Rates | None, lower: Rates | None, upper: Rates | None
) -> Direction:
    given = {"rhs": rhs, "cost": cost, "lower": lower, "upper": upper}
    direction = Direction(*(_by_position(model, name, rates) for name, rates in given.items()))
    moves_rhs = direction.rhs or direction.lower or direction.upper
    if direction.cost and moves_rhs:
        hint = "the objective would not be piecewise linear; trace one after the other"
        raise ArgumentError("cost cannot move together with rhs, lower or upper", hint=hint)
    if not (direction.cost or moves_rhs):
        hint = "give a rate for rhs, cost, lower or upper"
        raise ArgumentError("the direction is empty", hint=hint)
    for side in ("lower", "upper"):
        for j in getattr(direction, side):
            if math.isinf(getattr(model, side)[j]):
                raise ArgumentError(f"column '{model.column_names[j]}' has no {side} bound to move")
    return direction


def _by_position(model: Model, argument: str, rates: Rates | None) -> dict[int, Number]:
    if rates is None:
        return {}
    if not isinstance(rates, Mapping):
        raise ArgumentError(f"{argument} must map names to rates, not be a {type(rates).__name__}")
    for name, rate in rates.items():
        if not isinstance(rate, Real) or not abs(float(rate)) < INFINITE:
            raise ArgumentError(f"{argument}: the rate of {name!r} must be finite, not {rate!r}")
    find = model.row_index if argument == "rhs" else model.column_index
    return {find(name): rate for name, rate in rates.items()}


def _dense(rates: Mapping[int, Number], size: int, arithmetic: Arithmetic = FLOATING) -> Vector:
    vector = arithmetic.zeros(size)
    vector[list(rates)] = [arithmetic.number(rate) for rate in rates.values()]
    return vector


def domain_model(model: Model, direction: Direction, start: float, stop: float) -> Model:
    """A model whose last column is t, feasible where the moving side of `model` is.

    That side is the primal if right-hand sides or bounds move, and the dual if costs do.
    """
    build = _dual_constraints if direction.of_costs else _primal_constraints
    matrix, lower, upper, row_lower, row_upper = build(model, direction)
    rows, columns = len(row_lower), len(lower) + 1
    return Model(
        matrix=matrix,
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


def _primal_constraints(model: Model, direction: Direction) -> _Constraints:
    # It is slow to import, and most curves start where there is an optimum.
    from scipy import sparse

    m, n = model.shape
    # A moving bound becomes a row.
    low, high = list(direction.lower), list(direction.upper)
    identity = sparse.eye_array(n, format="csr")
    rates = [
        _dense(direction.rhs, m),
        _dense(direction.lower, n)[low],
        _dense(direction.upper, n)[high],
    ]
    rows = sparse.csc_array(sparse.vstack([model.matrix, identity[low], identity[high]]))
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[low], upper[high] = -np.inf, np.inf
    return (
        sparse.hstack([rows, sparse.csc_array(-np.concatenate(rates)[:, None])]),
        lower,
        upper,
        np.concatenate([model.row_lower, model.lower[low], np.full(len(high), -np.inf)]),
        np.concatenate([model.row_upper, np.full(len(low), np.inf), model.upper[high]]),
    )


def _dual_constraints(model: Model, direction: Direction) -> _Constraints:
    from scipy import sparse

    sense = -1 if model.maximize else 1
    costs, rates = sense * model.costs, sense * _dense(direction.cost, model.shape[1])
    # A reduced cost c + t σ − y A, or a multiplier y, may have a sign only if a bound backs it.
    return (
        sparse.hstack([model.matrix.T, sparse.csc_array(-rates[:, None])]),
        np.where(np.isfinite(model.row_upper), -np.inf, 0),
        np.where(np.isfinite(model.row_lower), np.inf, 0),
        np.where(np.isfinite(model.lower), -np.inf, costs),
        np.where(np.isfinite(model.upper), np.inf, costs),
    )
