"""A row is not needed if the bounds that other rows put on its columns already keep to it."""

from __future__ import annotations

from math import inf

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.memory import Arena
from orchard.vm.presolve.problem import NEAR, Problem, sign
from orchard.vm.presolve.steps import drop_row


def remove_implied_rows(p: Problem) -> None:
    implied = ImpliedBounds(p)
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        if not p.is_fixed(row) and implied.meet(p, row, 1) and implied.meet(p, row, -1):
            drop_row(p, row)


class ImpliedBounds:
    """The tightest that one row gives each column, found when it is first asked for."""

    arena: Arena
    # Column j's lower bound is at 2 j, and its upper at 2 j + 1.
    bounds: list[float]
    # The row that gives it; NONE for the column's own bound, and 0 if it is not yet known.
    sources: list[int]

    def __init__(self, p: Problem) -> None:
        arena = self.arena = Arena()
        self.bounds, self.sources = arena.reals(2 * p.n), arena.ints(2 * p.n)

    def meet(self, p: Problem, row: int, side: int) -> bool:
        if not p.is_bounded(row, side):
            return True
        reach = 0.0
        for e in range(p.entries(row), p.lines.end[row]):
            a = p.lines.value[e]
            reach += a * self._bound(p, p.lines.other[e], side * sign(a), row)
            if side * reach == inf:
                return False
        return side * (reach - p.bound(row, side)) <= NEAR

    def _bound(self, p: Problem, j: int, way: int, row: int) -> float:
        """One that rests neither on this row nor on one that has gone."""
        at = 2 * j + (way > 0)
        source = self.sources[at]
        if source == 0 or (source != NONE and p.is_gone[source]):
            self.bounds[at], self.sources[at] = p.bound(j, way), NONE
            for e in range(p.entries(j), p.lines.end[j]):
                bound = p.implied(j, e, way)
                if way * bound < way * self.bounds[at]:
                    self.bounds[at], self.sources[at] = bound, p.lines.other[e]
        return p.bound(j, way) if self.sources[at] == row else self.bounds[at]
