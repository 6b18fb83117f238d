"""Holding a trace in floating point against optima that are proved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import evolve

from orchard.analysis.curves.pieces import install_record
from orchard.analysis.curves.tracing.records import numbers_of
from orchard.solving.runner import Runner
from orchard.vm.clock import poll
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations.converting import adopt_basis
from orchard.vm.proof.evidence import examine
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.verdicts import T_ERROR
from orchard.vm.proof.written import Problem, Written, problem_of
from orchard.vm.sensitivity.following import FollowingKernels
from orchard.vm.sensitivity.vertex import units_of
from orchard.vm.signals import UNSETTLED, VERDICTS, Stop
from orchard.vm.state.assigning import set_t
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate, Record

# A last point this near the end of the interval, as a fraction of its size, is at the end.
AT_THE_END = 1e-10
# A piece of the curve may miss a point by this share of the objective.
_MISS = 1e-7
# Or sideways by this share of t, which is a little more than `parametric.mend` steps over.
_STEP_OVER = 2e-8
# So many pieces are proved. In a longer curve they are spread evenly, from the first to the last.
_PROVED_PIECES = 12


def _rates(at_one: Written) -> Vector:
    """How fast a vector of a problem moves, given that vector at t = 1."""
    rates: Vector = np.add.reduce([step * part for step, part in at_one.shifts])
    return rates


class TraceCheck:
    """Cuts a trace short, as `unverified`, at the first piece that does not hold.

    `origin` gives a new, scaled machine with the trace's rates, at t = 0. A model that
    `is_rounded` is feasible only to within the rounding of its numbers.
    """

    def __init__(
        self, runner: Runner, m: Machine, origin: Callable[[], Machine], *, is_rounded: bool
    ) -> None:
        self._is_rounded = is_rounded
        self._stop: Stop | None = None
        self._runner, self._m, self._origin = runner, m, origin
        work, (cost_unit, value_unit) = m.work, units_of(m.model)
        self._unit = cost_unit * value_unit
        bounds = np.maximum(abs(work.lower_rate), abs(work.upper_rate)) * work.column_scale
        limits = np.append(work.q / work.row_scale, bounds) / value_unit
        costs = work.sigma / (work.column_scale * (work.cost_scale * cost_unit))
        # A change of t that moves the model by an ordinary amount.
        self._t_unit = 1 / (abs(np.append(limits, costs)).max(initial=0) or 1)
        # The optima that the kernels have proved at the ends of some pieces, by their numbers.
        self._proved: dict[int, list[tuple[Scalar, Scalar]]] = {}

    @cached_property
    def _at_origin(self) -> Machine:
        return self._origin()

    def run(self, limit: Scalar) -> None:
        m, records, at = self._m, self._m.records, 0
        count = len(records) - 1
        spread = (round(k * (count - 1) / (_PROVED_PIECES - 1)) for k in range(_PROVED_PIECES))
        proved = set(spread if count > 0 else ())
        try:
            self._if_in_time(self._fit_unit)
            # The end comes first, while the machine's solver is still at the last basis.
            has_end = m.verdict.status in VERDICTS
            is_sound = not has_end or self._if_in_time(self._ends_soundly, limit)
            self._if_in_time(self._prove_at_once, sorted(proved))
            for at, meets in enumerate(self._meet()):
                if not meets or (at in proved and not self._if_in_time(self._piece_holds, at)):
                    raise Stop("unverified", "rounding hides a breakpoint past the last point")
            at = count
            if not is_sound:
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
        if top is None or self._is_rounded or abs(top.objective) >= self._unit:
            return
        install_record(self._at_origin, top)
        # The record's own may be what rounding left of a zero.
        proof = self._solved(top.t, self._at_origin).verdict.certificate
        if proof and proof.objective:
            self._unit = min(self._unit, abs(proof.objective))

    def _meet(self) -> list[bool]:
        """For each piece, whether it meets the next point.

        By duality the optimum is on one side of each point's tangent, and by convexity it is on
        the other side of the chord to the next. So where the two agree, no breakpoint was missed.
        """
        t, objective, slope, curvature = numbers_of(self._m.records).T
        step, slope, size = t[1:] - t[:-1], slope[:-1], abs(objective)
        miss = objective[:-1] + (slope + curvature[:-1] * step / 2) * step - objective[1:]
        size = np.maximum(np.maximum(size[:-1], size[1:]), self._unit)
        meet: list[bool] = (abs(miss) <= _MISS * size + _STEP_OVER * abs(slope * t[1:])).tolist()
        return meet

    def _inside(self, t: Scalar) -> Scalar:
        """How far to keep from a breakpoint, to be sure of the side."""
        return T_ERROR * max(abs(t), self._t_unit)

    def _ends(self, piece: Record, end: Scalar) -> list[Scalar]:
        middle = piece.t / 2 + end / 2
        places = [min(piece.t + self._inside(piece.t), middle)]
        return places + ([max(end - self._inside(end), middle)] if end < math.inf else [])

    def _prove_at_once(self, numbers: list[int]) -> None:
        m, records = self._m, self._m.records
        if numbers and isinstance(m.arithmetic, FollowingKernels):
            pieces = [(records[k], self._ends(records[k], records[k + 1].t)) for k in numbers]
            optima = m.arithmetic.proved_objectives(m, pieces)
            for k, (_, places), found in zip(numbers, pieces, optima, strict=True):
                self._proved[k] = [*zip(places, found, strict=True)] if found else []

    def _piece_holds(self, at: int) -> bool:
        return self._holds(self._m.records[at], self._m.records[at + 1].t, self._proved.get(at))

    def _holds(
        self, piece: Record, end: Scalar, proved: list[tuple[Scalar, Scalar]] | None = None
    ) -> bool:
        """A basis that is optimal at both ends of a piece is optimal between them."""
        for t, optimum in proved or self._optima(piece, self._ends(piece, end), end):
            if optimum is None:
                return False
            size = max(abs(optimum), self._unit, abs(piece.slope * t) / 1e6)
            if not abs(piece.objective_at(t) - optimum) <= _MISS * size:
                return False
        return True

    def _optima(
        self, piece: Record, places: list[Scalar], end: Scalar
    ) -> Iterator[tuple[Scalar, Scalar | None]]:
        """Some values of t, and the objective that is proved at each."""
        install_record(m := self._at_origin, piece)
        solver = BasisSolver(m)
        findings = [examine(m, "optimal", problem_of(m, t, t), solver) for t in places]
        proofs = [finding.evidence for finding in findings]
        if any(finding.flaw for finding in findings):
            # Then it is a convex curve that meets a line three times.
            places = [*places, piece.t / 2 + end / 2] if end < math.inf else places
            first = self._solved(places[0], m)
            proofs = [first.verdict.certificate, *(self._proof_at(t, first) for t in places[1:])]
            adopt_basis(m, first)
        for t, proof in zip(places, proofs, strict=True):
            yield t, proof.objective if proof and (self._is_rounded or not proof.warning) else None

    def _proof_at(self, t: Scalar, near: Machine) -> Certificate | None:
        """Of the optimum, which most likely has this machine's basis."""
        finding = examine(near, "optimal", problem_of(near, t, t), BasisSolver(near))
        return self._solved(t, near).verdict.certificate if finding.flaw else finding.evidence

    def _solved(self, t: Scalar, start: Machine) -> Machine:
        set_t(m := self._at_origin.fork(), t)
        if start is not self._at_origin:
            adopt_basis(m, start)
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
        t = last.t + self._inside(last.t)
        finding = examine(m, status, beyond := problem_of(m, t, t), solver := BasisSolver(m))
        if finding.evidence and not finding.flaw:
            self._place_end(finding.evidence, beyond, t, solver)
            return len(m.records) > 1 or self._holds(last, last.t)
        return self._solved(t, m).verdict.status == status

    def _place_end(
        self, proof: Certificate, beyond: Problem, at: Scalar, solver: BasisSolver
    ) -> None:
        """Move the last point to where the proof of what lies beyond it begins to hold.

        Its own t is the sum of all the steps, and has the rounding of each.
        """
        m, moving = self._m, problem_of(self._m, 1.0, 1.0)
        if proof.gap is not None and proof.weights is not None:
            rates = np.where(proof.weights > 0, _rates(moving.upper), _rates(moving.lower))
            excess, terms = proof.gap, -proof.weights * rates
        elif proof.ray is not None:
            ray, _, _, excess = solver.edge(m.choice.s, beyond.costs.without_last())
            terms = ray * _rates(moving.costs)[:-1]
        else:
            return
        rate, size = terms.sum(), abs(terms).sum()
        if not (rate and 0 < excess / rate < 2 * self._inside(at)):
            return
        # The proof took its t for its shortest decimal.
        t = float(exactly(float(at)) - Fraction(step := excess / rate))
        error, last = m.arithmetic.rounding * step * size / abs(rate), m.records[-1]
        # The first point is where the curve was asked to start, and has no such rounding.
        if abs(t - last.t) > error and len(m.records) > 1 and t > m.records[-2].t:
            m.records[-1] = evolve(last, t=m.arithmetic.number(t if abs(t) > error else 0))

    def _holds_for_ever(self, last: Record) -> bool:
        """Whether no room shrinks as t rises. If so, the piece gets its true slope."""
        m = self._at_origin
        solver, at_t = BasisSolver(m), problem_of(m, last.t, last.t)
        inside = last.t + self._inside(last.t)
        finding = examine(m, "optimal", problem_of(m, inside, inside), solver)
        if finding.flaw and not (self._is_rounded and finding.is_slight and finding.evidence):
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
