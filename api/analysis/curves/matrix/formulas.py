"""The objective along a stretch of a curve: a polynomial over a linear function."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from orchard.display.wording import number, term
from orchard.vm.model.numbers import Scalar

# A sum of floats that is less than this share of its terms is what rounding left of a zero. The
# second is for a sum whose terms have been through several steps.
_ROUNDING, _ACCUMULATED = 1e-14, 1e-9


def _sum(terms: Sequence[Scalar], share: float = _ACCUMULATED) -> Scalar:
    total: Scalar = sum(terms[1:], terms[0])
    is_noise = isinstance(total, float) and abs(total) <= share * max(map(abs, terms))
    return 0.0 if is_noise else total


@frozen
class Formula:
    """(Σ numerator[k] hᵏ) / (1 + pole × h), where h is t − centre."""

    centre: Scalar
    numerator: tuple[Scalar, ...]
    pole: Scalar

    @classmethod
    def of(cls, centre: Scalar, series: Sequence[Scalar], pole: Scalar) -> Formula:
        """From the first terms of its power series."""
        pairs = zip(series[1:], series, strict=False)
        numerator = [series[0], *(_sum([own, pole * last], _ROUNDING) for own, last in pairs)]
        while len(numerator) > 1 and not numerator[-1]:
            numerator.pop()
        return cls(centre, (*numerator,), pole)

    def _terms(self, t: Scalar, k: int) -> list[Scalar]:
        """What adds up to the numerator's coefficient k about another centre."""
        h, own = t - self.centre, self.numerator
        return [0 * h, *(math.comb(j, k) * own[j] * h ** (j - k) for j in range(k, len(own)))]

    def at(self, t: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """The value, the slope and the curvature."""
        first, second, third = (sum(self._terms(t, k)) for k in range(3))
        below = 1 + self.pole * (t - self.centre)
        slope = (second - self.pole * (value := first / below)) / below
        return value, slope, 2 * (third - self.pole * slope) / below

    def at_pole(self, side: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """The limits of the same, as t comes from this one to where the denominator is 0."""
        t = self.centre - 1 / self.pole
        if residue := _sum(self._terms(t, 0)):
            value = math.inf if residue * self.pole * (side - t) > 0 else -math.inf
            return value, -value if side > t else value, value
        value, slope, bend = (sum(self._terms(t, k)) / self.pole for k in (1, 2, 3))
        return value, slope, 2 * bend

    def touches(self, start: Scalar, stop: Scalar) -> list[float]:
        """Where in between it comes down to 0 and rises again, which no ratio test sees."""
        own = np.polynomial.Polynomial(np.array(self.numerator, float))
        roots = map(complex, own.deriv().roots())
        turns = (self.centre + h.real for h in roots if not h.imag)
        return sorted(t for t in turns if start < t < stop and _sum(self._terms(t, 0)) <= 0)

    def words(self, unit: float) -> str:
        """As a function of t itself, such as `(6 + 2 t) / (1 + t)`. t has about this size."""
        origin, pole = 0 * self.centre, self.pole
        above = [_sum(self._terms(origin, k)) for k in range(len(self.numerator))]
        below = [_sum([1, -pole * self.centre]), pole]
        if isinstance(origin, float):
            least = _ROUNDING * max(abs(own) * unit**k for k, own in enumerate(above))
            above = [own if abs(own) * unit**k > least else 0 for k, own in enumerate(above)]
        while len(above) > 1 and not above[-1]:
            above.pop()
        if not pole:
            return _polynomial(above)
        if abs(self.at_pole(self.centre)[0]) < math.inf:
            # The denominator divides the numerator.
            quotient = [above[-1] / pole]
            for own in above[-2:0:-1]:
                quotient.insert(0, _sum([own, -below[0] * quotient[0]]) / pole)
            return _polynomial(quotient)
        parts = (_polynomial([k / (below[0] or pole) for k in each]) for each in (above, below))
        return " / ".join(f"({part})" if " " in part else part for part in parts)


def _polynomial(coefficients: Sequence[Scalar]) -> str:
    terms = [(k, own) for k, own in enumerate(coefficients) if own]
    words = (
        term("t" if k == 1 else f"t^{k}", own < 0, number(abs(own), 7), first=k == terms[0][0])
        if k
        else number(own, 7)
        for k, own in terms
    )
    return " ".join(words) or "0"
