"""Changes to a model, gathered so that many of them cost only one new model."""

from __future__ import annotations

import math
import reprlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import chain, product
from numbers import Rational, Real
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from attrs import evolve

from orchard.vm.errors import ArgumentError
from orchard.vm.model.coefficients import Coefficients, entries_in_columns
from orchard.vm.model.edits import COLUMN_FIELDS, ROW_FIELDS, Lines, closed_up
from orchard.vm.model.exact_values import exactly, noted
from orchard.vm.model.model import INFINITE, Entry, Model, pass_on_positions
from orchard.vm.model.numbers import Indices, Mask, Number, Vector

# A lower and an upper bound, where None leaves one as it is.
Sides: TypeAlias = tuple[Number | None, Number | None]
Bounds: TypeAlias = tuple[Number, Number]
# The coefficients of a row or a column, by position.
Entries: TypeAlias = Mapping[int, Number]
_Sets: TypeAlias = Mapping[str, Mapping[str, float]]
_List: TypeAlias = Sequence[Number]
_At = TypeVar("_At")
# Every whole number below this size is a float.
WHOLE = 2**53
# So many numbers are set sooner one by one than as an array.
_FEW = 10


def as_number(value: object, what: str, infinity: float = 0) -> Number:
    """A float or a Fraction. Of the infinities, only the given one is let through."""
    if isinstance(value, float) and (-INFINITE < value < INFINITE or value == infinity):
        return float(value)
    if type(value) is int and abs(value) < WHOLE:
        return float(value)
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
    """Finite numbers. The words for a refusal are made only if there is one."""
    for value in values.values():
        if type(value) is not float or not -INFINITE < value < INFINITE:
            with suppress(ArgumentError):
                return {at: as_number(value, "") for at, value in values.items()}
            return {at: as_number(value, what(at)) for at, value in values.items()}
    return values


class Triplets(NamedTuple):
    """The entries of some new lines: which of them each is in, its place there, and its value.

    Those are three lists, or three arrays.
    """

    lines: Any
    places: Any
    values: Any

    @classmethod
    def of(cls, entries: Sequence[Entries]) -> Triplets:
        triplets = cls([], [], [])
        for k, line in enumerate(entries):
            triplets.lines.extend([k] * len(line))
            triplets.places.extend(line)
            triplets.values.extend(line.values())
        return triplets

    def checked(self, what: Callable[[int, int], str]) -> Triplets:
        """It has finite numbers of its own. `what` names one by its line and its place."""
        lines, places, values = self
        if isinstance(values, np.ndarray):
            if values.dtype.kind in "biuf" and (abs(floats := values.astype(float)) < WHOLE).all():
                return Triplets(lines, places, floats)
            lines, places, values = (part.tolist() for part in self)
        numbers = _checked(dict(enumerate(values)), lambda k: what(lines[k], places[k]))
        return Triplets(lines, places, [*numbers.values()])


