"""From a claim that fails the test to a verdict: in floating point, and last in rationals.

The pivots are those of library programs. They run on other machines, so that the program that made
the claim keeps its variables and its working copy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from attrs import evolve, frozen

from orchard.vm.clock import Clock
from orchard.vm.model.model import Model
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.operations.converting import converted
from orchard.vm.proof import rounding, verdicts
from orchard.vm.proof.evidence import TOO_LARGE
from orchard.vm.signals import CUT_SHORT, UNSETTLED, VERDICTS, Stop
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import named
from orchard.vm.state.verdict import Certificate, Verdict, exported

# Without a time limit, work in rationals gets this many seconds, or so many times those spent.
_PATIENCE, _PATIENCE_FACTOR = 30.0, 5
# Objectives this near are the same to nine digits.
_SAME = 1e-10
# A vertex this near the true one is within a ratio test's tolerance of it.
_AS_GOOD = 1e-7

ADVICE = "try --exact, or units that bring the model's numbers closer together"
_LITERAL = "--exact allows for no rounding"
_DEPENDENT = (
    "some rows or columns depend on others, to within the rounding of their numbers, and are "
    "solved so"
)
_AS_MEANT = (
    "the model is feasible only to within the rounding of its own numbers: taken literally, it is "
    f"infeasible; {_LITERAL}"
)


@frozen(eq=False, repr=False)
class RecoveryContext:
    """What a run provides for reaching a verdict within its limits."""

    # Runs a library program on a machine.
    run: Callable[[Machine, str], None]
    clock: Clock
    # Whether the rule for rounded data applies.
    allows_rounding: bool


def patiently(clock: Clock) -> AbstractContextManager[None]:
    """A block of work in rationals that nobody asked for, which must end even with no limit."""
    return clock.unless_limited(max(_PATIENCE, _PATIENCE_FACTOR * clock.spent()))


def recover(m: Machine, context: RecoveryContext, *, keep_basis: bool) -> None:
    """Give the machine a checked verdict, or leave it `unverified` with what to try.

    With `keep_basis`, a program whose optimum proves to be all but right keeps its basis, its
    duals and its count of iterations.
    """
    finding, counts = m.verdict.finding, (m.iterations, m.degenerate_pivots)
    own = finding.evidence if finding and finding.is_slight else None
    try:
        source = _verdict_for(m, context)
    except Stop as stop:
        if stop.status == "interrupted":
            raise
        give_up(m, stop)
        return
    status, proof = source.verdict.status, _certificate_for(m, source)
    warning = _AS_MEANT if source.model is not m.model and status != "infeasible" else ""
    if proof.objective in (-math.inf, math.inf):
        m.stop("unverified", f"{TOO_LARGE}; {ADVICE}")
        return
    if own and own.duals is not None and status == "optimal":
        if keep_basis and _is_as_good(own, proof):
            (m.iterations, m.degenerate_pivots), source = counts, m
            proof = evolve(proof, duals=own.duals, reduced_costs=own.reduced_costs)
        elif context.allows_rounding and _is_steadier(m, own, proof):
            literal = f"taken literally, the optimum is {proof.objective:.10g}"
            warning = warning or f"{_DEPENDENT}: {literal}; {_LITERAL}"
            source, proof = m, own
    _adopt(m, source, status, evolve(proof, warning=warning))


def _solved(m: Machine, other: Machine, context: RecoveryContext) -> Machine:
    """A machine with the verdict of the other's model. Its pivots count as those of `m`."""
    other.iterations, other.degenerate_pivots = m.iterations, m.degenerate_pivots
    try:
        if not other.arithmetic.exact:
            other.work.tolerance = other.arithmetic.tolerance
            context.run(other, "refine")
        if other.verdict.certificate is None and other.verdict.status not in CUT_SHORT:
            from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

            arithmetic = m.arithmetic if m.arithmetic.exact else EXACT_FOR_FLOATS
            with nullcontext() if m.arithmetic.exact else patiently(context.clock):
                other = converted(other, arithmetic)
                context.run(other, "solve")
                if other.verdict.status in UNSETTLED:
                    # Nothing perturbs an exact run, so it can cycle. Bland's rule cannot.
                    moving.restore_model(other)
                    context.run(other, "bland")
    finally:
        m.iterations, m.degenerate_pivots = other.iterations, other.degenerate_pivots
    if other.verdict.status not in VERDICTS:
        raise Stop(other.verdict.status, other.verdict.reason)
    return other


