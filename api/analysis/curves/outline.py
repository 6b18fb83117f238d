"""The objective along a curve: its points, its kinks, and what lies beyond its ends."""

from __future__ import annotations

import math
from bisect import bisect_right
from functools import cached_property
from operator import attrgetter

from attrs import frozen

from orchard.display.wording import number
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number

# Any other end means that the tracing stopped short.
PROPER_ENDS = ("limit", "forever", "infeasible", "unbounded")

# Slopes that differ by less than this share of their size are one slope, as rounding left it.
_SAME = 1e-9


@frozen
class Breakpoint:
    """A value of t at which the curve starts, changes its basis or ends."""

    t: Number
    objective: Number
    # d objective / d t to the right, or None if there is no optimum there.
    slope: Number | None
    # How the basis to the right differs from the one to the left. A column that flips from one
    # bound to the other is in both.
    entering: tuple[str, ...] = ()
    leaving: tuple[str, ...] = ()
    # d slope / d t to the right. It is 0 unless the curve is quadratic.
    curvature: Number = 0


@frozen(kw_only=True, eq=False, repr=False)
class Outline:
    """Piece k of it runs from point k to the next, and piece −1 ends at the first point."""

    points: tuple[Breakpoint, ...]
    # What lies right of the last point: "limit" (the interval's end), "forever" (the same piece),
    # "infeasible" or "unbounded". If the tracing failed, it is a status such as "time_limit".
    end: str
    # The same for what lies left of the first point.
    begin: str
    reason: str = ""
    # The slope and the curvature just left of the first point, if the curve comes from −∞.
    first_slope: Number | None = None
    first_curvature: Number | None = None
    # Whether costs move together with right-hand sides or bounds, so that a piece may bend.
    quadratic: bool = False
    # On a coarse curve, the share by which the objective may be off between the points.
    tolerance: float | None = None

    @cached_property
    def kinks(self) -> tuple[Breakpoint, ...]:
        """The points at which the slope or the curvature jumps, or an optimum starts or ceases."""
        return tuple(point for at, point in enumerate(self.points) if _is_kink(self, at))

    def _proviso(self, verdict: str, sign: str) -> str:
        """What qualifies the verdict beyond an end."""
        # The ray holds for all those t, but the feasible points may run out.
        return ", as far as it is feasible" if self.quadratic and verdict == "unbounded" else ""

    def _going_on(self, piece: int) -> str:
        """Words for a piece that has no end."""
        slope, bend = derivatives(self, piece)
        return f"the curvature is {number(bend)}" if bend else f"the slope is {number(slope)}"


def _is_kink(curve: Outline, at: int) -> bool:
    point = curve.points[at]
    if point.slope is None or (at == 0 and curve.begin != "forever"):
        return point.slope is None or curve.begin != "limit"
    slope, curvature = derivatives(curve, at - 1)
    bend = curvature * (point.t - curve.points[max(at - 1, 0)].t)
    if not isinstance(point.slope, float):
        return (point.slope, point.curvature) != (slope + bend, curvature)
    jump, turn = math.fabs(point.slope - (slope + bend)), math.fabs(point.curvature - curvature)
    size, width = math.fabs(slope) + math.fabs(bend), curve.points[-1].t - curve.points[0].t
    # Rounding leaves a straight piece some curvature, which never comes to turn its slope.
    turns = turn > _SAME * math.fabs(curvature) and turn * (width or 1) > _SAME * size
    return jump > _SAME * size or turns


def derivatives(curve: Outline, piece: int) -> tuple[Number, Number]:
    """The slope and the curvature of a piece, at its own point or for piece −1 at the first."""
    if piece < 0:
        return curve.first_slope or 0, curve.first_curvature or 0
    return curve.points[piece].slope or 0, curve.points[piece].curvature


def slope_on(curve: Outline, piece: int, t: Number) -> Number:
    slope, curvature = derivatives(curve, piece)
    return slope + curvature * (t - curve.points[max(piece, 0)].t)


def objective_on(curve: Outline, piece: int, t: Number) -> Number:
    # The line from a far point would lose the digits that are wanted.
    ends = curve.points[max(piece, 0) : piece + 2]
    near = min(ends, key=lambda point: math.fabs(t - point.t))
    step, curvature = t - near.t, derivatives(curve, piece)[1]
    return near.objective + (slope_on(curve, piece, near.t) + curvature * step / 2) * step


def piece_of(curve: Outline, t: Number) -> int:
    """The piece that t is on. At a point it is the one to the right."""
    if not curve.points:
        raise ArgumentError(f"the curve has no points: it ends as {curve.end}")
    first = -math.inf if curve.begin == "forever" else curve.points[0].t
    last = math.inf if curve.end == "forever" else curve.points[-1].t
    try:
        inside = first <= t <= last and -math.inf < t < math.inf
    except (TypeError, ValueError):
        raise ArgumentError(f"t must be a number, not {t!r}") from None
    if not inside:
        raise ArgumentError(f"t = {t} is off the curve, which runs from {first} to {last}")
    return bisect_right(curve.points, t, key=attrgetter("t")) - 1


def beginning(curve: Outline) -> str:
    """What lies left of the first point, in words. It is empty if the interval starts there."""
    if not curve.points or curve.begin == "limit":
        return ""
    if curve.begin not in PROPER_ENDS:
        return f"{curve.begin}: not traced for t < {number(curve.points[0].t)}; {curve.reason}"
    if curve.begin == "forever":
        return f"forever: {curve._going_on(-1)} for t < {number(curve.points[0].t)}"
    return _beyond(curve, curve.begin, "<", curve.points[0].t)


def ending(curve: Outline) -> str:
    """How the curve ends, in words."""
    if curve.end not in PROPER_ENDS:
        where = f"at t = {number(curve.points[-1].t)}" if curve.points else "before the first point"
        return f"{curve.end}: stopped {where}" + (f"; {curve.reason}" if curve.reason else "")
    if not curve.points:
        return f"{curve.end}: no t in the interval has an optimum"
    t = curve.points[-1].t
    if curve.end == "forever":
        return f"forever: {curve._going_on(len(curve.points) - 1)} for all t > {number(t)}"
    if curve.end == "limit":
        return f"limit: the interval ends at t = {number(t)}"
    return _beyond(curve, curve.end, ">", t)


def to_within(tolerance: float | None) -> str:
    """The words that follow a coarse curve or plane, and none for any other."""
    return f", to within {100 * tolerance:g}%" if tolerance else ""


def _beyond(curve: Outline, verdict: str, sign: str, t: Number) -> str:
    return f"{verdict} for t {sign} {number(t)}{curve._proviso(verdict, sign)}"
