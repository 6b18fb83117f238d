"""The test of a claim. Registers may suggest its evidence, which is then computed anew."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from orchard.vm.kernels.modular import Singular
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.proof.signs import MARGIN, Values
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Problem, Written
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE
from orchard.vm.state.verdict import SLIGHT, Certificate, Finding

TOO_LARGE = "the optimum is too large for floating point"
# The rounding of a vector's largest entry reaches the others as if they were this share of it.
REACH = 1e-3


def examine(
    m: Machine, claim: str, problem: Problem, solver: BasisSolver, at_upper: Mask | None = None
) -> Finding:
    """What the machine's basis shows for this claim about a problem.

    The claim `farkas` is `infeasible` by a sum of rows, and not by bounds that cross. Unless
    `at_upper` says otherwise, each nonbasic column is on the model's bound that it is nearest to.
    """
    case = _Case(m, problem, solver, m.at_upper_by_value() if at_upper is None else at_upper)
    try:
        finding: Finding = getattr(case, claim)()
    except Singular:
        return Finding(None, "the basis is singular", SLIGHT)
    if not solver.needs_exact_arithmetic:
        return finding
    evidence = finding.evidence and evolve(finding.evidence, exact=True)
    # No program in floating point can be blamed for a basis that defeats it.
    error = min(finding.error, SLIGHT) if not m.arithmetic.exact else math.inf
    return evolve(finding, evidence=evidence, error=error if finding.flaw else 0.0)


def _worse(earlier: Finding | None, later: Finding) -> Finding:
    return earlier if earlier and earlier.error >= later.error else later


class _Case:
    def __init__(self, m: Machine, problem: Problem, solver: BasisSolver, at_upper: Mask) -> None:
        self.m, self.problem, self.solver = m, problem, solver
        self.n, self.zero, self.at_upper = m.first_slack, solver.arithmetic.zero, at_upper

    def _point(self, costs: Written | None = None) -> Values:
        m, problem = self.m, self.problem
        return self.solver.values(problem.lower, problem.upper, self.at_upper, m.basis.free, costs)

    def _name(self, j: int) -> str:
        m, n = self.m, self.n
        return f"column {m.column_name(j)}" if j < n else f"row {m.row_name(j - n)}"

    def _flaw(
        self, wrong: Mask, amounts: Vector, sizes: Vector, units: Vector, why: str
    ) -> Finding:
        """The worst of some wrong amounts. A program sees each in its working units."""
        at, exports = wrong.nonzero()[0], self.solver.arithmetic.exports
        shares = found = abs(exports(amounts[at]))
        if not self.solver.arithmetic.exact:
            floor = max(1, REACH * abs(sizes).max())
            shares = found / np.maximum(np.maximum(abs(sizes[at]), units[at]), floor)
        worst = shares.argmax()
        error = math.inf if self.solver.arithmetic.exact else float(shares[worst])
        size = f"{float(min(found[worst], 1e308)):.3g}"
        return Finding(None, why.format(name=self._name(at[worst]), size=size), error)

    def _violation(self, point: Values) -> Finding | None:
        z, below, above, _ = point
        if not np.count_nonzero(wrong := (room := np.minimum(below, above)) < self.zero):
            return None
        why = "{name} is outside its bounds by {size}"
        return self._flaw(wrong, room, z, self.m.work.column_scale, why)

    def optimal(self) -> Finding:
        m, n, sense, zero = self.m, self.n, self.m.form.sense, self.zero
        z, below, above, objective = point = self._point(self.problem.costs)
        reduced, flaw = self.solver.prices(self.problem.costs), self._violation(point)
        x, signed = z[:n], reduced if sense > 0 else zero - reduced
        if flaw:
            form = m.form_at_t()
            x = np.minimum(np.maximum(x, form.lower[:n]), form.upper[:n])
        wrong = (reduced > zero) & (below > zero) | (reduced < zero) & (above > zero)
        if np.count_nonzero(wrong):
            why = "moving {name} would improve the objective by {size} a unit"
            sizes = np.append(m.form.c[:n], reduced[n:])
            units = 1 / (m.work.column_scale * m.work.cost_scale)
            flaw = _worse(flaw, self._flaw(wrong, reduced, sizes, units, why))
        evidence = Certificate(
            objective=sense * self.solver.arithmetic.number(objective) + zero,
            x=x,
            activities=zero - z[n:],
            duals=zero - signed[n:],
            reduced_costs=signed[:n],
        )
        if not flaw:
            return Finding(evidence)
        vertex = m.basis.row_of.copy(), self.at_upper, below, above, reduced
        return Finding(evidence, flaw.flaw, flaw.error, vertex)

    def infeasible(self) -> Finding:
        if (j := self._crossed()) != NONE:
            name = self.m.column_name(j) if j < self.n else self.m.row_name(j - self.n)
            weights = self.solver.arithmetic.numbers(np.arange(self.m.width) == j)
            return Finding(Certificate(farkas=0 * weights[self.n :], weights=weights, crossed=name))
        return self.farkas()

    def farkas(self) -> Finding:
        # Bounds that have moved with t may cross by rounding alone.
        error = SLIGHT if (self.m.work.lower > self.m.work.upper).any() else math.inf
        for weights in self._weights():
            if not (finding := self._contradiction(weights)).flaw:
                return finding
            error = min(error, finding.error)
        return Finding(None, "the basis gives no combination of rows that cannot be met", error)

    def _crossed(self) -> int:
        """The column of P whose bounds cross by most."""
        lower, upper = self.problem.lower, self.problem.upper
        low, high = lower.floats, upper.floats
        if lower.exact or upper.exact or (lower.shifts and self.m.work.bounds_move):
            low, high = lower.rationals(), upper.rationals()
        crossed = (low > high).nonzero()[0]
        return int(crossed[(low[crossed] - high[crossed]).argmax()]) if len(crossed) else NONE

    def _weights(self) -> Iterator[Vector]:
        """The dual's proof is row r. A phase one's is the violations' signs, or its costs."""
        m, basis = self.m, self.m.basis
        signs = np.where(basis.V - basis.lower < basis.upper - basis.V, -1, 1)
        if m.choice.r != NONE:
            row = m.arithmetic.numbers((np.arange(m.height) == m.choice.r) * signs)
            yield from (row, -row)
        units = m.work.column_scale[basis.column_of]
        yield m.arithmetic.numbers(signs * (basis.excess() > m.work.tolerance)) / units
        yield from (way * m.work.c[basis.column_of] / units for way in (1, -1))

    def _contradiction(self, basic: Vector) -> Finding:
        """Some sum of the rows has these weights on the basic columns. Is it always below 0?"""
        m, n, lower, upper = self.m, self.n, self.problem.lower, self.problem.upper
        costs, columns = m.arithmetic.zeros(m.width + 1), m.basis.column_of
        costs[columns], numbers = basic, self.solver.arithmetic.numbers
        used, ends = columns[basic != 0], np.where(costs[:-1] > 0, upper.floats, lower.floats)
        if not len(used) or not finite(ends[used]).all():
            return Finding(None, "no weights", math.inf)
        weights = numbers(costs[:-1]) - self.solver.prices(Written(costs))
        is_used, held = weights != 0, m.basis.free
        is_open = is_used & ~finite(np.where(weights > 0, upper.floats, lower.floats))
        at_upper = np.where(is_used, weights > 0, self.at_upper)
        z, below, above, _ = self.solver.values(lower, upper, at_upper, held[~is_used[held]], None)
        terms = abs(weights[used]) * np.where(weights[used] > 0, above[used], below[used])
        error = 0 if self.solver.arithmetic.exact else abs(terms).sum() * 100 / MARGIN
        if not (gap := -terms.sum()) > error:
            return Finding(None, "no contradiction", SLIGHT if gap > 0 else math.inf)
        if np.count_nonzero(is_open):
            units = abs(weights * m.work.column_scale).max() / m.work.column_scale
            return self._flaw(is_open, weights, weights, units, "{name} has no bound")
        size = abs(weights[n:]).max()
        weights = weights / size + self.zero
        if not finite(weights).all() or np.count_nonzero(weights) < np.count_nonzero(is_used):
            return Finding(None, "its weights are too far apart for floats", SLIGHT)
        return Finding(Certificate(farkas=weights[n:], weights=weights, gap=gap / size, nearest=z))

    def unbounded(self) -> Finding:
        m, n, zero, problem = self.m, self.n, self.zero, self.problem
        flaw = self._violation(point := self._point())
        if m.choice.s == NONE or m.basis.row_of[m.choice.s] >= 0:
            why = "s names no nonbasic column whose edge could be the ray"
            return _worse(flaw, Finding(None, why, math.inf))
        ray, _, _, rate = self.solver.edge(m.choice.s, problem.costs.without_last())
        ray = -ray if rate > 0 else ray
        if not rate:
            why = "the objective does not improve without end along the ray"
            flaw = _worse(flaw, Finding(None, why, math.inf))
        ends = (ray != 0) & finite(np.where(ray > 0, problem.upper.floats, problem.lower.floats))
        if np.count_nonzero(ends):
            units = abs(ray / m.work.column_scale).max() * m.work.column_scale
            flaw = _worse(flaw, self._flaw(ends, ray, ray, units, "{name} ends the ray"))
        z, ray = point[0], ray[:n] / (abs(ray[:n]).max(initial=0) or 1) + zero
        return flaw or Finding(Certificate(x=z[:n], activities=zero - z[n:], ray=ray))