def _verdict_for(m: Machine, context: RecoveryContext) -> Machine:
    """A machine with the model's verdict, or if only rounding makes that infeasible, with that of
    the model with its rows eased.
    """

    def solved_as(model: Model, start: Machine) -> Machine:
        other = (m if start.arithmetic.exact else start).fork()
        other.take_model(model, working_form(model, m.arithmetic, m.form.P))
        return _solved(m, other, context)

    may_ease = context.allows_rounding
    if may_ease and not m.work.rhs_t and m.easing and (known := rounding.alike(m.model, *m.easing)):
        return solved_as(known, m)
    found, used = m if m.verdict.certificate else _solved(m, m.fork(), context), 0.0
    while may_ease and (step := rounding.next_easing(m, _certificate_for(m, found), used)):
        allowed, used = step
        other = solved_as(rounding.eased(m.model, used * allowed), found)
        if other.verdict.status == "infeasible" != found.verdict.status:
            break
        found = other
    if used and found.verdict.status != "infeasible" and not m.work.rhs_t:
        m.easing = m.model, found.model
    return found


def _certificate_for(m: Machine, source: Machine) -> Certificate:
    proof = source.verdict.certificate
    assert proof is not None
    if source.arithmetic is m.arithmetic:
        return proof
    from orchard.vm.proof.rational import faithful, with_true_signs

    x = None if proof.x is None else faithful(proof.x)
    weights = None if proof.weights is None else with_true_signs(proof.weights)
    return evolve(exported(proof, source.arithmetic), x=x, weights=weights)


def _is_as_good(own: Certificate, proof: Certificate) -> bool:
    pairs = ((getattr(own, part), getattr(proof, part)) for part in ("objective", "x"))
    return all(np.allclose(*pair, rtol=_AS_GOOD, atol=0) for pair in pairs)


def _is_steadier(m: Machine, own: Certificate, literal: Certificate) -> bool:
    """Whether the program's own optimum is firm, and the literal one is made of last digits alone.

    A row that was computed from others is no longer quite their sum, so it cuts off the optimum
    with a dual near 1e16. A column that was computed so lets values of that size improve on it.
    """
    assert own.objective is not None and literal.objective is not None and m.verdict.finding
    gap = abs(own.objective - literal.objective)
    if gap <= _SAME * abs(own.objective) or m.verdict.finding.error > _SAME:
        return False

    def worth(point: Certificate, prices: Certificate) -> float:
        assert point.x is not None and prices.duals is not None
        allowed = rounding.rounding_bounds(m, point.x, is_for_feasibility=False)
        return float(abs(prices.duals).dot(allowed))

    return worth(own, own) <= rounding.FIRM * gap and gap <= worth(own, literal) + worth(
        literal, own
    )


def give_up(m: Machine, stop: Stop) -> None:
    verdict, more = m.verdict, "time with --time-limit"
    more = "iterations" if stop.status == "iteration_limit" else more
    if verdict.certificate:
        trouble = "the model may be infeasible only by the rounding of its own numbers"
    elif verdict.finding and verdict.finding.is_slight:
        trouble = f"the claim of {verdict.claim} is in doubt: {verdict.finding.flaw}"
    else:
        untested = f"the claim of {verdict.status} needs rationals" if verdict.status else ""
        trouble = verdict.reason or untested or "there is no verdict"
    reason = f"{trouble}, and that was not settled: {stop.reason}; allow more {more}, or {ADVICE}"
    m.verdict = evolve(verdict, status="unverified", reason=reason, certificate=None)


def _adopt(m: Machine, source: Machine, status: str, proof: Certificate) -> None:
    ours, theirs = m.basis, source.basis
    if (ours.column_of != theirs.column_of).any() or (ours.move != theirs.move).any():
        had_prices = m.products.delta_current
        m.take_over(source)
        if had_prices:
            m.products.rho_current = True
            m.compute_prices()
    m.choice.r, m.choice.s = source.choice.r, source.choice.s
    is_held = (ours.column_of == theirs.column_of).all()
    if is_held and source.arithmetic is not m.arithmetic and not is_altered(m):
        ours.set_values(source.arithmetic.exports(theirs.V) / m.work.column_scale[ours.column_of])
    # The float kernels may have had to repair a basis that is regular in rationals.
    form, at_upper = m.form_at_t(), source.at_upper_by_value()
    basis = named(theirs.column_of, at_upper, theirs.free, form.lower, form.upper)
    m.verdict = Verdict(
        status, "", proof, status, checked_at=verdicts.moment(m), proven_basis=basis
    )
