"""Changes to a model. Each gives a new model, or raises `ArgumentError`. Indices count from 0.

A number may be a float or a rational. The first RHS set and the objective's N row describe the
model itself, so they change with it.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve
from scipy.sparse import csc_array

from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exact_entry, exactly, noted
from orchard.vm.model.model import INFINITE, Entry, Model
from orchard.vm.model.numbers import Number

# The coefficients of a row or a column, by position.
Entries: TypeAlias = Mapping[int, Number]
Bounds: TypeAlias = tuple[Number, Number]
_Sets: TypeAlias = Mapping[str, Mapping[str, float]]
_ROW_FIELDS = ("row_lower", "row_upper", "rhs")
_COLUMN_FIELDS = ("costs", "lower", "upper")


def as_number(value: object, what: str, infinity: float = 0) -> Number:
    """A float or a Fraction. Of the infinities, only the given one is let through."""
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


def with_rhs(model: Model, i: int, value: Number) -> Model:
    """Move a row's right-hand side. A ranged row keeps its width."""
    name = model.row_names[i]
    value = as_number(value, f"the right-hand side of '{name}'")
    lower, upper = (exact_entry(model, side, i) for side in ("row_lower", "row_upper"))
    anchor = _anchor(model, i, lower, upper)
    if abs(anchor) == math.inf:
        hint = "give it a lower or an upper side instead"
        raise ArgumentError(f"row '{name}' is free, so it has no right-hand side", hint=hint)
    step = exactly(value) - anchor
    return _assigned(model, i, row_lower=lower + step, row_upper=upper + step, rhs=value)


def with_cost(model: Model, j: int, value: Number) -> Model:
    return _assigned(model, j, costs=as_number(value, f"the cost of '{model.column_names[j]}'"))


def with_bounds(model: Model, j: int, lower: Number | None, upper: Number | None) -> Model:
    """Set a column's bounds. None leaves one as it is."""
    lower, upper = _bounds(
        model.column_names[j],
        exact_entry(model, "lower", j) if lower is None else lower,
        exact_entry(model, "upper", j) if upper is None else upper,
    )
    return _assigned(model, j, lower=lower, upper=upper)


def with_row_bounds(model: Model, i: int, lower: Number | None, upper: Number | None) -> Model:
    """Set a row's sides. None leaves one as it is."""
    lower, upper = _bounds(
        model.row_names[i],
        exact_entry(model, "row_lower", i) if lower is None else lower,
        exact_entry(model, "row_upper", i) if upper is None else upper,
    )
    anchor = _anchor(model, i, lower, upper)
    rhs = anchor if -math.inf < anchor < math.inf else 0.0
    return _assigned(model, i, row_lower=lower, row_upper=upper, rhs=rhs)


def with_entries(model: Model, entries: Mapping[tuple[int, int], Number]) -> Model:
    """Set coefficients, each given by its row and its column."""
    checked: dict[Entry, Number] = {
        ("matrix", i, j): as_number(
            value, f"the coefficient of '{model.column_names[j]}' in '{model.row_names[i]}'"
        )
        for (i, j), value in entries.items()
    }
    if not checked:
        return model
    where = tuple(np.array(list(entries), dtype=np.int32).T)
    values = np.array([float(value) for value in checked.values()])
    # Taking the old entries out first leaves no rounding error in the new ones.
    pattern = csc_array((np.ones(len(values)), where), shape=model.shape)
    others = model.matrix - model.matrix.multiply(pattern)
    matrix = csc_array(others + csc_array((values, where), shape=model.shape))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return evolve(model, matrix=matrix, exact_values=noted(model.exact_values, checked))


def with_row(model: Model, name: str, entries: Entries, bounds: Bounds) -> Model:
    """Add a last row."""
    _require_new(name, "row", model.row_names)
    if name == model.objective_name or name in model.cost_sets:
        raise ArgumentError(f"'{name}' is the name of an objective", hint="choose another name")
    lower, upper = _bounds(name, *bounds)
    m, n = model.shape
    old = model.matrix
    model = evolve(
        model,
        matrix=csc_array((old.data, old.indices, old.indptr), shape=(m + 1, n)),
        row_names=(*model.row_names, name),
        row_lower=np.append(model.row_lower, -math.inf),
        row_upper=np.append(model.row_upper, math.inf),
        rhs=np.append(model.rhs, 0.0),
    )
    model = with_row_bounds(model, m, lower, upper)
    return with_entries(model, {(m, j): value for j, value in entries.items()})


