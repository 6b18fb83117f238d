"""How far one right-hand side or cost can move before a basis stops being optimal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations import moving
from orchard.vm.proof.accuracy import NOISE, Prices, Values, beyond_error
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine

# The most that the end of a range may be off by, relative to its size.
_END_ERROR = 1e-6
# The most that room which is taken for none may be off by, relative to the bound or the cost.
_TIE_ERROR = 1e-5
# A rate above this share of its vector's largest is no rounding error, if the basis is sound.
_CLEAR_RATE = 1e-6
# A basis is sound if it solves for values of like sizes to within this share.
_SOUND = 1e-10

# The longest steps back and forth, and how far off each may be.
_Steps: TypeAlias = tuple[Vector, Vector]


@frozen
class Range:
    """The least and the greatest value of one number, and whether it can fall and rise at all."""

    ends: tuple[Scalar, Scalar]
    has_room: tuple[bool, bool] = (True, True)


_ENDLESS = Range((-math.inf, math.inf))


@frozen
class _Room:
    """How far each column's value, or its reduced cost, can fall and rise; and its error."""

    below: Vector
    above: Vector
    error: Vector

    def steps(self, rates: Vector, errors: Vector | None) -> _Steps:
        """The steps if each rises at its rate, which may be off by its error."""
        moving = (rates != 0).nonzero()[0]
        rising, sizes = rates[moving] > 0, abs(rates[moving])
        below, above = self.below[moving], self.above[moving]
        rooms = np.where([rising, ~rising], below, above)
        steps = (rooms / sizes).min(axis=1, initial=math.inf)
        if errors is None:
            return steps, np.zeros(2)
        least = np.maximum(rooms - self.error[moving], 0) / (sizes + errors[moving])
        return steps, np.nan_to_num(steps - least.min(axis=1, initial=math.inf))


