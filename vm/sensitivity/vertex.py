"""How far one right-hand side, cost or bound can move before a basis stops being optimal."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from orchard.vm.clock import poll
from orchard.vm.kernels.matrix import with_slacks
from orchard.vm.kernels.modular import Singular
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Written, problem_of
from orchard.vm.sensitivity.chains import chain_stepper
from orchard.vm.sensitivity.steps import (
    RESOLUTION,
    Room,
    Stepper,
    quick_stepper,
    sure_stepper,
    zero_stepper,
)
from orchard.vm.state.machine import Machine

# The most that the end of a range may be off by, relative to its size.
_END_ERROR = 1e-6
_ENDLESS = (-math.inf, math.inf)
# Fewer steps than these do not repay a stepper that finds all of its steps at once.
_MANY = 1000
# So many ties are tried for a step that has length, in batches of this size.
_TRIED, _BATCH = 96, 8


@frozen(eq=False)
class Ranges:
    """For each of some numbers, its least and greatest value, and whether it can fall and rise."""

    ends: Vector
    has_room: Mask
    # How far off one may be, if rounding leaves it in doubt. It is 0 for the others.
    doubts: Vector


class Vertex:
    """The room around an optimal basis. It scales the machine, which must then stay as it is.

    It raises `Singular` if the basis is beyond floats.
    """

    def __init__(self, m: Machine) -> None:
        self._m = m
        basis = m.basis.column_of.copy()
        # These may factorize, and so repair the basis.
        moving.scale(m)
        if is_altered(m):
            moving.restore_bounds(m)
        if m.inverse.updates:
            m.refactorize()
        if (m.basis.column_of != basis).any():
            raise Singular
        self._solver = solver = BasisSolver(m)
        problem, units = problem_of(m, m.work.rhs_t, m.work.cost_t), m.work.column_scale
        sides = m.at_upper_by_value(), m.basis.free
        z, below, above, _ = solver.values(problem.lower, problem.upper, *sides, None)
        reduced = solver.prices(problem.costs) * units * m.work.cost_scale
        if solver.needs_exact_arithmetic and not m.arithmetic.exact:
            raise Singular
        # A model that is solved as it was meant may be just outside its bounds.
        self._values = Room(np.maximum(below / units, m.zero), np.maximum(above / units, m.zero))
        self._costs = Room(
            np.where(m.basis.can_move(1), np.maximum(reduced, m.zero), math.inf),
            np.where(m.basis.can_move(-1), np.maximum(-reduced, m.zero), math.inf),
        )
        # The columns of P that are on their lower bounds, and on their upper.
        self._on_lower, self._on_upper = self._values.below == 0, self._values.above == 0
        self._z, self._reduced = z, reduced
        self._steppers: dict[tuple[object, bool], Stepper | None] = {}
        # What each nonbasic column is worth is its reduced cost if it were free of charge.
        is_basic, costs = np.append(m.basis.row_of >= 0, False), problem.costs
        exact = {j: fraction for j, fraction in costs.exact.items() if is_basic[j]}
        self._worth = m.zero - solver.prices(
            Written(np.where(is_basic, costs.floats, m.zero), exact)
        )
        self._rhs = m.arithmetic.read(m.model.rhs, "rhs", m.model.exact_values)
        self._cost_unit, self._value_unit = units_of(m.model)

    @property
    def degenerate(self) -> bool:
        """Whether a basic column is on a bound."""
        return bool((self._on_lower | self._on_upper)[self._m.basis.column_of].any())

    def exports(self, ends: Vector) -> Vector:
        """In the numbers that a user gets."""
        return self._m.arithmetic.exports(ends + self._m.zero)

    def rhs_ranges(self, rows: Indices) -> Ranges:
        """Those of these rows' right-hand sides, in the model's units."""
        m, given = self._m, self._rhs[rows]
        slacks, units = m.first_slack + rows, 1 / m.work.row_scale[rows]
        # A loose row holds until a side meets the activity. A far side would swamp the room.
        activities = m.zero - self._z[slacks]
        sides = np.column_stack([m.form.row_upper[rows], m.form.row_lower[rows]])
        has_room = np.column_stack([self._values.below[slacks], self._values.above[slacks]]) > 0
        spans = given[:, None] - sides
        ends = np.where(has_room, activities[:, None] + spans, given[:, None])
        errors = np.zeros(ends.shape)
        if not m.arithmetic.exact:
            # A span is the difference of two rounded numbers.
            is_rounded = has_room & finite(sides) & (spans != 0)
            errors[is_rounded] = RESOLUTION * (abs(given[:, None]) + abs(spans))[is_rounded]
        found = Ranges(ends, has_room, _too_large(errors, ends, self._value_unit))
        is_free = ~finite(sides[:, 0]) & ~finite(sides[:, 1])
        binding = ((m.basis.row_of[slacks] < 0) & ~is_free).nonzero()[0]
        self._step(found, binding, slacks, given, units, of_costs=False)
        return _endless_where(is_free, found)

    def cost_ranges(self, columns: Indices) -> Ranges:
        """Those of these columns' costs, in the model's units and sense."""
        m, work = self._m, self._m.work
        given, units = m.form.c[columns], 1 / (work.column_scale[columns] * work.cost_scale)
        # A nonbasic column holds until it costs what it is worth, however large its penalty.
        worth = self._worth[columns]
        rooms = np.column_stack([self._costs.below[columns], self._costs.above[columns]])
        ends = np.where(rooms > 0, worth[:, None], given[:, None])
        ends = np.where(rooms == math.inf, _ENDLESS, ends)
        found = Ranges(ends, rooms > 0, np.zeros(len(columns)))
        is_fixed = m.form.lower[columns] == m.form.upper[columns]
        basic = ((m.basis.row_of[columns] >= 0) & ~is_fixed).nonzero()[0]
        self._step(found, basic, columns, given, units, of_costs=True)
        _endless_where(is_fixed, found)
        return found if m.form.sense > 0 else _negated(found)

    def bound_ranges(self, columns: Indices, *, upper: bool) -> Ranges:
        """Those of these columns' lower bounds or upper bounds, in the model's units."""
        m, x, way = self._m, self._z[columns], -1 if upper else 1
        low, high = m.form.lower[columns], m.form.upper[columns]
        # These are ranges of minus the bound, which steps as a right-hand side does.
        given, ends = -(high if upper else low), np.empty((len(columns), 2), x.dtype)
        # A bound that does not hold its column can move until it meets the value.
        ends[:] = _ENDLESS
        ends[:, int(upper)] = -np.clip(x, low, high)
        found = Ranges(ends, ends != given[:, None], np.zeros(len(columns)))
        # A fixed column is held by the bound that it presses against.
        sides = np.where(low == high, self._reduced[columns], m.basis.move[columns])
        held = (way * sides > 0).nonzero()[0]
        self._step(found, held, columns, given, m.work.column_scale[columns], of_costs=False)
        # Neither bound can pass the other.
        if upper:
            ends[:, 1] = np.minimum(ends[:, 1], -low)
        else:
            ends[:, 0] = np.maximum(ends[:, 0], -high)
        return _negated(found)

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
        unit = self._cost_unit if of_costs else self._value_unit
        for kind in (chain_stepper, zero_stepper, quick_stepper, sure_stepper):
            fewest = _MANY if kind in (chain_stepper, zero_stepper) else 1
            if not len(wanted):
                return
            if len(wanted) < fewest and (kind, of_costs) not in self._steppers:
                continue
            if (steps_of := self._stepper(kind, of_costs)) is None:
                continue
            poll()
            (steps, errors), scale = steps_of(columns[wanted]), units[wanted, None]
            found.ends[wanted] = ends = given[wanted, None] + steps * scale * [-1, 1]
            found.has_room[wanted] = steps > 0
            errors = errors if self._m.arithmetic.exact else errors * scale
            found.doubts[wanted] = _too_large(errors, ends, unit)
            wanted = wanted[found.doubts[wanted] != 0]

    def _stepper(self, kind: Callable[..., Stepper | None], of_costs: bool) -> Stepper | None:
        if (kind, of_costs) not in self._steppers:
            room = self._costs if of_costs else self._values
            self._steppers[kind, of_costs] = kind(self._m, self._solver, room, of_costs)
        return self._steppers[kind, of_costs]

    def ties(self, of_duals: bool) -> Mask:
        """For each column of P, whether it is tied for a step back, and for one forth.

        Any other optimal plan moves some nonbasic column whose reduced cost is 0. Any other
        optimal duals give a reduced cost to some basic column that is on a bound.
        """
        room, is_basic = self._values if of_duals else self._costs, self._m.basis.row_of >= 0
        ties: Mask = np.array([room.below == 0, room.above == 0]) & (is_basic == of_duals)
        return ties

    def finds_other_optimum(self, of_duals: bool) -> bool:
        """Whether one of a few ties surely has a step of some length. False proves nothing."""
        ties, steps_of = self.ties(of_duals), self._stepper(quick_stepper, of_duals)
        assert steps_of
        tied = (ties[0] | ties[1]).nonzero()[0]
        tried = tied[:: 1 + len(tied) // _TRIED]
        for first in range(batches := math.ceil(len(tried) / _BATCH)):
            steps, errors = steps_of(columns := tried[first::batches].copy())
            if ((steps > 2 * errors) & ties[:, columns].T).any():
                return True
        return False

    def face(self) -> Model:
        """The moves that keep the plan optimal, as P z = 0 with bounds of 0 and no costs."""
        m, is_basic = self._m, self._m.basis.row_of >= 0
        can_rise, can_fall = self.ties(of_duals=False) | is_basic & ~self.ties(of_duals=True)[::-1]
        _, starts, rows, values = with_slacks(m.model.coefficients)
        written = m.model.exact_values
        return Model(
            matrix=Coefficients(values, rows, starts, (m.height, m.width)),
            costs=np.zeros(m.width),
            lower=np.where(can_fall, -math.inf, 0.0),
            upper=np.where(can_rise, math.inf, 0.0),
            row_lower=np.zeros(m.height),
            row_upper=np.zeros(m.height),
            column_names=tuple(map(str, range(m.width))),
            row_names=m.model.row_names,
            exact_values={entry: written[entry] for entry in written if entry[0] == "matrix"},
        )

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
    """For each range, the larger of the errors that are too large for its ends, or else 0."""
    if not np.count_nonzero(errors):
        return np.zeros(len(ends))
    allowed = _END_ERROR * np.maximum(np.where(finite(ends), abs(ends), 0), unit)
    doubts: Vector = np.where(errors <= allowed, 0, errors).max(axis=1)
    return doubts


def _negated(found: Ranges) -> Ranges:
    return Ranges(-found.ends[:, ::-1], found.has_room[:, ::-1], found.doubts)


def _endless_where(mask: Mask, found: Ranges) -> Ranges:
    found.ends[mask], found.has_room[mask], found.doubts[mask] = _ENDLESS, True, 0
    return found


def units_of(model: Model) -> tuple[float, float]:
    """An ordinary size for a cost of this model, and for a value."""
    return _unit(model.costs), _unit(model.lower, model.upper, model.row_lower, model.row_upper)


def _unit(*vectors: Vector) -> float:
    """What counts as an ordinary size: 1, or less where all these numbers are small."""
    sizes = abs(np.concatenate(vectors))
    return min(float(sizes[sizes < math.inf].max(initial=0)), 1.0) or 1.0
