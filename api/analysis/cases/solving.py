"""Solving a table of cases, in this process or in chunks that other processes take."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterator
from contextlib import closing
from time import perf_counter
from typing import TypeAlias

import numpy as np
from attrs import define, evolve, field, frozen

from orchard.running.spread import Spread
from orchard.solving.programs import Script, library_routine
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.changing.cases import Cases
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.execution.run import Listeners
from orchard.vm.model.model import Model
from orchard.vm.sensitivity.cases import Answers, Caseload, Sums
from orchard.vm.signals import CUT_SHORT, STATUSES, VERDICTS, Stop
from orchard.vm.state.statuses import Basis

# It is told how many cases are finished, and how many there are.
Progress: TypeAlias = Callable[[int, int], object]

_UNVERIFIED = STATUSES.index("unverified")
# A chunk should take this many seconds, and so many times as long as its machine takes to set up.
_CHUNK_SECONDS, _SETUPS = 0.5, 20
# A case is given up once so many processes have been lost with it alone.
_MOST_LOSSES = 3
# All are given up once so many processes in a row have failed.
_MOST_IN_A_ROW = 20


@define(eq=False, repr=False)
class TableSolver:
    """The solving of one table. `load.answers` has the finished cases, however that ends."""

    runner: Runner
    load: Caseload
    progress: Progress | None = None
    warnings: list[str] = field(factory=list)
    # The status of the cases that were not finished, and the reason.
    stop: tuple[str, str] | None = None
    # When the last run of the program began, on the runner's clock.
    began: float = 0

    @classmethod
    def of(
        cls,
        runner: Runner,
        model: Model,
        cases: Cases,
        sums: Sums,
        progress: Progress | None = None,
    ) -> TableSolver:
        if progress is not None and not callable(progress):
            raise ArgumentError(f"progress must be a function, not {type(progress).__name__}")
        answers = Answers.blank(len(cases), sums, runner.settings.exact)
        return cls(runner, Caseload(model, cases, sums, answers), progress)

    def finish(self, basis: Basis | None, spread: Spread) -> None:
        count, first = len(self.load.cases), 0
        try:
            with self.runner.in_force():
                if basis is None and count:
                    basis, first = self._alone(0), 1
                if spread.scheduler is None and (spread.processes or 1) == 1:
                    self._in_turn(first, basis)
            if basis and not self.load.answers.statuses.all():
                _Distribution(self, basis, spread).finish()
        except Stop as stop:
            self.stop = stop.status, stop.reason
        except KeyboardInterrupt:
            self.stop = "interrupted", "interrupted"
        if self.load.answers.statuses.all():
            self.stop = None
        self.tell()

    def tell(self) -> None:
        if self.progress:
            statuses = self.load.answers.statuses
            self.progress(int(np.count_nonzero(statuses)), len(statuses))

    def statuses(self) -> tuple[str, ...]:
        words = (self.stop[0] if self.stop else "", *STATUSES[1:])
        return tuple(map(words.__getitem__, self.load.answers.statuses.tolist()))

    def _alone(self, k: int) -> Basis:
        """Solve one case from the beginning, with all the default program's defences."""
        self.runner.solve(m := self.runner.machine(self.load.model_of(k)))
        if m.verdict.status in CUT_SHORT:
            raise Stop(m.verdict.status, m.verdict.reason)
        self.load.keep(m, k)
        return m.verdict.proven_basis or m.named_basis(by_value=True)

    def _in_turn(self, done: int, basis: Basis | None) -> None:
        load, runner, count = self.load, self.runner, len(self.load.cases)
        listeners, statuses = Listeners(on_tick=lambda _: self.tell()), load.answers.statuses
        while done < count:
            load.current = load.modelled = int(load.order[done])
            (m := runner.machine(load.model_of(load.current), basis)).caseload = load
            self.began = runner.clock.spent()
            runner.run(m, _script(), listeners, inputs={"first": done + 1, "last": count})
            if statuses[load.order[-1]] and m.verdict.status not in CUT_SHORT:
                return
            if STATUSES[statuses[k := load.current]] not in VERDICTS:
                statuses[k] = 0
                load.answers.notes.pop(k, None)
            runner.clock.check()
            # A cycle or an overflow has broken the run off.
            basis, done = self._alone(k), int((load.order == k).argmax()) + 1


