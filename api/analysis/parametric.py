"""Parametric programming: finding where a curve starts, and having a program trace it."""

from __future__ import annotations

import math
import time
from functools import cache
from numbers import Real
from operator import attrgetter
from pathlib import Path

import numpy as np
from attrs import evolve

from orchard.analysis.curve import Breakpoint, Curve
from orchard.analysis.directions import Direction, Rates, direction_of, domain_model, seeking
from orchard.analysis.precision import DOUBTFUL, with_enough_digits
from orchard.analysis.records import AT_THE_END, check_trace, exportable
from orchard.formats.files.text import read_text
from orchard.inputs.arguments import PathLike
from orchard.inputs.models import as_model
from orchard.pseudocode.linking.linker import Source, link
from orchard.solving.kernels import floating_point
from orchard.solving.programs import Script, load_script
from orchard.solving.result import Result
from orchard.solving.runner import Listeners, Settings, run_on, run_script
from orchard.solving.solve import caveats_of, exported, result_of
from orchard.vm.errors import ArgumentError
from orchard.vm.instructions.table import VERDICTS
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic, arithmetic_for
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import ADVICE
from orchard.vm.sensitivity.recording import Record
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, install, take_basis

# The shares of t, or of its piece, by which an end that floats found may lie too far out.
_INWARD = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)
# A slope below this may be what rounding left of 0.
_FLAT = 1e-9


def parametric(
    model: Model | PathLike,
    *,
    rhs: Rates | None = None,
    cost: Rates | None = None,
    lower: Rates | None = None,
    upper: Rates | None = None,
    start: float = 0,
    stop: float = math.inf,
    basis: Basis | None = None,
    exact: bool = False,
    time_limit: float | None = None,
) -> Curve:
    """Trace the optimum for every t from `start` to `stop` at which there is one.

    `rhs` maps the names of rows to rates: each right-hand side becomes its own plus t times the
    rate. `lower` and `upper` move columns' bounds in the same way, and may go with `rhs`. `cost`
    moves costs, and goes alone. `basis` is where the first solve starts. With `exact` the curve
    is in Fractions.
    """
    model = as_model(model)
    direction = direction_of(model, rhs, cost, lower, upper)
    for name, t in (("start", start), ("stop", stop)):
        if not isinstance(t, Real) or t != t:
            raise ArgumentError(f"{name} must be a number, not {t!r}")
    if not start <= stop or start == math.inf or stop == -math.inf:
        hint = "to go the other way, change the signs of the rates"
        raise ArgumentError(f"there is no t from {start} up to {stop}", hint=hint)
    settings = Settings(time_limit=time_limit, exact=exact)
    caveats: list[str] = []

    def traced(arithmetic: Arithmetic, seconds: float | None) -> Curve:
        with np.errstate(all="ignore"):
            return _Tracer(model, direction, arithmetic, seconds, caveats).curve(start, stop, basis)

    if exact:
        return traced(arithmetic_for(True), settings.time_limit)
    is_treacherous = digits.is_treacherous(model, direction.rates())
    if digits.is_small(model) and digits.has_rounding(model):
        # Only a solve at t = 0 tests its ties, and so learns what the rounding hides.
        first = run_script(load_script("solve"), model, settings, Listeners(), basis)
        caveats, settings = caveats_of(first), settings.after(first)
        is_treacherous |= result_of(first).checked == "exact"

    def in_floats(seconds: float | None) -> Curve:
        return traced(floating_point(settings.kernels, model), seconds)

    def in_rationals(seconds: float | None) -> Curve | None:
        from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

        # Rationals would take literally a model that is feasible only as it was meant.
        return None if caveats else traced(EXACT_FOR_FLOATS, seconds)

    return with_enough_digits(
        model,
        in_floats,
        in_rationals,
        attrgetter("end"),
        seconds=settings.time_limit,
        is_treacherous=is_treacherous,
        is_suspect=_is_steep,
    )


def _is_steep(curve: Curve) -> bool:
    """Whether some pieces are so steep that they spoil the digits of the rest."""
    slopes = (curve.first_slope, *(point.slope for point in curve.points))
    return digits.are_far_apart(slope for slope in slopes if slope and abs(slope) > _FLAT)


