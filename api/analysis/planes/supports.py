"""What one solve shows of all points: a plane that supports the objective, or a cut."""

from __future__ import annotations

import math
from bisect import bisect, insort
from functools import cached_property

import numpy as np
from attrs import evolve, frozen
from gmpy2 import mpq

from orchard.analysis.planes.family import Family, is_endless
from orchard.geometry.clipping import Corner, Inequality, Polygon, Rational
from orchard.geometry.envelope import Linear
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.kernels.modular import Singular
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.proof.evidence import examine
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Written, problem_of
from orchard.vm.sensitivity.recording import codes_of
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import BasisLog
from orchard.vm.state.verdict import Certificate, Record

# A sum of products of checked floats may be off by this share of the sizes of its terms.
ROUNDING = 1e-14
# A support is found in rationals if that is more than this share of the objective's rise across the
# ranges, and also more than this share of what a tolerance allows.
_OF_THE_RISE, _OF_THE_TOLERANCE = 1e-9, 1e-3


@frozen(eq=False)
class Support(Linear):
    """It lies under the objective, made convex by the family's sign, and touches it at `point`."""

    point: Corner
    # The optimum there, in the model's own sense.
    objective: Scalar
    basis: Record
    # What rounding may have done to the constant and to each slope.
    errors: tuple[float, ...]

    def error(self, corner: Corner) -> float:
        constant, x, y = self.errors
        # Slopes that agree to within their errors have been made equal.
        if is_endless(corner) or not (x or y):
            return constant
        return constant + x * abs(float(corner[0])) + y * abs(float(corner[1]))


@frozen(eq=False)
class Cut:
    """The points that break the inequality have the status, unless they are infeasible."""

    inequality: Inequality
    status: str
    basis: Record
    # The Farkas vector or the ray, in the caller's kind of number.
    evidence: Vector


class ProofReader:
    """Turns proofs into supports and cuts. It gives None for a basis that fails in rationals."""

    def __init__(self, family: Family, box: Polygon, tolerance: float, *, exact: bool) -> None:
        self._family, self._tolerance, self._exact = family, tolerance, exact
        self._log = BasisLog(sum(family.model.shape))
        self._corners = [(1, *map(float, corner)) for corner in box if not is_endless(corner)]
        self._rise = 0.0
        # For each parameter, the slopes so far with their errors, in order.
        self._slopes = [[(mpq(0), 0.0)], [(mpq(0), 0.0)]]

    def basis(self, m: Machine) -> Record:
        return Record(0, 0, 0, 0, self._log, self._log.add(codes_of(m, m.at_upper_by_value())))

    def support(self, m: Machine, proof: Certificate, point: Corner) -> Support | None:
        terms = self._family.objective_terms(proof)
        if not m.arithmetic.exact and (self._exact or not self._is_precise(proof, terms, point)):
            if (lifted := self._exact_optimum(m)) is None:
                return None
            terms = self._family.objective_terms(proof := lifted)
        if terms.dtype == object:
            sums, errors = [mpq(total) for total in terms.sum(axis=1)], [0.0] * 3
        else:
            sums = [EXACT.number(math.fsum(line)) for line in terms.tolist()]
            errors = (ROUNDING * abs(terms).sum(axis=1)).tolist()
        constant, *slopes = (self._family.sign * total for total in sums)
        for axis, known in enumerate(() if self._exact else self._slopes):
            slopes[axis], errors[axis + 1] = _same_as_before(known, slopes[axis], errors[axis + 1])
        assert proof.objective is not None
        return Support(constant, (*slopes,), point, proof.objective, self.basis(m), (*errors,))

    def _is_precise(self, proof: Certificate, terms: Vector, point: Corner) -> bool:
        """Whether the support meets the checked optimum, and few digits cancel."""
        objective = proof.objective
        assert objective is not None
        # A model that is solved as it was meant has no such answer in rationals.
        if proof.warning or is_endless(point):
            return True
        places = np.array([*self._corners, (1, *point)], float)
        sums, errors = terms.sum(axis=1), ROUNDING * abs(places) @ abs(terms).sum(axis=1)
        self._rise = max(self._rise, np.ptp(places[:, 1:] @ sums[1:]))
        allowed = _OF_THE_RISE * self._rise, _OF_THE_TOLERANCE * self._tolerance * abs(objective)
        meets = abs(places[-1] @ sums - objective) <= errors[-1]
        return bool(meets and max(errors) <= max(allowed))

    def cut(self, m: Machine, proof: Certificate, point: Corner) -> Cut | None:
        """It is exact even among floats. A rounded one would leave corners with no optimum, and
        lose all of a feasible set that is only a segment.
        """
        status, family = m.verdict.status, self._family
        # No cost makes a model feasible, and no limit stops a ray.
        is_everywhere = (status == "infeasible") == family.moves_costs
        if not m.arithmetic.exact and (self._exact or not is_everywhere):
            if (lifted := self._exact_refutation(m, proof)) is None:
                return None
            proof = lifted
        sums = (1, 0, 0) if is_everywhere else family.refutation_terms(proof).sum(axis=1)
        constant, *slopes = map(mpq, sums)
        if (inequality := Inequality((*slopes,), -constant)).excess(point) <= 0:
            return None
        vector = proof.farkas if proof.ray is None else proof.ray
        assert vector is not None
        vector = EXACT.exports(vector) if self._exact else vector.astype(float) + 0.0
        return Cut(inequality, status, self.basis(m), vector)

    @cached_property
    def _exact_machine(self) -> Machine:
        return Machine(self._family.model, arithmetic=EXACT)

    def _exact_optimum(self, m: Machine) -> Certificate | None:
        solver = BasisSolver(m, exact=self._exact_machine)
        finding = examine(m, "optimal", problem_of(m, 0, 0), solver)
        return None if finding.flaw else finding.evidence

    def _exact_refutation(self, m: Machine, proof: Certificate) -> Certificate | None:
        """Only the ray or the Farkas sum. The vertex would take far longer, and is not needed."""
        n, problem, columns = m.first_slack, problem_of(m, 0, 0), m.basis.column_of
        if proof.crossed and proof.weights is not None:
            weights = EXACT.numbers(proof.weights)
            return evolve(proof, weights=weights, farkas=0 * weights[n:])
        solver = BasisSolver(m, exact=self._exact_machine)
        try:
            if proof.weights is None:
                vector, _, _, rate = solver.edge(m.choice.s, problem.costs.without_last())
                vector = -vector if rate > 0 else vector
            else:
                (costs := np.zeros(m.width + 1))[columns] = proof.weights[columns]
                costs /= abs(costs).max() or 1
                vector = EXACT.numbers(costs[:-1]) - solver.prices(Written(costs))
        except Singular:
            return None
        ends = np.where(vector > 0, problem.upper.floats, problem.lower.floats)[vector != 0]
        if proof.weights is None:
            ray = vector[:n] / (abs(vector[:n]).max() or 1)
            return Certificate(ray=ray) if np.isinf(ends).all() else None
        weights = vector / (abs(vector[n:]).max() or 1)
        return Certificate(farkas=weights[n:], weights=weights) if np.isfinite(ends).all() else None


def _same_as_before(
    known: list[tuple[Rational, float]], slope: Rational, error: float
) -> tuple[Rational, float]:
    """Supports that are parallel must stay so, or they would cross somewhere far away."""
    at = bisect(known, (slope, error))
    near, its_error = min(known[max(at - 1, 0) : at + 1], key=lambda each: abs(each[0] - slope))
    if abs(near - slope) <= max(error, its_error):
        return near, error + float(abs(near - slope))
    insort(known, (slope, error))
    return slope, error
