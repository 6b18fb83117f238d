"""The types of numbers and arrays, and how long a typed number may be."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A number as a user gives or gets it.
Number: TypeAlias = float | Fraction
# A number inside the machine. In exact arithmetic it is a GMP rational, which has a float's
# operations. `Arithmetic.number` and `Arithmetic.export` convert between the two.
Scalar: TypeAlias = float
# Scalars. In exact arithmetic the array holds objects: rationals, and ±∞ as floats.
Vector: TypeAlias = NDArray[np.floating[Any]]
# Positions of rows or columns.
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]

MAX_DIGITS = 400


def has_few_digits(text: str) -> bool:
    """Whether this number, in lower case, is quick to build: an exact 1e999999999 takes minutes."""
    return len(text) <= MAX_DIGITS and abs(int(text.partition("e")[2] or 0)) <= MAX_DIGITS
