"""Settling a claim that is in doubt: with less tolerance, and then in rationals.

The pivots are those of library programs, run on twins of the machine so that the program that made
the claim keeps its variables and its working copy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from orchard.vm.instructions.table import VERDICTS
from orchard.vm.operations import operations
from orchard.vm.proof import digits, verdicts
from orchard.vm.proof.certificates import Certificate, contradiction
from orchard.vm.proof.doubts import TIE
from orchard.vm.proof.twins import follow, twin_of, watch
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import basis_of

# Without a time limit, a grave doubt gets this many seconds, or this many times those spent so far.
PATIENCE, _PATIENCE_FACTOR = 30.0, 5
# A mild one is not worth more than this.
BRIEF = 3.0
# An answer within this share of the true one is as good as right.
_AS_GOOD = 1e-7
# What rounding is worth is measured at a point that is itself only near the one that was meant.
_LEEWAY = 2

ADVICE = "try --exact, or units that bring the model's numbers closer together"

Poll: TypeAlias = Callable[[], None]


@frozen
class Means:
    """What a run lends to the settling of its claim."""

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
        if not (m.certificate or m.arithmetic.exact) and (m.doubt is None or m.doubt.broken):
            tries.append(_tightened(m, means))
        start = next((twin for twin in reversed(tries) if twin.evidence), tries[-1])
        is_settled = start.certificate and not start.doubt
        if not is_settled and (digits.is_within_reach(m.model) or not _is_excused(start)):
            tries.append(_in_rationals(m, start, means))
    except Stop as stop:
        if stop.status == "interrupted":
            raise
        if not any(twin.certificate or _is_excused(twin) for twin in tries):
            _give_up(m, stop)
            return
    proven = next((twin for twin in reversed(tries) if twin.certificate), None)
    if meant := next((twin for twin in reversed(tries) if _is_as_meant(twin, proven)), None):
        assert meant.doubt is not None
        fault = meant.doubt.reason if meant.doubt.grave else "taken literally, it is infeasible"
        warning = "the model is feasible only" if proven else "the answer meets the model only"
        warning += f" to within the rounding of its own numbers: {fault}"
        _adopt(m, meant, f"{warning}; --exact allows for no rounding")
    elif proven and keep_basis and proven.iterations > counts[0] and _confirms(proven, m):
        m.iterations, m.degenerate_pivots = counts
        _adopt(m, m)
    else:
        assert proven is not None
        _adopt(m, proven)


def _confirms(proven: Machine, m: Machine) -> bool:
    """Whether the machine's own optimum is the proven one, to within the tolerance."""
    if not (m.evidence and proven.certificate and m.claim == proven.claim == "optimal"):
        return False
    own, true = m.evidence, _in_floats(proven.certificate, proven)
    return all(
        np.allclose(getattr(own, part), getattr(true, part), rtol=_AS_GOOD, atol=0)
        for part in ("objective", "x")
    )


def _is_excused(m: Machine) -> bool:
    """Whether the machine's point may stand as meant, with no verdict in rationals."""
    return bool(m.doubt and m.doubt.excusable) and not digits.is_small(m.model)


def _is_as_meant(m: Machine, proven: Machine | None) -> bool:
    """Whether the machine has a point, and only the rounding of the data stands against it."""
    if proven is None:
        return _is_excused(m)
    if not (m.doubt and proven.certificate and proven.status == "infeasible" != m.claim):
        return False
    if m.doubt is not TIE and not m.doubt.excusable:
        return False
    form, y = proven.form_at_t(), proven.certificate.farkas
    assert y is not None
    weights = form.P.price(y)
    row_play, bound_play = digits.play_of(m.form_at_t(), m.x() * m.column_scale)
    play = abs(y).dot(row_play) + abs(weights).dot(bound_play)
    return bool(contradiction(form, weights) <= _LEEWAY * play)


def _give_up(m: Machine, stop: Stop) -> None:
    more = "iterations" if stop.status == "iteration_limit" else "time with --time-limit"
    m.status = "unverified"
    m.reason = (
        f"{m.reason or 'there is no verdict'}, and it was not settled in rationals: {stop.reason}; "
        f"allow more {more}, or {ADVICE}"
    )


