"""The longest steps that one nonbasic column, or one cost, can take from an optimal basis."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import frozen

from orchard.vm.clock import polled
from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.proof.signs import MARGIN, Solver, probe
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Written
from orchard.vm.state.machine import Machine

# A plain solve is uncertain by this share of its largest entry, even with a perfect basis.
RESOLUTION = 2e-14
# Where the basis makes that share larger than this, a plain solve says nothing.
UNSOUND = 1e-6
# The search for zero steps ends with a round that finds fewer than this many for each column.
_LEAST_YIELD = 0.01

# The longest steps back and forth, and how far off each may be.
Steps: TypeAlias = tuple[Vector, Vector]
# Gives a row of each for every basic column whose cost moves, or for every nonbasic column that
# moves. That rises as it steps back, which for a slack is as if its right-hand side fell.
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
    """The refined rates of the other columns, as column j steps forth."""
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


def zero_stepper(m: Machine, _: BasisSolver, room: Room, of_costs: bool) -> Stepper | None:
    """Finds the columns that can step neither way, many at a time. The others are in doubt.

    A step is zero if it lowers a positively weighted sum of rooms that are zero already, and one
    solve from the other side gives that sum's rate for every column.
    """
    if m.arithmetic.exact or not (noise := _noise(m, not of_costs)).max() <= UNSOUND:
        return None
    P, basic, is_basic = m.work.P, m.basis.column_of, m.basis.row_of >= 0
    tight = (((room.below == 0) | (room.above == 0)) & (is_basic != of_costs)).nonzero()[0]
    signs, is_pinned = np.where(room.below[tight], -1, 1), room.below[tight] == room.above[tight]
    is_zero, random = np.zeros((2, m.width), bool), np.random.default_rng(0)
    weights, count, found = np.zeros(m.width), m.height if of_costs else m.first_slack, 0
    for turn in polled(itertools.count(), 1):
        # Uneven weights let a few rooms decide the sum's sign, and other ones in each round.
        sizes = np.square(np.square(1 / (1.01 - random.random(len(tight)))))
        # A column with no room either way stops a step whatever the sign of its rate.
        weights[tight] = signs * sizes if turn else is_pinned * probe(len(tight))
        solved = m.inverse.ftran(P.times(weights)) if of_costs else m.inverse.btran(weights[basic])
        rates = -solved[m.basis.row_of] if of_costs else P.price(solved)
        scale = max(abs(solved).max(initial=1), abs(weights).max())
        is_clear = (abs(rates) > MARGIN * scale * (noise + RESOLUTION)) & (is_basic == of_costs)
        is_zero |= is_clear & [rates > 0, rates < 0] if turn else is_clear
        before, found = found, int(np.count_nonzero(is_zero))
        if turn and found - before <= _LEAST_YIELD * count:
            break
    errors = np.where(is_zero.T, 0, math.inf)
    return lambda columns: (np.zeros((len(columns), 2)), errors[columns])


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
