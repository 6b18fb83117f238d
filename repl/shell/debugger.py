"""A run that can pause between statements, and the stops that pause it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from pathlib import PurePath

from attrs import frozen

from orchard.vm.bytecode import Program
from orchard.vm.errors import Place
from orchard.vm.execution.run import END, Dispatcher, Run
from orchard.vm.instructions.opcode import Binder, Node
from orchard.vm.instructions.table import statement_at
from orchard.vm.signals import Fault, Unset
from orchard.vm.state.machine import Machine, Value

# Up to this many rows, Python alone is quick enough for someone at a prompt.
_SMALL = 100


class Paused(Exception):
    """The run can go on from its present statement. The argument says why it paused."""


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


class SteppedRun(Run):
    """With no stop and no count of steps, library routines run at their usual speed."""

    stops: Sequence[DebugStop] = ()
    # Pause after so many more lines, or iterations; or at a loop's end with this many in all.
    lines_left = iterations_left = pause_at = math.inf
    # Hears of each statement that is stepped over, or that was typed.
    narrate: Callable[[SteppedRun, Node], None] | None = None
    # A question asked during another program's pause must not judge that program's claims.
    is_aside = False
    first_iteration = 0
    attends_top_level = True
    # Whether the present statement has had its pause already.
    resumed = False

    def on(self, machine: Machine) -> SteppedRun:
        """This run at the same point, on a copy of its machine."""
        twin = copy.copy(self)
        twin.machine = machine
        twin.calls, twin.depths = copy.deepcopy(self.calls), self.depths.copy()
        twin.watch = copy.copy(self.watch)
        return twin

    def _execute(self) -> None:
        m, engine = self.machine, None
        counting = min(self.lines_left, self.iterations_left) < math.inf
        watching = counting or bool(self.stops)
        narrating = self.narrate and (self.lines_left < math.inf or _is_straight(self.program))
        while self.pc != END:
            if self.calls and not watching:
                engine = engine or self._engine()
                engine()
                self.pc = self.steps[self.pc](m, self)
                continue
            engine = None
            node, iterations = statement_at(self.program, self.pc)[0], m.iterations
            if _starts_a_line(node):
                self._pause_before(node.instruction.place)
                self.lines_left -= 1
            typed = not self.calls
            self.pc = self.steps[self.pc](m, self)
            self.resumed = False
            pivoted = m.iterations != iterations
            heard = narrating and (typed or self.lines_left < math.inf)
            if self.narrate and (heard or (pivoted and counting)):
                self.narrate(self, node)
            if pivoted:
                self.iterations_left -= 1
                for number, point in enumerate(self.stops, 1):
                    if isinstance(point, ConditionStop):
                        self._pause_if(point, f"stop {number}, {point}")

    def _engine(self) -> Callable[[], None]:
        """A small model is left to Python, which keeps the η vectors for `show eta`."""
        kernels, is_small = self.machine.arithmetic, self.machine.height <= _SMALL
        if is_small or self.pause_at < math.inf or not isinstance(kernels, Dispatcher):
            return lambda: None
        return kernels.engine(self)

    def _pause_before(self, place: Place) -> None:
        if self.lines_left <= 0 or self.iterations_left <= 0:
            raise Paused("")
        for number, point in enumerate(self.stops, 1):
            if isinstance(point, LineStop) and point.is_at(place) and not self.resumed:
                raise Paused(f"stop {number}")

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


def _starts_a_line(node: Node) -> bool:
    """Jumps, returns and the setting up of variables are no lines to stop at."""
    sets_up = any(part.opcode == "IS_SET" for o in node.operands for part in (o, *o.operands))
    return node.opcode not in ("JUMP", "REPEAT", "RETURN") and not sets_up


def typed_statements(program: Program) -> list[Node]:
    """The top-level statements of a program."""
    statements, pc, end = [], 0, len(program.top_level)
    while pc < end:
        node, pc = statement_at(program, pc)
        statements.append(node)
    return statements


def value_of(formula: Node, m: Machine, program: Program) -> Value:
    """The value of a formula by itself, outside any run."""
    return Binder(program, m.arithmetic, END).value(formula)(m, None)


def _is_straight(program: Program) -> bool:
    """Whether the top level has no loop, in which a line for each operation would be a flood."""
    jumps = enumerate(program.top_level)
    return not any(i.opcode in ("JUMP", "REPEAT") and i.argument <= at for at, i in jumps)
