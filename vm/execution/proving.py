"""A run whose claims are tested: when that happens, and what follows a failure."""

from __future__ import annotations

from functools import partial

from orchard.vm.changing.postsolving import postsolve
from orchard.vm.execution.run import MOST_REPAIRS, Listeners, Run
from orchard.vm.kernels.protocols import Poll
from orchard.vm.operations.comparing import has_overflowed, is_altered
from orchard.vm.proof import claims
from orchard.vm.proof.recentering import from_the_origin
from orchard.vm.proof.recovery import RecoveryContext
from orchard.vm.signals import UNSETTLED, Fault, NotANumber, Stop
from orchard.vm.state.machine import Machine


class ProvingRun(Run):
    """Any verdict that it ends with has been checked against the whole model."""

    # Whether a claim that fails the test may lead on to a verdict, or is just `unverified`.
    recovers = True
    # Whether the model is taken as written, with no allowance for rounded data.
    is_literal = False
    # Whether the verdict must be that of the model itself, at t = 0.
    at_origin = False

    def _complete(self) -> None:
        try:
            self._execute_or_overflow()
        except Stop as stop:
            if not (self._keeps_promise and stop.status in UNSETTLED):
                raise
            self.machine.stop("unverified", stop.reason)
            self.postsolve()
            claims.prove(self.machine, self._recovery_context)
        self._conclude()

    def _execute_or_overflow(self) -> None:
        try:
            self._execute()
        except NotANumber as fault:
            # A promise does not cover the settings that a caller gives.
            is_promised = self.program.promises_verdict and not self.host.given
            if not (self.is_internal or is_promised or has_overflowed(self.machine)):
                raise
            raise Stop("unverified", f"rounding error overflowed: {fault.message}") from None

    @property
    def _keeps_promise(self) -> bool:
        return self.program.promises_verdict and self.recovers

    def repairs_too_often(self) -> bool:
        if self._keeps_promise:
            return self.machine.repairs.total() > MOST_REPAIRS
        return super().repairs_too_often()

    def _conclude(self) -> None:
        if self.machine.whole and self.machine.verdict.awaits_check:
            self.postsolve()
            self.prove()
        claims.conclude(self.machine, self._recovery_context, at_origin=self.at_origin)

    def leave(self) -> int:
        is_last, back, m = len(self.calls) == 1, super().leave(), self.machine
        # So that a script never prints a false verdict as though it were true.
        if is_last and m.verdict.awaits_check and not is_altered(m):
            self.verify()
        return back

    def postsolve(self) -> None:
        postsolve(self.machine, self._hidden())

    def verify(self) -> None:
        if not self.machine.whole:
            claims.verify(self.machine, self._recovery_context)

    def prove(self) -> None:
        # A program that has altered its working copy would take the model's answer for its own.
        if self.machine.whole or is_altered(self.machine):
            self.verify()
        else:
            claims.prove(self.machine, self._recovery_context)

    def require_top_level(self, statement: str) -> None:
        if self.calls:
            raise Fault(f"`{statement}` is about a whole program", "move it out of the routine")

    def _recovery_context(self, is_shown: bool) -> RecoveryContext | None:
        if not self.recovers:
            return None
        spent = self.clock.spent() if self.clock.limit is None else None
        is_literal = self.is_literal or self.machine.arithmetic.exact
        run = partial(self._run_aside, is_shown)
        return RecoveryContext(run, self.check_limits, spent, not is_literal)

    def _run_aside(self, is_shown: bool, other: Machine, name: str, poll: Poll) -> None:
        def on_tick(machine: Machine) -> None:
            poll()
            if self.on_tick:
                self.on_tick(from_the_origin(machine))

        def on_iteration(machine: Machine) -> None:
            assert self.on_iteration is not None
            self.on_iteration(from_the_origin(machine))

        poll()
        is_heard = is_shown and self.on_iteration
        aside = ProvingRun(
            other,
            self.host.library_program(name),
            self.host,
            Listeners(on_iteration=on_iteration if is_heard else None, on_tick=on_tick),
            iteration_limit=self.iteration_limit,
            last_iteration=self.last_iteration,
            is_internal=True,
        )
        aside.recovers = False
        aside.finish(poll)
