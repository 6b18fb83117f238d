"""The longest steps that one right-hand side, or one cost, can take from an optimal basis."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import frozen

from orchard.vm.clock import polled
from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.proof.signs import Solver, probe
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Written
from orchard.vm.state.machine import Machine

# A plain solve is uncertain by this share of its largest entry, even with a perfect basis.
RESOLUTION = 2e-14
# Where the basis makes that share larger than this, a plain solve says nothing.
UNSOUND = 1e-6

# The longest steps back and forth, and how far off each may be.
Steps: TypeAlias = tuple[Vector, Vector]
# Gives a row of each for every nonbasic slack whose right-hand side moves, or for every basic
# column whose cost does.
Stepper: TypeAlias = Callable[[Indices], Steps]


@frozen(eq=False, repr=False)
class Room:
    """How far each column's value, or its reduced cost, can fall and rise, in working units."""

    below: Vector
    above: Vector

    def steps(self, moving: Indices, rates: Vector) -> Vector:
        """The steps if these columns rise at these rates."""
        rooms = np.where([rates > 0, rates < 0], self.below[moving], self.above[moving])
        steps: Vector = (rooms / abs(rates)).min(axis=1, initial=math.inf)
        return steps


class SteppingKernels(ABC):
    """Kernels that find many steps at once."""

    @abstractmethod
    def stepper(self, solver: Solver, room: Room, noise: Vector, of_costs: bool) -> Stepper: ...


def _each(one: Callable[[int], Steps], columns: Indices) -> Steps:
    steps, errors = zip(*map(one, polled(columns.tolist(), 1)), strict=True)
    return np.array(steps), np.array(errors)


def sure_rates(m: Machine, solver: BasisSolver, j: int, of_costs: bool) -> Vector:
    """The refined rates of the other columns, as column j's cost or right-hand side rises."""
    units = m.work.column_scale
    if of_costs:
        costs = Written((np.arange(m.width + 1) == j).astype(float))
        rates: Vector = solver.prices(costs) * units / units[j]
    else:
        rates = solver.edge(j)[0] * (m.basis.row_of >= 0) * -units[j] / units
    return rates


def sure_stepper(m: Machine, solver: BasisSolver, room: Room, of_costs: bool) -> Stepper:
    """Each step comes from refined rates. Those that defeat refinement are left to rationals."""
    unknown = np.zeros(2), np.full(2, math.inf)

    def one(j: int) -> Steps:
        if solver.needs_exact_arithmetic:
            return unknown
        rates = sure_rates(m, solver, j, of_costs)
        steps = room.steps(moving := rates.nonzero()[0], rates[moving])
        errors = RESOLUTION * np.where(steps < math.inf, steps, 0)
        return unknown if solver.needs_exact_arithmetic else (steps, errors)

    return partial(_each, one)


def quick_stepper(m: Machine, solver: BasisSolver, room: Room, of_costs: bool) -> Stepper:
    """Each step takes one plain solve, and one modulo the prime to tell which rates are zero."""
    noise = m.arithmetic.zeros(m.width) if m.arithmetic.exact else _noise(m, of_costs)
    if solver.native and isinstance(m.arithmetic, SteppingKernels):
        return m.arithmetic.stepper(solver.native, room, noise, of_costs)

    def one(j: int) -> Steps:
        if of_costs:
            solved = -m.inverse.row(m.basis.row_of[j])
            rates = np.where(m.basis.row_of < 0, m.work.P.price(solved), m.zero)
        else:
            rates = m.arithmetic.zeros(m.width)
            rates[m.basis.column_of] = solved = m.inverse.ftran(m.work.P.column(j))
        if m.arithmetic.exact:
            return room.steps(moving := (rates != 0).nonzero()[0], rates[moving]), np.zeros(2)
        moving = solver.tableau_nonzeros(j)
        rates, errors = rates[moving], (noise[moving] + RESOLUTION) * abs(solved).max(initial=1)
        is_clear = abs(rates) > errors
        steps = room.steps(moving[is_clear], rates[is_clear])
        if not (noise[moving] <= UNSOUND).all():
            return steps, np.full(2, math.inf)
        # A rate that is not clear of its error may have either sign.
        either = room.steps(moving[~is_clear], 2 * errors[~is_clear]).min()
        least = np.minimum(room.steps(moving, rates + np.copysign(errors, rates)), either)
        return steps, np.where(steps > least, steps - least, 0)

    return partial(_each, one)


def _noise(m: Machine, of_costs: bool) -> Vector:
    """For each column, the error that the basis adds to its rate in a solve of size 1."""
    sizes, basic, noise = m.work.P.magnitudes(), m.basis.column_of, np.zeros(m.width)
    ones = m.arithmetic.numbers(m.basis.row_of >= 0)
    sums = sizes.price(np.ones(m.height))[basic] if of_costs else sizes.times(ones)
    for weights in probe(2 * m.height).reshape(2, -1):
        if of_costs:
            noise += sizes.price(abs(m.inverse.btran(sums * weights)))
        else:
            noise[basic] += abs(m.inverse.ftran(sums * weights))
    return RESOLUTION * noise
