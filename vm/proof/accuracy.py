"""Solving with a basis in floating point, and how far each answer may be from the exact one.

An answer z of B z = b is off by at most |B⁻¹| × slop, where the slop is its residual and what
rounding hides of that residual and of the model's decimals (Arioli, Demmel and Duff, 1989).
Everything here is in the working copy's units.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.state.machine import Machine

# A sum is uncertain by this share of the sizes of its terms.
NOISE = 8 * float(np.finfo(float).eps)
# An estimated error can be too small by chance, but hardly by this factor.
MARGIN = 1000


@lru_cache(maxsize=32)
def probe(size: int) -> Vector:
    """Weights from 1 to 2 in size, with no pattern that a model could share."""
    scattered = np.sin(np.arange(1.0, size + 1) ** 2) * 1000 % 2 - 1
    weights: Vector = scattered + np.copysign(1, scattered)
    return weights


def _spill(correction: Vector) -> float:
    """What the rounding of a correction may leave even in entries that should be exactly 0."""
    return float(NOISE * MARGIN * abs(correction).max(initial=0))


class Values:
    """The x with P x = rhs that has the values of `start` in the nonbasic columns.

    In the basic ones, `start` has either zeros or nearly the answer.
    """

    def __init__(self, m: Machine, rhs: Vector, start: Vector) -> None:
        self._m, self.rhs, P, basic = m, rhs, m.work.P, m.basis.column_of
        self.x = x = start.copy()
        if not np.count_nonzero(x[basic]):
            x[basic] = m.inverse.ftran(rhs - P.times(x))
        self.error = m.arithmetic.zeros(m.width)
        if m.arithmetic.exact:
            return
        # One step of iterative refinement takes out what the η vectors let in.
        correction = m.inverse.ftran(rhs - P.times(x))
        x[basic] += correction
        self.terms = abs(rhs) + P.magnitudes().times(abs(x))
        self.slop = 2 * abs(rhs - P.times(x)) + NOISE * self.terms
        # One solve with scattered signs estimates every entry's error.
        self._floor = _spill(correction[basic < m.first_slack])
        self.error[basic] = abs(m.inverse.ftran(self.slop * probe(m.height))) + self._floor

    def bound(self, j: int, more_slop: Vector | float = 0.0) -> float:
        """The most that x[j] may be off by. It costs a solve, where `error` only estimates."""
        m = self._m
        if m.basis.row_of[j] < 0:
            return 0.0
        return float(abs(m.inverse.row(m.basis.row_of[j])).dot(self.slop + more_slop)) + self._floor


class Prices:
    """The multipliers y that price the basic columns at these costs, and the reduced costs."""

    def __init__(self, m: Machine, costs: Vector) -> None:
        self._m = m
        basic = costs[m.basis.column_of]
        self.y = y = m.inverse.btran(basic)
        if not m.arithmetic.exact:
            y += (correction := m.inverse.btran(basic - m.work.P.price(y)[m.basis.column_of]))
            slacks = m.basis.column_of[m.basis.column_of >= m.first_slack]
            y[slacks - m.first_slack] = costs[slacks]
        self.reduced = costs - m.work.P.price(y)
        self.error = m.arithmetic.zeros(m.width)
        if m.arithmetic.exact:
            return
        self.terms = abs(costs) + m.work.P.magnitudes().price(abs(y))
        self.slop = 2 * abs(self.reduced[m.basis.column_of]) + NOISE * self.terms[m.basis.column_of]
        drift = m.work.P.price(m.inverse.btran(self.slop * probe(m.height)))
        self._own = NOISE * self.terms + _spill(correction)
        self.error = abs(drift) + self._own
        self.reduced[m.basis.column_of] = self.error[m.basis.column_of] = 0

    def bound(self, j: int) -> float:
        """The most that reduced[j] may be off by."""
        Y = self._m.inverse.ftran(self._m.work.P.column(j))
        return float(abs(Y).dot(self.slop) + self._own[j])


def beyond_error(amounts: Vector, source: Values | Prices) -> Mask:
    """Where these amounts are positive by more than rounding can explain."""
    real: Mask = ~(amounts <= source.error)
    # The estimate may be too small, so the nearest cases get the dearer bound.
    for j in (real & (amounts <= MARGIN * source.error)).nonzero()[0].tolist():
        real[j] = amounts[j] > source.bound(j)
    return real