class Vertex:
    """The room around an optimal basis. It scales the machine, which must then stay as it is.

    A range that rounding leaves in doubt raises `Stop`.
    """

    def __init__(self, m: Machine) -> None:
        self._m = m
        basis = m.basis.column_of.copy()
        # Any of these may factorize, and so repair the basis. That is likelier before scaling.
        moving.scale(m)
        moving.restore_costs(m)
        moving.restore_bounds(m)
        m.refactorize()
        if (m.basis.column_of != basis).any():
            raise Stop("unverified", "the optimal basis is singular in floating point")
        point = Values(m, m.work.Q, m.basis.x())
        self._prices = prices = Prices(m, m.work.c)
        below, above = point.x - m.work.lower, m.work.upper - point.x
        self._values = _Room(self._real(below, point), self._real(above, point), point.error)
        rises, falls = m.basis.can_move(1), m.basis.can_move(-1)
        self._costs = _Room(
            np.where(rises, self._real(prices.reduced, prices), math.inf),
            np.where(falls, self._real(-prices.reduced, prices), math.inf),
            prices.error,
        )
        # The columns of P that are on their lower bounds, and on their upper.
        self._on_lower, self._on_upper = self._values.below == 0, self._values.above == 0
        own = np.where(np.arange(m.width) < m.first_slack, point.x * m.work.column_scale, m.zero)
        self._activities = m.form.P.times(own)
        self._rhs = m.arithmetic.read(m.model.rhs, "rhs", m.model.exact_values)
        model = m.model
        self._cost_unit = _unit(model.costs)
        self._value_unit = _unit(model.lower, model.upper, model.row_lower, model.row_upper)
        if not m.arithmetic.exact:
            self._require_clear_ties()
        self._is_sound = m.arithmetic.exact or self._solves_well()

    def _real(self, amounts: Vector, source: Values | Prices) -> Vector:
        """The amounts, with 0 for what is negative or mere rounding error."""
        is_real = amounts > 0 if self._m.arithmetic.exact else beyond_error(amounts, source)
        return np.where(is_real, amounts, self._m.zero)

    def _require_clear_ties(self) -> None:
        """Room within its error is taken for none, which is safe only where that error is small."""
        m, values, costs = self._m, self._values, self._costs
        bounds = np.where(self._on_lower, m.work.lower, m.work.upper)
        limits = np.append(bounds[: m.first_slack], m.work.Q)
        for room, sizes, unit in (
            (values, limits, self._value_unit / m.work.column_scale),
            (costs, m.work.c, self._cost_unit * m.work.column_scale * m.work.cost_scale),
        ):
            is_tie = np.minimum(room.below, room.above) == 0
            is_vague = is_tie & (room.error > _TIE_ERROR * np.maximum(abs(sizes), unit))
            if is_vague.any():
                name = m.column_name(int(is_vague.argmax()))
                raise Stop("unverified", f"rounding hides how much room {name} has")

    def _solves_well(self) -> bool:
        m = self._m
        ones = (m.basis.row_of >= 0).astype(float)
        return bool(Values(m, m.work.P.times(ones), 0 * ones).error.max(initial=0) <= _SOUND)

    @property
    def degenerate(self) -> bool:
        """Whether a basic column is on a bound."""
        return bool((self._on_lower | self._on_upper)[self._m.basis.column_of].any())

    def rhs_range(self, i: int) -> Range:
        """That of row i's right-hand side, in the model's units."""
        m, given = self._m, self._rhs[i]
        slack, unit = m.first_slack + i, 1 / m.work.row_scale[i]
        if m.work.lower[slack] == -math.inf and m.work.upper[slack] == math.inf:
            return _ENDLESS
        if m.basis.row_of[slack] < 0:
            answers = self._value_steps(m.work.P.column(slack))
            return _range(m.row_name(i), given, answers, unit, self._value_unit)
        # A loose row holds until a side meets the activity. A far side would swamp the room.
        activity = self._activities[i]
        error = _own_error(self._values.error[slack], m.work.Q[i]) * unit
        _require_digits(m.row_name(i), activity, error, self._value_unit)
        sides = m.form.row_upper[i], m.form.row_lower[i]
        rooms = self._values.below[slack], self._values.above[slack]
        least, most = (
            activity + (given - side) if room else given
            for side, room in zip(sides, rooms, strict=True)
        )
        return Range((least, most), (rooms[0] > 0, rooms[1] > 0))

    def cost_range(self, j: int) -> Range:
        """That of column j's cost, in the model's units and sense."""
        m = self._m
        if m.work.lower[j] == m.work.upper[j]:
            return _ENDLESS
        given, unit = m.form.c[j], 1 / (m.work.column_scale[j] * m.work.cost_scale)
        if m.basis.row_of[j] >= 0:
            answers = self._cost_steps(m.arithmetic.numbers(np.arange(m.width) == j))
            least, most = _range(m.column_name(j), given, answers, unit, self._cost_unit).ends
        else:
            # A nonbasic column holds until it costs what it is worth, however large its penalty.
            span = slice(*(P := m.work.P).starts[j : j + 2])
            worth = (self._prices.y[P.rows[span]] * P.values[span]).sum() * unit + m.zero
            error = _own_error(self._costs.error[j], m.work.c[j]) * unit
            _require_digits(m.column_name(j), worth, error, self._cost_unit)
            least, most = (
                way * math.inf if room == math.inf else worth if room else given
                for way, room in ((-1, self._costs.below[j]), (1, self._costs.above[j]))
            )
        return Range((least, most) if m.form.sense > 0 else (-most, -least))

    def holds_for_ever(self) -> bool:
        """Whether the basis stays optimal however far t rises."""
        m = self._m
        if m.work.sigma.any():
            prices = Prices(m, m.work.sigma)
            steps, _ = self._costs.steps(_cleaned(prices.reduced, prices), None)
            return bool(steps[1] == math.inf)
        rates = Values(m, m.work.q, m.basis.value_rates())
        leaving = np.maximum(
            np.isfinite(m.work.lower) * (m.work.lower_rate - rates.x),
            np.isfinite(m.work.upper) * (rates.x - m.work.upper_rate),
        )
        return not beyond_error(leaving - NOISE * abs(rates.x), rates).any()

    def _value_steps(self, column: Vector) -> Iterator[_Steps]:
        """The steps as Q moves along a column: a quick answer if there is one, then a surer."""
        m = self._m
        rates = m.arithmetic.zeros(m.width)
        rates[m.basis.column_of] = m.inverse.ftran(column)
        if self._is_clear(rates):
            yield self._values.steps(rates, None if m.arithmetic.exact else _SOUND * abs(rates))
        solved = Values(m, column, rates)
        yield self._values.steps(_cleaned(solved.x, solved), solved.error)

    def _cost_steps(self, costs: Vector) -> Iterator[_Steps]:
        """The same as the costs move."""
        m = self._m
        rates = m.reduced(costs)
        if self._is_clear(rates):
            yield self._costs.steps(rates, None if m.arithmetic.exact else _SOUND * abs(rates))
        solved = Prices(m, costs)
        yield self._costs.steps(_cleaned(solved.reduced, solved), solved.error)

    def _is_clear(self, rates: Vector) -> bool:
        if self._m.arithmetic.exact:
            return True
        sizes = abs(rates[rates != 0])
        return self._is_sound and sizes.min(initial=1) > _CLEAR_RATE * sizes.max(initial=1)

    def cone(self) -> Model:
        """The model of the moves from this vertex: bounds that it is on become 0, and others go.

        The basis is optimal there too, with every value exactly 0. So a step along any q is
        exactly 0 or endless, and the objective at t = 1 is the slope along q.
        """
        m, n = self._m, self._m.first_slack
        on_lower, on_upper = self._on_lower, self._on_upper
        return evolve(
            m.model,
            constant=0.0,
            lower=np.where(on_lower[:n], 0.0, -math.inf),
            upper=np.where(on_upper[:n], 0.0, math.inf),
            # A row is at its upper bound when its slack is at its lower.
            row_lower=np.where(on_upper[n:], 0.0, -math.inf),
            row_upper=np.where(on_lower[n:], 0.0, math.inf),
            rhs=np.zeros(m.height),
            exact_values={
                entry: value
                for entry, value in m.model.exact_values.items()
                if entry[0] in ("costs", "matrix")
            },
        )


