"""The verdict and the optimum of a model whose matrix moves with a parameter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen

from orchard.analysis.curves.curve import Curve
from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.matrix.pictures import Events, MatrixDrawing
from orchard.analysis.curves.matrix.pieces import MatrixPieces
from orchard.analysis.curves.matrix.points import MatrixBreakpoint
from orchard.analysis.curves.matrix.stretches import Gap
from orchard.analysis.curves.outline import Outline
from orchard.analysis.curves.pictures import Drawing
from orchard.analysis.curves.pieces import Place
from orchard.analysis.curves.shown import HEADINGS
from orchard.display.table import Cell
from orchard.display.wording import number
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number
from orchard.vm.state.verdict import Certificate


@frozen(kw_only=True, eq=False, repr=False)
class MatrixCurve(Curve):
    """A curve that may bend, jump, and have gaps with no optimum.

    In floating point, every objective and solution is checked against the model at its own t.
    """

    points: tuple[MatrixBreakpoint, ...]
    # The objective left of the first point, if the curve comes from −∞ and has a closed form.
    first_formula: str = ""
    _found: MatrixPieces = field(alias="found")
    # Where the tracing ended of its own accord, in an interval that has no end.
    _horizons: Sequence[Number] = field(alias="horizons")
    _headings: ClassVar[tuple[str, ...]] = (*HEADINGS, "status", "then", "event")

    @property
    def closed_form(self) -> bool:
        """Whether the moving entries lie in one row or one column."""
        return self._direction.has_closed_form

    @cached_property
    def kinks(self) -> tuple[MatrixBreakpoint, ...]:
        """The points at which the slope or the objective jumps, or an optimum starts or ceases."""
        return tuple(each.point for each in self._found.meetings.values() if each.is_kink)

    @cached_property
    def jumps(self) -> tuple[MatrixBreakpoint, ...]:
        """The points at which the objective and its limits differ, or a limit is infinite."""
        return tuple(each.point for each in self._found.meetings.values() if each.is_jump)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """The intervals and the single points of t that have no optimum."""
        if not (stretches := self._found.stretches):
            return ()
        marks = [(p.t, status) for p in self.points for status in (p.status, p.onwards) if status]
        if not marks or marks[0][0] > stretches[0].start:
            marks.insert(0, (stretches[0].start, stretches[0].status))
        starts = [next(run) for _, run in groupby(marks, lambda mark: mark[1])]
        stops = [*(t for t, _ in starts[1:]), stretches[-1].stop]
        gaps = (Gap(t, stop, status) for (t, status), stop in zip(starts, stops, strict=True))
        return tuple(gap for gap in gaps if gap.status != "optimal")

    def status_at(self, t: Number) -> str:
        """The checked verdict at any t of the interval. `solution_at` has its proof."""
        return self.solution_at(t).status

    def objective_at(self, t: Any) -> Any:
        """The optimal objective. Where there is none, an array has NaN, and one t is refused."""
        value = super().objective_at(t)
        if np.ndim(value) == 0 and value != value:
            raise ArgumentError(f"there is no optimum at t = {t}: it is {self.status_at(t)}")
        return value

    @property
    def _dtype(self) -> type:
        return object if self._found.moving.exact else float

    @property
    def _direction(self) -> Direction:
        return self._found.moving.direction

    def _place(self, given: Number) -> Place:
        t, stretches = self._number(given), self._found.stretches
        if not isinstance(t, Real):
            raise ArgumentError(f"t must be a number, not {given!r}")
        if not stretches:
            raise ArgumentError(f"the curve has no points: it ends as {self.end}")
        first, last = stretches[0].start, stretches[-1].stop
        if not (first <= t <= last and -math.inf < t < math.inf):
            raise ArgumentError(f"t = {t} is off the curve, which runs from {first} to {last}")
        return 0, t if self._found.moving.exact else float(t)

    def _objectives(self, places: Sequence[Place]) -> list[Number]:
        found = self._found
        inner = [] if found.moving.exact else [at for at in places if at[1] not in found.meetings]
        optima = zip(inner, self._optima(inner), strict=True) if inner else ()
        checked = {t: getattr(optimum, "objective", math.nan) for (_, t), optimum in optima}
        return [checked[t] if t in checked else found.traced(t)[1] for _, t in places]

    def _optima(self, places: Sequence[Place]) -> Iterator[Certificate | Result | None]:
        self._require_same_model()
        return self._found.optima(t for _, t in places)

    def _derivatives(self, places: Sequence[Place]) -> dict[str, list[Any]]:
        found = [self._found.traced(t) for _, t in places]
        return {"slope": [each[2] for each in found], "status": [each[0] for each in found]}

    def _further_columns(self, points: Sequence[Any]) -> dict[str, list[Cell]]:
        """What holds from each point to the next, and what is unusual at it."""
        onwards = (p.formula or p.onwards.replace("optimal", "") for p in points)
        return {"then": [*onwards], "event": [self._event(point) for point in points]}

    def _event(self, point: MatrixBreakpoint) -> str:
        words = ["singular basis"] * point.singular
        words += [f"{point.status} here"] * (point.status not in ("optimal", ""))
        if self._found.meetings[point.t].is_jump:
            sides = {"from": point.left, "to": point.right}
            limits = (f"{word} {number(v, 7)}" for word, v in sides.items() if v is not None)
            words.append(" ".join(["jump", *limits]))
        return "; ".join(words)

    @property
    def _shape(self) -> str:
        return "piecewise rational, " + ("in closed form" if self.closed_form else "by series")

    def _proviso(self, verdict: str, sign: str) -> str:
        stretches = self._found.stretches
        t = stretches[0].start if sign == "<" else stretches[-1].stop
        return f", as far as t = {number(t)}" if -math.inf < t < math.inf else ""

    def _going_on(self, piece: int) -> str:
        formula = self.points[piece].formula if piece >= 0 else self.first_formula
        return f"the objective is {formula}" if formula else "the basis holds"

    def _drawing(self) -> Drawing:
        # A point at the horizon would leave no room for the others.
        points = tuple(p for p in self.points if p.t not in self._horizons) or self.points
        first, last = (
            word if not points or points[k] is self.points[k] else "forever"
            for k, word in ((0, self.begin), (-1, self.end))
        )
        outline = Outline(points=points, begin=first, end=last, reason=self.reason)
        events, found = Events(self.kinks, self.jumps, self.gaps), self._found
        return MatrixDrawing(outline, found.stretches, events, found.moving, self.warnings)
