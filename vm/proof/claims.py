"""When a run's claim is checked, and what becomes of one that does not pass."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from attrs import evolve

from orchard.vm.proof import verdicts
from orchard.vm.proof.escalation import Means, escalate
from orchard.vm.state.assigning import set_t
from orchard.vm.state.machine import Machine

# Gives the means to resolve a doubt, if the run allows that. It is told whether the pivots that
# this takes are the program's own, and so are shown to whoever watches.
Lender: TypeAlias = Callable[[bool], Means | None]


def verify(m: Machine, lend: Lender) -> None:
    """Check `status`, and resolve any doubt about it."""
    if not _is_resolved(m):
        verdicts.verify(m)
        _resolve_doubt(m, lend)


def prove(m: Machine, lend: Lender, *, means_the_model: bool) -> None:
    """The same, but a claim that is false or missing leads on to a verdict too.

    A program that may have changed the working copy on purpose would take the model's answer for
    that of its own problem, so it gets only the check.
    """
    if not (means_the_model or verdicts.works_on_the_model(m)):
        verify(m, lend)
    elif not _is_resolved(m):
        verdicts.verify(m)
        if (m.verdict.doubt or m.verdict.certificate is None) and (means := lend(True)):
            escalate(m, means, keep_basis=False)


def conclude(m: Machine, lend: Lender, *, at_origin: bool) -> None:
    """Check what a finished run has left. With `at_origin`, it must hold at t = 0."""
    if m.verdict.awaits_check:
        verify(m, lend)
    elif m.verdict.certificate and m.verdict.checked_at != verdicts.moment(m):
        # The program went on from a proven verdict, and claimed nothing of where it went.
        verdicts.verify(m)
        if at_origin:
            _resolve_doubt(m, lend)
        if m.verdict.certificate is None:
            m.claim("")
    claim, proof = m.verdict.status, m.verdict.certificate
    if at_origin and proof and (m.work.is_moved or proof.past_t):
        where = f"{'past' if proof.past_t else 'at'} t = {m.arithmetic.show(m.work.t)}"
        set_t(m, m.zero)
        verdicts.verify(m, past_t=False)
        if not proof.past_t:
            _resolve_doubt(m, lend)
        if m.verdict.certificate is None:
            reason = f"the claim of {claim} holds {where}, but not for the model given, at t = 0"
            m.verdict = evolve(m.verdict, reason=reason)


def _resolve_doubt(m: Machine, lend: Lender) -> None:
    if m.verdict.doubt and (means := lend(False)):
        escalate(m, means, keep_basis=True)


def _is_resolved(m: Machine) -> bool:
    """Whether a second check could only raise the same doubt again."""
    is_unmoved = m.verdict.checked_at == verdicts.moment(m) and not m.work.is_moved
    return bool(m.verdict.proven_basis) and is_unmoved
