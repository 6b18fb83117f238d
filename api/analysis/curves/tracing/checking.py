"""Holding a trace in floating point against optima that are proved."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from attrs import evolve

from orchard.analysis.curves.pieces import install_record
from orchard.solving.runner import Runner
from orchard.vm.clock import poll
from orchard.vm.model.numbers import Scalar
from orchard.vm.operations import moving
from orchard.vm.operations.converting import follow
from orchard.vm.proof.evidence import examine
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.verdicts import T_ERROR
from orchard.vm.proof.written import Written, problem_of
from orchard.vm.sensitivity.vertex import units_of
from orchard.vm.signals import UNSETTLED, VERDICTS, Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Record

# A last point this near the end of the interval, as a fraction of its size, is at the end.
AT_THE_END = 1e-10
# A piece of the curve may miss a point by this share of the objective.
_MISS = 1e-7
# Or sideways by this share of t, which is a little more than `parametric.mend` steps over.
_STEP_OVER = 2e-8
# So many pieces are proved. In a longer curve they are spread evenly, from the first to the last.
_PROVED_PIECES = 12


class TraceCheck:
    """Cuts a trace short, as `unverified`, at the first piece that does not hold.

    `machine_at` gives a new machine with the trace's rates, at some t. A model that is solved
    `as_meant` is feasible only to within the rounding of its numbers.
    """

    def __init__(
        self, runner: Runner, m: Machine, machine_at: Callable[[Scalar], Machine], *, as_meant: bool
    ) -> None:
        self._as_meant = as_meant
        self._stop: Stop | None = None
        self._runner, self._m, self._machine_at = runner, m, machine_at
        self._at_origin = origin = machine_at(0.0)
        work, (cost_unit, value_unit) = origin.work, units_of(m.model)
        self._unit = cost_unit * value_unit
        rates = work.sigma / cost_unit, np.r_[work.q, work.lower_rate, work.upper_rate] / value_unit
        # A change of t that moves the model by an ordinary amount.
        self._t_unit = 1 / (abs(np.concatenate(rates)).max(initial=0) or 1)
        moving.scale(origin)

    def run(self, limit: Scalar) -> None:
        m, records, at = self._m, self._m.records, 0
        count = len(records) - 1
        proved = {round(k * (count - 1) / (_PROVED_PIECES - 1)) for k in range(_PROVED_PIECES)}
        try:
            self._if_in_time(self._fit_unit)
            for at, (left, right) in enumerate(pairwise(records)):
                if not self._meets(left, right) or (
                    at in proved and not self._if_in_time(self._holds, left, right.t)
                ):
                    raise Stop("unverified", "rounding hides a breakpoint past the last point")
            at = count
            if m.verdict.status in VERDICTS and not self._if_in_time(self._ends_soundly, limit):
                raise Stop("unverified", "rounding hides how the curve goes on past the last point")
        except Stop as stop:
            del records[at + 1 :]
            m.stop(stop.status, stop.reason)
            return
        if self._stop and records:
            # The curve keeps the points that it has.
            m.stop(self._stop.status, f"{self._stop.reason}, before the curve was proved")
        elif self._stop and m.verdict.status in VERDICTS:
            m.stop(self._stop.status, self._stop.reason)

    def _if_in_time(self, proof: Callable[..., object], *arguments: object) -> object:
        """What it finds, or True if the work has been stopped, which is then noted."""
        try:
            if not self._stop:
                poll()
                return proof(*arguments)
        except Stop as stop:
            self._stop = stop
        return True

    def _fit_unit(self) -> None:
        """An objective near zero is judged by the curve's greatest, if that is less than usual."""
        top = max(self._m.records, key=lambda record: abs(record.objective), default=None)
        if top is None or self._as_meant or abs(top.objective) >= self._unit:
            return
        install_record(self._at_origin, top)
        # The record's own may be what rounding left of a zero.
        proof = self._solved(top.t, self._at_origin).verdict.certificate
        if proof and proof.objective:
            self._unit = min(self._unit, abs(proof.objective))

    def _meets(self, left: Record, right: Record) -> bool:
        """By duality the optimum is on one side of each point's tangent, and by convexity it is on
        the other side of the chord to the next. So where the two agree, no breakpoint was missed.
        """
        size = max(abs(left.objective), abs(right.objective), self._unit)
        sideways = _STEP_OVER * abs(left.slope * right.t)
        return bool(abs(left.objective_at(right.t) - right.objective) <= _MISS * size + sideways)

    def _inside(self, t: Scalar) -> Scalar:
        """How far to keep from a breakpoint, to be sure of the side."""
        return T_ERROR * max(abs(t), self._t_unit)

    def _holds(self, piece: Record, end: Scalar) -> bool:
        """A basis that is optimal at both ends of a piece is optimal between them."""
        install_record(m := self._at_origin, piece)
        solver, middle = BasisSolver(m), piece.t / 2 + end / 2
        places = [min(piece.t + self._inside(piece.t), middle)]
        places += [max(end - self._inside(end), middle)] if end < math.inf else []
        findings = [examine(m, "optimal", problem_of(m, t, t), solver) for t in places]
        proofs = [finding.evidence for finding in findings]
        if any(finding.flaw for finding in findings):
            # Then it is a convex curve that meets a line three times.
            places += [middle] if end < math.inf else []
            solved = [self._solved(t, m) for t in places]
            proofs = [other.verdict.certificate for other in solved]
            follow(m, solved[0])
        for t, proof in zip(places, proofs, strict=True):
            if proof is None or proof.objective is None or (proof.warning and not self._as_meant):
                return False
            size = max(abs(proof.objective), self._unit, abs(piece.slope * t) / 1e6)
            if not abs(piece.objective_at(t) - proof.objective) <= _MISS * size:
                return False
        return True

    def _solved(self, t: Scalar, start: Machine) -> Machine:
        follow(m := self._machine_at(t), start)
        iterations = self._runner.iterations
        self._runner.solve(m)
        self._runner.iterations = iterations
        if m.verdict.status not in (*VERDICTS, *UNSETTLED):
            raise Stop(m.verdict.status, m.verdict.reason)
        return m

    def _ends_soundly(self, limit: Scalar) -> bool:
        m = self._m
        if not m.records:
            return False
        last, status = m.records[-1], m.verdict.status
        if limit < math.inf and last.t >= limit - AT_THE_END * abs(limit):
            return True
        if status == "optimal":
            return limit == math.inf and self._holds(last, limit) and self._holds_for_ever(last)
        beyond = last.t + self._inside(last.t)
        solver = BasisSolver(m)
        if not examine(m, status, problem_of(m, beyond, beyond), solver).flaw:
            return len(m.records) > 1 or self._holds(last, last.t)
        return self._solved(beyond, m).verdict.status == status

    def _holds_for_ever(self, last: Record) -> bool:
        """Whether no room shrinks as t rises. If so, the piece gets its true slope."""
        m = self._at_origin
        solver, at_t = BasisSolver(m), problem_of(m, last.t, last.t)
        inside = last.t + self._inside(last.t)
        finding = examine(m, "optimal", problem_of(m, inside, inside), solver)
        if finding.flaw and not (self._as_meant and finding.is_slight and finding.evidence):
            return False
        one, sides = problem_of(m, 1.0, 1.0), (m.basis.move < 0, m.basis.free)
        lower, upper, sigma = (
            Written(np.where(np.isfinite(each.floats), 0, each.floats), {}, each.shifts)
            for each in (one.lower, one.upper, one.costs)
        )
        _, below, above, slope = solver.values(lower, upper, *sides, at_t.costs.without_last())
        rates, curvature = m.arithmetic.zeros(m.width), 0.0
        if m.work.sigma.any():
            rates = solver.prices(sigma)
            curvature = 2 * solver.values(lower, upper, *sides, sigma)[3]
            slope += solver.values(at_t.lower, at_t.upper, *sides, sigma)[3]
        sense = m.form.sense
        self._m.records[-1] = evolve(
            last, slope=sense * slope + 0.0, curvature=sense * curvature + 0.0
        )
        improves = m.basis.can_move(1) & (rates < 0) | m.basis.can_move(-1) & (rates > 0)
        return not (improves.any() or (np.minimum(below, above) < 0).any())
