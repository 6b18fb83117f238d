"""A run whose claims are tested: when that happens, and what follows a failure."""

from __future__ import annotations

import math
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING

from orchard.vm.deferred import Deferred
from orchard.vm.execution.run import MOST_REPAIRS, Listeners, Run
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof import rounding, verdicts
from orchard.vm.proof.recentering import from_the_origin
from orchard.vm.proof.recovery import RecoveryContext, give_up, patiently, recover
from orchard.vm.signals import UNSETTLED, Fault, NotANumber, Stop
from orchard.vm.state.assigning import set_t
from orchard.vm.state.machine import Machine

if TYPE_CHECKING:
    from orchard.vm.changing import postsolving
else:
    postsolving = Deferred("orchard.vm.changing.postsolving")

# Floats cannot hold the square of a larger number.
_SQUARABLE = 1e150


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
            self._execute()
        except (NotANumber, Stop) as trouble:
            stop = trouble if isinstance(trouble, Stop) else self._overflow(trouble)
            if not (self._keeps_promise and stop.status in UNSETTLED):
                raise stop from None
            reason = stop.reason + self.leave_parts()
            self.machine.stop("unverified", reason)
            self.postsolve()
            self._test(insists=True)
        self._conclude()

    def _overflow(self, fault: NotANumber) -> Stop:
        """A NaN that is the program's own doing stays a fault. A promise covers no setting."""
        is_promised = self.program.promises_verdict and not self.host.given
        m = self.machine
        products = (m.basis.V, m.products.delta, m.products.alpha, m.products.Y)
        is_sound = m.arithmetic.exact or all((abs(v) < _SQUARABLE).all() for v in products)
        if is_sound and not (self.is_internal or is_promised):
            raise fault
        return Stop("unverified", f"rounding error overflowed: {fault.message}")

    @property
    def _keeps_promise(self) -> bool:
        return self.program.promises_verdict and self.recovers

    def repairs_too_often(self) -> bool:
        if self._keeps_promise:
            return self.machine.repairs.total() > MOST_REPAIRS
        return super().repairs_too_often()

    def _conclude(self) -> None:
        m = self.machine
        if m.whole and m.verdict.awaits_check:
            self.postsolve()
            self.prove()
        if m.verdict.awaits_check:
            self.verify()
        elif m.verdict.certificate and m.verdict.checked_at != verdicts.moment(m):
            # The program went on from a proven verdict, and claimed nothing of where it went.
            self._test(recovers=self.at_origin)
            if m.verdict.certificate is None:
                m.claim("")
        claim, proof = m.verdict.status, m.verdict.certificate
        if self.at_origin and proof and (m.work.is_moved or proof.past_t):
            where = f"{'past' if proof.past_t else 'at'} t = {m.arithmetic.show(m.work.t)}"
            set_t(m, m.zero)
            self._test(recovers=not proof.past_t, past_t=False)
            if m.verdict.certificate is None:
                reason = f"the claim of {claim} holds {where}, but not for the model given"
                m.stop("unverified", f"{reason}, at t = 0")

    def leave(self) -> int:
        is_last, back, m = len(self.calls) == 1, super().leave(), self.machine
        # So that a script never prints a false verdict as though it were true.
        if is_last and m.verdict.awaits_check and not is_altered(m):
            self.verify()
        return back

    def postsolve(self) -> None:
        self._drop_dead_vectors()
        if self.machine.whole:
            postsolving.postsolve(self.machine, self._hidden())

    def _drop_dead_vectors(self) -> None:
        """Those of routines that have returned would grow with the model, and never be read."""
        m = self.machine
        for routine, depth in zip(self.program.routines, self.depths, strict=True):
            for name in () if depth else routine.locals:
                if m.declared[name].type.axis:
                    m.variables.pop(name, None)

    def verify(self) -> None:
        """Test `status`. A claim that is only slightly wrong leads on to the verdict."""
        if self._is_worth_a_test():
            self._test()

    def prove(self) -> None:
        """The same, but so does a claim that is false or missing."""
        # A program that has altered its working copy would take the model's answer for its own.
        if self._is_worth_a_test():
            self._test(insists=not is_altered(self.machine))

    def _is_worth_a_test(self) -> bool:
        """Not before postsolve, and not if it could only lead to the same recovery again."""
        m = self.machine
        is_unmoved = m.verdict.checked_at == verdicts.moment(m) and not m.work.is_moved
        return not (m.whole or (m.verdict.proven_basis and is_unmoved))

    def _test(self, *, insists: bool = False, recovers: bool = True, past_t: bool = True) -> None:
        m, context = self.machine, self._recovery_context(is_shown=insists) if recovers else None
        is_patient = context is not None and self.clock.deadline == math.inf
        try:
            with patiently(self.clock) if is_patient else nullcontext():
                verdicts.verify(m, trusts_program=insists, past_t=past_t and not insists)
        except Stop as stop:
            if not is_patient or stop.status == "interrupted":
                raise
            return give_up(m, stop)
        if proof := m.verdict.certificate:
            is_doubtful = context and context.allows_rounding and rounding.may_be_rounding(m, proof)
        else:
            is_doubtful = insists or bool(m.verdict.finding and m.verdict.finding.is_slight)
        if context and is_doubtful:
            recover(m, context, keep_basis=not insists)

    def require_top_level(self, statement: str) -> None:
        if self.calls:
            raise Fault(f"`{statement}` is about a whole program", "move it out of the routine")

    def _recovery_context(self, is_shown: bool) -> RecoveryContext | None:
        """`is_shown` says that recovery's pivots count as the program's, for whoever watches."""
        if not self.recovers:
            return None
        is_literal = self.is_literal or self.machine.arithmetic.exact
        run = partial(self._run_aside, is_shown)
        return RecoveryContext(run, self.clock, not is_literal)

    def _run_aside(self, is_shown: bool, other: Machine, name: str) -> None:
        def on_tick(machine: Machine) -> None:
            if self.on_tick:
                self.on_tick(from_the_origin(machine))

        def on_iteration(machine: Machine) -> None:
            assert self.on_iteration is not None
            self.on_iteration(from_the_origin(machine))

        self.clock.check()
        is_heard = is_shown and self.on_iteration
        aside = ProvingRun(
            other,
            self.host.library_program(name),
            self.host,
            Listeners(on_iteration=on_iteration if is_heard else None, on_tick=on_tick),
            clock=self.clock,
            iteration_limit=self.iteration_limit,
            last_iteration=self.last_iteration,
            is_internal=True,
        )
        aside.recovers = False
        aside.finish()
