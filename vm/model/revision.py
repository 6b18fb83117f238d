"""New numbers for a model, gathered so that many changes cost only one new model."""

from __future__ import annotations

import math
import reprlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain, product
from numbers import Rational, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
from attrs import evolve

from orchard.vm.errors import ArgumentError
from orchard.vm.model.coefficients import entries_in_columns
from orchard.vm.model.exact_values import exactly, noted
from orchard.vm.model.model import INFINITE, Entry, Model
from orchard.vm.model.numbers import Number, Vector

# A lower and an upper bound, where None leaves one as it is.
Sides: TypeAlias = tuple[Number | None, Number | None]
_Pair: TypeAlias = tuple[Number, Number]
_At = TypeVar("_At")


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


def _checked(values: Mapping[_At, Any], what: Callable[[_At], str]) -> Mapping[_At, Number]:
    """Finite numbers. The words for a refusal are made only if there may be one."""
    for value in values.values():
        if type(value) is not float or not -INFINITE < value < INFINITE:
            return {at: as_number(value, what(at)) for at, value in values.items()}
    return values


class Revision:
    """Each call is checked as it is made, and refused whole with `ArgumentError`.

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

    def set_rhs(self, values: Mapping[int, Number]) -> None:
        """Move rows' right-hand sides. A ranged row keeps its width."""
        names = self.model.row_names
        lowers: dict[int, Number] = {}
        uppers: dict[int, Number] = {}
        values = _checked(values, lambda i: f"the right-hand side of '{names[i]}'")
        old = self._numbers("row_lower", values), self._numbers("row_upper", values)
        for (i, value), lower, upper in zip(values.items(), *old, strict=True):
            if lower == upper:
                lowers[i] = uppers[i] = value
            elif lower == -math.inf and upper == math.inf:
                message = f"row '{names[i]}' is free, so it has no right-hand side"
                raise ArgumentError(message, hint="give it a lower or an upper side instead")
            elif lower == -math.inf or upper == math.inf:
                (lowers if upper == math.inf else uppers)[i] = value
            else:
                is_lower = _stays_lower(
                    self._numbers("rhs", [i])[0], (lower, upper), (lower, upper)
                )
                width = exactly(upper) - exactly(lower)
                lowers[i] = value if is_lower else exactly(value) - width
                uppers[i] = exactly(value) + width if is_lower else value
        self.numbers["row_lower"] |= lowers
        self.numbers["row_upper"] |= uppers
        self.numbers["rhs"] |= values

    def set_costs(self, values: Mapping[int, Number]) -> None:
        names = self.model.column_names
        self.numbers["costs"] |= _checked(values, lambda j: f"the cost of '{names[j]}'")

    def set_bounds(self, pairs: Mapping[int, Sides]) -> None:
        """Set columns' bounds. None leaves one as it is."""
        self._set_sides(self.model.column_names, "", pairs)

    def set_row_bounds(self, pairs: Mapping[int, Sides]) -> None:
        """Set rows' sides. None leaves one as it is."""
        changes = self._set_sides(self.model.row_names, "row_", pairs)
        for i, rhs, (old, new) in zip(pairs, self._numbers("rhs", pairs), changes, strict=True):
            anchor = new[0] if _stays_lower(rhs, old, new) else new[1]
            self.numbers["rhs"][i] = anchor if -math.inf < anchor < math.inf else 0.0

    def set_coefficients(self, values: Mapping[tuple[int, int], Number]) -> None:
        self.coefficients |= self.checked_coefficients(values)

    def checked_coefficients(
        self, values: Mapping[tuple[int, int], Any]
    ) -> Mapping[tuple[int, int], Number]:
        rows, columns = self.model.row_names, self.model.column_names
        return _checked(
            values, lambda at: f"the coefficient of '{columns[at[1]]}' in '{rows[at[0]]}'"
        )

    def entries_in(self, rows: Sequence[int], columns: Sequence[int]) -> set[tuple[int, int]]:
        """Where these rows and columns now have entries. No large block is gone through."""
        matrix, chosen = self.model.coefficients, np.array(columns, np.intp)
        entries, starts = entries_in_columns(matrix.indptr, chosen)
        i, j = matrix.indices[entries], chosen.repeat(np.diff(starts))
        inside, pending = np.isin(i, rows), self.coefficients
        known = set(zip(i[inside].tolist(), j[inside].tolist(), strict=True))
        if len(rows) * len(columns) < len(pending):
            known.update(at for at in product(rows, columns) if at in pending)
        else:
            own_rows, own_columns = set(rows), set(columns)
            known.update(at for at in pending if at[0] in own_rows and at[1] in own_columns)
        return {at for at in known if pending.get(at, True)}

    def applied(self) -> Model:
        """The first RHS set and the objective's N row describe the model, so they change too."""
        model = self.model
        changes: dict[str, Any] = {}
        for field, numbers in self.numbers.items():
            if numbers:
                changes[field] = getattr(model, field).astype(float)
                changes[field].put(np.fromiter(numbers, np.intp), _floats(numbers))
        if self.coefficients:
            places = np.fromiter(chain.from_iterable(self.coefficients), np.intp)
            values = _floats(self.coefficients)
            changes["matrix"] = model.coefficients.with_values(places[::2], places[1::2], values)
        for field, sets, own, names in (
            ("rhs", "rhs_sets", next(iter(model.rhs_sets), ""), model.row_names),
            ("costs", "cost_sets", model.objective_name, model.column_names),
        ):
            known: Mapping[str, Mapping[str, float]] = getattr(model, sets)
            if field in changes and own in known:
                numbers, entries = self.numbers[field], dict(known[own])
                new = map(names.__getitem__, numbers), map(float, numbers.values())
                entries.update(zip(*new, strict=True))
                changes[sets] = {**known, own: entries}
        return evolve(model, exact_values=self._exact_values(), **changes)

    def _exact_values(self) -> Mapping[Entry, Fraction]:
        known = self.model.exact_values
        numbers = chain(self.coefficients.values(), *map(dict.values, self.numbers.values()))
        if not known and set(map(type, numbers)) <= {float}:
            return known
        given: dict[Entry, Number] = {("matrix", *at): v for at, v in self.coefficients.items()}
        for field, values in self.numbers.items():
            given |= {(field, at): value for at, value in values.items()}
        return noted(known, given)

    def _numbers(self, field: str, positions: Collection[int]) -> list[Number]:
        """Some entries of one of the model's vectors, as they now stand."""
        pending, own = self.numbers[field], getattr(self.model, field).item
        if exact := self.model.exact_values:
            return [pending.get(at, exact.get((field, at), float(own(at)))) for at in positions]
        return [pending[at] if at in pending else float(own(at)) for at in positions]

    def _set_sides(
        self, names: Sequence[str], prefix: str, pairs: Mapping[int, Sides]
    ) -> list[tuple[_Pair, _Pair]]:
        """Gives the old and the new sides of each."""
        fields, changes = (f"{prefix}lower", f"{prefix}upper"), []
        olds = zip(*(self._numbers(field, pairs) for field in fields), strict=True)
        for (at, (lower, upper)), old in zip(pairs.items(), olds, strict=True):
            new = old[0] if lower is None else lower, old[1] if upper is None else upper
            changes.append((old, as_bounds(names[at], *new)))
        for at, (_, new) in zip(pairs, changes, strict=True):
            self.numbers[fields[0]][at], self.numbers[fields[1]][at] = new
        return changes


def _floats(numbers: Mapping[Any, Number]) -> Vector:
    return np.fromiter(numbers.values(), float, len(numbers))


def _stays_lower(rhs: Number, old: _Pair, new: _Pair) -> bool:
    """Whether a row's right-hand side is its lower side. It is the same as of old, if it can be."""
    rhs, (lower, upper) = float(rhs), new
    was_lower = rhs == float(old[0]) and (rhs != float(old[1]) or rhs == float(lower))
    return upper == math.inf or (was_lower and lower > -math.inf)
