"""The steps that several reductions share, each with its inverse."""

from __future__ import annotations

from orchard.vm.model.model import FAR
from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.problem import NEAR, Problem, is_moderate, minus, sign
from orchard.vm.presolve.vertex import BASIC, Step, Vertex


def drop_row(p: Problem, row: int) -> None:
    step = DroppedRow()
    step.row = row
    p.steps.append(step)
    p.remove(row)


class DroppedRow(Step):
    row: int

    def undo(self, p: Problem, v: Vertex) -> None:
        v.x[self.row], v.d[self.row], v.state[self.row] = v.activity(p, self.row), 0.0, BASIC


def can_fix(p: Problem, j: int, way: int) -> bool:
    return abs(p.bound(j, way)) < FAR


def fix_column(p: Problem, j: int, way: int) -> None:
    """Put a column on a bound for good."""
    step = FixedColumn()
    step.j, step.way = j, way
    p.steps.append(step)
    value = p.bound(j, way)
    if value:
        p.constant += p.cost[j] * value
        for e in range(p.entries(j), p.lines.end[j]):
            p.shift(p.lines.other[e], p.lines.value[e] * value)
    p.remove(j)


class FixedColumn(Step):
    j: int
    way: int

    def undo(self, p: Problem, v: Vertex) -> None:
        j = self.j
        v.x[j], v.d[j], v.state[j] = p.bound(j, self.way), v.reduced_cost(p, j), self.way
        v.add_to_rows(p, j, v.x[j])


def hand_over_bounds(p: Problem, j: int, k: int, ratio: float, offset: float, row: int) -> bool:
    """Where variable j is ratio × variable k + offset, let k's bounds do for both.

    `row` is the equation that says so, if one does. If the bounds conflict, or the two are in
    units too far apart, nothing is done.
    """
    if not is_moderate(ratio):
        return False
    way = sign(ratio)
    lower = minus(p.bound(j, -way), offset) / ratio
    upper = minus(p.bound(j, way), offset) / ratio
    near = NEAR / max(abs(ratio), 1.0)
    if lower > p.upper[k] + near or upper < p.lower[k] - near:
        return False
    gives_lower: bool = lower > p.lower[k] + near
    gives_upper: bool = upper < p.upper[k] - near
    if gives_lower or gives_upper:
        lower = lower if gives_lower else p.lower[k]
        upper = upper if gives_upper else p.upper[k]
        if upper - lower <= near:
            lower = upper = upper if gives_lower else lower
        p.set_aside(k)
        p.set_bounds(k, lower, upper)
        step = HandedBounds()
        step.j, step.k, step.ratio, step.row = j, k, ratio, row
        step.gives_lower, step.gives_upper, step.fixes = gives_lower, gives_upper, lower == upper
        p.steps.append(step)
    return True


class HandedBounds(Step):
    j: int
    k: int
    ratio: float
    row: int
    gives_lower: bool
    gives_upper: bool
    fixes: bool

    def undo(self, p: Problem, v: Vertex) -> None:
        """If k stands on a bound that is really j's, then it is j that is nonbasic."""
        j, k = self.j, self.k
        if v.state[k] == BASIC:
            return
        if self.fixes:
            v.state[k] = -sign(v.d[k]) if v.d[k] else (1 if self.gives_lower else -1)
        way = v.state[k]
        if (way < 0 and self.gives_lower) or (way > 0 and self.gives_upper):
            v.d[j] = v.d[k] / self.ratio
            if self.row != NONE:
                for e in range(p.lines.start[self.row], p.lines.end[self.row]):
                    if p.lines.other[e] == k:
                        v.d[self.row] += v.d[k] / p.lines.value[e]
            v.exchange(k, j, way * sign(self.ratio))

    def redo(self, p: Problem, v: Vertex) -> None:
        if v.state[self.j] != BASIC and v.state[self.k] == BASIC:
            v.exchange(self.j, self.k, v.state[self.j] * sign(self.ratio))


def _charge_to_row(p: Problem, row: int, dual: float, value: float) -> None:
    """Take this multiple of a row, whose activity has this value, off the costs."""
    if dual:
        p.constant += dual * value
        for e in range(p.entries(row), p.lines.end[row]):
            k = p.lines.other[e]
            p.cost[k] = minus(p.cost[k], dual * p.lines.value[e])


def substitute(p: Problem, j: int, row: int, side: int) -> None:
    """Solve a row, at this side, for a column whose bounds are not needed, and take both out."""
    lines = p.lines
    a, value = lines.value[lines.find(row, j)], p.bound(row, side)
    step = Substitution()
    step.j, step.row, step.side, step.a = j, row, side, a
    p.steps.append(step)
    p.remove(j)
    _charge_to_row(p, row, p.cost[j] / a, value)
    p.remove(row)
    for e in range(lines.start[j], lines.end[j]):
        target, factor = lines.other[e], lines.value[e] / a
        if target != row:
            p.shift(target, factor * value)
            for f in range(p.entries(row), lines.end[row]):
                p.add_to_entry(target, lines.other[f], -factor * lines.value[f])


class Substitution(Step):
    j: int
    row: int
    side: int
    a: float

    def undo(self, p: Problem, v: Vertex) -> None:
        j, row = self.j, self.row
        value = p.bound(row, self.side)
        v.x[j], v.d[j], v.state[j] = (value - v.activity(p, row)) / self.a, 0.0, BASIC
        v.add_to_rows(p, j, value / self.a)
        v.d[row] = 0.0
        v.x[row], v.d[row], v.state[row] = value, v.reduced_cost(p, j) / self.a, self.side
