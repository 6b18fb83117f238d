"""Adding and dropping rows and columns. Each gives a new model, or raises `ArgumentError`."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from attrs import evolve

from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Number
from orchard.vm.model.revision import Revision, as_bounds

# The coefficients of a row or a column, by position.
Entries: TypeAlias = Mapping[int, Number]
Bounds: TypeAlias = tuple[Number, Number]
_Sets: TypeAlias = Mapping[str, Mapping[str, float]]
_ROW_FIELDS = ("row_lower", "row_upper", "rhs")
_COLUMN_FIELDS = ("costs", "lower", "upper")


def with_row(model: Model, name: str, entries: Entries, bounds: Bounds) -> Model:
    """Add a last row."""
    _require_new(name, "row", model.row_names)
    if name == model.objective_name or name in model.cost_sets:
        raise ArgumentError(f"'{name}' is the name of an objective", hint="choose another name")
    m, n = model.shape
    model = evolve(
        model,
        matrix=evolve(model.coefficients, shape=(m + 1, n)),
        row_names=(*model.row_names, name),
        row_lower=np.append(model.row_lower, -math.inf),
        row_upper=np.append(model.row_upper, math.inf),
        rhs=np.append(model.rhs, 0.0),
    )
    revision = Revision(model)
    revision.set_row_bounds({m: as_bounds(name, *bounds)})
    revision.set_coefficients({(m, j): value for j, value in entries.items()})
    return revision.applied()


def with_column(model: Model, name: str, entries: Entries, cost: Number, bounds: Bounds) -> Model:
    """Add a last column."""
    _require_new(name, "column", model.column_names)
    m, n = model.shape
    old = model.coefficients
    starts = np.append(old.indptr, old.indptr[-1])
    model = evolve(
        model,
        matrix=evolve(old, indptr=starts, shape=(m, n + 1)),
        column_names=(*model.column_names, name),
        costs=np.append(model.costs, 0.0),
        lower=np.append(model.lower, 0.0),
        upper=np.append(model.upper, 0.0),
    )
    revision = Revision(model)
    revision.set_bounds({n: as_bounds(name, *bounds)})
    revision.set_costs({n: cost})
    revision.set_coefficients({(i, n): value for i, value in entries.items()})
    return revision.applied()


def without_row(model: Model, i: int) -> Model:
    kept = np.delete(np.arange(model.shape[0]), i)
    return evolve(
        model,
        matrix=model.matrix[kept],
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
        matrix=model.matrix[:, kept],
        column_names=model.column_names[:j] + model.column_names[j + 1 :],
        costs=model.costs[kept],
        lower=model.lower[kept],
        upper=model.upper[kept],
        integer=np.delete(model.integer, j),
        cost_sets=_sets_without(model.cost_sets, model.column_names[j]),
        exact_values=_exact_without(model, j, dict.fromkeys(_COLUMN_FIELDS, 0) | {"matrix": 1}),
    )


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
