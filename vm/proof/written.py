"""The model's numbers as they were written, which floats only come near."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from attrs import Factory, frozen

from orchard.vm.kernels.modular import PRIME
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Scalar, Vector
from orchard.vm.state.form import Form
from orchard.vm.state.machine import Machine

_Shifts: TypeAlias = tuple[tuple[Scalar, Vector], ...]
# The last exact values that came with each matrix, their sense, and the same by vector. The
# native core knows these dictionaries again, and keeps what it has worked out from them.
_fractions: WeakKeyDictionary[Matrix, tuple[object, int, list[dict[int, Fraction]]]]
_fractions = WeakKeyDictionary()


@frozen(eq=False, repr=False)
class Written:
    """A vector in which each float stands for its shortest decimal, unless `exact` has its value.

    Each of the `shifts` adds a step times some rates.
    """

    floats: Vector
    exact: dict[int, Fraction] = Factory(dict)
    shifts: _Shifts = ()

    def rationals(self) -> Vector:
        from orchard.vm.kernels.exact.arithmetic import EXACT

        numbers = self.floats.copy() if self.floats.dtype == object else EXACT.numbers(self.floats)
        for j, fraction in self.exact.items():
            numbers[j] = EXACT.number(fraction)
        for step, rates in self.shifts:
            moving = (rates != 0).nonzero()[0]
            numbers[moving] += EXACT.number(step) * EXACT.numbers(rates[moving])
        return numbers

    def without_last(self) -> Written:
        """The same with 0 as its last entry, which for costs is the constant."""
        exact = {j: fraction for j, fraction in self.exact.items() if j < len(self.floats) - 1}
        return Written(np.append(self.floats[:-1], 0 * self.floats[-1]), exact, self.shifts)


@frozen(eq=False, repr=False)
class Problem:
    """Minimize costs · z, where P z = 0 and lower ≤ z ≤ upper.

    So z has the model's columns, and then minus its rows' activities. One more cost is a constant.
    """

    lower: Written
    upper: Written
    costs: Written


def problem_of(m: Machine, rhs_t: Scalar, cost_t: Scalar) -> Problem:
    """The machine's model, moved so far along its rates."""
    problem, work, n = written_problem(m.model, m.form), m.work, m.first_slack
    lower, upper, costs = problem.lower, problem.upper, problem.costs
    if rhs_t:
        q = np.concatenate([m.arithmetic.zeros(n), work.q / work.row_scale])
        lower, upper = (
            Written(side.floats, side.exact, ((-rhs_t, q), (rhs_t, rates * work.column_scale)))
            for side, rates in ((lower, work.lower_rate), (upper, work.upper_rate))
        )
    if cost_t:
        rates = np.concatenate([work.sigma / (work.column_scale * work.cost_scale), [0]])
        costs = Written(costs.floats, costs.exact, ((cost_t, rates),))
    return Problem(lower, upper, costs)


def written_problem(model: Model, form: Form) -> Problem:
    n = len(model.column_names)
    floats = (
        np.concatenate([form.lower[:n], -form.row_upper]),
        np.concatenate([form.upper[:n], -form.row_lower]),
        np.concatenate([form.c, [form.sense * form.constant]]),
    )
    if form.c.dtype == object or not model.exact_values:
        return Problem(*map(Written, floats))
    known = _fractions.get(form.P)
    if not (known and known[0] is model.exact_values and known[1] == form.sense):
        known = _fractions[form.P] = model.exact_values, form.sense, _by_vector(model, form.sense)
    return Problem(*map(Written, floats, known[2]))


def _by_vector(model: Model, sense: int) -> list[dict[int, Fraction]]:
    (m, n), exact = model.shape, [dict[int, Fraction]() for _ in range(3)]
    for (field, *at), fraction in model.exact_values.items():
        if field != "matrix" and field != "rhs":
            vector, first, sign = home_of(field, n, m, sense)
            exact[vector][first + sum(at)] = fraction if sign > 0 else -fraction
    return exact


def home_of(field: str, n: int, m: int, sense: int) -> tuple[int, int, int]:
    """Where a problem has one of the model's vectors: in which, from where on, and its sign."""
    match field:
        case "lower" | "upper":
            return int(field == "upper"), 0, 1
        case "row_lower" | "row_upper":
            return int(field == "row_lower"), n, -1
    return 2, n + m if field == "constant" else 0, sense


@lru_cache(maxsize=4096, typed=True)
def parts_of(number: Number) -> tuple[float, float, int]:
    """Two floats whose sum is nearly this finite number, and its residue modulo the prime."""
    top, bottom = exactly(number).as_integer_ratio()
    high = top / bottom
    over, under = high.as_integer_ratio()
    low = (top * under - over * bottom) / (bottom * under)
    return high, low, top * pow(bottom, -1, PRIME) % PRIME
