"""The greatest of some linear functions over a convex polygon, as a subdivision into cells.

The arithmetic is exact, so the cells tile the polygon and meet corner to corner, however nearly
parallel the functions are. The polygon may be a segment or a point, and then so are the cells.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Generic, TypeVar

import numpy as np
from attrs import frozen

from orchard.geometry.clipping import Corner, Inequality, Polygon, Rational, cut, sides_of

# A sum of three floats that is this share of its terms has a sure sign.
_PLAIN = 1e-12


@frozen(eq=False)
class Linear:
    """constant + slopes · (x, y)."""

    constant: Rational
    slopes: Corner

    def at(self, corner: Corner) -> Rational:
        return self.constant + self.slopes[0] * corner[0] + self.slopes[1] * corner[1]

    def at_most(self, other: Linear) -> Inequality:
        normal = tuple(a - b for a, b in zip(self.slopes, other.slopes, strict=True))
        return Inequality(normal, other.constant - self.constant)


_Linear = TypeVar("_Linear", bound=Linear)


class Envelope(Generic[_Linear]):
    """Each cell has the dimension of the whole polygon, and runs anticlockwise."""

    def __init__(self, polygon: Polygon, first: _Linear) -> None:
        self.cells: dict[_Linear, Polygon] = {}
        # The functions whose cells meet at each corner.
        self.meeting: dict[Corner, list[_Linear]] = {}
        self._put(first, hull(polygon))

    def height(self, corner: Corner) -> Rational:
        return self.meeting[corner][0].at(corner)

    def add(self, new: _Linear, above: Corner) -> set[Corner]:
        """Take a function that is above the envelope at this corner. Gives all such corners."""
        losers, gained, below = list(self.meeting[above]), [], set()
        # The list grows as it is read, since the corners that lie below are connected.
        for loser in losers:
            for corner in self.cells[loser]:
                if new.at(corner) > loser.at(corner):
                    below.add(corner)
                    losers += [each for each in self.meeting[corner] if each not in losers]
        for loser in losers:
            cell = self._take(loser)
            gained += cut(cell, [loser.at_most(new)])
            if any(loser.at(corner) > new.at(corner) for corner in cell):
                self._put(loser, cut(cell, [new.at_most(loser)]))
        self._put(new, hull(gained))
        return below

    def neighbours(self, own: _Linear) -> list[_Linear]:
        met = (each for corner in self.cells[own] for each in self.meeting[corner])
        return [each for each in dict.fromkeys(met) if each is not own]

    def remove(self, old: _Linear) -> None:
        """Its neighbours share its cell."""
        heirs, cell = self.neighbours(old), self._take(old)
        for heir in heirs:
            share = cut(cell, (other.at_most(heir) for other in heirs))
            self._put(heir, hull(self._take(heir) + share))

    def _put(self, own: _Linear, cell: Polygon) -> None:
        self.cells[own] = cell
        for corner in cell:
            self.meeting.setdefault(corner, []).append(own)

    def _take(self, own: _Linear) -> Polygon:
        for corner in (cell := self.cells.pop(own)):
            (others := self.meeting[corner]).remove(own)
            if not others:
                del self.meeting[corner]
        return cell


class HalfPlanes:
    """Many inequalities, of which floats pass over those that a point plainly meets."""

    def __init__(self, inequalities: Sequence[Inequality]) -> None:
        self._all = inequalities
        lines = [(*each.normal, -each.limit) for each in inequalities]
        self._floats = np.array(lines, float).reshape(-1, 3)

    def reached(self, point: Corner) -> list[Inequality]:
        """Those that the point breaks or meets with equality, in order."""
        terms = self._floats * np.array([*point, 1], float)
        may_reach = terms.sum(axis=1) >= -_PLAIN * abs(terms).sum(axis=1)
        near = (self._all[k] for k in may_reach.nonzero()[0])
        return [each for each in near if each.excess(point) >= 0]


def turn(p: Corner, q: Corner, r: Corner) -> Rational:
    """Twice the triangle's area, which is positive if it runs anticlockwise."""
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])


def area(polygon: Polygon) -> Rational:
    return sum(turn(polygon[0], p, q) for p, q in sides_of(polygon)) / 2


def middle(polygon: Polygon) -> Corner:
    """The mean of the corners."""
    return tuple(sum(values) / len(polygon) for values in zip(*polygon, strict=True))


def hull(points: Iterable[Corner]) -> Polygon:
    """The convex hull, anticlockwise from its least corner, by a chain each way."""
    ordered = sorted(set(points))
    if len(ordered) < 3:
        return ordered
    polygon = []
    for way in (ordered, ordered[::-1]):
        chain: Polygon = []
        for point in way:
            while len(chain) > 1 and turn(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        polygon += chain[:-1]
    return polygon


def nearest(polygon: Polygon, point: Corner) -> Corner:
    """The point of an anticlockwise convex polygon that is nearest to this one."""
    if len(polygon) > 2 and all(turn(p, q, point) >= 0 for p, q in sides_of(polygon)):
        return point
    feet = (_between(p, q, min(max(_along(p, q, point), 0), 1)) for p, q in sides_of(polygon))
    return min(feet, key=lambda foot: (foot[0] - point[0]) ** 2 + (foot[1] - point[1]) ** 2)


def interpolated(heights: dict[Corner, Rational], point: Corner) -> Iterator[Rational]:
    """The height of the point in each segment and triangle of these corners that holds it."""
    for p, q in combinations(heights, 2):
        if not turn(p, q, point) and 0 <= (share := _along(p, q, point)) <= 1:
            yield heights[p] + share * (heights[q] - heights[p])
    for p, q, r in combinations(heights, 3):
        weights = turn(point, q, r), turn(p, point, r), turn(p, q, point)
        if (whole := sum(weights)) and all(weight * whole >= 0 for weight in weights):
            yield sum(w * heights[each] for w, each in zip(weights, (p, q, r), strict=True)) / whole


def _along(p: Corner, q: Corner, point: Corner) -> Rational:
    dx, dy = q[0] - p[0], q[1] - p[1]
    return ((point[0] - p[0]) * dx + (point[1] - p[1]) * dy) / (dx * dx + dy * dy or 1)


def _between(p: Corner, q: Corner, share: Rational) -> Corner:
    return tuple(a + share * (b - a) for a, b in zip(p, q, strict=True))
