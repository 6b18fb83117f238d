"""Running a test at full speed, and noting what ran and the status after some of its lines."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from typing import Any

from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Program
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.state.verdict import Verdict


class _UnwatchedRun(PausingRun):
    # A test must not change what it runs.
    can_pause = False


class FollowingRunner(Runner):
    """It notes the verdict after each statement on these lines of the main file."""

    def __init__(self, settings: Settings, program: Program, lines: Container[int]) -> None:
        super().__init__(settings)
        # The line of each such statement, and where the last one of each line ends.
        self._starts: dict[int, int] = {}
        self._ends: dict[int, int] = {}
        # The line of each `expect` that has yet to run, or 0 if it need not: it is a module's, or
        # it is `expect false`.
        self.idle: dict[int, int] = {}
        for pc, node in statements_of(program):
            place = node.instruction.place
            line = place.line if place.file == program.name else 0
            if line in lines and node.opcode not in ("JUMP", "JUMP_UNLESS", "REPEAT", "RETURN"):
                self._starts[pc], self._ends[line] = line, statement_at(program, pc)[1]
            if node.opcode == "EXPECT":
                self.idle[pc] = 0 if node.operands[0].instruction.argument is False else line
        # After the program's last statement, the machine's check has the last word.
        last = (pc for pc, step in enumerate(program.top_level) if step.opcode == "RETURN")
        self._stops = {*self._starts, *self._ends.values()}.difference(last)
        self._verdicts: dict[int, dict[str, Verdict]] = {line: {} for line in self._ends}
        # The lines that have begun and not ended, each with the depth of its call.
        self._begun: set[tuple[int, int]] = set()
        self.has_expected = False

    def new_run(self, kind: object, *arguments: Any) -> Any:
        return super().new_run(_UnwatchedRun, *arguments)

    def finish(self, run: Any) -> None:
        while True:
            if run.engine is None:
                run.stops = dict.fromkeys({*self._stops, *self.idle}, "")
            with suppress(Paused):
                return super().finish(run)
            verdict, depth = run.machine.verdict, len(run.calls)
            for line, end in self._ends.items():
                if end == run.pc and (line, depth) in self._begun:
                    self._begun.remove((line, depth))
                    self._verdicts[line].setdefault(verdict.status, verdict)
            if run.pc in self._starts:
                self._begun.add((self._starts[run.pc], depth))
            if self.idle.pop(run.pc, None) is not None:
                run.engine, self.has_expected = None, True

    def verdicts_after(self, line: int, final: Verdict) -> list[Verdict]:
        """A line with no statement, or the one in which the run ended, has the final verdict."""
        is_last = line not in self._verdicts or any(begun == line for begun, _ in self._begun)
        return [*self._verdicts.get(line, {}).values(), *[final] * is_last]
