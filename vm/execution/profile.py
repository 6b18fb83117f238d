"""Where a run spends its time. A run that is not profiled pays nothing for it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from time import perf_counter

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import Program
from orchard.vm.errors import Place
from orchard.vm.instructions.keys import ratio_test_of
from orchard.vm.instructions.opcode import Node
from orchard.vm.instructions.table import statement_at


@frozen
class Cost:
    """How often something ran, and for how long, without the routines that it called."""

    count: int = 0
    seconds: float = 0.0


class Profile:
    """The count and the time of each statement of one program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        # By the statement's position. Native code adds to them too.
        self.counts, self.seconds = np.zeros(len(program.code)), np.zeros(len(program.code))
        # The part that the run is in, the seconds when it came there, and each part's cost so far.
        self._part, self._since = "", 0.0
        self._parts: dict[str, Cost] = {"": Cost(1)}

    def note_part(self, name: str, *, is_new: bool) -> None:
        """The run has gone into this part, or has come back to it."""
        now, last = self.seconds.sum().item(), self._parts[self._part]
        self._parts[self._part] = Cost(last.count, last.seconds + now - self._since)
        self._part, self._since, cost = name, now, self._parts.get(name, Cost())
        self._parts[name] = Cost(cost.count + is_new, cost.seconds)

    def by_part(self) -> dict[str, Cost]:
        """How often the run went into each part, by its name. The user's model is called ""."""
        self.note_part(self._part, is_new=False)
        return dict(self._parts)

    def time(self, step: Callable[[], int], pc: int) -> int:
        """Run the statement at this position, and give the position of the next."""
        self.counts[pc] += 1
        start = perf_counter()
        try:
            return step()
        finally:
            self.seconds[pc] += perf_counter() - start

    def by_line(self) -> dict[Place, Cost]:
        """Each line that ran. Its count is that of its busiest statement."""
        costs: dict[Place, Cost] = defaultdict(Cost)
        for node, count, seconds in self._statements():
            place = node.instruction.place
            line = Place(place.file, place.line, text=place.text)
            costs[line] = Cost(max(costs[line].count, count), costs[line].seconds + seconds)
        return dict(costs)

    def by_opcode(self) -> dict[str, Cost]:
        """Each opcode that is the main one of a statement that ran."""
        costs: dict[str, Cost] = defaultdict(Cost)
        for node, count, seconds in self._statements():
            opcode = _main_opcode(node)
            costs[opcode] = Cost(costs[opcode].count + count, costs[opcode].seconds + seconds)
        return dict(costs)

    def _statements(self) -> Iterator[tuple[Node, int, float]]:
        for pc in self.counts.nonzero()[0].tolist():
            yield statement_at(self._program, pc)[0], int(self.counts[pc]), self.seconds.item(pc)


def _main_opcode(statement: Node) -> str:
    if statement.opcode == "CHOOSE" and (test := ratio_test_of(statement)):
        return test.name
    is_result = statement.opcode == "STORE" and statement.operands[0].is_operation
    return (statement.operands[0] if is_result else statement).opcode
