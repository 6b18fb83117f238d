"""A column whose reduced cost has one sign, whatever the duals are, stays on a bound."""

from __future__ import annotations

from math import inf

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.memory import Arena
from orchard.vm.presolve.problem import NEAR, WELL_INSIDE, Problem, minus, sign
from orchard.vm.presolve.steps import can_fix, drop_row, fix_column
from orchard.vm.presolve.vertex import BASIC, Step, Vertex


def remove_dominated_columns(p: Problem) -> None:
    duals = Duals(p)
    p.visit_columns()
    while p.advance():
        duals.learn_from(p, p.agenda.line, 1)
        duals.learn_from(p, p.agenda.line, -1)
    p.visit_columns()
    while p.advance():
        if not _settle(p, duals, p.agenda.line, -1):
            _settle(p, duals, p.agenda.line, 1)


def _settle(p: Problem, duals: Duals, j: int, way: int) -> bool:
    """Remove the column if moving it this way never does harm."""
    harm = duals.most_harm(p, j, way)
    # A column that the duals' limits rest on must not be judged by them.
    if harm > 0 or (harm == 0 and duals.is_source[j]):
        return False
    if can_fix(p, j, way):
        fix_column(p, j, way)
    elif p.cost[j] == 0 and not p.is_bounded(j, way) and _is_unlocked(p, j, way):
        _loosen(p, j, way)
    return p.is_gone[j] != 0


def _is_unlocked(p: Problem, j: int, way: int) -> bool:
    for e in range(p.entries(j), p.lines.end[j]):
        if p.is_lock(e, way):
            return False
    return p.has_moderate_entries(j)


class Duals:
    """Limits on each row's dual: from the sides that it has, and from its columns."""

    arena: Arena
    low: list[float]
    high: list[float]
    is_source: list[int]

    def __init__(self, p: Problem) -> None:
        arena = self.arena = Arena()
        self.low, self.high = arena.reals(p.size), arena.reals(p.size)
        self.is_source = arena.ints(p.n)
        for row in range(p.n, p.size):
            self.low[row] = -inf if p.is_bounded(row, 1) else 0.0
            self.high[row] = inf if p.is_bounded(row, -1) else 0.0

    def learn_from(self, p: Problem, j: int, way: int) -> None:
        """A column that can always go on this way must not gain by that."""
        if p.is_bounded(j, way) and not (
            p.lines.length(j) == 1 and p.is_implied(j, way, WELL_INSIDE)
        ):
            return
        # What it may gain beyond the least, and the one entry whose dual has no limit, if any.
        spare, unlimited = way * p.cost[j], NONE
        for e in range(p.entries(j), p.lines.end[j]):
            gain = self._least_gain(p, e, way)
            if gain > -inf:
                spare = minus(spare, gain)
            elif unlimited == NONE:
                unlimited = e
            else:
                return
        if unlimited != NONE:
            self._limit(p, j, unlimited, way, spare)
        elif spare >= 0:
            for e in range(p.lines.start[j], p.lines.end[j]):
                self._limit(p, j, e, way, minus(spare, -self._least_gain(p, e, way)))

    def _least_gain(self, p: Problem, e: int, way: int) -> float:
        row, a = p.lines.other[e], way * p.lines.value[e]
        return a * (self.low[row] if a > 0 else self.high[row])

    def _limit(self, p: Problem, j: int, e: int, way: int, gain: float) -> None:
        row, a = p.lines.other[e], way * p.lines.value[e]
        limit = gain / a
        # Past the other limit there is no dual solution at all.
        if a > 0 and self.low[row] <= limit < self.high[row]:
            self.high[row], self.is_source[j] = limit, True
        elif a < 0 and self.low[row] < limit <= self.high[row]:
            self.low[row], self.is_source[j] = limit, True

    def most_harm(self, p: Problem, j: int, way: int) -> float:
        """The most that moving the column this way can cost, within the limits."""
        gain = 0.0
        for e in range(p.entries(j), p.lines.end[j]):
            gain += self._least_gain(p, e, way)
            if gain == -inf:
                return inf
        return minus(way * p.cost[j], gain)


def _loosen(p: Problem, j: int, way: int) -> None:
    """The column can go on for nothing until all its rows are met, so they go with it."""
    step = Loosening()
    step.j, step.way = j, way
    p.steps.append(step)
    p.remove(j)
    for e in range(p.lines.start[j], p.lines.end[j]):
        drop_row(p, p.lines.other[e])


class Loosening(Step):
    j: int
    way: int

    def undo(self, p: Problem, v: Vertex) -> None:
        """The column goes just as far as its neediest row asks."""
        j, way = self.j, self.way
        value, binding, binding_side = p.bound(j, -way), NONE, 0
        for e in range(p.lines.start[j], p.lines.end[j]):
            row, a = p.lines.other[e], p.lines.value[e]
            side = -way * sign(a)
            needed = (p.bound(row, side) - v.x[row]) / a
            if p.is_bounded(row, side) and way * (needed - value) > NEAR:
                value, binding, binding_side = needed, row, side
        v.x[j], v.d[j], v.state[j] = value, 0.0, -way
        if binding != NONE:
            v.state[j], v.state[binding] = BASIC, binding_side
        elif abs(value) == inf:
            v.x[j], v.state[j] = 0.0, 0
        v.add_to_rows(p, j, v.x[j])
