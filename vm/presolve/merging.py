"""Letting one variable stand for the sum of two."""

from __future__ import annotations

from orchard.vm.model.model import FAR
from orchard.vm.presolve.problem import NEAR, Problem, is_moderate, minus, sign
from orchard.vm.presolve.vertex import BASIC, Step, Vertex


def _has_far_bound(p: Problem, j: int) -> bool:
    return (p.is_bounded(j, 1) and p.upper[j] >= FAR) or (
        p.is_bounded(j, -1) and p.lower[j] <= -FAR
    )


def merge(p: Problem, j: int, k: int, ratio: float) -> None:
    """Variable k, a column or a row, stands for itself and `ratio` times column j."""
    if p.is_fixed(j) or not is_moderate(ratio) or _has_far_bound(p, j) or _has_far_bound(p, k):
        return
    step = MergedColumns()
    step.j, step.k, step.ratio, step.lower, step.upper = j, k, ratio, p.lower[k], p.upper[k]
    p.steps.append(step)
    p.remove(j)
    lower, upper = ratio * p.bound(j, -sign(ratio)), ratio * p.bound(j, sign(ratio))
    p.set_bounds(k, minus(p.lower[k], -lower), minus(p.upper[k], -upper))


class MergedColumns(Step):
    j: int
    k: int
    ratio: float
    # The bounds that k had by itself.
    lower: float
    upper: float

    def undo(self, p: Problem, v: Vertex) -> None:
        """Split the value, with at most one of the two off its bounds."""
        j, k, ratio = self.j, self.k, self.ratio
        total, state = v.x[k], v.state[k]
        v.d[j] = ratio * v.d[k]
        if abs(state) == 1:
            self._seat(p, v, state * sign(ratio), total)
            return
        self._seat(p, v, -1 if p.is_bounded(j, -1) else 1 if p.is_bounded(j, 1) else 0, total)
        side = 1 if v.x[k] > self.upper + NEAR else -1 if v.x[k] < self.lower - NEAR else 0
        if side == 0:
            return
        v.x[k] = self.upper if side > 0 else self.lower
        v.x[j], way = (total - v.x[k]) / ratio, side * sign(ratio)
        if way * (v.x[j] - p.bound(j, way)) > 0:
            self._seat(p, v, way, total)
        else:
            v.state[j], v.state[k] = state, side

    def _seat(self, p: Problem, v: Vertex, side: int, total: float) -> None:
        v.x[self.j], v.state[self.j] = p.bound(self.j, side) if side else 0.0, side
        v.x[self.k] = total - self.ratio * v.x[self.j]

    def redo(self, p: Problem, v: Vertex) -> None:
        if v.state[self.j] == BASIC:
            v.state[self.k] = BASIC
        elif v.state[self.k] != BASIC:
            v.state[self.k] = v.state[self.j] * sign(self.ratio)
