"""When a run's claim is tested, and what becomes of one that does not pass."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from attrs import evolve

from orchard.vm.proof import rounding, verdicts
from orchard.vm.proof.recovery import RecoveryContext, give_up, recover
from orchard.vm.signals import Stop
from orchard.vm.state.assigning import set_t
from orchard.vm.state.machine import Machine

# Gives a run's context, unless the run is itself part of a recovery. It is told whether the pivots
# that recovery takes are the program's own, and so are shown to whoever watches.
ContextFactory: TypeAlias = Callable[[bool], RecoveryContext | None]


def verify(m: Machine, context_for: ContextFactory) -> None:
    """Test `status`. A claim that is only slightly wrong leads on to the verdict."""
    if not _is_settled(m):
        _test(m, context_for(False))


def prove(m: Machine, context_for: ContextFactory) -> None:
    """The same, but so does a claim that is false or missing."""
    if not _is_settled(m):
        _test(m, context_for(True), insists=True, past_t=False)


def conclude(m: Machine, context_for: ContextFactory, *, at_origin: bool) -> None:
    """Test what a finished run has left. With `at_origin`, it must hold at t = 0."""
    if m.verdict.awaits_check:
        verify(m, context_for)
    elif m.verdict.certificate and m.verdict.checked_at != verdicts.moment(m):
        # The program went on from a proven verdict, and claimed nothing of where it went.
        _test(m, context_for(False) if at_origin else None)
        if m.verdict.certificate is None:
            m.claim("")
    claim, proof = m.verdict.status, m.verdict.certificate
    if at_origin and proof and (m.work.is_moved or proof.past_t):
        where = f"{'past' if proof.past_t else 'at'} t = {m.arithmetic.show(m.work.t)}"
        set_t(m, m.zero)
        _test(m, None if proof.past_t else context_for(False), past_t=False)
        if m.verdict.certificate is None:
            reason = f"the claim of {claim} holds {where}, but not for the model given, at t = 0"
            m.verdict = evolve(m.verdict, reason=reason)


def _test(
    m: Machine, context: RecoveryContext | None, *, insists: bool = False, past_t: bool = True
) -> None:
    poll = context.patient_poll() if context else None
    try:
        verdicts.verify(m, poll, trusts_program=insists, past_t=past_t)
    except Stop as stop:
        # A run with a time limit has no other patience to run out of.
        if not context or context.spent is None or stop.status == "interrupted":
            raise
        give_up(m, stop)
        return
    if not context:
        return
    proof, finding = m.verdict.certificate, m.verdict.finding
    if proof:
        needs_recovery = context.allows_rounding and rounding.may_be_rounding(m, proof)
    else:
        needs_recovery = insists or bool(finding and finding.is_slight)
    if needs_recovery:
        recover(m, context, keep_basis=not insists)


def _is_settled(m: Machine) -> bool:
    """Whether a second test could only lead to the same recovery again."""
    is_unmoved = m.verdict.checked_at == verdicts.moment(m) and not m.work.is_moved
    return bool(m.verdict.proven_basis) and is_unmoved
