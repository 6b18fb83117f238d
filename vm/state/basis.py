"""Which columns are basic, and where the others stand."""

from __future__ import annotations

import numpy as np
from attrs import define

from orchard.vm.bytecode import COLUMN_MASK, COLUMNS, ROWS, Type
from orchard.vm.kernels.numpy.arithmetic import Arithmetic, finite
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.state.storage import NO_INDICES, NONE, Component, Units, stored
from orchard.vm.state.working_copy import WorkingCopy


@define(eq=False, repr=False)
class LiveBasis(Component):
    """A vertex of the working copy.

    `column_of` and `row_of` undo each other. Each nonbasic column is on the bound that `move` says,
    or at 0 and listed in `free`. `lower` and `upper` are the basic columns' working bounds.
    """

    work: WorkingCopy
    arithmetic: Arithmetic
    # fmt: off
    column_of: Indices = stored(Type("column", "row"), "basis", "the column that is basic there",
                                reserved=True)
    V: Vector = stored(ROWS, "V", "the values of the basic columns", reserved=True,
                       units=Units.BASIC_VALUE, watched=False)
    # fmt: on
    row_of: Indices = stored(Type("row", "column"), watched=False)
    lower: Vector = stored(ROWS, units=Units.BASIC_VALUE, watched=False)
    upper: Vector = stored(ROWS, units=Units.BASIC_VALUE, watched=False)
    # The nonbasic columns' values, and 0 for the basic ones.
    value: Vector = stored(COLUMNS, units=Units.VALUE, watched=False)
    # The way that a nonbasic column can move: 1 from its lower bound, −1 from its upper. It is 0
    # for basic, fixed and free columns.
    move: Vector = stored(COLUMNS)
    # Whether a column's bounds differ, or are about to.
    movable: Mask = stored(COLUMN_MASK, watched=False)
    # A column between far bounds is held at 0 and counts as free, until it has to move.
    free: Indices = NO_INDICES
    # The sum of the squares of the basic columns' numbers tells most bases apart cheaply.
    signature: int = 0
    _excess: Vector | None = None

    def take(self, columns: Indices) -> None:
        """Make these columns basic, in this order. The others must be seated next."""
        self.column_of[:] = columns
        self.row_of[:] = NONE
        self.row_of[columns] = np.arange(len(columns))
        if len(self.free):
            self.free = self.free[self.row_of[self.free] < 0]
        self.signature = int(self.column_of.dot(self.column_of))

    def seat(self, at_upper: Mask, held: Indices) -> None:
        """Put the nonbasic columns on these sides, where there is a bound. V is left stale.

        The columns `held` stay at 0, unless their bounds move.
        """
        work, zero = self.work, self.arithmetic.zero
        is_finite = finite if self.arithmetic.exact else np.isfinite
        has_lower, has_upper = is_finite(work.lower), is_finite(work.upper)
        if len(held):
            held = held[(work.lower_rate[held] == 0) & (work.upper_rate[held] == 0)]
            has_lower[held] = has_upper[held] = False
        nonbasic = self.row_of < 0
        at_upper = nonbasic & has_upper & (at_upper | ~has_lower)
        elsewhere = nonbasic ^ at_upper
        at_lower = elsewhere & has_lower
        self.value.fill(zero)
        np.putmask(self.value, at_lower, work.lower)
        np.putmask(self.value, at_upper, work.upper)
        np.logical_or(work.lower != work.upper, work.lower_rate != work.upper_rate, self.movable)
        ways = at_lower.view(np.int8) - at_upper.view(np.int8)
        self.move[:] = self.arithmetic.numbers(ways * self.movable.view(np.int8))
        self.free = (elsewhere ^ at_lower).nonzero()[0]
        self._copy_bounds()

    def _copy_bounds(self) -> None:
        self.lower[:] = self.work.lower[self.column_of]
        self.upper[:] = self.work.upper[self.column_of]

    def set_values(self, V: Vector) -> None:
        self.V[:] = V
        self.note_values()

    def move_values(self, fall: Vector | Scalar) -> None:
        self.V -= fall
        self._excess = None

    def note_values(self) -> None:
        """V or its bounds have changed."""
        self._excess = None

    def excess(self) -> Vector:
        """How far V is outside its bounds; negative inside them."""
        if self._excess is None:
            self._excess = np.maximum(self.lower - self.V, self.V - self.upper)
        return self._excess

    def x(self) -> Vector:
        values = self.value.copy()
        values[self.column_of] = self.V
        return values

    def value_rates(self) -> Vector:
        """How fast each nonbasic column is carried along by its bound."""
        rates = np.where(self.move < 0, self.work.upper_rate, self.work.lower_rate)
        rates[self.column_of] = rates[self.free] = self.arithmetic.zero
        return rates

    def follow_bounds(self, step: Scalar) -> None:
        """Catch up with working bounds that have been shifted by this step."""
        self.value += step * self.value_rates()
        self._copy_bounds()

    def can_move(self, way: int) -> Mask:
        mask: Mask = self.move == way
        mask[self.free] = True
        return mask

    def span(self, j: int, way: int) -> Scalar:
        """How far nonbasic column j can move up (1) or down (−1) before it meets a bound."""
        if not self.movable[j]:
            return self.arithmetic.zero
        value: Scalar = self.value[j]
        span: Scalar = self.work.upper[j] - value if way > 0 else value - self.work.lower[j]
        return span

    def release(self, j: int, way: int) -> None:
        """Let a column that is held at 0 set out for a bound."""
        self.move[j], self.free = self.arithmetic.number(way), self.free[self.free != j]

    def flip(self, columns: Indices | int, targets: Vector | Scalar, fall: Vector) -> None:
        """Put these nonbasic columns on their other bounds, by which V falls."""
        self.move_values(fall)
        self.value[columns], self.move[columns] = targets, -self.move[columns]

    def exchange(self, r: int, s: int, step: Scalar, Y: Vector, target: Scalar, side: int) -> None:
        """Move s by the step and into row r, whose column stays at the target, on this side."""
        work, move, value = self.work, self.move, self.value
        leaving, zero = self.column_of.item(r), self.arithmetic.zero
        self.move_values(step * Y)
        self.V[r] = value[s] + step
        if len(self.free) and not move[s]:
            self.free = self.free[self.free != s]
        if not side:
            self.free = np.union1d(self.free, [leaving])
        self.column_of[r], self.row_of[s], self.row_of[leaving] = s, r, NONE
        self.lower[r], self.upper[r] = work.lower[s], work.upper[s]
        value[s], value[leaving] = zero, target
        move[s], move[leaving] = zero, zero - side if self.movable[leaving] else zero
        self.signature += s * s - leaving * leaving


def in_rows(columns: Indices, old: Indices, width: int) -> Indices:
    """The columns in such an order that those of the old basis keep their rows, if they can."""
    if len(columns) != len(old):
        return columns
    is_basic, was_basic = np.zeros(width, bool), np.zeros(width, bool)
    is_basic[columns] = was_basic[old] = True
    order = old.copy()
    order[~is_basic[old]] = columns[~was_basic[columns]]
    return order
