"""A sparse matrix that is held by columns and by rows at once, and can change."""

from __future__ import annotations

from orchard.vm.model.numbers import Indices
from orchard.vm.presolve.memory import Arena, ints_of

NONE = -1


class Lines:
    """With n columns, line j is column j and line n + i is row i.

    Each coefficient is an entry of two lines, and those entries are twins.
    """

    arena: Arena
    # A line's entries run from its start to before its end, and may grow to its limit.
    start: list[int]
    end: list[int]
    limit: list[int]
    # For each entry: the line that crosses there, the coefficient, and its twin.
    other: list[int]
    value: list[float]
    twin: list[int]
    used: int
    room: int

    def __init__(self, lengths: Indices) -> None:
        """Empty lines, with room for so many entries each."""
        arena, size = Arena(), len(lengths)
        self.start, self.end, self.limit = arena.ints(size), arena.ints(size), arena.ints(size)
        self.arena, self.used, rooms = arena, 0, ints_of(lengths, size)
        self._make_room(lengths.sum() * 3 // 2)
        for line in range(size):
            self.start[line] = self.end[line] = self.used
            self.used += rooms[line]
            self.limit[line] = self.used

    def length(self, line: int) -> int:
        return self.end[line] - self.start[line]

    def largest(self, line: int) -> float:
        size: float = 0.0
        for e in range(self.start[line], self.end[line]):
            size = max(size, abs(self.value[e]))
        return size

    def find(self, line: int, crossing: int) -> int:
        """The line's entry where the other crosses it, or NONE. It searches the shorter."""
        if self.length(line) <= self.length(crossing):
            for e in range(self.start[line], self.end[line]):
                if self.other[e] == crossing:
                    return e
        else:
            for e in range(self.start[crossing], self.end[crossing]):
                if self.other[e] == line:
                    return self.twin[e]
        return NONE

    def insert(self, line: int, crossing: int, value: float) -> None:
        """Add a coefficient where there is none. Both lines may move."""
        if self.end[line] == self.limit[line]:
            self._widen(line)
        if self.end[crossing] == self.limit[crossing]:
            self._widen(crossing)
        e, twin = self.end[line], self.end[crossing]
        self.other[e], self.value[e], self.twin[e] = crossing, value, twin
        self.other[twin], self.value[twin], self.twin[twin] = line, value, e
        self.end[line], self.end[crossing] = e + 1, twin + 1

    def delete(self, e: int) -> None:
        twin = self.twin[e]
        line, crossing = self.other[twin], self.other[e]
        self._close(line, e)
        self._close(crossing, twin)

    def detach(self, line: int) -> None:
        """Take a line out of those that cross it. It keeps its entries, for postsolve to read."""
        for e in range(self.start[line], self.end[line]):
            self._close(self.other[e], self.twin[e])

    def _close(self, line: int, gap: int) -> None:
        self.end[line] -= 1
        if gap != self.end[line]:
            self._move(self.end[line], gap)

    def _move(self, e: int, to: int) -> None:
        self.other[to], self.value[to], self.twin[to] = self.other[e], self.value[e], self.twin[e]
        self.twin[self.twin[e]] = to

    def _widen(self, line: int) -> None:
        length = self.length(line)
        wanted = 2 * length + 2
        if self.used + wanted > self.room:
            self._make_room(2 * (self.used + wanted))
        for k in range(length):
            self._move(self.start[line] + k, self.used + k)
        self.start[line], self.end[line] = self.used, self.used + length
        self.used += wanted
        self.limit[line] = self.used

    def _make_room(self, room: int) -> None:
        other, value, twin = self.arena.ints(room), self.arena.reals(room), self.arena.ints(room)
        for e in range(self.used):
            other[e], value[e], twin[e] = self.other[e], self.value[e], self.twin[e]
        self.other, self.value, self.twin, self.room = other, value, twin, room
