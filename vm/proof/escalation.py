"""Resolving a claim that is in doubt: with less tolerance, and then in rationals.

The pivots are those of library programs, run on twins of the machine so that the program that made
the claim keeps its variables and its working copy.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from orchard.vm.clock import Clock
from orchard.vm.kernels.protocols import Poll
from orchard.vm.operations import moving
from orchard.vm.proof import digits, verdicts
from orchard.vm.proof.certificates import contradiction
from orchard.vm.proof.doubts import TIE
from orchard.vm.proof.twins import follow, twin_of, watch
from orchard.vm.signals import VERDICTS, Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate, Verdict, exported

# Without a time limit, a grave doubt gets this many seconds, or this many times those spent so far.
PATIENCE, _PATIENCE_FACTOR = 30.0, 5
# A mild one is not worth more than this.
BRIEF = 3.0
# An answer within this share of the true one is as good as right.
_AS_GOOD = 1e-7
# What rounding is worth is measured at a point that is itself only near the one that was meant.
_LEEWAY = 2
# An optimum is firm if last digits move it by less than this share of its way to the literal one.
_FIRM = 1e-10

ADVICE = "try --exact, or units that bring the model's numbers closer together"


@frozen(eq=False, repr=False)
class Means:
    """What a run lends to resolve a doubt."""

    # Runs a library program on a machine, within the run's limits. It calls the poll often, and
    # makes at most so many iterations.
    run: Callable[[Machine, str, Poll, float], None]
    # Raises `Stop` at Ctrl-C or at the run's time limit.
    poll: Poll
    # The seconds that the run has taken, or None if it has a time limit.
    spent: float | None


def escalate(m: Machine, means: Means, *, keep_basis: bool) -> None:
    """Give the machine a checked verdict, or leave it `unverified` with what to try.

    With `keep_basis`, an answer that proves to be as good as right stays as the program left it.
    """
    counts = m.iterations, m.degenerate_pivots
    # Each of these has got further than the one before.
    tries = [m]
    try:
        own = m.verdict
        if not (own.certificate or m.arithmetic.exact) and (own.doubt is None or own.doubt.broken):
            tries.append(_tightened(m, means))
        start = next((twin for twin in reversed(tries) if twin.verdict.evidence), tries[-1])
        is_proven = start.verdict.certificate and not start.verdict.doubt
        if not is_proven and (digits.is_within_reach(m.model) or not _is_excused(start)):
            tries.append(_in_rationals(m, start, means))
    except Stop as stop:
        if stop.status == "interrupted":
            raise
        if not any(twin.verdict.certificate or _is_excused(twin) for twin in tries):
            _give_up(m, stop)
            return
    proven = next((twin for twin in reversed(tries) if twin.verdict.certificate), None)
    if meant := next((twin for twin in reversed(tries) if _is_as_meant(twin, proven)), None):
        doubt = meant.verdict.doubt
        assert doubt is not None
        fault = doubt.reason if doubt.grave else "taken literally, it is infeasible"
        warning = "the model is feasible only" if proven else "the answer meets the model only"
        warning += f" to within the rounding of its own numbers: {fault}"
        _adopt(m, meant, f"{warning}; --exact allows for no rounding")
    elif proven and (meant := next((t for t in tries if _is_steadier(t, proven)), None)):
        warning = "some rows or columns depend on others, to within the rounding of their numbers"
        literal = f"taken literally, the optimum is {float(_objective_of(proven)):.10g}"
        _adopt(m, meant, f"{warning}, and are solved so: {literal}; --exact allows for no rounding")
    elif proven and keep_basis and proven.iterations > counts[0] and _confirms(proven, m):
        m.iterations, m.degenerate_pivots = counts
        _adopt(m, m)
    else:
        assert proven is not None
        _adopt(m, proven)


def _confirms(proven: Machine, m: Machine) -> bool:
    """Whether the machine's own optimum is the proven one, to within the tolerance."""
    own, proof = m.verdict.evidence, proven.verdict.certificate
    if not (own and proof and m.verdict.claim == proven.verdict.claim == "optimal"):
        return False
    true = _in_floats(proof, proven)
    pairs = ((getattr(own, part), getattr(true, part)) for part in ("objective", "x"))
    return all(np.allclose(*pair, rtol=_AS_GOOD, atol=0) for pair in pairs)


def _is_excused(m: Machine) -> bool:
    """Whether the machine's point may stand as meant, with no verdict in rationals."""
    return bool(m.verdict.doubt and m.verdict.doubt.excusable) and not digits.is_small(m.model)


def _is_as_meant(m: Machine, proven: Machine | None) -> bool:
    """Whether the machine has a point, and only the rounding of the data stands against it."""
    if proven is None:
        return _is_excused(m)
    doubt, proof = m.verdict.doubt, proven.verdict.certificate
    if not (doubt and (doubt is TIE or doubt.excusable)) or m.verdict.claim == "infeasible":
        return False
    if proof is None or (y := proof.farkas) is None:
        return False
    form = proven.form_at_t()
    weights = form.P.price(y)
    row_play, bound_play = digits.play_of(m.form_at_t(), m.basis.x() * m.work.column_scale)
    play = abs(y).dot(row_play) + abs(weights).dot(bound_play)
    return bool(contradiction(form, weights) <= _LEEWAY * play)


