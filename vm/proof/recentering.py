"""`recenter`: making a vertex the origin of the working copy, with no rounding error."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from orchard.vm.kernels.elimination import independent
from orchard.vm.kernels.modular import Singular
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.operations import moving
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.verdicts import moment
from orchard.vm.proof.written import problem_of
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NO_INDICES, NONE

# A basis that proves to be singular loses the columns that elimination shrinks to these shares, and
# then all.
_DEPENDENCE = (1e-6, 1e-2)


def recenter(m: Machine) -> None:
    """The bounds become the true room at the basis, and the costs its true reduced costs.

    That is the same problem, but what was a last digit is now a number of its own.
    """
    work = m.work
    for negligible in (*_DEPENDENCE, 0, 0):
        sides = m.at_upper_by_value(), m.basis.free
        with suppress(Singular):
            below, above, reduced = _true_signs(m, sides[0])
            break
        kept = m.basis.column_of if negligible else NO_INDICES
        m.install(independent(work.P, kept, negligible), *sides)
    work.Q[:], work.c[:] = m.zero, reduced * work.column_scale * work.cost_scale
    work.lower[:], work.upper[:] = m.zero - below / work.column_scale, above / work.column_scale
    work.altered = work.is_recentered = True
    m.products.forget_prices()
    m.seat(*sides)
    m.basis.set_values(m.arithmetic.zeros(m.height))


def from_the_origin(m: Machine) -> Machine:
    """The machine, or if it is recentered, a copy to look at that has the model's own numbers."""
    if not m.work.is_recentered:
        return m
    pivot = m.choice.last_pivot
    moving.restore_bounds(seen := m.copy())
    moving.restore_costs(seen)
    if pivot and pivot.row != NONE:
        # The step was magnified. The entering column has come from the bound that is nearer to 0.
        work, s = seen.work, pivot.entering
        start = work.lower[s] if abs(m.work.lower[s]) <= abs(m.work.upper[s]) else work.upper[s]
        step = seen.basis.V[pivot.row] - (start if abs(start) < np.inf else m.zero)
        seen.choice.last_pivot = pivot._replace(theta=abs(step))
    return seen


def _true_signs(m: Machine, at_upper: Mask) -> tuple[Vector, Vector, Vector]:
    """The rooms and the reduced costs. A test that has just failed may have left them."""
    solver, known = BasisSolver(m), m.verdict.finding and m.verdict.finding.vertex
    is_unmoved = known and m.verdict.checked_at == moment(m)
    if known and is_unmoved and all(map(np.array_equal, known, (m.basis.row_of, at_upper))):
        return known[2:]
    problem = problem_of(m, m.work.rhs_t, m.work.cost_t)
    _, below, above, _ = solver.values(problem.lower, problem.upper, at_upper, m.basis.free, None)
    return below, above, solver.prices(problem.costs)
