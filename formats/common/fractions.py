"""Exact numbers as text."""

from __future__ import annotations

from numbers import Integral, Rational
from typing import TypeGuard


def is_exact(value: object) -> TypeGuard[Rational]:
    return isinstance(value, Rational) and not isinstance(value, Integral)


def fraction_text(value: Rational) -> str:
    """As in "-406659/875", or "3" for a whole number."""
    # Python refuses to print an integer of more than 4,300 digits, and an exact optimum can be one.
    from gmpy2 import mpq

    return str(mpq(value.numerator, value.denominator))
