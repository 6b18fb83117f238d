"""Sums whose terms come and go, such as the least activity of each row."""

from __future__ import annotations

from math import inf

from orchard.vm.presolve.memory import Arena


class Sums:
    """A term may be `infinity`. A large one that goes leaves no rounding error behind."""

    arena: Arena
    infinity: float
    total: list[float]
    # What rounding has dropped from the total (Knuth's two-sum).
    lost: list[float]
    infinite: list[int]

    def __init__(self, count: int, infinity: float) -> None:
        arena = self.arena = Arena()
        self.infinity, self.infinite = infinity, arena.ints(count)
        self.total, self.lost = arena.reals(count), arena.reals(count)

    def add(self, at: int, term: float, times: int) -> None:
        """Add the term once, or with −1 take it away."""
        if abs(term) == inf:
            self.infinite[at] += times
            return
        old, change = self.total[at], times * term
        new = old + change
        taken = new - old
        self.lost[at] += (old - (new - taken)) + (change - taken)
        self.total[at] = new

    def without(self, at: int, term: float) -> float:
        """The sum of the other terms."""
        if abs(term) == inf:
            return self.infinity if self.infinite[at] > 1 else self.total[at] + self.lost[at]
        return self.infinity if self.infinite[at] else self.total[at] - term + self.lost[at]
