"""The feasible region of a model of two columns, as far as a picture needs it.

A square is cut by each inequality in turn (Sutherland and Hodgman's clipping). The arithmetic is
exact, so a region that is only a segment or a point is not lost to rounding.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import frozen

from orchard.display.picture import Point, Span, span_of
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model

_Corner = tuple[Fraction, Fraction]

# A region that reaches this far is taken to be unbounded.
_FAR = Fraction(10**100)
# The room around the corners and the path, as a share of their extent.
_MARGIN, _OPEN_MARGIN = 0.08, 0.4


@frozen
class _Inequality:
    """a x + b y <= limit."""

    a: Fraction
    b: Fraction
    limit: Fraction
    # The row that it comes from, or None for a bound.
    row: str | None = None

    def excess(self, corner: _Corner) -> Fraction:
        return self.a * corner[0] + self.b * corner[1] - self.limit

    def nearest_to_origin(self) -> _Corner:
        share = self.limit / (self.a**2 + self.b**2)
        return self.a * share, self.b * share


@frozen(kw_only=True)
class Region:
    """What lies in a window that holds every corner of the region and the whole path."""

    x_span: Span
    y_span: Span
    # The corners of the visible part, in order. A segment has two, and an empty region none.
    outline: list[Point]
    # The sides of the outline, without those that the window makes.
    edges: list[tuple[Point, Point]]
    # The line of each side of each row, across the window.
    rows: list[tuple[str, Point, Point]]
    unbounded: bool

    @property
    def description(self) -> str:
        """What kind of region it is, in words."""
        if not self.outline:
            return "no point is feasible"
        if len(self.outline) == 1:
            return "the only feasible point"
        if len(self.outline) == 2:
            return "feasible line, unbounded" if self.unbounded else "feasible segment"
        return "feasible region, unbounded" if self.unbounded else "feasible region"


def region_of(model: Model, path: Sequence[Point]) -> Region:
    """The region of a model with exactly two columns."""
    if model.shape[1] != 2:
        has = counted(model.shape[1], "column")
        raise ArgumentError(f"a region can be drawn for two columns, and the model has {has}")
    inequalities = list(_inequalities(model))
    lines = [each for each in inequalities if each.a or each.b]
    whole = _cut(_box(-_FAR, _FAR, -_FAR, _FAR), inequalities)
    corners = [corner for corner in whole if max(map(abs, corner)) < _FAR]
    unbounded = len(corners) < len(whole)
    if not corners:
        # A strip, a half-plane and an empty region are placed by their lines.
        sides = [line for line in lines if not whole or any(not line.excess(c) for c in whole)]
        corners = [line.nearest_to_origin() for line in sides]
    in_view = [*map(_rounded, corners), *path] or [(0.0, 0.0)]
    margin = _OPEN_MARGIN if unbounded or not whole else _MARGIN
    x_span, y_span = (span_of(values, 1e-11, margin) for values in zip(*in_view, strict=True))
    left, right, bottom, top = map(Fraction, (*x_span, *y_span))
    one, zero = Fraction(1), Fraction(0)
    frame = [
        *(_Inequality(one, zero, right), _Inequality(-one, zero, -left)),
        *(_Inequality(zero, one, top), _Inequality(zero, -one, -bottom)),
    ]
    visible = _cut(whole, frame)
    edges = [
        (_rounded(p), _rounded(q))
        for p, q in _sides(visible)
        if all(side.excess(p) or side.excess(q) for side in frame)
    ]
    rows = []
    for line in lines:
        if line.row is not None:
            both = [line, _Inequality(-line.a, -line.b, -line.limit)]
            if ends := _cut(_box(left, right, bottom, top), both):
                rows.append((line.row, _rounded(ends[0]), _rounded(ends[-1])))
    return Region(
        x_span=x_span,
        y_span=y_span,
        outline=list(map(_rounded, visible)),
        edges=edges,
        rows=rows,
        unbounded=unbounded,
    )


def _inequalities(model: Model) -> Iterator[_Inequality]:
    for sign, side in ((-1, "lower"), (1, "upper")):
        for j, bound in enumerate(getattr(model, side)):
            if abs(bound) < INFINITE:
                limit = sign * Fraction(exact_entry(model, side, j))
                yield _Inequality(Fraction(sign * (1 - j)), Fraction(sign * j), limit)
    for i, row in enumerate(model.coefficients.toarray()):
        a, b = (Fraction(model.exact_values.get(("matrix", i, j), exactly(row[j]))) for j in (0, 1))
        for sign, side in ((-1, "row_lower"), (1, "row_upper")):
            if abs(getattr(model, side)[i]) < INFINITE:
                limit = sign * Fraction(exact_entry(model, side, i))
                yield _Inequality(sign * a, sign * b, limit, model.row_names[i])


def _box(left: Fraction, right: Fraction, bottom: Fraction, top: Fraction) -> list[_Corner]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _sides(polygon: list[_Corner]) -> Iterator[tuple[_Corner, _Corner]]:
    return zip(polygon, polygon[1:] + polygon[:1], strict=True)


def _cut(polygon: list[_Corner], inequalities: Sequence[_Inequality]) -> list[_Corner]:
    for inequality in inequalities:
        kept = []
        excesses = [inequality.excess(corner) for corner in polygon]
        for at, (p, q) in enumerate(_sides(polygon)):
            here, there = excesses[at], excesses[(at + 1) % len(polygon)]
            if here <= 0:
                kept.append(p)
            if here < 0 < there or there < 0 < here:
                share = here / (here - there)
                kept.append((p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])))
        polygon = list(dict.fromkeys(kept))
    return polygon


def _rounded(corner: _Corner) -> Point:
    return float(corner[0]), float(corner[1])
