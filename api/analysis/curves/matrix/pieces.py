"""The answer at any t of a traced curve of the matrix, checked against the model at that t."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from attrs import frozen

from orchard.analysis.curves.matrix.optima import BasisTest, MovingModel
from orchard.analysis.curves.matrix.points import Meeting
from orchard.analysis.curves.matrix.stretches import Stretch
from orchard.solving.result import Result
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state.verdict import Certificate


@frozen(eq=False, repr=False)
class MatrixPieces:
    moving: MovingModel
    stretches: Sequence[Stretch]
    meetings: Mapping[Number, Meeting]

    def stretch_for(self, t: Number) -> tuple[Stretch, Number]:
        """With the t to solve at, which for a point is the one that it was checked at."""
        if meeting := self.meetings.get(t):
            return meeting.stretch, meeting.checked_t
        return self.stretches[bisect_right(self.stretches, t, key=attrgetter("start")) - 1], t

    def traced(self, t: Any) -> tuple[str, Number, Number]:
        """The status, the objective and its slope, by the trace alone. NaN stands for none."""
        if meeting := self.meetings.get(t):
            point = meeting.point
            return point.status, point.objective, math.nan if point.slope is None else point.slope
        stretch, _ = self.stretch_for(t)
        if stretch.status != "optimal":
            return stretch.status, math.nan, math.nan
        objective, slope, _ = stretch.formula.at(t)
        return stretch.status, objective, slope

    def solution(self, _piece: int, t: Number) -> Result:
        stretch, at = self.stretch_for(t)
        return self.moving.solution(at, stretch.codes())

    def optima(self, ts: Iterable[Number]) -> Iterator[Certificate | Result | None]:
        """NaN throughout where there is no optimum, and None where no answer passed its check."""
        test, (rows, columns) = BasisTest(self.moving), map(self._blank, self.moving.model.shape)
        nothing = Certificate(
            objective=math.nan, x=columns, activities=rows, duals=rows, reduced_costs=columns
        )
        for t in ts:
            (stretch, at), meeting = self.stretch_for(t), self.meetings.get(t)
            if meeting and meeting.point.status != "optimal":
                yield nothing
            elif stretch.status == "optimal" and (
                proof := test.optimum(at, stretch.codes(), is_breakpoint=bool(meeting))
            ):
                yield proof
            elif (found := self.solution(0, t)).status == "interrupted":
                raise KeyboardInterrupt
            else:
                yield found if found.objective is not None else nothing if found.checked else None

    def _blank(self, size: int) -> Vector:
        return np.full(size, math.nan, object if self.moving.exact else float)