def _is_steadier(m: Machine, proven: Machine) -> bool:
    """Whether the machine's optimum is firm, and the literal one is made of last digits alone.

    A row that was computed from others is no longer quite their sum, so it cuts off the optimum
    with a dual near 1e16. A column that was computed so lets values of that size improve on it.
    """
    doubt, own, proof = m.verdict.doubt, m.verdict.evidence, proven.verdict.certificate
    if not (doubt and (doubt is TIE or doubt.excusable) and own and proof):
        return False
    if not m.verdict.claim == proven.verdict.claim == "optimal" or m.arithmetic.exact:
        return False
    form, literal = m.form_at_t(), _in_floats(proof, proven)

    def worth(point: Certificate, prices: Certificate) -> float:
        assert point.x is not None and prices.duals is not None
        return float(abs(prices.duals).dot(digits.last_digits_of(form, point.x)))

    gap = abs(_objective_of(m) - _objective_of(proven))
    is_firm = worth(own, own) <= _FIRM * gap and gap > _AS_GOOD * abs(_objective_of(m))
    return is_firm and gap <= _LEEWAY * (worth(own, literal) + worth(literal, own))


def _objective_of(m: Machine) -> float:
    assert m.verdict.evidence and m.verdict.evidence.objective is not None
    return float(m.arithmetic.export(m.verdict.evidence.objective))


def _give_up(m: Machine, stop: Stop) -> None:
    more = "iterations" if stop.status == "iteration_limit" else "time with --time-limit"
    reason = (
        f"{m.verdict.reason or 'there is no verdict'}, and it was not settled in rationals: "
        f"{stop.reason}; allow more {more}, or {ADVICE}"
    )
    m.verdict = evolve(m.verdict, status="unverified", reason=reason)


def _tightened(m: Machine, means: Means) -> Machine:
    twin = twin_of(m, m.arithmetic)
    follow(twin, m)
    # Below the tolerance lies the noise, in which the pivots can wander for ever. A basis that has
    # passed the checker should need few.
    most = min(2 * m.height + 20, 100 + m.height // 10 if m.verdict.evidence else math.inf)
    means.run(twin, "tighten", _until(_allowance(means) / 3, means), most)
    m.iterations, m.degenerate_pivots = twin.iterations, twin.degenerate_pivots
    if twin.verdict.status == "interrupted":
        raise Stop(twin.verdict.status, twin.verdict.reason)
    return twin


def _in_rationals(m: Machine, start: Machine, means: Means) -> Machine:
    from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

    if m.arithmetic.exact:
        exact, poll = twin_of(m, m.arithmetic), means.poll
    else:
        exact = twin_of(m, EXACT_FOR_FLOATS)
        has_an_answer = start.verdict.certificate or _is_excused(start)
        poll = _until(BRIEF if has_an_answer else _allowance(means), means)
    watch(exact, poll)
    follow(exact, start)
    exact.iterations, exact.degenerate_pivots = m.iterations, m.degenerate_pivots
    try:
        if not verdicts.take_if_proven(exact, start.verdict.claim):
            if start.verdict.certificate and digits.is_small(m.model):
                # What passed for a tie is none, so the doubt has turned grave.
                start.verdict = evolve(start.verdict, certificate=None)
                reason = f"the claim of {start.verdict.claim} is in doubt: it fails in rationals"
                m.verdict = evolve(m.verdict, reason=reason)
                watch(exact, poll := _until(_allowance(means), means))
            means.run(exact, "solve", poll, math.inf)
        if exact.verdict.status in ("cycling", "unverified"):
            # Nothing perturbs an exact run, so it can cycle. Bland's rule cannot.
            moving.restore_costs(exact)
            moving.restore_bounds(exact)
            means.run(exact, "bland", poll, math.inf)
    finally:
        m.iterations, m.degenerate_pivots = exact.iterations, exact.degenerate_pivots
    if exact.verdict.status not in VERDICTS:
        raise Stop(exact.verdict.status, exact.verdict.reason)
    return exact


def _allowance(means: Means) -> float:
    return math.inf if means.spent is None else max(PATIENCE, _PATIENCE_FACTOR * means.spent)


def _until(seconds: float, means: Means) -> Poll:
    clock = Clock(seconds, f"that would take over {seconds:.0f} seconds")

    def poll() -> None:
        means.poll()
        clock.check()

    return poll


def _adopt(m: Machine, source: Machine, warning: str = "") -> None:
    assert source.verdict.evidence is not None
    status, certificate = source.verdict.claim, evolve(source.verdict.evidence, warning=warning)
    if source is not m:
        _take_basis(m, source)
    if source.arithmetic is not m.arithmetic:
        certificate = _in_floats(certificate, source)
    if certificate.objective in (-math.inf, math.inf):
        m.stop("unverified", f"the optimum is too large for floating point; {ADVICE}")
        return
    # The float kernels may have had to repair a basis that is regular in rationals.
    basis = source.named_basis()
    m.verdict = Verdict(status, "", certificate, checked_at=verdicts.moment(m), proven_basis=basis)


def _in_floats(proof: Certificate, source: Machine) -> Certificate:
    weights = proof.weights if proof.farkas is None else source.form.P.price(proof.farkas)
    return exported(evolve(proof, weights=weights), source.arithmetic)


def _take_basis(m: Machine, source: Machine) -> None:
    ours, theirs = m.basis, source.basis
    if (ours.column_of != theirs.column_of).any() or (ours.move != theirs.move).any():
        counts, had_prices = (m.iterations, m.degenerate_pivots), m.products.delta_current
        follow(m, source)
        m.iterations, m.degenerate_pivots = counts
        if had_prices:
            m.products.rho_current = True
            m.compute_prices()
    is_rounded = (
        source.arithmetic is not m.arithmetic and (ours.column_of == theirs.column_of).all()
    )
    if is_rounded and verdicts.works_on_the_model(m):
        ours.set_values(source.arithmetic.exports(theirs.V) / m.work.column_scale[ours.column_of])
