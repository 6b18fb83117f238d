"""How far one right-hand side or cost can move before a basis stops being optimal."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.operations import moving
from orchard.vm.proof.accuracy import NOISE, Prices, Values, beyond_error
from orchard.vm.sensitivity.steps import SOUND, Room, cleaned, stepper
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine

# The most that the end of a range may be off by, relative to its size.
_END_ERROR = 1e-6
# The most that room which is taken for none may be off by, relative to the bound or the cost.
_TIE_ERROR = 1e-5
_ENDLESS = (-math.inf, math.inf)
# The clock is looked at after so many rows and nonzeros' worth of steps.
_WORK_BETWEEN_LOOKS = 300_000


@frozen(eq=False)
class Ranges:
    """For each of some numbers, its least and greatest value, and whether it can fall and rise."""

    ends: Vector
    has_room: Mask
    # How far off one may be, if rounding leaves it in doubt. It is 0 for the others.
    doubts: Vector


class Vertex:
    """The room around an optimal basis. It scales the machine, which must then stay as it is.

    If rounding hides how much room there is, it raises `Stop`. `poll` is called often, and may too.
    """

    def __init__(self, m: Machine, poll: Callable[[], object] = lambda: None) -> None:
        self._m, self._poll = m, poll
        basis = m.basis.column_of.copy()
        # Any of these may factorize, and so repair the basis. That is likelier before scaling.
        moving.scale(m)
        moving.restore_costs(m)
        moving.restore_bounds(m)
        if m.inverse.updates:
            m.refactorize()
        if (m.basis.column_of != basis).any():
            raise Stop("unverified", "the optimal basis is singular in floating point")
        point = Values(m, m.work.Q, m.basis.x())
        self._prices = prices = Prices(m, m.work.c)
        below, above = point.x - m.work.lower, m.work.upper - point.x
        self._values = Room(self._real(below, point), self._real(above, point), point.error)
        rises, falls = m.basis.can_move(1), m.basis.can_move(-1)
        self._costs = Room(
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
        return bool(Values(m, m.work.P.times(ones), 0 * ones).error.max(initial=0) <= SOUND)

    @property
    def degenerate(self) -> bool:
        """Whether a basic column is on a bound."""
        return bool((self._on_lower | self._on_upper)[self._m.basis.column_of].any())

    def rhs_ranges(self, rows: Indices) -> Ranges:
        """Those of these rows' right-hand sides, in the model's units."""
        m, given = self._m, self._rhs[rows]
        slacks, units = m.first_slack + rows, 1 / m.work.row_scale[rows]
        # A loose row holds until a side meets the activity. A far side would swamp the room.
        activities = self._activities[rows]
        sides = np.column_stack([m.form.row_upper[rows], m.form.row_lower[rows]])
        has_room = np.column_stack([self._values.below[slacks], self._values.above[slacks]]) > 0
        ends = np.where(has_room, activities[:, None] + (given[:, None] - sides), given[:, None])
        errors = self._own_errors(self._values.error[slacks], m.work.Q[rows], units)
        found = Ranges(ends, has_room, _too_large(errors, activities, self._value_unit))
        is_free = (m.work.lower[slacks] == -math.inf) & (m.work.upper[slacks] == math.inf)
        binding = ((m.basis.row_of[slacks] < 0) & ~is_free).nonzero()[0]
        self._step(found, binding, slacks, given, units, of_costs=False)
        return _endless_where(is_free, found)

    def cost_ranges(self, columns: Indices) -> Ranges:
        """Those of these columns' costs, in the model's units and sense."""
        m, work = self._m, self._m.work
        given, units = m.form.c[columns], 1 / (work.column_scale[columns] * work.cost_scale)
        # A nonbasic column holds until it costs what it is worth, however large its penalty.
        worth = work.P.price(self._prices.y)[columns] * units + m.zero
        rooms = np.column_stack([self._costs.below[columns], self._costs.above[columns]])
        ends = np.where(rooms > 0, worth[:, None], given[:, None])
        ends = np.where(rooms == math.inf, _ENDLESS, ends)
        errors = self._own_errors(self._costs.error[columns], work.c[columns], units)
        found = Ranges(ends, rooms > 0, _too_large(errors, worth, self._cost_unit))
        is_fixed = work.lower[columns] == work.upper[columns]
        basic = ((m.basis.row_of[columns] >= 0) & ~is_fixed).nonzero()[0]
        self._step(found, basic, columns, given, units, of_costs=True)
        _endless_where(is_fixed, found)
        return found if m.form.sense > 0 else evolve(found, ends=-found.ends[:, ::-1])

    def _own_errors(self, errors: Vector, given: Vector, units: Vector) -> Vector:
        """The errors of what some numbers are compared with, from those of the differences."""
        if self._m.arithmetic.exact:
            return np.zeros(len(errors))
        own: Vector = np.maximum(errors - 4 * NOISE * abs(given), 0) * units
        return own

    def _step(
        self,
        found: Ranges,
        wanted: Indices,
        columns: Indices,
        given: Vector,
        units: Vector,
        *,
        of_costs: bool,
    ) -> None:
        """Fill in the wanted ranges by a quick answer, and where that will not do by a surer."""
        m, unit = self._m, self._cost_unit if of_costs else self._value_unit
        steps_of = stepper(m, self._costs if of_costs else self._values, of_costs=of_costs)
        at_once = 1 if m.arithmetic.exact else 1 + _WORK_BETWEEN_LOOKS // (len(m.work.P.values) + 1)
        for is_quick in (True, False) if self._is_sound else (False,):
            if not len(wanted):
                return
            parts = []
            for start in range(0, len(wanted), at_once):
                self._poll()
                parts.append(steps_of(columns[wanted[start : start + at_once]], is_quick))
            steps, errors = map(np.concatenate, zip(*parts, strict=True))
            scale = units[wanted, None]
            found.ends[wanted] = ends = given[wanted, None] + steps * scale * [-1, 1]
            found.has_room[wanted] = steps > 0
            errors = errors if m.arithmetic.exact else errors * scale
            found.doubts[wanted] = _too_large(errors, ends, unit).max(axis=1)
            wanted = wanted[found.doubts[wanted] != 0]

    def holds_for_ever(self) -> bool:
        """Whether the basis stays optimal however far t rises."""
        m = self._m
        if m.work.sigma.any():
            prices = Prices(m, m.work.sigma)
            steps, _ = self._costs.steps(cleaned(prices.reduced, prices), None)
            if steps[1] < math.inf:
                return False
        rates = Values(m, m.work.q, m.basis.value_rates())
        leaving = np.maximum(
            np.isfinite(m.work.lower) * (m.work.lower_rate - rates.x),
            np.isfinite(m.work.upper) * (rates.x - m.work.upper_rate),
        )
        return not beyond_error(leaving - NOISE * abs(rates.x), rates).any()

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


def _too_large(errors: Vector, ends: Vector, unit: float) -> Vector:
    """These errors where they are too large for their ends, and 0 elsewhere."""
    if not np.count_nonzero(errors):
        return np.zeros(errors.shape)
    return np.where(errors <= _END_ERROR * np.maximum(abs(ends), unit), 0, errors)


def _endless_where(mask: Mask, found: Ranges) -> Ranges:
    found.ends[mask], found.has_room[mask], found.doubts[mask] = _ENDLESS, True, 0
    return found


def _unit(*vectors: Vector) -> float:
    """What counts as an ordinary size: 1, or less where all these numbers are small."""
    sizes = abs(np.concatenate(vectors))
    return min(float(sizes[sizes < math.inf].max(initial=0)), 1.0) or 1.0
