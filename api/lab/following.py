"""Running a test at full speed, and noting what ran and the status after some of its lines."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from typing import Any, TypeAlias

from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.instructions.table import statement_at, statements_of

# A status and its reason.
_Status: TypeAlias = tuple[str, str]
_CONTROL = ("JUMP", "JUMP_UNLESS", "REPEAT", "RETURN")


class _FollowedRun(PausingRun):
    # The test must not change what it runs.
    can_pause = False

    def follow(self, lines: Container[int]) -> None:
        # Each statement on those lines with its line, and where each of them ends.
        self.starts: dict[int, int] = {}
        self.ends: dict[int, int] = {}
        self.expects: dict[int, int] = {}
        for pc, node in statements_of(self.program):
            place = node.instruction.place
            if place.file != self.program.name or node.opcode in _CONTROL:
                continue
            if place.line in lines:
                self.starts[pc] = place.line
                self.ends[place.line] = statement_at(self.program, pc)[1]
            # `expect false` says that its line is not reached.
            if node.opcode == "EXPECT" and node.operands[0].instruction.argument is not False:
                self.expects[pc] = place.line
        # After the program's last statement, the machine's check has the last word.
        last = (pc for pc, step in enumerate(self.program.top_level) if step.opcode == "RETURN")
        self.stops = dict.fromkeys({*self.starts, *self.ends.values()}.difference(last), "")
        # The lines that have begun and not ended, each with the depth of its call.
        self.begun: set[tuple[int, int]] = set()
        self.statuses: dict[int, dict[_Status, None]] = {line: {} for line in self.ends}
        # The statements that Python has run. Every `expect` is Python's.
        self.ran: set[int] = set()

    def _execute(self) -> None:
        while True:
            with suppress(Paused):
                return super()._execute()
            verdict, depth = self.machine.verdict, len(self.calls)
            for line in [
                line for line, at in self.begun if (self.ends[line], at) == (self.pc, depth)
            ]:
                self.begun.remove((line, depth))
                self.statuses[line][verdict.status or "none", verdict.reason] = None
            if self.pc in self.starts:
                self.begun.add((self.starts[self.pc], depth))

    def _step(self) -> None:
        self.ran.add(self.pc)
        super()._step()


class FollowingRunner(Runner):
    """It notes the status after each statement on these lines of the main file."""

    def __init__(self, settings: Settings, lines: Container[int]) -> None:
        super().__init__(settings)
        self._lines = lines
        self._last: _FollowedRun | None = None

    def new_run(self, kind: object, *arguments: Any) -> Any:
        self._last = super().new_run(_FollowedRun, *arguments)
        self._last.follow(self._lines)
        return self._last

    def statuses_after(self, line: int, final: _Status) -> list[_Status]:
        """A line with no statement, or the one in which the run ended, has the final status."""
        if not (run := self._last) or line not in run.statuses:
            return [final]
        return [*run.statuses[line], *(final for begun, _ in run.begun if begun == line)]

    def idle_expectations(self, *, has_others: bool) -> list[int]:
        """The lines whose `expect` or status was never put to the test."""
        if not (run := self._last):
            return []
        idle = [line for pc, line in run.expects.items() if pc not in run.ran]
        ran = (statement_at(run.program, pc)[0].opcode for pc in run.ran)
        if not (idle or has_others or "EXPECT" in ran):
            idle = [step.place.line for step in run.program.code if step.opcode == "EXPECT"]
        return sorted({*idle, *(at for at in run.ends if not self.statuses_after(at, ("", "")))})