class Revision:
    """Each call is checked as it is made, and refused whole with `ArgumentError`.

    Rows and columns go by their places in `Lines`, and a number may be a float or a rational.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.rows, self.columns = Lines(model, "row"), Lines(model, "column")
        # By the model's field, and then by place.
        self.numbers: defaultdict[str, dict[int, Number]] = defaultdict(dict)
        self.coefficients: dict[tuple[int, int], Number] = {}
        # The entries that new lines came with, as rows, columns and values; and their rationals.
        # The first triple gathers all that came in lists.
        self._triplets: list[tuple[Any, Any, Any]] = [([], [], [])]
        self._rationals: dict[Entry, Number] = {}
        # For a field that has been set from arrays, its floats and which are new. `numbers` wins.
        self._arrays: dict[str, tuple[Vector, Mask]] = {}

    def __len__(self) -> int:
        """How many coefficients, costs, rows and columns it changes."""
        count = len(self.coefficients) + len(self.rows.dropped) + len(self.columns.dropped)
        for field in ("costs", "rhs", "lower"):
            count += len(self.numbers[field])
            count += int(np.count_nonzero(self._arrays[field][1])) if field in self._arrays else 0
        return count

    @property
    def resizes(self) -> bool:
        return bool(self.rows.places or self.columns.places)

    def moves_duals(self, row_of: Indices) -> bool:
        """Whether a change since the last call may move the duals of the basis with these rows."""
        rows, columns, (m, n) = self.rows.repriced, self.columns.repriced, self.model.shape
        self.rows.repriced, self.columns.repriced = set(), set()
        return (
            "costs" in self._arrays
            or any(j < n and row_of[j] >= 0 for j in columns)
            or any(i < m and row_of[n + i] < 0 for i in rows)
        )

    def changed(self, field: str) -> Indices:
        """The places that have a new number in this field."""
        places = np.fromiter(self.numbers[field], np.intp)
        if field not in self._arrays:
            return places
        is_new = self._arrays[field][1].copy()
        is_new[places[places < len(is_new)]] = False
        return np.append(is_new.nonzero()[0], places)

    def vector(self, field: str) -> Vector:
        """One of the model's vectors as it now stands, by place."""
        lines, numbers = self.rows if field in ROW_FIELDS else self.columns, self.numbers[field]
        vector = np.empty(len(lines))
        vector[: len(lines.old)] = getattr(self.model, field)
        if field in self._arrays:
            np.putmask(vector[: len(lines.old)], self._arrays[field][1], self._arrays[field][0])
        if len(numbers) > _FEW:
            vector[np.fromiter(numbers, np.intp)] = _floats(numbers)
        else:
            for at, number in numbers.items():
                vector[at] = number
        return vector

    def is_plain(self, fields: Sequence[str]) -> Mask:
        """The places at which these fields have nothing but a float in an array."""
        plain = np.ones(len(self.rows if fields[0] in ROW_FIELDS else self.columns), bool)
        plain[[at[0] for field, *at in self.model.exact_values if field in fields]] = False
        for field in fields:
            plain[np.fromiter(self.numbers[field], np.intp)] = False
        return plain

    def put(self, field: str, places: Indices, floats: Vector) -> None:
        """Take sound numbers for plain places."""
        if field not in self._arrays:
            own = getattr(self.model, field)
            self._arrays[field] = own.astype(float), np.zeros(len(own), bool)
        vector, is_new = self._arrays[field]
        vector[places], is_new[places] = floats, True

    def add_rows(self, names: Sequence[str], entries: Triplets, lower: _List, upper: _List) -> None:
        self.rows.require_new(names)
        sides = [as_bounds(*each) for each in zip(names, lower, upper, strict=True)]
        # The right-hand side is the upper side, if there is one.
        rhs = [high if high < math.inf else low if low > -math.inf else 0.0 for low, high in sides]
        self._add(self.rows, names, entries, (*zip(*sides, strict=True), rhs))

    def add_columns(
        self, names: Sequence[str], entries: Triplets, costs: _List, lower: _List, upper: _List
    ) -> None:
        self.columns.require_new(names)
        bounds = [as_bounds(*each) for each in zip(names, lower, upper, strict=True)]
        costs = [as_number(c, f"the cost of '{n}'") for n, c in zip(names, costs, strict=True)]
        self._add(self.columns, names, entries, (costs, *zip(*bounds, strict=True)))

    def _add(
        self, lines: Lines, names: Sequence[str], entries: Triplets, numbers: Sequence[_List]
    ) -> None:
        """`numbers` has a list for each of the lines' fields."""
        is_row, first = lines is self.rows, len(lines)

        def what(k: int, at: int) -> str:
            column, row = (self.columns[at], names[k]) if is_row else (names[k], self.rows[at])
            return f"the coefficient of '{column}' in '{row}'"

        own, others, values = entries.checked(what)
        own = [first + k for k in own] if isinstance(own, list) else first + own
        rows, columns = (own, others) if is_row else (others, own)
        if isinstance(values, np.ndarray):
            self._triplets.append((rows, columns, values))
        else:
            for known, more in zip(self._triplets[0], (rows, columns, values), strict=True):
                known.extend(more)
            if Fraction in map(type, values):
                exact = zip(rows, columns, values, strict=True)
                self._rationals |= {("matrix", i, j): value for i, j, value in exact}
        for field, new in zip(ROW_FIELDS if is_row else COLUMN_FIELDS, numbers, strict=False):
            self.numbers[field].update(enumerate(new, first))
        lines.add(names)

    def set_rhs(self, values: Mapping[int, Number]) -> None:
        """Move rows' right-hand sides. A ranged row keeps its width."""
        names = self.rows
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
                (rhs,), sides = self._numbers("rhs", [i]), (float(lower), float(upper))
                is_lower = stays_lower(float(rhs), *sides, *sides)
                width = exactly(upper) - exactly(lower)
                lowers[i] = value if is_lower else exactly(value) - width
                uppers[i] = exactly(value) + width if is_lower else value
        self.numbers["row_lower"] |= lowers
        self.numbers["row_upper"] |= uppers
        self.numbers["rhs"] |= values

    def set_costs(self, values: Mapping[int, Number]) -> None:
        names = self.columns
        self.numbers["costs"] |= _checked(values, lambda j: f"the cost of '{names[j]}'")
        self.columns.repriced.update(values)

    def set_bounds(self, pairs: Mapping[int, Sides]) -> None:
        """Set columns' bounds. None leaves one as it is."""
        self._set_sides(self.columns, "", pairs)

    def set_row_bounds(self, pairs: Mapping[int, Sides]) -> None:
        """Set rows' sides. None leaves one as it is."""
        changes = self._set_sides(self.rows, "row_", pairs)
        for i, rhs, (old, new) in zip(pairs, self._numbers("rhs", pairs), changes, strict=True):
            anchor = new[0] if stays_lower(*map(float, (rhs, *old, *new))) else new[1]
            self.numbers["rhs"][i] = anchor if -math.inf < anchor < math.inf else 0.0

    def set_coefficients(self, values: Mapping[tuple[int, int], Number]) -> None:
        self.coefficients |= self.checked_coefficients(values)
        for i, j in values:
            if i < len(self.rows.old):
                self.columns.repriced.add(j)

    def checked_coefficients(
        self, values: Mapping[tuple[int, int], Any]
    ) -> Mapping[tuple[int, int], Number]:
        rows, columns = self.rows, self.columns
        return _checked(
            values, lambda at: f"the coefficient of '{columns[at[1]]}' in '{rows[at[0]]}'"
        )

    def entries_in(self, rows: Sequence[int], columns: Sequence[int]) -> set[tuple[int, int]]:
        """Where these rows and columns now have entries. No large block is gone through."""
        matrix, chosen = self._extended(), np.array(columns, np.intp)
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
        model, rows, columns, matrix = self.model, self.rows, self.columns, self._extended()
        exact = self._exact_values()
        if self.coefficients:
            places = np.fromiter(chain.from_iterable(self.coefficients), np.intp)
            matrix = matrix.with_values(places[::2], places[1::2], _floats(self.coefficients))
        if rows.dropped or columns.dropped:
            matrix = matrix.within(rows.kept(), columns.kept())
            exact = exact and closed_up(exact, rows, columns)
        changes: dict[str, Any] = {}
        for lines, fields in (rows, ROW_FIELDS), (columns, COLUMN_FIELDS):
            for field in fields:
                if lines.dropped:
                    changes[field] = self.vector(field)[lines.kept()]
                elif self.numbers[field] or field in self._arrays:
                    changes[field] = self.vector(field)
        if columns.dropped:
            gone = map(columns.__getitem__, columns.dropped)
            changes["integer"] = frozenset(model.integer_names).difference(gone)
        revised = evolve(
            model,
            matrix=matrix,
            row_names=rows.names(),
            column_names=columns.names(),
            rhs_sets=self._sets(model.rhs_sets, next(iter(model.rhs_sets), ""), "rhs", rows),
            cost_sets=self._sets(model.cost_sets, model.objective_name, "costs", columns),
            exact_values=exact,
            **changes,
        )
        for lines in rows, columns:
            if not lines.dropped:
                pass_on_positions(model, revised, lines.kind)
        return revised

    def _extended(self) -> Coefficients:
        if not (self.rows.added or self.columns.added):
            return self.model.coefficients
        parts = zip(zip(*self._triplets, strict=True), (np.int64, np.int64, float), strict=True)
        joined = (np.concatenate(part, dtype=kind, casting="unsafe") for part, kind in parts)
        return self.model.coefficients.extended((len(self.rows), len(self.columns)), *joined)

    def _sets(self, sets: _Sets, own: str, field: str, lines: Lines) -> _Sets:
        """The first RHS set and the objective's N row describe the model, so they change too."""
        if lines.dropped:
            sets = {title: dict(values) for title, values in sets.items()}
            for values, at in product(sets.values(), lines.dropped):
                values.pop(lines[at], None)
        if own in sets and len(places := self.changed(field)):
            kept = [at for at in places.tolist() if at not in lines.dropped]
            new = zip(map(lines.__getitem__, kept), self._numbers(field, kept), strict=True)
            sets = {**sets, own: {**sets[own], **{name: float(value) for name, value in new}}}
        return sets

    def _exact_values(self) -> Mapping[Entry, Fraction]:
        known = self.model.exact_values
        numbers = chain(self.coefficients.values(), *map(dict.values, self.numbers.values()))
        if not known and not self._rationals and set(map(type, numbers)) <= {float}:
            return known
        given = self._rationals | {("matrix", *at): v for at, v in self.coefficients.items()}
        for field, values in self.numbers.items():
            given |= {(field, at): value for at, value in values.items()}
        return noted(known, given)

    def _numbers(self, field: str, places: Collection[int]) -> list[Number]:
        """Some entries of one of the model's vectors, as they now stand."""
        pending, exact = self.numbers[field], self.model.exact_values
        own = self._arrays[field][0] if field in self._arrays else getattr(self.model, field)
        return [
            pending[at] if at in pending else exact.get((field, at)) or float(own.item(at))
            for at in places
        ]

    def _set_sides(
        self, names: Lines, prefix: str, pairs: Mapping[int, Sides]
    ) -> list[tuple[Bounds, Bounds]]:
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


def stays_lower(rhs: Any, old_lower: Any, old_upper: Any, lower: Any, upper: Any) -> Any:
    """Whether a row's right-hand side is its lower side. It is the same as of old, if it can be.

    It takes floats, or arrays of them.
    """
    was_lower = (rhs == old_lower) & ((rhs != old_upper) | (rhs == lower))
    return (upper == math.inf) | (was_lower & (lower > -math.inf))
