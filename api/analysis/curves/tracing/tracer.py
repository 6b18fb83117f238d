"""Finding where a curve starts, and having a program trace it."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

from attrs import evolve

from orchard.analysis.curves.curve import Curve
from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.domain import domain_model, seeking
from orchard.analysis.curves.outline import Breakpoint
from orchard.analysis.curves.pieces import Pieces
from orchard.analysis.curves.tracing.checking import AT_THE_END, TraceCheck
from orchard.analysis.curves.tracing.records import exportable, joined, mirrored, points_of
from orchard.solving.programs import library_routine
from orchard.solving.runner import Outcome, Runner
from orchard.solving.solve import caveats_of
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Scalar
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.recovery import ADVICE, patiently
from orchard.vm.proof.verdicts import verify
from orchard.vm.sensitivity.recording import looks_optimal
from orchard.vm.signals import UNSETTLED, VERDICTS, Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis
from orchard.vm.state.verdict import NO_VERDICT, Certificate, Record, exported


class Tracer:
    """The runs that make one curve. Where a factorization is cut short, the next run says so."""

    def __init__(self, runner: Runner, model: Model, direction: Direction) -> None:
        self.runner, self.model, self.direction = runner, model, direction
        self.arithmetic, self.earlier_iterations = runner.arithmetic(), runner.iterations
        self.caveats: tuple[str, ...] = ()
        # The verdicts for a t that is out of the curve's reach.
        self.outside = ["infeasible"] if direction.moves_limits else []
        self.outside += ["unbounded"] if direction.cost else []
        # The curve's records, and before them the one that reaches to −∞.
        self.records: dict[int, Record] = {}

    def curve(self, start: Scalar, stop: Scalar, basis: Basis | None) -> Curve:
        start, stop = map(self.arithmetic.number, (start, stop))
        middle = min(max(start, self.arithmetic.zero), stop)
        m = self._solved(t := start if start > -math.inf else middle, basis)
        if m.verdict.status in self.outside:
            # The model as given most likely has an optimum, and that is quicker than a search.
            other = m if t == middle else self._solved(middle, basis)
            is_inside = other.verdict.status not in self.outside
            m, t = (other, middle) if is_inside else self._find_optimum(m, start, stop)
        if m.verdict.status != "optimal":
            return self._finished(m, (), m.verdict.status, m.verdict.status)

        begin, left = "limit", []
        if t > start:
            back = self._trace(self._like(m, t, way=-1), -start, way=-1)
            begin, left = self._ending(back, -start), back.records
            if back.verdict.status not in VERDICTS:
                return self._finished(back, (), begin, begin)
            if begin == "forever":
                self.records[-1] = mirrored(left[-1])
        end = self._ending(self._trace(m, stop), stop)
        m.records = joined(left, m.records, is_closed=end != "forever")
        records = exportable(m, is_closed=end != "forever")
        self.records.update(enumerate(records))
        points = points_of(m, records, self.records.get(-1)) if records else []
        if m.verdict.status in ("infeasible", "unbounded"):
            last_t, objective = points[-1].t, points[-1].objective
            points[-1] = Breakpoint(last_t, objective, None, curvature=m.arithmetic.export(m.zero))
        if begin == "limit" and len(left) > 1:
            points[0] = evolve(points[0], t=m.arithmetic.export(start))
        if end == "limit":
            points[-1] = evolve(points[-1], t=m.arithmetic.export(stop))
        return self._finished(m, tuple(points), begin, end)

    def _machine(self, t: Scalar, way: int = 1) -> Machine:
        m = self.runner.machine(self.model)
        self.direction.set_on(m, t, way)
        # Each program would scale it and unscale it again, with new factors each time.
        with suppress(Stop):
            moving.scale(m)
        return m

    def _solved(self, t: Scalar, basis: Basis | None) -> Machine:
        m = self._machine(t)
        if basis is not None:
            with suppress(Stop):
                m.take_basis(basis)
                if self._is_optimal(m):
                    return m
        m.claim("")
        self._note(self.runner.solve(m))
        return m

    def _is_optimal(self, m: Machine) -> bool:
        """Whether its basis passes the check as it is, so that no run is needed."""
        m.compute_prices()
        if not is_altered(m) and looks_optimal(m, m.basis.x()):
            m.claim("optimal")
            with patiently(self.runner.clock):
                verify(m, past_t=False)
        return m.verdict.certificate is not None

    def _like(self, other: Machine, t: Scalar, way: int) -> Machine:
        m = self._machine(t, way)
        with suppress(Stop):
            m.install(other.basis.column_of, other.basis.move < 0, other.basis.free)
        return m

    def _note(self, outcome: Outcome) -> None:
        self.caveats = self.caveats or tuple(caveats_of(outcome))

    def _trace(self, m: Machine, limit: Scalar, way: int = 1) -> Machine:
        kind = "joint" if self.direction.is_joint else "cost" if self.direction.cost else "rhs"
        script = library_routine(f"parametric_{kind}.trace", inputs=("parametric.limit",))
        self.runner.run(m, script, inputs={"limit": limit})
        if not m.arithmetic.exact:
            origin = partial(self._machine, 0.0, way)
            TraceCheck(self.runner, m, origin, is_rounded=bool(self.caveats)).run(limit)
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
        # From far out, the way back to the points that matter would cost digits.
        t = ends[0] + min((ends[1] - ends[0]) / 2, max(abs(ends[0]), 1) / 16)
        t = min(max(t, start), stop)
        t = failed.arithmetic.number(t)
        m = self._like(failed, t, way=1)
        self._note(self.runner.solve(m))
        if m.verdict.status in self.outside:
            reason = f"an optimum seems to exist only within rounding error of t = {float(t):g}"
            m.stop("unverified", reason)
        return m, t

    def _ending(self, m: Machine, limit: Scalar) -> str:
        if m.verdict.status == "optimal":
            return "forever" if limit == math.inf else "limit"
        near = 0 if m.arithmetic.exact else AT_THE_END * abs(limit)
        arrived = m.records and limit < math.inf and m.records[-1].t >= limit - near
        return "limit" if arrived and m.verdict.status in VERDICTS else m.verdict.status

    def _finished(self, m: Machine, points: tuple[Breakpoint, ...], begin: str, end: str) -> Curve:
        is_one_point = len(points) == 1 and "forever" not in (begin, end)
        only_t = self.records[0].t if is_one_point else None
        pieces = Pieces(self.model, self.direction, self.arithmetic, self.records, only_t)
        first, export = self.records.get(-1), self.arithmetic.export
        verdict = m.verdict if end == m.verdict.status else NO_VERDICT
        proof, reason = exported(verdict.certificate or Certificate(), m.arithmetic), verdict.reason
        return Curve(
            model=self.model,
            points=points,
            end=end,
            begin=begin,
            reason=reason + (f"; {ADVICE}" if end in UNSETTLED and "--exact" not in reason else ""),
            warnings=(*self.caveats, *self.model.warnings),
            first_slope=export(first.slope) if first else None,
            first_curvature=export(first.curvature) if first else None,
            quadratic=self.direction.is_joint,
            farkas=proof.farkas,
            ray=proof.ray,
            iterations=self.runner.iterations - self.earlier_iterations,
            seconds=self.runner.clock.spent(),
            solver=pieces.solution,
            pieces=pieces,
        )
