"""When a run's claim is checked, and what becomes of one that does not pass."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from orchard.vm.instructions.table import VERDICTS
from orchard.vm.operations.registers import WRITERS
from orchard.vm.proof import verdicts
from orchard.vm.proof.escalation import Means, escalate
from orchard.vm.state.machine import Machine

# Gives the means to settle a doubt, if the run allows that. It is told whether the pivots that this
# takes are the program's own, and so are shown to whoever watches.
Lender: TypeAlias = Callable[[bool], Means | None]


def verify(m: Machine, lend: Lender) -> None:
    """Check `status`, and settle any doubt about it."""
    if not _is_settled(m):
        verdicts.verify(m)
        _settle_doubt(m, lend)


def prove(m: Machine, lend: Lender, *, means_the_model: bool) -> None:
    """The same, but a claim that is false or missing is settled too.

    A program that may have changed the working copy on purpose would take the model's answer for
    that of its own problem, so it gets only the check.
    """
    if not (means_the_model or verdicts.works_on_the_model(m)):
        verify(m, lend)
    elif not _is_settled(m):
        verdicts.verify(m)
        if (m.doubt or m.certificate is None) and (means := lend(True)):
            escalate(m, means, keep_basis=False)


def conclude(m: Machine, lend: Lender, *, at_origin: bool) -> None:
    """Check what a finished run has left. With `at_origin`, it must hold at t = 0."""
    if m.claimed:
        verify(m, lend)
    elif m.status in VERDICTS and m.verified_at != (m.iterations, m.rhs_t, m.cost_t):
        # The program went on from a proven verdict, and claimed nothing of where it went.
        verdicts.verify(m)
        if at_origin:
            _settle_doubt(m, lend)
        if m.certificate is None:
            m.forget_verdict()
    if at_origin and m.certificate and (m.rhs_t or m.cost_t or m.certificate.past_t):
        claim, is_past = m.status, m.certificate.past_t
        where = f"{'past' if is_past else 'at'} t = {m.arithmetic.show(m.t)}"
        WRITERS["t"](m, m.zero)
        verdicts.verify(m, past_t=False)
        if not is_past:
            _settle_doubt(m, lend)
        if m.certificate is None:
            m.reason = f"the claim of {claim} holds {where}, but not for the model given, at t = 0"


def _settle_doubt(m: Machine, lend: Lender) -> None:
    if m.doubt and (means := lend(False)):
        escalate(m, means, keep_basis=True)


def _is_settled(m: Machine) -> bool:
    """Whether a second check could only raise the same doubt again."""
    is_unmoved = m.verified_at == (m.iterations, 0, 0) and not (m.rhs_t or m.cost_t)
    return bool(m.settled_basis) and is_unmoved
