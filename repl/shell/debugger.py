"""A run that can pause between statements, and the stops that pause it."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Callable, Container, Sequence
from pathlib import Path, PurePath

from attrs import frozen

from orchard.pseudocode.loading.modules import word_for
from orchard.pseudocode.loading.sources import SUFFIX, library_directory
from orchard.vm.bytecode import Passed, Passing, Program, Variable
from orchard.vm.errors import Place, ScriptError
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.execution.run import END
from orchard.vm.instructions.opcode import Binder, Node
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.parts import visiting
from orchard.vm.signals import Fault, Unset
from orchard.vm.state.machine import Machine, Value

# Up to this many rows, Python alone is quick enough for someone at a prompt.
_SMALL = 100


@frozen
class LineStop:
    file: str
    line: int

    def is_at(self, place: Place) -> bool:
        """The file may be given by any path to it, or by the end of one, with no suffix too."""
        if place.line != self.line:
            return False
        given = PurePath(self.file.removesuffix(SUFFIX) + SUFFIX)
        end = tuple(part for part in given.parts if part != "..")
        # The places of the library's files start from the folder above it.
        real = {os.path.realpath(at / place.file) for at in (Path(), library_directory().parent)}
        is_end = any(PurePath(path).parts[-len(end) :] == end for path in (place.file, *real))
        return is_end or os.path.realpath(given) in real or self.file == place.file

    def __str__(self) -> str:
        return f"at {self.file}:{self.line}"


@frozen
class ConditionStop:
    """Tested after each iteration, and if it reads a script's own variables after each pass."""

    text: str
    formula: Node
    reads_script: bool = False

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
    # Once a run has paused, a failed `expect` pauses it too. This is that failure.
    has_paused = False
    failure: ScriptError | None = None
    # The iterations at the last pass of a loop.
    _passed_at = -1
    attends_top_level = True

    def on(self, copier: visiting.Copier) -> SteppedRun:
        """This run at the same point, on copies of its machines."""
        other = copy.copy(self)
        other.machine, other.visits, other.calls = copier([self.machine, self.visits, self.calls])
        other.engine, other.depths, other.watch = None, self.depths.copy(), copy.copy(self.watch)
        return other

    def bring_into_view(self) -> None:
        """A part has only the outer variables that its block uses. A user may ask for any."""
        if not self.visits:
            return
        place, depth = self.place(), sum(each.calls == len(self.calls) for each in self.visits)
        near = self.program.in_view.get((place.file, place.line), ())
        outer = (each for each in near if not each.lasting and each.name not in self.program.shared)
        passed = [Passed(each, depth - each.depth, True) for each in outer if each.depth < depth]
        visiting.extend(self.visits, Passing(tuple(passed)))
        self.share_all()

    def start_within(self, visits: list[visiting.Visit]) -> None:
        """Run in the part that these have led to, with the variables that are in view there."""
        self.visits, self.outer_visits = visits, len(visits)
        self.share_all()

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
    def is_straight_at_top(self) -> bool:
        return not self.calls and _is_straight(self.program)

    @property
    def _is_watched(self) -> bool:
        return not self.calls or self._tells_pivots or bool(self.conditions)

    def _run_natively(self) -> None:
        """A small model is left to Python, which keeps the η vectors for `show eta`."""
        if self._is_watched or self.machine.height <= _SMALL or self.pause_at < math.inf:
            self.engine = None
        else:
            super()._run_natively()

    def variables_in_view(self, taken: Container[str]) -> dict[str, Variable]:
        """Those that have values: the files' own, and those that the present line can name."""
        place, found = self.place(), {}
        near = self.program.in_view.get((place.file, place.line), ())
        for variable in (*(each for each in self.program.variables if "@" not in each.name), *near):
            label, _, word = variable.name.partition("@")[0].rpartition(".")
            is_plain = variable in near and word not in taken
            if "@" not in variable.name or not is_plain:
                found[f"{word_for(label)}.{word}"] = variable
            if is_plain:
                found[word] = variable
        return {name: each for name, each in found.items() if each.name in self.machine.variables}

    def _step(self) -> None:
        pc = self.pc
        if self.failure:
            self.pc, self.failure = statement_at(self.program, pc)[1], None
            return
        try:
            self._follow()
        except Fault as fault:
            if not self.has_paused or statement_at(self.program, pc)[0].opcode != "EXPECT":
                raise
            self.failure = self._error(fault.message, fault.hint, fault.place)
            raise Paused("the expectation failed") from None

    def _follow(self) -> None:
        if not self._is_watched:
            super()._step()
            return
        pc, iterations = self.pc, self.machine.iterations
        node = statement_at(self.program, pc)[0]
        if _starts_a_line(self.program, pc, node) and not _calls_one_operation(self.program, node):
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
            # The end of a hook such as `primal.step` is no place to pause.
            if len(self.calls) > 1 and self.program.code[self.pc].opcode == "RETURN":
                super()._step()
        is_idle_pass = False
        if node.opcode in ("JUMP", "REPEAT") and self.pc <= pc:
            is_idle_pass, self._passed_at = self._passed_at == iterations, iterations
        for point, label in self.conditions:
            if pivoted or (is_idle_pass and point.reads_script):
                self._pause_if(point, label)

    def _pause_if(self, point: ConditionStop, label: str) -> None:
        try:
            if value_of(point.formula, self.machine, self.program) and self.pc != END:
                raise Paused(label)
        except Unset:
            # A part lacks the `let`s that its block does not use.
            if not self.visits:
                raise Paused(f"{label}, which names a variable that has no value yet") from None
        except Fault as fault:
            raise Paused(f"{label}, which cannot be tested: {fault.message}") from None

    def enter_part(self, part: Machine, passing: Passing) -> None:
        super().enter_part(part, passing)
        if self.conditions:
            self.share_all()

    def repeat(self, target: int) -> int:
        if self.machine.iterations >= self.pause_at:
            raise Paused("as asked")
        return super().repeat(target)

    def _look_up(self) -> None:
        if self.clock.is_interrupted:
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
    # A formula with a call or an `in` is several statements too.
    is_hoisted = earlier.opcode.endswith("_PART") or "(result)" in str(earlier.argument)
    if is_hoisted and _line_of(earlier.place) == _line_of(node.instruction.place):
        return False
    if node.instruction.place.file != program.name and pc < len(program.top_level):
        return False
    sets_up = any(part.opcode == "IS_SET" for o in node.operands for part in (o, *o.operands))
    if node.opcode == "STORE":
        target, source = (str(each.instruction.argument) for each in (node, *node.operands))
        sets_up = "(argument)" in target + source or "(returned)" in source
    return node.opcode not in ("JUMP", "REPEAT", "RETURN", "LEAVE_PART") and not sets_up


def _line_of(place: Place) -> tuple[str, int]:
    return place.file, place.line


def _calls_one_operation(program: Program, node: Node) -> bool:
    """A hook that stands for `price` or `pivot` is no step beside that operation's own."""
    body = program.routines[node.instruction.argument] if node.opcode == "CALL" else None
    own = program.code[body.start : body.end] if body else ()
    return [step.opcode for step in own] in (["PRICE", "RETURN"], ["PIVOT", "RETURN"])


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
