"""A run that can pause between statements. Steering from Python and the debugger both use it."""

from __future__ import annotations

from orchard.vm.execution.proving import ProvingRun
from orchard.vm.execution.run import END, Dispatcher, Engine


class Paused(Exception):
    """The run can go on from its present statement. The argument says why it paused."""


class PausingRun(ProvingRun):
    """`finish` raises `Paused` before each statement in `stops`, and goes on when called again."""

    can_pause = True
    # It is kept from one pause to the next, and must be dropped if `stops` or the machine changes.
    engine: Engine | None = None

    def _execute(self) -> None:
        while self.pc != END:
            self._run_natively()
            if self.pc in self.stops and not self.resumed:
                self.resumed = True
                raise Paused(self.stops[self.pc])
            self._step()
            self.resumed = False

    def _run_natively(self) -> None:
        if self.engine is None and isinstance(kernels := self.machine.arithmetic, Dispatcher):
            self.engine = kernels.engine(self)
        if self.engine:
            self.engine()

    def _step(self) -> None:
        self.pc = self.steps[self.pc](self.machine, self)