def _tightened(m: Machine, means: Means) -> Machine:
    twin = twin_of(m, m.arithmetic)
    follow(twin, m)
    # Below the tolerance lies the noise, in which the pivots can wander for ever. A basis that has
    # passed the checker should need few.
    most = min(2 * m.height + 20, 100 + m.height // 10 if m.evidence else math.inf)
    means.run(twin, "tighten", _until(_allowance(means) / 3, means), most)
    m.iterations, m.degenerate_pivots = twin.iterations, twin.degenerate_pivots
    if twin.status == "interrupted":
        raise Stop(twin.status, twin.reason)
    return twin


def _in_rationals(m: Machine, start: Machine, means: Means) -> Machine:
    from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

    if m.arithmetic.exact:
        exact, poll = twin_of(m, m.arithmetic), means.poll
    else:
        exact = twin_of(m, EXACT_FOR_FLOATS)
        has_an_answer = start.certificate or _is_excused(start)
        poll = _until(BRIEF if has_an_answer else _allowance(means), means)
    watch(exact, poll)
    follow(exact, start)
    exact.iterations, exact.degenerate_pivots = m.iterations, m.degenerate_pivots
    try:
        if not verdicts.take_if_proven(exact, start.claim):
            if start.certificate and digits.is_small(m.model):
                # What passed for a tie is none, so the doubt has turned grave.
                start.certificate = None
                m.reason = f"the claim of {start.claim} is in doubt: it fails in rationals"
                watch(exact, poll := _until(_allowance(means), means))
            means.run(exact, "solve", poll, math.inf)
        if exact.status in ("cycling", "unverified"):
            # Nothing perturbs an exact run, so it can cycle. Bland's rule cannot.
            operations.restore_costs(exact)
            operations.restore_bounds(exact)
            means.run(exact, "bland", poll, math.inf)
    finally:
        m.iterations, m.degenerate_pivots = exact.iterations, exact.degenerate_pivots
    if exact.status not in VERDICTS:
        raise Stop(exact.status, exact.reason)
    return exact


def _allowance(means: Means) -> float:
    return math.inf if means.spent is None else max(PATIENCE, _PATIENCE_FACTOR * means.spent)


def _until(seconds: float, means: Means) -> Poll:
    deadline = perf_counter() + seconds

    def poll() -> None:
        means.poll()
        if perf_counter() >= deadline:
            raise Stop("time_limit", f"that would take over {seconds:.0f} seconds")

    return poll


def _adopt(m: Machine, source: Machine, warning: str = "") -> None:
    assert source.evidence is not None
    status, certificate = source.claim, evolve(source.evidence, warning=warning)
    if source is not m:
        _take_basis(m, source)
    if source.arithmetic is not m.arithmetic:
        certificate = _in_floats(certificate, source)
    m.forget_verdict()
    if certificate.objective in (-math.inf, math.inf):
        m.status = "unverified"
        m.reason = f"the optimum is too large for floating point; {ADVICE}"
        return
    m.status, m.certificate = status, certificate
    m.verified_at = (m.iterations, m.rhs_t, m.cost_t)
    # The float kernels may have had to mend a basis that is regular in rationals.
    m.settled_basis = basis_of(source)


def _in_floats(certificate: Certificate, source: Machine) -> Certificate:
    names = ("objective", "x", "activities", "duals", "reduced_costs", "farkas", "ray")
    parts = {name: getattr(certificate, name) for name in names}
    if certificate.farkas is not None:
        parts["weights"] = source.form.P.price(certificate.farkas)
    export = source.arithmetic.export
    return evolve(certificate, **{k: export(part) for k, part in parts.items() if part is not None})


def _take_basis(m: Machine, source: Machine) -> None:
    if (m.basis != source.basis).any() or (m.move != source.move).any():
        counts, had_prices = (m.iterations, m.degenerate_pivots), m.delta_current
        follow(m, source)
        m.iterations, m.degenerate_pivots = counts
        if had_prices:
            m.rho_current = True
            m.compute_prices()
    is_rounded = source.arithmetic is not m.arithmetic and (m.basis == source.basis).all()
    if is_rounded and verdicts.works_on_the_model(m):
        m.move_values(m.zero)
        m.V = source.arithmetic.export(source.V) / m.column_scale[m.basis]
