"""Having a program trace a curve of the matrix, and making its stretches into that curve."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any

from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.matrix.checking import PointCheck
from orchard.analysis.curves.matrix.curve import MatrixCurve
from orchard.analysis.curves.matrix.optima import MovingModel
from orchard.analysis.curves.matrix.pieces import MatrixPieces
from orchard.analysis.curves.matrix.points import Meeting, inner_meeting, meeting_of, with_formula
from orchard.analysis.curves.matrix.stretches import Stretch, tidied
from orchard.display.wording import number
from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.solving.solve import caveats_of
from orchard.vm.changing.entries import MovingEntries, shift_matrix
from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Scalar
from orchard.vm.proof.recovery import ADVICE
from orchard.vm.sensitivity.polynomials import StretchRecord
from orchard.vm.signals import CUT_SHORT, UNSETTLED, VERDICTS, Stop
from orchard.vm.state.statuses import Basis

_INPUTS = ("parametric_entry.limit", "parametric_entry.unit", "parametric_entry.horizon")
_OUTPUTS = ("parametric_entry.arrived",)
# If an interval has no end, rounding that stops the curve so many units out only moves the horizon.
_FAR_OUT = 1000
_NARROWER = "try a narrower interval, or units that bring the model's numbers closer together"


class MatrixTracer:
    """The runs that make one curve. They go from one t to the right (1), and to the left (−1)."""

    def __init__(self, runner: Runner, model: Model, direction: Direction) -> None:
        self._runner, self._model, self._direction = runner, model, direction
        self._exact = runner.arithmetic().exact
        self._moving = MovingModel(model, direction, exact=self._exact)
        self._unit, self._horizon = self._moving.units()
        self._caveats: list[str] = []
        self._horizons: list[Scalar] = []
        # Why the curve ends early, by the way.
        self._stops: dict[int, Stop] = {}
        if self._exact and (why := _why_not_exact(direction)):
            message = f"the curve cannot be exact: {why}, so its breakpoints need not be fractions"
            raise ArgumentError(message, hint="in floating point, each point is still checked")
        if not 1 / INFINITE < self._unit < INFINITE:
            message = f"the rates are too {'small' if self._unit > 1 else 'large'} for the entries"
            raise ArgumentError(message, hint="scale them, so that t has an ordinary size")

    def curve(self, start: Any, stop: Any, basis: Basis | None) -> MatrixCurve:
        arithmetic = self._runner.arithmetic()
        start, stop = (arithmetic.export(arithmetic.number(t)) for t in (start, stop))
        origin: Any = start if start > -math.inf else min(stop, arithmetic.export(arithmetic.zero))
        for t in (origin, stop) if stop < math.inf else (origin,):
            # This refuses a number that is too large.
            self._moving.at(t)
        unit = min(self._unit, float(stop - start) or self._unit)
        traced: list[Stretch] = []
        if start < origin:
            traced, basis = self._traced(origin, start, unit, basis, way=-1)
        traced += self._traced(origin, stop, unit, basis, way=1)[0]
        closed = self._direction.has_closed_form
        stretches = tidied(traced, unit, exact=self._exact, closed=closed)
        stretches, found = self._meetings(
            stretches, origin, PointCheck(self._runner, self._moving, unit)
        )
        formulas = [
            _formula_of(stretches[first:last], self._unit) if closed else ""
            for first, last in pairwise([0, *found, len(stretches)])
        ]
        meetings = {m.point.t: m for m in map(with_formula, found.values(), formulas[1:])}
        pieces = MatrixPieces(self._moving, stretches, meetings)
        begin, end = self._beyond(pieces, start, -1), self._beyond(pieces, stop, 1)
        first_end = (
            next(iter(meetings.values())).first_end if begin == "forever" and meetings else None
        )
        return MatrixCurve(
            model=self._model,
            points=tuple(each.point for each in meetings.values()),
            found=pieces,
            solver=pieces.solution,
            begin=begin,
            end=end,
            reason=self._reason(),
            first_slope=first_end.slope if first_end else None,
            first_curvature=first_end.curvature if first_end else None,
            first_formula=formulas[0],
            horizons=self._horizons,
            warnings=(*dict.fromkeys(self._caveats), *self._model.warnings),
            iterations=self._runner.iterations,
            seconds=self._runner.clock.spent(),
        )

    def _traced(
        self, origin: Scalar, limit: Scalar, unit: float, basis: Basis | None, way: int
    ) -> tuple[list[Stretch], Basis]:
        """From left to right, with the basis at the origin."""
        # The program's own parameter rises, and has an ordinary size.
        factor = way * Fraction(10) ** round(math.log10(self._unit))
        direction, m = self._direction.times(factor), self._runner.machine(self._model)
        direction.set_on(m, exactly(origin) / factor)
        m.entry_rates = MovingEntries.of(self._model, direction.entry)
        with suppress(Stop):
            shift_matrix(m)
            if basis is not None:
                m.take_basis(basis)
        self._caveats += caveats_of(self._runner.solve(m))
        basis = m.named_basis()
        script = library_routine("parametric_entry.trace", _INPUTS, _OUTPUTS)
        inputs = {"limit": exactly(limit) / factor, "unit": exactly(unit) / abs(factor)}
        inputs["horizon"] = exactly(self._horizon) / abs(factor)
        if not self._runner.run(m, script, inputs=inputs).outputs.get("arrived"):
            status, reason = m.verdict.status, m.verdict.reason
            if status in ("", *VERDICTS):
                status, reason = "unverified", "the bases beyond are all but singular"
            self._stops[way] = Stop(status, reason)
        records = (each for each in m.stretches if isinstance(each, StretchRecord))
        return [Stretch.of(each, factor, exact=self._exact) for each in records][::way], basis

    def _meetings(
        self, stretches: list[Stretch], origin: Scalar, check: PointCheck
    ) -> tuple[list[Stretch], dict[int, Meeting]]:
        """The stretches as far each way as their points pass the check, and each point by the
        stretch that follows it.
        """
        ends, found = {-1: 0, 1: len(stretches)}, dict[int, Meeting | None]()
        middle = sum(each.stop <= origin for each in stretches)
        for way in (1, -1):
            at = middle if way > 0 else min(middle, ends[1]) - 1
            while ends[-1] <= at <= ends[1] > ends[-1]:
                left = stretches[at - 1] if at > ends[-1] else None
                right = stretches[at] if at < ends[1] else None
                try:
                    found[at] = meeting_of(left, right, check) if _has_point(left, right) else None
                    at += way
                except Stop as stop:
                    # It is tried as the curve's end, and if that fails too, the one before it.
                    self._stops[way], ends[way] = stop, at - way * (at == ends[way])
                    at = ends[way]
        if check.stop:
            self._stops.setdefault(1, check.stop)
        low, high = ends[-1], ends[1]
        points = {at - low: m for at in range(low, high + 1) if low < high and (m := found.get(at))}
        if low < high and not points and stretches[low].status == "optimal" and not self._stops:
            # One piece covers every t, and a curve needs a point.
            at = min(middle, high - 1)
            points[at] = inner_meeting(stretches[at], check)
        return stretches[low:high], points

    def _beyond(self, pieces: MatrixPieces, wanted: Scalar, way: int) -> str:
        """What lies beyond the curve's outermost point on one side."""
        if not pieces.stretches:
            return (self._stops.get(way) or self._stops[-way]).status
        outermost = pieces.stretches[-1 if way > 0 else 0]
        reached = outermost.stop if way > 0 else outermost.start
        if stop := self._stops.get(way):
            is_far_out = math.isinf(wanted) and way * reached >= _FAR_OUT * self._unit
            if stop.status in CUT_SHORT or not is_far_out:
                return stop.status
            del self._stops[way]
        if reached != wanted:
            self._horizons.append(reached)
            self._caveats.append(
                f"the curve was traced only as far as t = {number(reached)}, where the moving "
                "entries dwarf the rest; give the interval an end to go further"
            )
        if reached in pieces.meetings:
            return "limit"
        return "forever" if outermost.status == "optimal" else outermost.status

    def _reason(self) -> str:
        if not (stop := self._stops.get(1) or self._stops.get(-1)):
            return ""
        advice = _NARROWER if _why_not_exact(self._direction) else ADVICE
        reason = stop.reason.replace(ADVICE, advice)
        return (
            f"{reason}; {advice}" if stop.status in UNSETTLED and advice not in reason else reason
        )


def _has_point(left: Stretch | None, right: Stretch | None) -> bool:
    """An infinite end has none, and an interval that is one t has only its last."""
    if left:
        return left.stop < math.inf
    return right is not None and -math.inf < right.start < right.stop


def _formula_of(piece: list[Stretch], unit: float) -> str:
    if not piece or piece[0].status != "optimal":
        return ""
    return min(piece, key=lambda each: each.error_growth(0, unit)).formula.words(unit)


def _why_not_exact(direction: Direction) -> str:
    if not direction.has_closed_form:
        return "the moving entries lie in several rows and several columns"
    moves_more = direction.moves_limits or direction.cost
    return "right-hand sides, bounds or costs move with the entries" if moves_more else ""
