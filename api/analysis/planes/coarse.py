"""A coarse curve: a plane with one parameter, and chords between the points that were solved."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from attrs import evolve
from gmpy2 import mpq

from orchard.analysis.curves.curve import Curve
from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.outline import Breakpoint
from orchard.analysis.curves.pieces import Pieces
from orchard.analysis.planes.family import ENDLESS, Family, is_endless
from orchard.analysis.planes.search import Search
from orchard.analysis.planes.supports import Cut, Support
from orchard.analysis.planes.sweep import Sweep
from orchard.geometry.clipping import Rational
from orchard.geometry.envelope import nearest
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number
from orchard.vm.state.statuses import Basis
from orchard.vm.state.verdict import Record


def coarse_curve(
    runner: Runner,
    model: Model,
    direction: Direction,
    start: Number,
    stop: Number,
    basis: Basis | None,
    tolerance: float,
) -> Curve:
    """Its points are optima, and between them it is within `tolerance` times the objective."""
    if direction.is_joint:
        message = "a tolerance needs costs alone to move, or only right-hand sides and bounds"
        hint = "together they give a curve that is not convex; trace it without a tolerance"
        raise ArgumentError(message, hint=hint)
    if direction.entry:
        hint = "a moving coefficient gives a curve that is not convex; trace it without a tolerance"
        raise ArgumentError("a tolerance cannot go with moving entries of the matrix", hint=hint)
    ends = [_rational(t) for t in (start, stop)]
    search = Sweep(runner, Family(model, [direction]), [(t, mpq(0)) for t in ends], tolerance)
    earlier = runner.iterations
    with np.errstate(all="ignore"), runner.in_force():
        search.finish(basis)

    solved, arithmetic, family = _proved(search), runner.arithmetic(), search.family
    (begin, _), (end, proof) = _beyond(search, 0), _beyond(search, -1)
    end = search.stop.status if search.stop else end
    begin = begin if solved else end
    slopes = [_chord(*pair, family.sign) for pair in pairwise(solved)]
    slopes += [family.sign * _outer(search, -1, solved[-1]).slopes[0]] if solved else []

    def record(support: Support, slope: Rational) -> Record:
        t, objective, slope = map(arithmetic.number, (support.point[0], support.objective, slope))
        return evolve(support.basis, t=t, objective=objective, slope=slope, curvature=0 * slope)

    records = dict(enumerate(map(record, solved, slopes)))
    points = [
        Breakpoint(t, objective, slope, curvature=zero)
        for each in records.values()
        for t, objective, slope, zero in [
            map(arithmetic.export, (each.t, each.objective, each.slope, 0))
        ]
    ]
    if points and end in ("infeasible", "unbounded"):
        points[-1] = evolve(points[-1], slope=None)
    if points and begin == "forever":
        records[-1] = record(solved[0], family.sign * _outer(search, 0, solved[0]).slopes[0])
    domain, is_exact = search.domain, search.exact

    def solution(piece: int, t: Number) -> Result:
        point = nearest(domain, (EXACT.number(t), mpq(0)))
        return family.solution(point, records[piece], exact=is_exact)

    vector = proof.evidence if proof and not search.stop else None
    first = records.get(-1)
    return Curve(
        model=model,
        points=tuple(points),
        begin=begin,
        end=end,
        reason=search.stop.reason if search.stop else "",
        warnings=(*search.caveats, *model.warnings),
        first_slope=arithmetic.export(first.slope) if first else None,
        first_curvature=arithmetic.export(0) if first else None,
        farkas=vector if end == "infeasible" else None,
        ray=vector if end == "unbounded" else None,
        tolerance=tolerance,
        iterations=runner.iterations - earlier,
        seconds=runner.clock.spent(),
        solver=solution,
        pieces=Pieces(model, direction, arithmetic, records, None),
    )


def _rational(t: Number) -> Rational:
    if INFINITE <= math.fabs(t) < math.inf:
        hint = f"a size of {INFINITE:g} or more is infinite; for no end, give inf"
        raise ArgumentError(f"a coarse curve cannot end at t = {float(t):g}", hint=hint)
    return EXACT.number(t) if math.isfinite(t) else ENDLESS if t > 0 else -ENDLESS


def _proved(search: Search) -> list[Support]:
    """The optima from the left, as far as no corner between them is open.

    Each has a t of its own, and none lies within a straight piece.
    """
    if not search.domain:
        return []
    (low, _), (high, _) = search.domain[0], search.domain[-1]
    if search.stop:
        high = min(search.open, default=(high,))[0] if search.envelope else low
    inside = sorted(p for p in search.supports if low <= p[0] <= high and not is_endless(p))
    if search.stop and low == -ENDLESS:
        # The piece that comes from −∞ must have reached its first point.
        inside = inside if inside and high > inside[0][0] else []
    export = search.runner.arithmetic().export
    kept: list[Support] = []
    for each in {export(point[0]): search.supports[point] for point in inside}.values():
        if len(kept) > 1 and _touches(kept[-1], kept[-2]) and _touches(kept[-1], each):
            kept.pop()
        kept.append(each)
    return kept


def _touches(own: Support, other: Support) -> bool:
    point = other.point
    return bool(other.at(point) - own.at(point) <= own.error(point) + other.error(point))


def _beyond(search: Search, side: int) -> tuple[str, Cut | None]:
    """What lies beyond the left end (0) or the right (−1), and the proof of that."""
    proofs: Sequence[Cut] = [*search.rays.values()] or search.cuts
    if search.rays or not search.domain:
        return proofs[0].status, proofs[0]
    if (end := search.domain[side]) == search.box[side]:
        return "forever" if is_endless(end) else "limit", None
    proof = next(
        each
        for each in proofs
        if each.inequality.excess(search.box[side]) > 0 == each.inequality.excess(end)
    )
    return proof.status, proof


def _outer(search: Search, side: int, last: Support) -> Support:
    """The support that goes on from the outermost optimum on one side."""
    end = search.domain[side]
    if search.envelope and is_endless(end) and not (search.stop and side):
        return search.envelope.meeting[end][0]
    return last


def _chord(left: Support, right: Support, sign: int) -> Rational:
    """By convexity its slope is between theirs, which rounding must not undo for a short one."""
    rise = EXACT.number(right.objective) - EXACT.number(left.objective)
    slope = sign * rise / (right.point[0] - left.point[0])
    return sign * sorted([left.slopes[0], slope, right.slopes[0]])[1]
