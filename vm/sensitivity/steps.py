"""The longest steps that one right-hand side, or one cost, can take from an optimal basis."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import frozen

from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.proof.accuracy import Prices, Values, beyond_error
from orchard.vm.state.machine import Machine

# A rate above this share of its vector's largest is no rounding error, if the basis is sound.
CLEAR_RATE = 1e-6
# A basis is sound if it solves for values of like sizes to within this share.
SOUND = 1e-10

# The longest steps back and forth, and how far off each may be.
Steps: TypeAlias = tuple[Vector, Vector]
# Gives a row of each for every nonbasic slack whose right-hand side moves, or for every basic
# column whose cost does. If it is to be quick, a step that it cannot tell has an infinite error.
Stepper: TypeAlias = Callable[[Indices, bool], Steps]


@frozen(eq=False, repr=False)
class Room:
    """How far each column's value, or its reduced cost, can fall and rise; and its error."""

    below: Vector
    above: Vector
    error: Vector

    def steps(self, rates: Vector, errors: Vector | None) -> Steps:
        """The steps if each rises at its rate, which may be off by its error."""
        moving = (rates != 0).nonzero()[0]
        rising, sizes = rates[moving] > 0, abs(rates[moving])
        below, above = self.below[moving], self.above[moving]
        rooms = np.where([rising, ~rising], below, above)
        steps = (rooms / sizes).min(axis=1, initial=math.inf)
        if errors is None:
            return steps, np.zeros(2)
        least = np.maximum(rooms - self.error[moving], 0) / (sizes + errors[moving])
        return steps, np.nan_to_num(steps - least.min(axis=1, initial=math.inf))


class SteppingKernels(ABC):
    """Kernels that find many steps at once."""

    @abstractmethod
    def stepper(self, m: Machine, room: Room, of_costs: bool) -> Stepper: ...


def stepper(m: Machine, room: Room, *, of_costs: bool) -> Stepper:
    if isinstance(m.arithmetic, SteppingKernels):
        return m.arithmetic.stepper(m, room, of_costs)
    one = partial(_cost_steps if of_costs else _value_steps, m, room)

    def each(columns: Indices, is_quick: bool) -> Steps:
        steps, errors = zip(*(one(j, is_quick) for j in columns.tolist()), strict=True)
        return np.array(steps, m.arithmetic.dtype), np.array(errors)

    return each


def _value_steps(m: Machine, room: Room, slack: int, is_quick: bool) -> Steps:
    column, rates = m.work.P.column(slack), m.arithmetic.zeros(m.width)
    rates[m.basis.column_of] = m.inverse.ftran(column)
    if is_quick:
        return _if_clear(m, room, rates)
    solved = Values(m, column, rates)
    return room.steps(cleaned(solved.x, solved), solved.error)


def _cost_steps(m: Machine, room: Room, j: int, is_quick: bool) -> Steps:
    costs = m.arithmetic.numbers(np.arange(m.width) == j)
    if is_quick:
        return _if_clear(m, room, m.reduced(costs))
    solved = Prices(m, costs)
    return room.steps(cleaned(solved.reduced, solved), solved.error)


def _if_clear(m: Machine, room: Room, rates: Vector) -> Steps:
    if m.arithmetic.exact:
        return room.steps(rates, None)
    sizes = abs(rates[rates != 0])
    if sizes.min(initial=1) > CLEAR_RATE * sizes.max(initial=1):
        return room.steps(rates, SOUND * abs(rates))
    return np.zeros(2), np.full(2, math.inf)


def cleaned(rates: Vector, source: Values | Prices) -> Vector:
    return np.where(beyond_error(abs(rates), source), rates, 0)
