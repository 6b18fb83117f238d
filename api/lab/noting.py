"""Running a test at full speed, and noting what ran and the status after some of its lines."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile
from typing import Any

from orchard.pseudocode.compiling.assembly import JUMPS
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Program
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.state.verdict import Verdict


class _UnwatchedRun(PausingRun):
    # A test must not change what it runs.
    can_pause = False


class NotingRunner(Runner):
    """It notes the verdict after the statement on each of these lines of the main file."""

    def __init__(self, settings: Settings, program: Program, lines: Iterable[int]) -> None:
        super().__init__(settings)
        self._spans = {line: _span_of(program, line) for line in lines}
        self._verdicts: dict[int, dict[str, Verdict]] = {line: {} for line in self._spans}
        # The lines that have begun and not ended, each with the depth of its call.
        self._begun: set[tuple[int, int]] = set()
        self.has_expected = False
        # The line of each `expect` that has yet to run, or 0 for a module's and for `expect false`.
        self.idle: dict[int, int] = {}
        for pc, node in statements_of(program):
            if node.opcode == "EXPECT":
                place, value = node.instruction.place, node.operands[0].instruction.argument
                is_owed = place.file == program.name and value is not False
                self.idle[pc] = place.line if is_owed else 0

    def new_run(self, kind: object, *arguments: Any) -> Any:
        return super().new_run(_UnwatchedRun, *arguments)

    def finish(self, run: Any) -> None:
        stops = {pc for starts, ends in self._spans.values() for pc in starts | ends}
        while True:
            run.stops = run.stops if run.engine else dict.fromkeys({*stops, *self.idle}, "")
            with suppress(Paused):
                return super().finish(run)
            verdict, depth = run.machine.verdict, len(run.calls)
            for line, (starts, ends) in self._spans.items():
                if run.pc in starts:
                    self._begun.add((line, depth))
                if run.pc in ends and (line, depth) in self._begun:
                    self._begun.remove((line, depth))
                    self._verdicts[line].setdefault(verdict.status, verdict)
            if self.idle.pop(run.pc, None) is not None:
                run.engine, self.has_expected = None, True

    def verdicts_after(self, line: int, final: Verdict) -> list[Verdict]:
        """Any other line, and the one in which the run ended, has the final verdict."""
        is_last = line not in self._spans or any(begun == line for begun, _ in self._begun)
        return [*self._verdicts.get(line, {}).values(), *[final] * is_last]


def _span_of(program: Program, line: int) -> tuple[set[int], set[int]]:
    """Where the statement on this line, with its block, has begun, and where it has ended."""
    head, *rest = program.sources[program.name].split("\n")[line - 1 :]
    depth = len(head) - len(head.lstrip())
    block = takewhile(lambda text: not text.partition("#")[0][: depth + 1].strip(), rest)
    lines, last = range(line, line + 1 + len([*block])), len(program.top_level) - 1
    own = {}
    for pc, _ in statements_of(program):
        code = program.code[pc : statement_at(program, pc)[1]]
        if pc != last and any(i.place.file == program.name and i.place.line in lines for i in code):
            own[pc] = code
    starts = {pc for pc, code in own.items() if code[-1].opcode != "JUMP_UNLESS"}
    returns = {pc for pc, code in own.items() if code[-1].opcode == "RETURN"}
    following = {pc + len(code) for pc, code in own.items() if pc not in returns}
    targets = {code[-1].argument for code in own.values() if code[-1].opcode in JUMPS}
    ends = (following | targets).difference(own) | returns
    # After the program's last statement, the machine's check has the last word.
    return starts, {pc for pc in ends if pc > last or program.code[pc].opcode != "RETURN"}
