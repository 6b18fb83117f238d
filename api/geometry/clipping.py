"""A model's inequalities, and the polygons and polytopes that they cut from a box.

A polygon is cut by each inequality in turn (Sutherland and Hodgman's clipping). The arithmetic is
exact, so a region that is only a segment or a point is not lost to rounding.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, TypeAlias

from attrs import frozen
from gmpy2 import mpq

from orchard.display.picture import Span
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model

# GMP's, which are many times as quick as Python's.
Rational: TypeAlias = Any
Corner: TypeAlias = tuple[Rational, ...]
Polygon: TypeAlias = list[Corner]
# The least and the greatest value of each column.
Box: TypeAlias = Sequence[Span | tuple[Rational, Rational]]


@frozen
class Inequality:
    """normal · x <= limit."""

    normal: Corner
    limit: Rational
    # The row that it comes from, or None for a bound or a wall of the box.
    row: str | None = None

    def excess(self, corner: Corner) -> Rational:
        return sum((a * x for a, x in zip(self.normal, corner, strict=True) if a), -self.limit)


def inequalities_of(model: Model) -> Iterator[Inequality]:
    width = model.shape[1]
    for sign, side in ((-1, "lower"), (1, "upper")):
        for j, bound in enumerate(getattr(model, side)):
            if abs(bound) < INFINITE:
                yield _along(j, width, sign, mpq(exact_entry(model, side, j)))
    for i, row in enumerate(model.coefficients.toarray()):
        entries = [model.exact_values.get(("matrix", i, j), exactly(row[j])) for j in range(width)]
        for sign, side in ((-1, "row_lower"), (1, "row_upper")):
            if abs(getattr(model, side)[i]) < INFINITE:
                normal = tuple(sign * mpq(a) for a in entries)
                limit = sign * mpq(exact_entry(model, side, i))
                yield Inequality(normal, limit, model.row_names[i])


def walls_of(box: Box) -> list[Inequality]:
    ends = product(range(len(box)), (0, 1))
    return [_along(j, len(box), 2 * end - 1, mpq(box[j][end])) for j, end in ends]


def _along(j: int, width: int, sign: int, bound: Rational) -> Inequality:
    return Inequality(tuple(mpq(sign * (k == j)) for k in range(width)), sign * bound)


def rectangle(box: Box) -> Polygon:
    (left, right), (bottom, top) = (map(mpq, span) for span in box)
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def boundary(inequality: Inequality, box: Box) -> Polygon:
    """Where it holds with equality, within the box: a segment in the plane, a polygon in space."""
    normal = inequality.normal
    solved = max(range(len(box)), key=lambda j: abs(normal[j]))
    others = [span for j, span in enumerate(box) if j != solved]
    shadow = rectangle(others) if len(others) == 2 else [(mpq(end),) for end in others[0]]
    corners = []
    for rest in shadow:
        flat = (*rest[:solved], mpq(0), *rest[solved:])
        corners.append((*rest[:solved], -inequality.excess(flat) / normal[solved], *rest[solved:]))
    return cut(corners, walls_of(box))


def faces_of(inequalities: Iterable[Inequality], box: Box) -> dict[Inequality, Polygon]:
    """What each inequality, and each wall, touches of the region within the box."""
    faces = {wall: boundary(wall, box) for wall in walls_of(box)}
    for inequality in inequalities:
        reached = [x for x, face in faces.items() if max(map(inequality.excess, face)) >= 0]
        # Only the faces that its plane reaches can bound the new face.
        is_flat = not any(inequality.normal)
        cap = cut(boundary(inequality, box), reached) if reached and not is_flat else []
        faces |= {other: cut(faces[other], [inequality]) for other in reached}
        faces = {other: face for other, face in faces.items() if face}
        if cap and faces:
            faces[inequality] = cap
    return faces


def conflict_of(inequalities: Sequence[Inequality], box: Box) -> list[Inequality]:
    """Some that leave nothing of the box, though any fewer do. The earlier ones are preferred."""
    needed: list[Inequality] = []
    while faces_of(needed, box):
        ends = range(1, len(inequalities) + 1)
        last = bisect(ends, False, key=lambda n: not faces_of([*needed, *inequalities[:n]], box))
        needed.append(inequalities[last])
        inequalities = inequalities[:last]
    return needed


def sides_of(polygon: Polygon) -> Iterator[tuple[Corner, Corner]]:
    return zip(polygon, polygon[1:] + polygon[:1], strict=True)


def cut(polygon: Polygon, inequalities: Iterable[Inequality]) -> Polygon:
    for inequality in inequalities:
        kept = []
        excesses = [inequality.excess(corner) for corner in polygon]
        for at, (p, q) in enumerate(sides_of(polygon)):
            here, there = excesses[at], excesses[(at + 1) % len(polygon)]
            if here <= 0:
                kept.append(p)
            if here < 0 < there or there < 0 < here:
                share = here / (here - there)
                kept.append(tuple(a + share * (b - a) for a, b in zip(p, q, strict=True)))
        polygon = list(dict.fromkeys(kept))
    return polygon
