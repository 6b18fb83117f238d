"""Keeping a model's `exact_values` in step with its floats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from numbers import Rational

from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Number


def exactly(value: Number | Rational) -> Number:
    """The rational that a number stands for: a float's shortest decimal. ±∞ stays as it is."""
    if isinstance(value, float):
        return Fraction(repr(float(value))) if math.isfinite(value) else float(value)
    return Fraction(int(value.numerator), int(value.denominator))


def exact_entry(model: Model, field: str, at: int) -> Number:
    """One entry of one of the model's vectors, as a rational or ±∞."""
    return exactly(model.exact_values.get((field, at), getattr(model, field)[at]))


def noted(known: Mapping[Entry, Fraction], new: Mapping[Entry, Number]) -> Mapping[Entry, Fraction]:
    """The exact values once these entries hold these numbers: the same object, if it will do."""
    fractions = {
        entry: Fraction(exactly(value))
        for entry, value in new.items()
        if not (isinstance(value, float) or exactly(value) == exactly(float(value)))
    }
    if all(known.get(entry) == fractions.get(entry) for entry in new):
        return known
    return {entry: value for entry, value in known.items() if entry not in new} | fractions