@cache
def _tracing_script(module: str) -> Script:
    source = Source(f"stdlib/{module}.trace", f"use {module}\n{module}.trace\n", None)
    return Script(link(source, read_text=read_text), Path())


class _Tracer:
    """The runs that make one curve. They share a time limit."""

    def __init__(
        self,
        model: Model,
        direction: Direction,
        arithmetic: Arithmetic,
        seconds: float | None,
        caveats: list[str],
    ) -> None:
        self.model, self.direction = model, direction
        self.arithmetic, self.time_limit = arithmetic, seconds
        # Shared with the caller, whose next attempt depends on them.
        self.caveats = caveats
        self.began = time.perf_counter()
        self.iterations = 0
        # The verdict for a t that is out of the curve's reach.
        self.outside = "unbounded" if direction.of_costs else "infeasible"
        # The curve's records, and before them the one that reaches to −∞.
        self.records: dict[int, Record] = {}
        # A curve that is one point may have no float on it.
        self.only_t: Number | None = None

    def curve(self, start: Number, stop: Number, basis: Basis | None) -> Curve:
        start, stop = map(self.arithmetic.number, (start, stop))
        t = start if start > -math.inf else min(stop, 0)
        m = self._machine(t)
        if basis is not None:
            take_basis(m, basis)
        self._run(m, load_script("solve"))
        if m.status == self.outside:
            m, t = self._find_optimum(m, start, stop)
        if m.status != "optimal":
            return self._finished(m, (), m.status, m.status)

        begin, first_slope = "limit", None
        if t > start:
            back = self._trace(self._like(m, t, way=-1), -start)
            begin = self._ending(back, -start)
            if back.status not in VERDICTS:
                return self._finished(back, (), begin, begin)
            leftmost = back.records[-1]
            if begin == "forever":
                self.records[-1], first_slope = leftmost, -leftmost.slope
            m = self._at_record(leftmost, start if begin == "limit" else -leftmost.t + m.zero)
        m = self._trace(m, stop)
        end = self._ending(m, stop)
        records = exportable(m, is_closed=end != "forever")
        self.records.update(enumerate(records))
        points = [self._point(m, at) for at in range(len(records))]
        if len(records) == 1 and "forever" not in (begin, end):
            self.only_t = records[0].t
        if m.status in ("infeasible", "unbounded"):
            points[-1] = Breakpoint(points[-1].t, points[-1].objective, None)
        if end == "limit":
            points[-1] = evolve(points[-1], t=m.arithmetic.number(stop))
        return self._finished(
            m, tuple(_exported(m, point) for point in points), begin, end, first_slope
        )

    def _machine(self, t: Number, way: int = 1) -> Machine:
        m = Machine(self.model, arithmetic=self.arithmetic)
        self.direction.set_on(m, t, way)
        return m

    def _like(self, other: Machine, t: Number, way: int) -> Machine:
        m = self._machine(t, way)
        install(m, other.basis, other.move < 0, other.free)
        return m

    def _at_record(self, record: Record, t: Number) -> Machine:
        m = self._machine(t)
        basic, at_upper = (
            np.unpackbits(b, count=m.width) > 0 for b in (record.basic, record.at_upper)
        )
        install(m, basic.nonzero()[0], at_upper, record.free)
        return m

    def _run(self, m: Machine, script: Script) -> None:
        limit, before = self.time_limit, m.iterations
        left = None if limit is None else max(limit - (time.perf_counter() - self.began), 0)
        outcome = run_on(m, script, Settings(time_limit=left), Listeners())
        if m.model is self.model and not self.caveats:
            self.caveats.extend(caveats_of(outcome))
        self.iterations += m.iterations - before

    def _trace(self, m: Machine, limit: Number) -> Machine:
        module = "parametric_cost" if self.direction.of_costs else "parametric_rhs"
        m.variables["parametric.limit"] = m.arithmetic.number(limit)
        self._run(m, _tracing_script(module))
        if not m.arithmetic.exact:
            check_trace(m, limit)
        return m

    def _find_optimum(self, failed: Machine, start: Number, stop: Number) -> tuple[Machine, Number]:
        """Solve well inside the part of the interval that can have an optimum, if it has one."""
        domain = domain_model(self.model, self.direction, float(start), float(stop))
        arithmetic = self.arithmetic if self.arithmetic.exact else FLOATING
        ends = []
        for way in (1, -1):
            search = Machine(seeking(domain, way), arithmetic=arithmetic)
            self._run(search, load_script("solve"))
            if search.certificate is None or search.certificate.x is None:
                return failed if search.status == "infeasible" else search, start
            found = search.certificate.x[-1]
            ends.append(found if search.status == "optimal" else found - way * max(abs(found), 1))
        # Far from the left end there may be many breakpoints to come back through.
        t = ends[0] + min((ends[1] - ends[0]) / 2, max(abs(ends[0]), 1) / 16)
        t = min(max(t, start), stop)
        t = failed.arithmetic.number(t)
        m = self._like(failed, t, way=1)
        self._run(m, load_script("solve"))
        if m.status == self.outside:
            m.forget_verdict()
            m.status = "unverified"
            m.reason = f"an optimum seems to exist only within rounding error of t = {float(t):g}"
        return m, t

    def _ending(self, m: Machine, limit: Number) -> str:
        if m.status == "optimal":
            return "forever" if limit == math.inf else "limit"
        near = 0 if m.arithmetic.exact else AT_THE_END * abs(limit)
        arrived = m.records and limit < math.inf and m.records[-1].t >= limit - near
        return "limit" if arrived and m.status in VERDICTS else m.status

    def _point(self, m: Machine, at: int) -> Breakpoint:
        record = self.records[at]
        before = self.records.get(at - 1, record)
        flipped = (record.at_upper ^ before.at_upper) & ~(record.basic | before.basic)
        entering, leaving = (
            tuple(map(m.column_name, np.unpackbits(bits | flipped).nonzero()[0].tolist()))
            for bits in (record.basic & ~before.basic, before.basic & ~record.basic)
        )
        return Breakpoint(record.t, record.objective, record.slope, entering, leaving)

    def _solution(self, at: int, t: Number) -> Result:
        """The optimum at t, or just inside the curve if rounding has put its end too far out."""
        t = self.only_t if self.only_t is not None else t
        beside = self.records.get(at + 1) or self.records.get(at - 1 if at > 0 else at)
        inward = 0 if self.arithmetic.exact or beside is None else beside.t - t
        for share in (0, *_INWARD) if inward else (0,):
            step = math.copysign(min(share * max(abs(t), abs(inward)), abs(inward)), inward)
            with np.errstate(all="ignore"):
                m = self._at_record(self.records[at], t + step if step else t)
            result = result_of(run_on(m, load_script("solve"), Settings(), Listeners()))
            if result.status == "optimal":
                break
        return result

    def _true_objective(self, at: int, t: Number) -> Number:
        record, way = self.records[at], -1 if at < 0 else 1
        value = record.objective + record.slope * (way * self.arithmetic.number(t) - record.t)
        return self.arithmetic.export(value)

    def _finished(
        self,
        m: Machine,
        points: tuple[Breakpoint, ...],
        begin: str,
        end: str,
        first_slope: Number | None = None,
    ) -> Curve:
        proof = m.certificate if end == m.status else None
        reason = m.reason if end == m.status else ""
        return Curve(
            model=self.model,
            points=points,
            end=end,
            begin=begin,
            reason=reason + (f"; {ADVICE}" if end in DOUBTFUL and "--exact" not in reason else ""),
            warnings=(*self.caveats, *self.model.warnings),
            first_slope=exported(m, first_slope),
            farkas=exported(m, proof and proof.farkas),
            ray=exported(m, proof and proof.ray),
            iterations=self.iterations,
            seconds=time.perf_counter() - self.began,
            solver=self._solution,
            true_objective=self._true_objective if self.arithmetic.exact else None,
        )


def _exported(m: Machine, point: Breakpoint) -> Breakpoint:
    t, objective, slope = (exported(m, part) for part in (point.t, point.objective, point.slope))
    return evolve(point, t=t, objective=objective, slope=slope)
