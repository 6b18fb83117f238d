"""New numbers for a model, gathered so that many changes cost only one new model."""

from __future__ import annotations

import math
import reprlib
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np
from attrs import evolve

from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exactly, noted
from orchard.vm.model.model import INFINITE, Entry, Model
from orchard.vm.model.numbers import Number


def as_number(value: object, what: str, infinity: float = 0) -> Number:
    """A float or a Fraction. Of the infinities, only the given one is let through."""
    if type(value) is float and -INFINITE < value < INFINITE:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ArgumentError(f"{what} must be a number, not {reprlib.repr(value)}")
    number: Number = exactly(value) if isinstance(value, Rational) else float(value)
    if -INFINITE < number < INFINITE:
        return Fraction(value) if isinstance(value, Decimal) else number
    if infinity and number == number and (number > 0) == (infinity > 0):
        return infinity
    wanted = f"a finite number or {infinity}" if infinity else "a finite number"
    hint = f"a size of {INFINITE:g} or more is infinite" if -math.inf < number < math.inf else ""
    raise ArgumentError(f"{what} must be {wanted}, not {reprlib.repr(number)}", hint=hint)


def as_bounds(name: str, lower: object, upper: object) -> tuple[Number, Number]:
    least = as_number(lower, f"the lower bound of '{name}'", -math.inf)
    return least, as_number(upper, f"the upper bound of '{name}'", math.inf)


class Revision:
    """Each change is checked as it is given, and refused whole with `ArgumentError`.

    Indices count from 0, and a number may be a float or a rational.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        # By the model's field, and then by position.
        self.numbers: defaultdict[str, dict[int, Number]] = defaultdict(dict)
        self.coefficients: dict[tuple[int, int], Number] = {}

    def __len__(self) -> int:
        """How many coefficients, costs, rows and columns it changes."""
        counts = (len(self.numbers[field]) for field in ("costs", "rhs", "lower"))
        return len(self.coefficients) + sum(counts)

    def set_rhs(self, i: int, value: Number) -> None:
        """Move a row's right-hand side. A ranged row keeps its width."""
        name = self.model.row_names[i]
        value = as_number(value, f"the right-hand side of '{name}'")
        sides = self._number("row_lower", i), self._number("row_upper", i)
        if (anchor := self._anchor(i, *sides)) in (-math.inf, math.inf):
            hint = "give it a lower or an upper side instead"
            raise ArgumentError(f"row '{name}' is free, so it has no right-hand side", hint=hint)
        for field, side in zip(("row_lower", "row_upper"), sides, strict=True):
            if type(side) is type(anchor) and side == anchor:
                self.numbers[field][i] = value
            elif -math.inf < side < math.inf:
                self.numbers[field][i] = exactly(side) + exactly(value) - exactly(anchor)
        self.numbers["rhs"][i] = value

    def set_cost(self, j: int, value: Number) -> None:
        self.numbers["costs"][j] = as_number(value, f"the cost of '{self.model.column_names[j]}'")

    def set_bounds(self, j: int, lower: Number | None, upper: Number | None) -> None:
        """Set a column's bounds. None leaves one as it is."""
        self._set_sides(self.model.column_names[j], "", j, lower, upper)

    def set_row_bounds(self, i: int, lower: Number | None, upper: Number | None) -> None:
        """Set a row's sides. None leaves one as it is."""
        old = self._number("row_lower", i), self._number("row_upper", i)
        sides = self._set_sides(self.model.row_names[i], "row_", i, lower, upper)
        anchor = self._anchor(i, *sides, old)
        self.numbers["rhs"][i] = anchor if -math.inf < anchor < math.inf else 0.0

    def set_coefficient(self, i: int, j: int, value: Number) -> None:
        what = f"the coefficient of '{self.model.column_names[j]}' in '{self.model.row_names[i]}'"
        self.coefficients[i, j] = as_number(value, what)

    def applied(self) -> Model:
        """The first RHS set and the objective's N row describe the model, so they change too."""
        model = self.model
        changes: dict[str, Any] = {}
        given: dict[Entry, Number] = {("matrix", *at): v for at, v in self.coefficients.items()}
        for field, numbers in self.numbers.items():
            if numbers:
                changes[field] = getattr(model, field).astype(float)
                changes[field][list(numbers)] = list(map(float, numbers.values()))
                given |= {(field, at): value for at, value in numbers.items()}
        if self.coefficients:
            rows, columns = np.array(list(self.coefficients)).T
            values = np.array(list(map(float, self.coefficients.values())))
            changes["matrix"] = model.coefficients.with_values(rows, columns, values)
        for field, sets, own, names in (
            ("rhs", "rhs_sets", next(iter(model.rhs_sets), ""), model.row_names),
            ("costs", "cost_sets", model.objective_name, model.column_names),
        ):
            known: Mapping[str, Mapping[str, float]] = getattr(model, sets)
            if field in changes and own in known:
                new = {names[at]: float(value) for at, value in self.numbers[field].items()}
                changes[sets] = {**known, own: {**known[own], **new}}
        return evolve(model, exact_values=noted(model.exact_values, given), **changes)

    def _number(self, field: str, at: int) -> Number:
        """One entry of one of the model's vectors, as it now stands."""
        if (number := self.numbers[field].get(at)) is None:
            number = self.model.exact_values.get((field, at))
        return float(getattr(self.model, field)[at]) if number is None else number

    def _set_sides(
        self, name: str, prefix: str, at: int, lower: Number | None, upper: Number | None
    ) -> tuple[Number, Number]:
        lower = self._number(f"{prefix}lower", at) if lower is None else lower
        upper = self._number(f"{prefix}upper", at) if upper is None else upper
        lower, upper = as_bounds(name, lower, upper)
        self.numbers[f"{prefix}lower"][at], self.numbers[f"{prefix}upper"][at] = lower, upper
        return lower, upper

    def _anchor(
        self, i: int, lower: Number, upper: Number, old: tuple[Number, Number] | None = None
    ) -> Number:
        """Which of these sides is row i's right-hand side: the same one as of old, if it can be."""
        rhs, (was_lower, was_upper) = float(self._number("rhs", i)), old or (lower, upper)
        stays_lower = rhs == float(was_lower) and (rhs != float(was_upper) or rhs == float(lower))
        return lower if upper == math.inf or (stays_lower and lower > -math.inf) else upper
