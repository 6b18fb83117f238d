"""A basic solution on its way through the steps of presolve, in either direction."""

from __future__ import annotations

from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.memory import Arena, copied_ints, copied_reals
from orchard.vm.presolve.problem import Problem

# Where a variable stands, besides −1 and 1 for its bounds, and 0 for nonbasic at zero.
BASIC = 2


class Vertex:
    """Each line's value, reduced cost and state. A row's reduced cost is its dual.

    For a proof of infeasibility the reduced costs are the proof's, and the model's costs have a
    weight of 0. The basic variable that cannot reach its bound is then the `culprit`, and its state
    is that bound.
    """

    arena: Arena
    x: list[float]
    d: list[float]
    state: list[int]
    culprit: int
    cost_weight: float

    def __init__(self, x: Vector, d: Vector, state: Indices, culprit: int) -> None:
        arena = self.arena = Arena()
        self.x, self.d = copied_reals(x, arena), copied_reals(d, arena)
        self.state = copied_ints(state, arena)
        self.culprit, self.cost_weight = culprit, 1.0 if culprit == NONE else 0.0

    def exchange(self, entering: int, leaving: int, state: int) -> None:
        self.state[entering], self.d[entering], self.state[leaving] = BASIC, 0.0, state
        if self.culprit == entering:
            self.culprit = leaving

    def reduced_cost(self, p: Problem, j: int) -> float:
        """That of a column that is gone, in the rows that it had then."""
        total = self.cost_weight * p.cost[j]
        for e in range(p.lines.start[j], p.lines.end[j]):
            total -= p.lines.value[e] * self.d[p.lines.other[e]]
        return total

    def activity(self, p: Problem, row: int) -> float:
        total = 0.0
        for e in range(p.lines.start[row], p.lines.end[row]):
            total += p.lines.value[e] * self.x[p.lines.other[e]]
        return total

    def add_to_rows(self, p: Problem, j: int, amount: float) -> None:
        for e in range(p.lines.start[j], p.lines.end[j]):
            self.x[p.lines.other[e]] += p.lines.value[e] * amount


class Step:
    """One thing that presolve has done."""

    def undo(self, p: Problem, v: Vertex) -> None:
        """Make a vertex of the problem after this step one of the problem before it."""

    def redo(self, p: Problem, v: Vertex) -> None:
        """Take back what `undo` does to the states of the lines that stay."""
