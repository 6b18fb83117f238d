"""The order in which a coarse curve's points are solved."""

from __future__ import annotations

import math
from bisect import bisect, insort

from gmpy2 import log10, mpq

from orchard.analysis.planes.family import Family, is_endless
from orchard.analysis.planes.search import Search
from orchard.analysis.planes.supports import Support
from orchard.geometry.clipping import Corner, Polygon, Rational
from orchard.geometry.envelope import Envelope
from orchard.solving.runner import Runner
from orchard.vm.kernels.exact.arithmetic import EXACT

# A stride is at most this share of the interval, and aims to use this share of the tolerance.
_LONGEST, _AIM = mpq(1, 8), 0.3


class Sweep(Search):
    """Halving an interval again and again would pivot through it once for each halving. So this
    strides from left to right, and turns back only for a corner that a stride has left open.

    The strides decide how long the search takes, and have no part in the proof.
    """

    def __init__(self, runner: Runner, family: Family, ends: Polygon, tolerance: float) -> None:
        super().__init__(runner, family, ends, tolerance)
        # The finite points that have optima, in order.
        self._solved: list[Corner] = []

    def _first_point(self) -> Corner:
        """It is solved from cold, so its numbers must be ordinary ones."""
        left, right = self.box[0], self.box[-1]
        return (min(mpq(0), right[0]), mpq(0)) if is_endless(left) else left

    def _next(self, last: Corner) -> Corner | None:
        if last in self.supports and not is_endless(last):
            insort(self._solved, last)
        if not (self._solved and self.domain):
            self._open_domain()
        elif self.envelope is None:
            self.open = {}
            self.envelope = Envelope(self.domain, self.supports[self._solved[0]])
            for support in self.supports.values():
                self._take(support)
            self._review([*self.envelope.meeting])
        elif last in self.supports:
            self._take(self.supports[last])
        corner = self._first_open(lambda corner: corner)
        if self._solved and corner is not None and corner == self.domain[-1]:
            return self._ahead() or corner
        return corner

    def _take(self, new: Support) -> None:
        assert self.envelope is not None
        corners, height = self.envelope.meeting, self.envelope.height
        distances = {corner: new.at(corner) - height(corner) for corner in corners}
        above = max(distances, key=distances.__getitem__)
        if distances[above] > new.error(above) + corners[above][0].error(above):
            self._review(self._add(new, above))

    def _around(self, corner: Corner) -> list[Support]:
        at = bisect(self._solved, corner)
        return [self.supports[point] for point in self._solved[max(at - 1, 0) : at + 1]]

    def _heights_around(self, corner: Corner) -> list[Rational]:
        """Every support is taken, so there is at most one corner between two solved points."""
        assert self.envelope is not None
        return [
            self.envelope.height(corner),
            *(each.at(each.point) for each in self._around(corner)),
        ]

    def _ahead(self) -> Corner | None:
        """The point after one more stride, unless that would be the end or beyond."""
        first, last, end = self._solved[0][0], self._solved[-1][0], self.domain[-1][0]
        scale = self.family.x_scale()
        width = end - first
        if is_endless(self.domain[-1]):
            width, end = scale, first + 2 * scale
        stride = _LONGEST * width
        if len(self._solved) > 1:
            stride = min(stride, self._stride(*(self.supports[p] for p in self._solved[-2:])))
        if not stride or last + stride >= end:
            return None
        # Short numbers are easier to read, and quicker to check.
        unit = mpq(10) ** (math.floor(log10(stride)) - 1)
        return (last + stride) // unit * unit, mpq(0)

    def _stride(self, left: Support, right: Support) -> Rational:
        """Where a curve bends evenly, the distance grows as the square of the stride."""
        (start, _), (stop, _) = left.point, right.point
        drops = [a.at(a.point) - b.at(a.point) for a, b in ((left, right), (right, left))]
        distance = drops[0] * drops[1] / sum(drops) if min(drops) > 0 else 0
        allowed = self._tolerance * abs(right.at(right.point))
        growth = math.sqrt(_AIM * float(allowed / distance)) if 16 * distance > allowed else 2
        return (stop - start) * EXACT.number(min(max(growth, 0.5), 2))
