"""Where the parts of a curve lie, for any picture of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

if TYPE_CHECKING:
    from orchard.analysis.curve import Curve

Pair = tuple[float, float]

# What lies beyond an end is drawn over this fraction of the curve's width.
_BEYOND = 0.18


@frozen
class End:
    """What lies beyond the first or last point, out to the edge of the picture."""

    # As `Curve.end`, but never "limit".
    kind: str
    start: Pair
    tip: Pair


@frozen
class Shape:
    """The breakpoints as (t, objective), the ends, and the extent of them all."""

    points: list[Pair]
    ends: list[End]
    t_span: Pair
    objective_span: Pair


def shape_of(curve: Curve) -> Shape:
    """The shape of a curve that has at least one point."""
    points = [(float(point.t), float(point.objective)) for point in curve.points]
    reach = _BEYOND * (points[-1][0] - points[0][0] or max(abs(points[0][0]), 1))
    ends = []
    for kind, (t, objective), slope, step in (
        (curve.begin, points[0], curve.first_slope, -reach),
        (curve.end, points[-1], curve.points[-1].slope, reach),
    ):
        if kind != "limit":
            rise = float(slope or 0) * step if kind == "forever" else 0
            ends.append(End(kind, (t, objective), (t + step, objective + rise)))
    ts, objectives = zip(*points, *(end.tip for end in ends), strict=True)
    return Shape(points, ends, _span(ts), _span(objectives))


def _span(values: tuple[float, ...]) -> Pair:
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    # A difference that is only rounding must not fill the picture.
    room = 0 if high - low > 1e-12 * size else max(size, 1) / 2
    return low - room, high + room
