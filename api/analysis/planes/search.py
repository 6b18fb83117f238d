"""Choosing the points to solve at, until convexity proves the objective everywhere.

The supporting planes so far make an envelope under the objective. Within a cell of that envelope
the distance between the two is convex, so it is greatest at a corner, and only corners need
solving. One with too large a distance gives a new support, and one with no optimum gives a cut.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

from gmpy2 import mpq

from orchard.analysis.curves.pieces import install_record
from orchard.analysis.planes.family import Family, is_endless
from orchard.analysis.planes.supports import Cut, ProofReader, Support
from orchard.geometry.clipping import Corner, Polygon, Rational, cut
from orchard.geometry.envelope import Envelope, HalfPlanes, hull, interpolated, middle, nearest
from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.solving.settings import floating_point
from orchard.vm.changing import live_model
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.proof.recovery import ADVICE, patiently
from orchard.vm.sensitivity.cases import CaseSource
from orchard.vm.signals import CUT_SHORT, Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

# Two points that the supports cannot tell apart are one, if within this share of the ranges.
_NEAR = mpq(1, 10**9)
# Once so many corners in a row have been cut off, every other solve is further in.
_MISSES = 3


class Search(CaseSource):
    """The corners of the domain come first. Once they have optima, so has every later corner."""

    def __init__(
        self, runner: Runner, family: Family, box: Polygon, tolerance: float | None
    ) -> None:
        family.require_finite(box)
        self.runner, self.family, self.box = runner, family, hull(box)
        self.exact, self._tolerance = runner.settings.exact, EXACT.number(tolerance or 0)
        self._widths = [max(values) - min(values) or 1 for values in zip(*box, strict=True)]
        self._reader = ProofReader(family, box, tolerance or 0, exact=self.exact)
        # What the cuts have left of the box, and those of them that touch it.
        self.domain: Polygon = self.box
        self.cuts: list[Cut] = []
        self.sides = HalfPlanes([])
        # By the point that was solved. An unbounded one, as limits move, has its ray instead.
        self.supports: dict[Corner, Support] = {}
        self.rays: dict[Corner, Cut] = {}
        self.envelope: Envelope[Support] | None = None
        # The corners that must yet be solved, each with its place as shares of the ranges.
        self.open: dict[Corner, tuple[float, ...]] = {}
        self.caveats: tuple[str, ...] = ()
        # Why the search is not finished.
        self.stop: Stop | None = None
        # How many points have had answers, and how many corners in a row have been cut off.
        self._answered = self._misses = 0
        self._short: dict[Corner, Corner] = {}
        self._point: Corner | None = self._first_point()
        self._last: Support | None = None
        self._has_strayed = False

    def _first_point(self) -> Corner:
        return self.box[0]

    def finish(self, basis: Basis | None) -> None:
        """The pivots are in floating point, even where the answers are exact."""
        try:
            while self._point is not None:
                m = self._alone(self._point, basis)
                basis = None
                if self._point is not None:
                    m.caseload, first = self, {"first": self._answered + 1}
                    script = library_routine("plane.solve_all", inputs=("plane.first",))
                    self.runner.run(m, script, inputs=first)
                    if self._point is not None:
                        self.runner.clock.check()
        except Stop as stop:
            self.stop = stop

    def _alone(self, point: Corner, basis: Basis | None) -> Machine:
        """Solve with all the default program's defences, and if need be in rationals."""
        runner, model, answered = self.runner, self.family.model_at(point), self._answered
        m = Machine(model, arithmetic=floating_point(runner.settings.kernels))
        if basis is not None:
            m.take_basis(basis)
        runner.solve(last := m)
        self.keep(m)
        if self._answered == answered and m.verdict.status not in CUT_SHORT:
            exact = runner.in_rationals()
            with patiently(runner.clock):
                exact.solve(last := exact.machine(model, m.named_basis(by_value=True)))
            runner.iterations += exact.iterations
            self.keep(last)
        if self._answered > answered:
            m.forget_run()
            return m
        runner.clock.check()
        raise Stop("unverified", f"a solve had no verdict: {last.verdict.reason or ADVICE}")

    def count(self) -> int:
        return self._answered + (self._point is not None)

    def give(self, m: Machine) -> None:
        assert self._point is not None
        live_model.take_numbers(m, self.family.model_at(self._point))
        # The basis of an endless point, or of one with no optimum, may be far from any other.
        if self._has_strayed and self._last:
            install_record(m, self._last.basis)

    def keep(self, m: Machine) -> None:
        point, proof = self._point, m.verdict.certificate
        if point is None or proof is None:
            return
        read = self._reader.support if m.verdict.status == "optimal" else self._reader.cut
        if (found := read(m, proof, point)) is None:
            return
        self._answered += 1
        if proof.warning:
            self.caveats = self.caveats or (proof.warning,)
        self._has_strayed = is_endless(point) or not isinstance(found, Support)
        was_corner = point in self.domain
        if isinstance(found, Support):
            self.supports[point] = found
            self._last = self._last if self._has_strayed else found
        elif found.status == "unbounded" and not self.family.moves_costs:
            self.rays[point] = found
        else:
            self._cut(found)
        if was_corner:
            self._misses = 0 if point in self.domain else self._misses + 1
        self._point = new = self._next(point)
        if new is not None and new in self.domain and was_corner and self._misses >= _MISSES:
            self._point = self._further_in(new)

    def _further_in(self, corner: Corner) -> Corner:
        """A corner may give cut after cut that takes next to nothing. A point halfway to a known
        one either gives a deep cut, or halves the distance.
        """
        known = [p for p in (*self.supports, *self.rays) if not is_endless(p)]
        origin = mpq(0), mpq(0)
        if known:
            near = min(known, key=lambda p: abs(p[0] - corner[0]) + abs(p[1] - corner[1]))
            around = [corner, near]
        else:
            # The model as it was given most likely has an optimum.
            around = [origin] if nearest(self.domain, origin) == origin else self.domain
        return corner if any(map(is_endless, around)) else middle(around)

    def _cut(self, new: Cut) -> None:
        gone = [corner for corner in self.domain if new.inequality.excess(corner) > 0]
        self.domain, self.envelope = hull(cut(self.domain, [new.inequality])), None
        # Only a cut that touched a corner which has gone can have lost touch.
        stale = [each for c in gone if not is_endless(c) for each in self.sides.reached(c)]
        self.cuts = [
            each
            for each in (*self.cuts, new)
            if not self.domain
            or each.inequality not in stale
            or not all(map(each.inequality.excess, self.domain))
        ]
        self._short.clear()
        self.sides = HalfPlanes([each.inequality for each in self.cuts])

    def _next(self, last: Corner) -> Corner | None:
        """The nearest open corner, which is likely to be the fewest pivots away."""
        if self.envelope is None:
            self._open_domain()
            if not self.open and self.domain and not self.rays:
                self.envelope = Envelope(self.domain, next(iter(self.supports.values())))
                self._review(self.domain)
        here = self._place(last)
        return self._first_open(lambda corner: math.dist(self.open[corner], here))

    def _open_domain(self) -> None:
        waiting = (c for c in self.domain if c not in self.supports and c not in self.rays)
        self.open = {corner: self._place(corner) for corner in waiting}

    def _first_open(self, key: Callable[[Corner], Any]) -> Corner | None:
        while self.open:
            if (point := self.shortened(corner := min(self.open, key=key))) not in self.supports:
                return point
            self._review([corner])
        return None

    def _place(self, corner: Corner) -> tuple[float, ...]:
        ends = zip(corner, self.box[0], self._widths, strict=True)
        return tuple(float((value - low) / width) for value, low, width in ends)

    def _review(self, corners: Iterable[Corner]) -> None:
        """Add the supports that solved corners call for, and note which corners stay open."""
        envelope, waiting = self.envelope, dict.fromkeys(corners)
        assert envelope is not None
        while waiting:
            self.open.pop(corner := waiting.popitem()[0], None)
            if corner not in envelope.meeting:
                continue
            own = self.supports.get(self.shortened(corner))
            if own is None:
                if not self._is_bracketed(corner):
                    self.open[corner] = self._place(corner)
            elif not self._is_close(corner, own.at(corner), own.error(corner)):
                waiting |= dict.fromkeys(self._add(own, corner))

    def _add(self, new: Support, above: Corner) -> Polygon:
        """Gives the corners that are to be reviewed."""
        assert self.envelope is not None
        for corner in self.envelope.add(new, above):
            self.open.pop(corner, None)
        return self.envelope.cells[new]

    def _is_bracketed(self, corner: Corner) -> bool:
        """Whether the optima around it hold the objective down enough to save a solve."""
        known = (each for each in self._around(corner) if not is_endless(each.point))
        heights = {each.point: each.at(each.point) for each in known}
        return any(self._is_close(corner, high, 0) for high in interpolated(heights, corner))

    def _around(self, corner: Corner) -> list[Support]:
        assert self.envelope is not None
        return self.envelope.meeting[corner]

    def _is_close(self, corner: Corner, high: Rational, error: float) -> bool:
        """Whether the envelope is near enough to an objective that is at most so high.

        A share of the objective is linear only where that keeps its sign. Elsewhere the envelope
        must be right to within rounding.
        """
        assert self.envelope is not None
        low, met = self.envelope.height(corner), self.envelope.meeting[corner]
        distance = high - low - mpq(error + max(each.error(corner) for each in met))
        if distance <= 0 or distance > self._tolerance * min(abs(low), abs(high)):
            return bool(distance <= 0)
        heights = self._heights_around(corner)
        return not min(heights) < 0 < max(heights)

    def _heights_around(self, corner: Corner) -> list[Rational]:
        """The envelope's, at the ends of all that this corner has to answer for."""
        assert self.envelope is not None
        cells = self.envelope.cells
        return [each.at(other) for each in self.envelope.meeting[corner] for other in cells[each]]

    def shortened(self, corner: Corner) -> Corner:
        """The corner with 14 digits, or with 0, where that only undoes the supports' rounding."""
        if self.exact or corner in self.domain:
            return corner
        if corner not in self._short:
            xs, ys = ((mpq(0), mpq(f"{float(value):.13e}"), value) for value in corner)
            near = (other for other in product(xs, ys) if self.is_same(corner, other))
            self._short[corner] = next(near, corner)
        return self._short[corner]

    def is_same(self, corner: Corner, other: Corner) -> bool:
        """Whether the other point is near this corner of the envelope, on the same sides of the
        domain, and to within rounding in all the cells that meet there.
        """
        assert self.envelope is not None
        if any(abs(a - b) > _NEAR * w for a, b, w in zip(corner, other, self._widths, strict=True)):
            return False
        met = self.envelope.meeting[corner]
        heights = [each.at(other) for each in met]
        if max(heights) - min(heights) > 2 * max(each.error(other) for each in met):
            return False
        if corner in self.domain or not all(
            low <= b <= high and (a == b or low < a < high)
            for a, b, low, high in zip(corner, other, self.box[0], max(self.box), strict=True)
        ):
            return False
        reached = self.sides.reached(other)
        is_inside = not any(each.excess(other) for each in reached)
        return is_inside and all(each in reached for each in self.sides.reached(corner))
