"""Finding the lines that are multiples of one another (Tomlin and Welch, 1986), by hashing."""

from __future__ import annotations

from orchard.vm.model.model import FAR
from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.memory import Arena
from orchard.vm.presolve.problem import Problem, minus

# A line is compared with at most this many of those that came before it.
MOST_COMPARISONS = 8


class Parallels:
    """The lines that have been filed so far, in buckets."""

    arena: Arena
    buckets: int
    # Each holds a line + 1, so that 0 is none: the latest in a bucket, and the one before a line.
    latest: list[int]
    earlier: list[int]
    keys: list[float]
    is_filed: list[int]
    weights: list[float]
    # One line's entries, by the lines that cross it.
    spread: list[float]
    # The line last given to `find` is this many times the one that was found.
    ratio: float

    def __init__(self, p: Problem) -> None:
        arena = self.arena = Arena()
        self.buckets = p.size + 1
        self.latest, self.earlier = arena.ints(self.buckets), arena.ints(p.size)
        self.keys, self.is_filed = arena.reals(p.size), arena.ints(p.size)
        self.weights, self.spread = arena.reals(p.size), arena.reals(p.size)
        # The generator of Park and Miller (1988). The run's own stream is left to its rules.
        state = 1.0
        for line in range(p.size):
            state *= 48271.0
            state -= int(state / 2147483647.0) * 2147483647.0
            self.weights[line] = 1 + state / 2147483647.0

    def find(self, p: Problem, line: int) -> int:
        """A filed line of which this one is a multiple. Otherwise NONE, and this one is filed."""
        lines = p.lines
        if self.is_filed[line] or lines.length(line) == 0:
            return NONE
        total = 0.0
        largest: float = 0.0
        for e in range(p.entries(line), lines.end[line]):
            total += self.weights[lines.other[e]] * lines.value[e]
            largest = max(largest, abs(lines.value[e]))
        key = abs(total) / largest
        # After an overflow it would name no bucket.
        if not key < FAR:
            return NONE
        bucket = int((key - int(key)) * 1e9) % self.buckets
        found, tries = self.latest[bucket] - 1, 0
        while found != NONE and tries < MOST_COMPARISONS:
            if minus(key, self.keys[found]) == 0 and self._matches(p, line, found):
                return found
            found, tries = self.earlier[found] - 1, tries + 1
        self.keys[line], self.is_filed[line] = key, True
        self.earlier[line], self.latest[bucket] = self.latest[bucket], line + 1
        return NONE

    def _matches(self, p: Problem, line: int, filed: int) -> bool:
        lines = p.lines
        if p.is_gone[filed] or lines.length(line) != lines.length(filed):
            return False
        for e in range(p.entries(line), lines.end[line]):
            self.spread[lines.other[e]] = lines.value[e]
        first = lines.start[filed]
        self.ratio = self.spread[lines.other[first]] / lines.value[first]
        matches: bool = self.ratio != 0
        for e in range(first, lines.end[filed]):
            matches = matches and not minus(
                self.spread[lines.other[e]], self.ratio * lines.value[e]
            )
        for e in range(lines.start[line], lines.end[line]):
            self.spread[lines.other[e]] = 0.0
        return matches