def _cleaned(rates: Vector, source: Values | Prices) -> Vector:
    return np.where(beyond_error(abs(rates), source), rates, 0)


def _own_error(error: Scalar, given: Scalar) -> Scalar:
    """The error of what a number is compared with, from that of their difference."""
    return error and max(error - 4 * NOISE * abs(given), 0)


def _require_digits(name: str, end: Scalar, error: Scalar, unit: float) -> None:
    if error and error > _END_ERROR * max(abs(end), unit):
        raise _too_vague(name, error)


def _too_vague(name: str, error: float) -> Stop:
    return Stop("unverified", f"the range of '{name}' could be off by {error:.3g}")


def _range(
    name: str, given: Scalar, answers: Iterator[_Steps], scale: Scalar, unit: float
) -> Range:
    """The range by the first answer that is good enough. `scale` leads to the model's units."""
    error = math.inf
    for steps, errors in answers:
        ends = given - steps[0] * scale, given + steps[1] * scale
        error = errors.max() * scale
        if all(
            e * scale <= _END_ERROR * max(abs(end), unit)
            for e, end in zip(errors, ends, strict=True)
            if e
        ):
            return Range(ends, (steps[0] > 0, steps[1] > 0))
    raise _too_vague(name, error)


def _unit(*vectors: Vector) -> float:
    """What counts as an ordinary size: 1, or less where all these numbers are small."""
    sizes = abs(np.concatenate(vectors))
    return min(float(sizes[sizes < math.inf].max(initial=0)), 1.0) or 1.0
