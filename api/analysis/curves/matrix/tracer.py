"""Having a program trace a curve of the matrix, and making its stretches into that curve."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise

from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.matrix.checking import PointCheck
from orchard.analysis.curves.matrix.curve import MatrixCurve
from orchard.analysis.curves.matrix.optima import MovingModel
from orchard.analysis.curves.matrix.pieces import MatrixPieces
from orchard.analysis.curves.matrix.points import (
    Meeting,
    formula_of,
    inner_meeting,
    meeting_of,
    with_formula,
)
from orchard.analysis.curves.matrix.segments import Segment
from orchard.display.wording import number
from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.solving.solve import caveats_of
from orchard.vm.changing.entries import EntryRates, shift_matrix
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.proof.recovery import ADVICE
from orchard.vm.sensitivity.polynomials import Stretch
from orchard.vm.signals import UNSETTLED, VERDICTS, Stop
from orchard.vm.state.statuses import Basis

_INPUTS = ("parametric_entry.limit", "parametric_entry.unit", "parametric_entry.horizon")
_OUTPUTS = ("parametric_entry.arrived",)


class MatrixTracer:
    """The runs that make one curve."""

    def __init__(self, runner: Runner, model: Model, direction: Direction) -> None:
        self._runner, self._model, self._direction = runner, model, direction
        self._arithmetic = runner.arithmetic()
        self._moving = MovingModel(model, direction, exact=self._arithmetic.exact)
        self._unit, self._horizon = self._moving.units()
        self._caveats: list[str] = []
        self._horizons: list[Number] = []
        self._stop: Stop | None = None
        if self._arithmetic.exact:
            _require_fractions(direction)

    def curve(self, start: Number, stop: Number, basis: Basis | None) -> MatrixCurve:
        arithmetic = self._arithmetic
        start, stop = (arithmetic.export(arithmetic.number(t)) for t in (start, stop))
        origin = start if start > -math.inf else min(stop, arithmetic.export(arithmetic.zero))
        for t in (origin, stop) if stop < math.inf else (origin,):
            # This refuses a number that is too large.
            self._moving.at(t)
        unit = min(self._unit, float(stop - start) or self._unit)
        traced = self._traced(origin, start, unit, basis, way=-1) if start < origin else []
        is_open = bool(self._stop)
        traced += [] if is_open else self._traced(origin, stop, unit, basis, way=1)
        segments = [part for each in traced if each.start < each.stop for part in each.parts()]
        segments = segments or traced[:1]
        meetings, first_formula = self._with_formulas(
            segments, self._meetings(segments, unit), unit
        )
        begin = end = self._stop.status if self._stop else ""
        if segments:
            first, last, ts = segments[0], segments[-1], {each.point.t for each in meetings}
            begin = begin if is_open else self._beyond(first.status, first.start, start, ts)
            end = end or self._beyond(last.status, last.stop, stop, ts)
        reason = self._stop.reason if self._stop else ""
        found = MatrixPieces(self._moving, segments, {each.point.t: each for each in meetings})
        first_end = meetings[0].first_end if begin == "forever" and meetings else None
        return MatrixCurve(
            model=self._model,
            points=tuple(each.point for each in meetings),
            found=found,
            solver=found.solution,
            first_slope=first_end.slope if first_end else None,
            first_curvature=first_end.curvature if first_end else None,
            first_formula=first_formula,
            horizons=self._horizons,
            begin=begin,
            end=end,
            reason=reason + (f"; {ADVICE}" if end in UNSETTLED and ADVICE not in reason else ""),
            warnings=(*dict.fromkeys(self._caveats), *self._model.warnings),
            iterations=self._runner.iterations,
            seconds=self._runner.clock.spent(),
        )

    def _traced(
        self, origin: Number, limit: Number, unit: float, basis: Basis | None, way: int
    ) -> list[Segment]:
        """From left to right."""
        m = self._runner.machine(self._model)
        self._direction.set_on(m, origin, way)
        rates = {at: way * rate for at, rate in self._direction.entry.items()}
        m.entry_rates = EntryRates.of(self._model, rates)
        with suppress(Stop):
            shift_matrix(m)
            if basis is not None:
                m.take_basis(basis)
        self._caveats += caveats_of(self._runner.solve(m))
        script = library_routine("parametric_entry.trace", _INPUTS, _OUTPUTS)
        inputs = {"limit": way * limit, "unit": unit, "horizon": self._horizon}
        if not self._runner.run(m, script, inputs=inputs).outputs.get("arrived"):
            status, reason = m.verdict.status, m.verdict.reason
            if status in ("", *VERDICTS):
                status, reason = "unverified", "the bases past the last point are all but singular"
            self._stop = Stop(status, reason)
        stretches = (each for each in m.stretches if isinstance(each, Stretch))
        return [Segment.of(each, way, self._arithmetic) for each in stretches][::way]

    def _meetings(self, segments: list[Segment], unit: float) -> dict[int, Meeting]:
        """By the segment that follows. The segments are cut short at a point that fails."""
        check, found = PointCheck(self._runner, self._moving, unit), dict[int, Meeting]()
        for at, (left, right) in enumerate(pairwise([None, *segments, None]) if segments else ()):
            if (right and right.start == -math.inf) or (left and left.stop == math.inf):
                continue
            try:
                found |= {at: meeting} if (meeting := meeting_of(left, right, check)) else {}
            except Stop as stop:
                self._stop = stop
                del segments[at:]
                break
        if segments and not found and segments[0].status == "optimal" and not self._stop:
            # One piece covers every t, and a curve needs a point. The two traces met at 0.
            at = next(at for at, each in enumerate(segments) if each.stop > 0)
            found[at] = inner_meeting(segments[at], check)
        self._stop = self._stop or check.stop
        return found

    def _with_formulas(
        self, segments: list[Segment], found: dict[int, Meeting], unit: float
    ) -> tuple[list[Meeting], str]:
        """With the formula that holds before the first point."""
        formulas = [
            formula_of(segments[start:stop], unit)
            if start < stop and segments[start].status == "optimal"
            else ""
            for start, stop in pairwise([0, *found, len(segments)])
        ]
        first, *rest = formulas if self._direction.has_closed_form else [""] * len(formulas)
        return [*map(with_formula, found.values(), rest)], first

    def _beyond(self, status: str, reached: Number, wanted: Number, points: set[Number]) -> str:
        if reached != wanted:
            self._horizons.append(reached)
            self._caveats.append(
                f"the curve was traced only as far as t = {number(reached)}, where the moving "
                "entries dwarf the rest; give the interval an end to go further"
            )
        return "limit" if reached in points else "forever" if status == "optimal" else status


def _require_fractions(direction: Direction) -> None:
    if not direction.has_closed_form:
        why = "the moving entries lie in several rows and several columns"
    elif direction.moves_limits or direction.cost:
        why = "right-hand sides, bounds or costs move with the entries"
    else:
        return
    message = f"the curve cannot be exact: {why}, so its breakpoints need not be fractions"
    raise ArgumentError(message, hint="trace it in floating point, where each point is checked")
