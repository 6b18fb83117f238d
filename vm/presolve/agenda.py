"""The lines that a reduction has yet to look at, and how much work presolve may still do."""

from __future__ import annotations

from orchard.vm.clock import poll
from orchard.vm.presolve.memory import Arena

# All the reductions together may look at each entry this often, so that time grows linearly.
VISITS = 400
WORK_BETWEEN_POLLS = 50_000


class Agenda:
    """A queue of lines from one range. A long line that keeps changing waits for all the others."""

    arena: Arena
    # It is a ring, with a place for each line.
    queue: list[int]
    size: int
    head: int
    is_waiting: list[int]
    count: int
    first: int
    last: int
    # The line that was taken last.
    line: int
    work: int
    most_work: int
    next_poll: int

    def __init__(self, lines: int, entries: int) -> None:
        arena = self.arena = Arena()
        self.queue, self.is_waiting, self.size = arena.ints(lines), arena.ints(lines), lines
        self.head = self.count = self.first = self.last = self.work = 0
        self.most_work, self.next_poll = VISITS * (lines + entries), WORK_BETWEEN_POLLS

    def begin(self, first: int, last: int, is_gone: list[int]) -> None:
        """Start on all of these lines that are left."""
        self.first, self.last, self.head, count = first, last, 0, 0
        for line in range(first, last):
            self.queue[count], self.is_waiting[line] = line, True
            count += not is_gone[line]
        self.count = count

    def add(self, line: int) -> None:
        if self.first <= line < self.last and not self.is_waiting[line]:
            tail = self.head + self.count
            self.queue[tail if tail < self.size else tail - self.size] = line
            self.is_waiting[line] = True
            self.count += 1

    def advance(self, is_gone: list[int]) -> bool:
        """Take the next line, if there is one and there is work to spare."""
        self.work += 1
        if self.work >= self.next_poll:
            self.next_poll = self.work + WORK_BETWEEN_POLLS
            poll()
        while self.count and self.work < self.most_work:
            self.line = self.queue[self.head]
            self.head = self.head + 1 if self.head + 1 < self.size else 0
            self.count -= 1
            self.is_waiting[self.line] = False
            if not is_gone[self.line]:
                return True
        return False
