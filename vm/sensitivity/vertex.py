"""How far one right-hand side or cost can move before a basis stops being optimal."""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve, frozen

from orchard.vm.clock import poll
from orchard.vm.kernels.modular import Singular
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Written, problem_of
from orchard.vm.sensitivity.chains import chain_stepper
from orchard.vm.sensitivity.steps import RESOLUTION, Room, quick_stepper, sure_stepper
from orchard.vm.state.machine import Machine

# The most that the end of a range may be off by, relative to its size.
_END_ERROR = 1e-6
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
        self._activities = m.zero - z[m.first_slack :]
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
        activities = self._activities[rows]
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
        return found if m.form.sense > 0 else evolve(found, ends=-found.ends[:, ::-1])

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
        room = self._costs if of_costs else self._values
        at_once = 1 + _WORK_BETWEEN_LOOKS // (len(m.work.P.values) + 1)
        for stepper in (chain_stepper, quick_stepper, sure_stepper):
            if not len(wanted):
                return
            if (steps_of := stepper(m, self._solver, room, of_costs)) is None:
                continue
            parts = []
            for start in range(0, len(wanted), at_once):
                poll()
                parts.append(steps_of(columns[wanted[start : start + at_once]]))
            steps, errors = map(np.concatenate, zip(*parts, strict=True))
            scale = units[wanted, None]
            found.ends[wanted] = ends = given[wanted, None] + steps * scale * [-1, 1]
            found.has_room[wanted] = steps > 0
            errors = errors if m.arithmetic.exact else errors * scale
            found.doubts[wanted] = _too_large(errors, ends, unit)
            wanted = wanted[found.doubts[wanted] != 0]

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