def _script() -> Script:
    return library_routine("scenarios.solve_all", inputs=("scenarios.first", "scenarios.last"))


@frozen(eq=False, repr=False)
class _Solved:
    """What came of a chunk, which has no answers if its process failed."""

    status: str
    reason: str = ""
    answers: Answers | None = None
    iterations: int = 0
    # The number of cases that would make a chunk of the right length.
    suitable: float = 1


@frozen(eq=False, repr=False)
class _Chunk:
    """A job of some neighbouring cases."""

    start: int
    cases: Cases
    # The pickled model, sums and basis, which all the chunks have in common.
    common: bytes
    settings: Settings

    @property
    def time_limit(self) -> float | None:
        return self.settings.time_limit

    def prepare(self) -> None:
        _script()

    def run(self) -> _Solved:
        runner = Runner(self.settings)
        model, sums, basis = pickle.loads(self.common)
        (solver := TableSolver.of(runner, model, self.cases, sums)).finish(basis, Spread())
        pace = len(self.cases) / max(runner.clock.spent() - solver.began, 1e-6)
        suitable = pace * max(_CHUNK_SECONDS, _SETUPS * solver.began)
        return _Solved("solved", "", solver.load.answers, runner.iterations, suitable)

    def failed(self, status: str, reason: str = "", seconds: float | None = None) -> _Solved:
        return _Solved(status, reason)


class _Distribution:
    """Hands out the cases that have no answer, round after round, until each has one."""

    def __init__(self, solver: TableSolver, basis: Basis, spread: Spread) -> None:
        self._solver, self._spread, load = solver, spread, solver.load
        self._common = pickle.dumps((load.model, load.sums, basis))
        self._losses, self._losses_alone = np.zeros((2, len(load.cases)), int)
        self._size, self._has_begun, self._failures = 1.0, False, 0

    def finish(self) -> None:
        solver, answers = self._solver, self._solver.load.answers
        try:
            while not answers.statuses.all():
                solver.runner.clock.check()
                with closing(self._spread.run(self._chunks(), solver.warnings.append)) as endings:
                    for chunk, solved in endings:
                        self._take(chunk, solved)
        except ArgumentError as error:
            if not self._has_begun:
                raise
            raise Stop("interrupted", error.message) from None

    def _chunks(self) -> Iterator[_Chunk]:
        runner, cases = self._solver.runner, self._solver.load.cases
        waiting, k = self._solver.load.answers.statuses == 0, 0
        while waiting[k:].any() and (left := runner.clock.deadline - perf_counter()) > 0:
            k += int(waiting[k:].argmax())
            # Towards the end the chunks shrink, so that no process is left to work alone.
            size = min(self._size, (len(cases) - k) / (2 * (self._spread.processes or 8)))
            # Each loss narrows down the case that may be its cause.
            size = math.ceil(size / 16.0 ** self._losses[k])
            stop = k + int(np.append(waiting[k : k + size], False).argmin())
            settings = evolve(runner.settings, time_limit=left if left < math.inf else None)
            yield _Chunk(k, cases.between(k, stop), self._common, settings)
            k = stop

    def _take(self, chunk: _Chunk, solved: _Solved) -> None:
        solver, k, count = self._solver, chunk.start, len(chunk.cases)
        self._has_begun, self._failures = True, 0 if solved.answers else self._failures + 1
        if self._failures >= _MOST_IN_A_ROW:
            raise Stop("unverified", f"the processes keep failing: {solved.reason}")
        if solved.answers:
            solver.load.answers.take(k, solved.answers)
            solver.runner.iterations += solved.iterations
            self._size = min(solved.suitable, 16 * max(self._size, count))
            solver.tell()
            return
        self._losses[k : k + count] += 1
        self._losses_alone[k] += count == 1
        if self._losses_alone[k] >= _MOST_LOSSES:
            solver.load.answers.statuses[k] = _UNVERIFIED
            tries = counted(self._losses[k], "attempt")
            solver.load.answers.notes[k] = f"{tries} to solve it failed: {solved.reason}"
