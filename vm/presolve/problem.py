"""A model in the course of being reduced."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import FAR
from orchard.vm.model.numbers import Vector
from orchard.vm.presolve.agenda import Agenda
from orchard.vm.presolve.lines import NONE, Lines
from orchard.vm.presolve.memory import Arena, copied_reals, ints_of, reals_of
from orchard.vm.presolve.sums import Sums

# Bounds this near each other are taken to meet. It is well below the simplex method's tolerance.
NEAR = 1e-9
# A column that a row keeps this far from its bound is never nonbasic there.
WELL_INSIDE = 1e-6
# Less than this share of the terms of a difference is only their rounding error.
NOISE = 1e-12


def minus(a: float, b: float) -> float:
    return 0.0 if abs(a - b) < NOISE * abs(b) else a - b


def is_moderate(a: float) -> bool:
    """Whether a step may multiply and divide by it, with no fear of overflow."""
    return 1 / FAR < abs(a) < FAR


def sign(a: float) -> int:
    return (a > 0) - (a < 0)


class Problem:
    """Minimize cost·x. Each line has a variable with bounds: a column's value, or a row's activity.

    A *way* is 1 for up and −1 for down. A line that is gone keeps its bounds, its cost and its
    entries as they were when it went, which is what postsolve needs.
    """

    arena: Arena
    lines: Lines
    # The numbers of columns and of lines, with those that are gone.
    n: int
    size: int
    lower: list[float]
    upper: list[float]
    cost: list[float]
    constant: float
    is_gone: list[int]
    rows_gone: int
    columns_gone: int
    # The extremes of each row's activity within its columns' bounds.
    least: Sums
    most: Sums
    # The columns that are left out of those sums until the next visit, and how many there are.
    is_aside: list[int]
    aside: int
    agenda: Agenda
    # What has been done, in order. Each is a `Step`.
    steps: list[Any]

    def __init__(self, matrix: Coefficients, costs: Vector, lower: Vector, upper: Vector) -> None:
        """The costs and the bounds are those of all the lines."""
        self.n, self.size, self.arena = matrix.shape[1], len(costs), Arena()
        n, size, count = self.n, self.size, len(matrix.data)
        self.cost = copied_reals(costs, self.arena)
        self.lower, self.upper = copied_reals(lower, self.arena), copied_reals(upper, self.arena)
        self.is_gone, self.rows_gone, self.columns_gone = self.arena.ints(size), 0, 0
        self.least, self.most = Sums(size - n, -inf), Sums(size - n, inf)
        self.is_aside, self.aside = self.arena.ints(n), 0
        self.agenda, self.steps, self.constant = Agenda(size, count), [], 0.0
        lengths = np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=size - n)
        self.lines = Lines(np.concatenate(lengths, dtype=np.int32))
        starts, rows = ints_of(matrix.indptr, n + 1), ints_of(matrix.indices, count)
        values = reals_of(matrix.data, count)
        self.visit_columns()
        while self.advance():
            j = self.agenda.line
            for e in range(starts[j], starts[j + 1]):
                self.lines.insert(j, n + rows[e], values[e])
            self._count_column(j, 1)

    def visit_columns(self) -> None:
        self._visit(0, self.n)

    def visit_rows(self) -> None:
        self._visit(self.n, self.size)

    def _visit(self, first: int, last: int) -> None:
        for j in range(self.n if self.aside else 0):
            if self.is_aside[j] and not self.is_gone[j]:
                self.is_aside[j] = False
                self._count_column(j, 1)
        self.aside = 0
        self.agenda.begin(first, last, self.is_gone)

    def set_aside(self, line: int) -> None:
        """Let a column's bounds change often, at no cost. Its rows' reach is wrong meanwhile."""
        if line < self.n and not self.is_aside[line]:
            self._count_column(line, -1)
            self.is_aside[line] = True
            self.aside += 1

    def advance(self) -> bool:
        """Go on to `agenda.line`. A line that loses an entry is visited again."""
        return self.agenda.advance(self.is_gone)

    def entries(self, line: int) -> int:
        """Where the line's entries start, for a pass over them, which counts as work."""
        self.agenda.work += self.lines.length(line)
        return self.lines.start[line]

    def has_moderate_entries(self, line: int) -> bool:
        for e in range(self.entries(line), self.lines.end[line]):
            if not is_moderate(self.lines.value[e]):
                return False
        return True

    def bound(self, line: int, way: int) -> float:
        return self.upper[line] if way > 0 else self.lower[line]

    def is_bounded(self, line: int, way: int) -> bool:
        return abs(self.bound(line, way)) < inf

    def is_fixed(self, line: int) -> bool:
        return self.lower[line] == self.upper[line]

    def is_lock(self, e: int, way: int) -> bool:
        """Whether the row of this entry has a side that can stop its column going this way."""
        return self.is_bounded(self.lines.other[e], way * sign(self.lines.value[e]))

    def only_lock(self, j: int, way: int) -> int:
        """If the column loses nothing by going this way, and just one row stops it: that entry."""
        if way * self.cost[j] > 0:
            return NONE
        lock = NONE
        for e in range(self.entries(j), self.lines.end[j]):
            if self.is_lock(e, way):
                if lock != NONE:
                    return NONE
                lock = e
        return lock

    def reach(self, row: int, way: int, term: float) -> float:
        """How far the row's activity can go this way, without this one of its terms."""
        if way > 0:
            return self.most.without(row - self.n, term)
        return self.least.without(row - self.n, term)

    def implied(self, j: int, e: int, way: int) -> float:
        """The bound that the row of this entry puts on its column."""
        row, a = self.lines.other[e], self.lines.value[e]
        side = way * sign(a)
        if not self.is_bounded(row, side):
            return way * inf
        return (self.bound(row, side) - self.reach(row, -side, a * self.bound(j, -way))) / a

    def is_implied(self, j: int, way: int, margin: float) -> bool:
        """Whether the column has no bound this way, or a row keeps it this far inside it."""
        if not self.is_bounded(j, way):
            return True
        for e in range(self.entries(j), self.lines.end[j]):
            if way * (self.bound(j, way) - self.implied(j, e, way)) >= margin:
                return True
        return False

    def set_bounds(self, line: int, lower: float, upper: float) -> None:
        if line < self.n:
            self._count_column(line, -1)
        self.lower[line], self.upper[line] = lower, upper
        if line < self.n:
            self._count_column(line, 1)

    def shift(self, row: int, amount: float) -> None:
        """Take a constant term out of the row."""
        is_equation = self.is_fixed(row)
        self.lower[row] = minus(self.lower[row], amount)
        self.upper[row] = self.lower[row] if is_equation else minus(self.upper[row], amount)

    def add_to_entry(self, row: int, j: int, change: float) -> None:
        lines = self.lines
        self.agenda.work += min(lines.length(row), lines.length(j))
        e = lines.find(row, j)
        if e == NONE:
            # It may have underflowed.
            if change:
                lines.insert(row, j, change)
                self._count(row, j, change, 1)
            return
        self._count(row, j, lines.value[e], -1)
        a = minus(lines.value[e], -change)
        if a == 0:
            lines.delete(e)
        else:
            lines.value[e] = lines.value[lines.twin[e]] = a
            self._count(row, j, a, 1)

    def remove(self, line: int) -> None:
        if line < self.n:
            self._count_column(line, -1)
            self.columns_gone += 1
        else:
            self.rows_gone += 1
        for e in range(self.entries(line), self.lines.end[line]):
            self.agenda.add(self.lines.other[e])
        self.lines.detach(line)
        self.is_gone[line] = True

    def _count_column(self, j: int, times: int) -> None:
        if not self.is_aside[j]:
            for e in range(self.entries(j), self.lines.end[j]):
                self._count(self.lines.other[e], j, self.lines.value[e], times)

    def _count(self, row: int, j: int, a: float, times: int) -> None:
        if self.is_aside[j]:
            return
        self.least.add(row - self.n, a * (self.lower[j] if a > 0 else self.upper[j]), times)
        self.most.add(row - self.n, a * (self.upper[j] if a > 0 else self.lower[j]), times)
