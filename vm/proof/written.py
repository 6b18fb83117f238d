"""The model's numbers as they were written, which floats only come near."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from attrs import Factory, frozen

from orchard.vm.kernels.modular import PRIME
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.numbers import Number, Scalar, Vector
from orchard.vm.state.machine import Machine

_Shifts: TypeAlias = tuple[tuple[Scalar, Vector], ...]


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
    form, work, n, sense = m.form, m.work, m.first_slack, m.form.sense
    exact: list[dict[int, Fraction]] = [{}, {}, {}]
    if m.model.exact_values and not m.arithmetic.exact:
        # For each of the model's vectors: where it goes, from which entry on, and with which sign.
        homes = {"lower": (0, 0, 1), "row_upper": (0, n, -1), "costs": (2, 0, sense)}
        homes |= {"upper": (1, 0, 1), "row_lower": (1, n, -1), "constant": (2, m.width, sense)}
        for (field, *at), fraction in m.model.exact_values.items():
            if field in homes:
                vector, first, sign = homes[field]
                exact[vector][first + sum(at)] = fraction if sign > 0 else -fraction
    shifts: list[_Shifts] = [(), (), ()]
    if rhs_t:
        q = np.append(m.arithmetic.zeros(n), work.q / work.row_scale)
        for side, rates in enumerate((work.lower_rate, work.upper_rate)):
            shifts[side] = (-rhs_t, q), (rhs_t, rates * work.column_scale)
    if cost_t:
        shifts[2] = ((cost_t, np.append(work.sigma / (work.column_scale * work.cost_scale), 0)),)
    floats = (
        np.concatenate([form.lower[:n], -form.row_upper]),
        np.concatenate([form.upper[:n], -form.row_lower]),
        np.concatenate([form.c, [sense * form.constant]]),
    )
    return Problem(*map(Written, floats, exact, shifts))


@lru_cache(maxsize=4096, typed=True)
def parts_of(number: Number) -> tuple[float, float, int]:
    """Two floats whose sum is nearly this finite number, and its residue modulo the prime."""
    top, bottom = exactly(number).as_integer_ratio()
    high = top / bottom
    over, under = high.as_integer_ratio()
    low = (top * under - over * bottom) / (bottom * under)
    return high, low, top * pow(bottom, -1, PRIME) % PRIME