def with_column(model: Model, name: str, entries: Entries, cost: Number, bounds: Bounds) -> Model:
    """Add a last column."""
    _require_new(name, "column", model.column_names)
    lower, upper = _bounds(name, *bounds)
    m, n = model.shape
    old = model.matrix
    starts = np.append(old.indptr, old.indptr[-1])
    model = evolve(
        model,
        matrix=csc_array((old.data, old.indices, starts), shape=(m, n + 1)),
        column_names=(*model.column_names, name),
        costs=np.append(model.costs, 0.0),
        lower=np.append(model.lower, 0.0),
        upper=np.append(model.upper, 0.0),
    )
    cost = as_number(cost, f"the cost of '{name}'")
    model = _assigned(model, n, costs=cost, lower=lower, upper=upper)
    return with_entries(model, {(i, n): value for i, value in entries.items()})


def without_row(model: Model, i: int) -> Model:
    kept = np.delete(np.arange(model.shape[0]), i)
    return evolve(
        model,
        matrix=csc_array(model.matrix[kept]).sorted_indices(),
        row_names=model.row_names[:i] + model.row_names[i + 1 :],
        row_lower=model.row_lower[kept],
        row_upper=model.row_upper[kept],
        rhs=model.rhs[kept],
        rhs_sets=_sets_without(model.rhs_sets, model.row_names[i]),
        exact_values=_exact_without(model, i, dict.fromkeys((*_ROW_FIELDS, "matrix"), 0)),
    )


def without_column(model: Model, j: int) -> Model:
    kept = np.delete(np.arange(model.shape[1]), j)
    return evolve(
        model,
        matrix=csc_array(model.matrix[:, kept]).sorted_indices(),
        column_names=model.column_names[:j] + model.column_names[j + 1 :],
        costs=model.costs[kept],
        lower=model.lower[kept],
        upper=model.upper[kept],
        cost_sets=_sets_without(model.cost_sets, model.column_names[j]),
        exact_values=_exact_without(model, j, dict.fromkeys(_COLUMN_FIELDS, 0) | {"matrix": 1}),
    )


def _bounds(name: str, lower: object, upper: object) -> Bounds:
    least = as_number(lower, f"the lower bound of '{name}'", -math.inf)
    return least, as_number(upper, f"the upper bound of '{name}'", math.inf)


def _anchor(model: Model, i: int, lower: Number, upper: Number) -> Number:
    """Which of these sides for row i is its right-hand side: the same one as now, if it can be."""
    rhs = model.rhs[i]
    stays_lower = rhs == model.row_lower[i] and (rhs != model.row_upper[i] or rhs == float(lower))
    return lower if upper == math.inf or (stays_lower and lower > -math.inf) else upper


def _assigned(model: Model, at: int, **values: Number) -> Model:
    """Set one entry in each of these vectors."""
    changes: dict[str, Any] = {}
    for field, value in values.items():
        changes[field] = getattr(model, field).astype(float)
        changes[field][at] = float(value)
    if "rhs" in values:
        own = next(iter(model.rhs_sets), "")
        changes["rhs_sets"] = _sets_with(model.rhs_sets, own, model.row_names[at], values["rhs"])
    if "costs" in values:
        own, name = model.objective_name, model.column_names[at]
        changes["cost_sets"] = _sets_with(model.cost_sets, own, name, values["costs"])
    exact = noted(model.exact_values, {(field, at): value for field, value in values.items()})
    return evolve(model, exact_values=exact, **changes)


def _sets_with(sets: _Sets, own: str, name: str, value: Number) -> _Sets:
    return {**sets, own: {**sets[own], name: float(value)}} if own in sets else sets


def _sets_without(sets: _Sets, name: str) -> _Sets:
    return {
        title: {other: value for other, value in values.items() if other != name}
        for title, values in sets.items()
    }


def _exact_without(model: Model, at: int, slots: Mapping[str, int]) -> dict[Entry, Fraction]:
    """Close the gap that a row or column leaves. `slots` says where each key holds its number."""
    values: dict[Entry, Fraction] = {}
    for (field, *places), value in model.exact_values.items():
        if (slot := slots.get(field)) is not None:
            if places[slot] == at:
                continue
            places[slot] -= places[slot] > at
        values[field, *places] = value
    return values


def _require_new(name: object, axis: str, names: tuple[str, ...]) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise ArgumentError(f"a {axis}'s name must be printable text, not {reprlib.repr(name)}")
    if name in names:
        raise ArgumentError(f"the model already has a {axis} '{name}'", hint="choose another name")
