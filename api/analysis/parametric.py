"""Parametric programming: finding where a curve starts, and having a program trace it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from numbers import Real
from operator import attrgetter

import numpy as np
from attrs import evolve

from orchard.analysis.curve import Breakpoint, Curve
from orchard.analysis.directions import Direction, Rates, direction_of, domain_model, seeking
from orchard.analysis.precision import DOUBTFUL, with_enough_digits
from orchard.analysis.records import AT_THE_END, check_trace, exportable
from orchard.inputs.arguments import PathLike
from orchard.inputs.files import as_model
from orchard.solving.programs import library_routine
from orchard.solving.result import Result
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import caveats_of, result_of
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Scalar
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import ADVICE
from orchard.vm.signals import VERDICTS
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis
from orchard.vm.state.verdict import NO_VERDICT, Certificate, Record, exported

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
    runner, caveats = Runner(Settings(time_limit=time_limit, exact=exact)), list[str]()

    def traced(runner: Runner) -> Curve:
        with np.errstate(all="ignore"):
            return _Tracer(runner, model, direction, caveats).curve(start, stop, basis)

    if exact:
        return traced(runner)
    is_treacherous = digits.is_treacherous(model, direction.rates())
    if digits.is_small(model) and digits.has_rounding(model):
        # Only a solve at t = 0 tests its ties, and so learns what the rounding hides.
        first = runner.solve(runner.machine(model, basis))
        caveats += caveats_of(first)
        is_treacherous |= result_of(first).checked == "exact"
    return with_enough_digits(
        runner,
        model,
        traced,
        # Rationals would take literally a model that is feasible only as it was meant.
        lambda runner: None if caveats else traced(runner),
        attrgetter("end"),
        is_treacherous=is_treacherous,
        is_suspect=_is_steep,
    )


def _is_steep(curve: Curve) -> bool:
    """Whether some pieces are so steep that they spoil the digits of the rest."""
    slopes = [float(slope or 0) for slope in (curve.first_slope, *(p.slope for p in curve.points))]
    return digits.are_far_apart(slope for slope in slopes if abs(slope) > _FLAT)


def _points_of(m: Machine, records: list[Record], before: Record | None) -> Iterator[Breakpoint]:
    if not records:
        return
    export, length = m.arithmetic.export, 8 * len(records[0].basic)
    was_basic, was_at_upper = _bits_of(before or records[0])
    for record in records:
        basic, at_upper = _bits_of(record)
        changed = basic ^ was_basic
        flipped = (turned := at_upper ^ was_at_upper) and turned & ~(basic | was_basic)
        entering = _names_in(m, changed & basic | flipped, length)
        leaving = _names_in(m, changed & was_basic | flipped, length)
        numbers = export(record.t), export(record.objective), export(record.slope)
        yield Breakpoint(*numbers, entering, leaving)
        was_basic, was_at_upper = basic, at_upper


def _bits_of(record: Record) -> tuple[int, int]:
    return int.from_bytes(record.basic), int.from_bytes(record.at_upper)


def _names_in(m: Machine, bits: int, length: int) -> tuple[str, ...]:
    """The columns whose bits are set, among so many. The first column has the highest."""
    names = []
    while top := bits.bit_length():
        names.append(m.column_name(length - top))
        bits ^= 1 << (top - 1)
    return tuple(names)


class _Tracer:
    """The runs that make one curve."""

    def __init__(
        self, runner: Runner, model: Model, direction: Direction, caveats: list[str]
    ) -> None:
        self.runner, self.model, self.direction = runner, model, direction
        self.arithmetic, self.earlier_iterations = runner.arithmetic(), runner.iterations
        # Shared with the caller, whose next attempt depends on them.
        self.caveats = caveats
        # The verdict for a t that is out of the curve's reach.
        self.outside = "unbounded" if direction.of_costs else "infeasible"
        # The curve's records, and before them the one that reaches to −∞.
        self.records: dict[int, Record] = {}
        # A curve that is one point may have no float on it.
        self.only_t: Scalar | None = None

    def curve(self, start: Scalar, stop: Scalar, basis: Basis | None) -> Curve:
        start, stop = map(self.arithmetic.number, (start, stop))
        t = start if start > -math.inf else min(stop, 0)
        m = self._machine(t)
        if basis is not None:
            m.take_basis(basis)
        self._note(self.runner.solve(m))
        if m.verdict.status == self.outside:
            m, t = self._find_optimum(m, start, stop)
        if m.verdict.status != "optimal":
            return self._finished(m, (), m.verdict.status, m.verdict.status)

        begin, first_slope = "limit", None
        if t > start:
            back = self._trace(self._like(m, t, way=-1), -start)
            begin = self._ending(back, -start)
            if back.verdict.status not in VERDICTS:
                return self._finished(back, (), begin, begin)
            leftmost = back.records[-1]
            if begin == "forever":
                self.records[-1], first_slope = leftmost, m.arithmetic.export(-leftmost.slope)
            m = self._at_record(leftmost, start if begin == "limit" else -leftmost.t + m.zero)
        m = self._trace(m, stop)
        end = self._ending(m, stop)
        records = exportable(m, is_closed=end != "forever")
        self.records.update(enumerate(records))
        if len(records) == 1 and "forever" not in (begin, end):
            self.only_t = records[0].t
        points = list(_points_of(m, records, self.records.get(-1)))
        if m.verdict.status in ("infeasible", "unbounded"):
            points[-1] = Breakpoint(points[-1].t, points[-1].objective, None)
        if end == "limit":
            points[-1] = evolve(points[-1], t=m.arithmetic.export(stop))
        return self._finished(m, tuple(points), begin, end, first_slope)

    def _machine(self, t: Scalar, way: int = 1) -> Machine:
        m = self.runner.machine(self.model)
        self.direction.set_on(m, t, way)
        return m

    def _like(self, other: Machine, t: Scalar, way: int) -> Machine:
        m = self._machine(t, way)
        m.install(other.basis.column_of, other.basis.move < 0, other.basis.free)
        return m

    def _at_record(self, record: Record, t: Scalar) -> Machine:
        m = self._machine(t)
        basic, at_upper = (
            np.unpackbits(np.frombuffer(bits, np.uint8), count=m.width) > 0
            for bits in (record.basic, record.at_upper)
        )
        m.install(basic.nonzero()[0], at_upper, record.free)
        return m

    def _note(self, outcome: Outcome) -> None:
        if not self.caveats:
            self.caveats.extend(caveats_of(outcome))

    def _trace(self, m: Machine, limit: Scalar) -> Machine:
        module = "parametric_cost" if self.direction.of_costs else "parametric_rhs"
        script = library_routine(f"{module}.trace", inputs=("parametric.limit",))
        self._note(self.runner.run(m, script, inputs={"limit": limit}))
        if not m.arithmetic.exact:
            check_trace(m, limit)
        return m

    def _find_optimum(self, failed: Machine, start: Scalar, stop: Scalar) -> tuple[Machine, Scalar]:
        """Solve well inside the part of the interval that can have an optimum, if it has one."""
        domain = domain_model(self.model, self.direction, float(start), float(stop))
        ends = []
        for way in (1, -1):
            self.runner.solve(search := self.runner.machine(seeking(domain, way)))
            status, proof = search.verdict.status, search.verdict.certificate
            if proof is None or proof.x is None:
                return failed if status == "infeasible" else search, start
            found = proof.x[-1]
            ends.append(found if status == "optimal" else found - way * max(abs(found), 1))
        # Far from the left end there may be many breakpoints to come back through.
        t = ends[0] + min((ends[1] - ends[0]) / 2, max(abs(ends[0]), 1) / 16)
        t = min(max(t, start), stop)
        t = failed.arithmetic.number(t)
        m = self._like(failed, t, way=1)
        self._note(self.runner.solve(m))
        if m.verdict.status == self.outside:
            reason = f"an optimum seems to exist only within rounding error of t = {float(t):g}"
            m.stop("unverified", reason)
        return m, t

    def _ending(self, m: Machine, limit: Scalar) -> str:
        if m.verdict.status == "optimal":
            return "forever" if limit == math.inf else "limit"
        near = 0 if m.arithmetic.exact else AT_THE_END * abs(limit)
        arrived = m.records and limit < math.inf and m.records[-1].t >= limit - near
        return "limit" if arrived and m.verdict.status in VERDICTS else m.verdict.status

    def _solution(self, at: int, given: Number) -> Result:
        """The optimum at t, or just inside the curve if rounding has put its end too far out."""
        t = self.only_t if self.only_t is not None else self.arithmetic.number(given)
        beside = self.records.get(at + 1) or self.records.get(at - 1 if at > 0 else at)
        inward = 0 if self.arithmetic.exact or beside is None else beside.t - t
        for share in (0, *_INWARD) if inward else (0,):
            step = math.copysign(min(share * max(abs(t), abs(inward)), abs(inward)), inward)
            with np.errstate(all="ignore"):
                m = self._at_record(self.records[at], t + step if step else t)
            result = result_of(Runner().solve(m))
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
        verdict = m.verdict if end == m.verdict.status else NO_VERDICT
        proof, reason = exported(verdict.certificate or Certificate(), m.arithmetic), verdict.reason
        return Curve(
            model=self.model,
            points=points,
            end=end,
            begin=begin,
            reason=reason + (f"; {ADVICE}" if end in DOUBTFUL and "--exact" not in reason else ""),
            warnings=(*self.caveats, *self.model.warnings),
            first_slope=first_slope,
            farkas=proof.farkas,
            ray=proof.ray,
            iterations=self.runner.iterations - self.earlier_iterations,
            seconds=self.runner.clock.spent(),
            solver=self._solution,
            true_objective=self._true_objective if self.arithmetic.exact else None,
        )
