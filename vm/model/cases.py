"""Cases of one model, each of which gives some of its numbers other values."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from orchard.vm.model.numbers import Indices, Vector


@frozen(eq=False, repr=False)
class Setting:
    """The numbers of the model that one heading sets."""

    heading: str
    # "rhs", "costs", "lower", "upper", "row_lower", "row_upper" or "matrix".
    field: str
    # Positions of rows or columns. For "matrix", a line of row and column for each entry.
    places: Indices


@frozen(eq=False, repr=False)
class Cases:
    # They are applied in order, so a later one wins: patterns come before plain names.
    settings: tuple[Setting, ...]
    # C-contiguous, with a line for each case and a column for each setting. NaN is a blank.
    values: Vector
    # By case and setting, the values that are not their float's shortest decimal, such as 1/3.
    exact: Mapping[tuple[int, int], Fraction]
