"""A run that can pause between statements, and the stops that pause it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from pathlib import PurePath

from attrs import frozen

from orchard.vm.bytecode import Program
from orchard.vm.errors import Place
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.execution.run import END
from orchard.vm.instructions.opcode import Binder, Node
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.signals import Fault, Unset
from orchard.vm.state.machine import Machine, Value

# Up to this many rows, Python alone is quick enough for someone at a prompt.
_SMALL = 100


@frozen
class LineStop:
    file: str
    line: int

    def is_at(self, place: Place) -> bool:
        path = PurePath(place.file)
        return place.line == self.line and self.file in (place.file, path.name, path.stem)

    def __str__(self) -> str:
        return f"at {self.file}:{self.line}"


@frozen
class ConditionStop:
    """Tested after each iteration."""

    text: str
    formula: Node

    def __str__(self) -> str:
        return f"when {self.text}"


DebugStop = LineStop | ConditionStop


class SteppedRun(PausingRun):
    """With no condition and no count of steps, routines run at their usual speed."""

    conditions: Sequence[tuple[ConditionStop, str]] = ()
    # Pause after so many more lines, or iterations; or at a loop's end with this many in all.
    lines_left = iterations_left = pause_at = math.inf
    # Hears of each statement that is stepped over, or that was typed.
    narrate: Callable[[SteppedRun, Node], None] | None = None
    # A question asked during another program's pause must not judge that program's claims.
    is_aside = False
    # Whether `narrate` is to hear of every pivot.
    traces = False
    first_iteration = 0
    attends_top_level = True

    def on(self, machine: Machine) -> SteppedRun:
        """This run at the same point, on a copy of its machine."""
        twin = copy.copy(self)
        twin.machine, twin.engine = machine, None
        twin.calls, twin.depths = copy.deepcopy(self.calls), self.depths.copy()
        twin.watch = copy.copy(self.watch)
        return twin

    def stop_at(self, points: Sequence[DebugStop]) -> None:
        stops: dict[int, str] = {}
        conditions = []
        for number, point in enumerate(points, 1):
            if isinstance(point, ConditionStop):
                conditions.append((point, f"stop {number}, {point}"))
                continue
            for pc, node in statements_of(self.program):
                if _starts_a_line(self.program, pc, node) and point.is_at(node.instruction.place):
                    stops.setdefault(pc, f"stop {number}")
        self.stops, self.conditions = stops, conditions

    def _execute(self) -> None:
        # Anything may have been typed since the last pause.
        self.engine = None
        self._tells_pivots = self.traces or min(self.lines_left, self.iterations_left) < math.inf
        self._narrates = self.lines_left < math.inf or _is_straight(self.program)
        super()._execute()

    @property
    def is_followed(self) -> bool:
        """Whether the user may look at any step, so that it is worth keeping a ratio test."""
        return self._tells_pivots or bool(self.conditions) or (self._narrates and not self.calls)

    @property
    def _is_watched(self) -> bool:
        return not self.calls or self._tells_pivots or bool(self.conditions)

    def _run_natively(self) -> None:
        """A small model is left to Python, which keeps the η vectors for `show eta`."""
        if self._is_watched or self.machine.height <= _SMALL or self.pause_at < math.inf:
            self.engine = None
        else:
            super()._run_natively()

    def _step(self) -> None:
        if not self._is_watched:
            super()._step()
            return
        node, iterations = statement_at(self.program, self.pc)[0], self.machine.iterations
        if _starts_a_line(self.program, self.pc, node):
            if self.lines_left <= 0 or self.iterations_left <= 0:
                raise Paused("")
            self.lines_left -= 1
        heard = self._narrates and (not self.calls or self.lines_left < math.inf)
        super()._step()
        pivoted = self.machine.iterations != iterations
        if self.narrate and (heard or (pivoted and self._tells_pivots)):
            self.narrate(self, node)
        if pivoted:
            self.iterations_left -= 1
            for point, label in self.conditions:
                self._pause_if(point, label)

    def _pause_if(self, point: ConditionStop, label: str) -> None:
        try:
            if value_of(point.formula, self.machine, self.program) and self.pc != END:
                raise Paused(label)
        except Unset:
            raise Paused(f"{label}, which names a variable that has no value yet") from None
        except Fault as fault:
            raise Paused(f"{label}, which cannot be tested: {fault.message}") from None

    def repeat(self, target: int) -> int:
        if self.machine.iterations >= self.pause_at:
            raise Paused("as asked")
        return super().repeat(target)

    def _look_up(self) -> None:
        if self._interrupted:
            self._interrupted = False
            raise Paused("interrupted")
        super()._look_up()

    def _conclude(self) -> None:
        if not self.is_aside:
            super()._conclude()


def _starts_a_line(program: Program, pc: int, node: Node) -> bool:
    """Jumps, returns and the setting up of variables are no lines to stop at."""
    # A call with additions is several calls from one place.
    earlier = program.code[pc - 1]
    if node.opcode == earlier.opcode == "CALL" and node.instruction.place == earlier.place:
        return False
    if node.instruction.place.file != program.name and pc < len(program.top_level):
        return False
    sets_up = any(part.opcode == "IS_SET" for o in node.operands for part in (o, *o.operands))
    return node.opcode not in ("JUMP", "REPEAT", "RETURN") and not sets_up


def typed_statements(program: Program) -> list[Node]:
    """The top-level statements of a program."""
    return [node for _, node in statements_of(program, len(program.top_level))]


def value_of(formula: Node, m: Machine, program: Program) -> Value:
    """The value of a formula by itself, outside any run."""
    return Binder(program, m.arithmetic, END).value(formula)(m, None)


def _is_straight(program: Program) -> bool:
    """Whether the top level has no loop, in which a line for each operation would be a flood."""
    jumps = enumerate(program.top_level)
    return not any(i.opcode in ("JUMP", "REPEAT") and i.argument <= at for at, i in jumps)
