"""Extra columns and rows, which stand in a file for what some reader would refuse or misread.

The writer declares each in a comment. They mean the same to a reader that ignores comments.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from orchard.formats.common.decimals import ExactValues
from orchard.vm.clock import polled
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.names import FreshNames
from orchard.vm.model.numbers import Mask

if TYPE_CHECKING:
    from orchard.formats.common.spelling import Spelling

CONSTANT_NAME = "Constant"
# What a column may stand for.
_CONSTANT = "the objective's constant"
_LOWER_RANGE = "a range above its row's right-hand side"
_UPPER_RANGE = "a range below its row's right-hand side"
_FREE_VALUE = "the value of a free row"
# What a row may stand for.
_UPPER_BOUND = "the upper bound of its column"
_NOTHING = "nothing"
FREE_ROW = "a free row of the model"
_DECLARATION = re.compile(r" The (column|row) (\S+) stands for ([a-z' -]+)\.")
_ROW_PARTS, _COLUMN_PARTS = ("row_lower", "row_upper", "rhs"), ("costs", "lower", "upper")


def declaration(axis: str, name: str, role: str) -> str:
    """The text of a comment, which follows the format's mark."""
    return f" The {axis} {name} stands for {role}."


def declared(comments: str, axis: str) -> dict[str, str]:
    """The roles that comments give to rows or to columns, by name."""
    return {name: role for found, name, role in _DECLARATION.findall(comments) if found == axis}


def declared_free_rows(comments: str) -> set[str]:
    return {name for name, role in declared(comments, "row").items() if role == FREE_ROW}


def range_name(row: int) -> str:
    return f"Range{row + 1}"


def add_stand_ins(spelling: Spelling, ranged: Iterable[int], *, needs_row: bool) -> list[str]:
    """Restate a model in forms that all readers share, and return the declarations.

    The rows in `ranged`, which have two sides or none, give their limits to a column.
    """
    fresh_column = FreshNames(spelling.columns).like
    fresh_row = FreshNames([spelling.objective, *spelling.rows]).like
    comments = []

    def add_column(stem: str, role: str, cost: str, lower: str | None, upper: str | None) -> None:
        spelling.add_column(name := fresh_column(stem), cost, lower, upper)
        comments.append(declaration("column", name, role))

    def add_row(stem: str, role: str, upper: str) -> None:
        spelling.add_row(name := fresh_row(stem), upper)
        comments.append(declaration("row", name, role))

    # GLPK refuses a constant in LP, and gives it the opposite sign in MPS. Without a column, it
    # refuses an LP file, and HiGHS gives no verdict.
    if spelling.constant != "0" or not spelling.columns:
        add_column(CONSTANT_NAME, _CONSTANT, spelling.constant, "1", "1")
        spelling.constant = "0"
    for i in ranged:
        lower, upper = spelling.row_lower[i], spelling.row_upper[i]
        role = _LOWER_RANGE if spelling.rhs_is_lower[i] else _UPPER_RANGE
        add_column(range_name(i), role if lower else _FREE_VALUE, "0", lower, upper)
        spelling.entries[-1][i] = "-1"
        spelling.row_lower[i] = spelling.row_upper[i] = "0"
    # To GLPK, and to Clp in MPS, bounds that cross are an error and not an infeasible model.
    for j, (lower, upper) in enumerate(zip(spelling.lower, spelling.upper, strict=True)):
        if lower and upper and float(lower) > float(upper):
            spelling.entries[j][len(spelling.rows)] = "1"
            spelling.upper[j] = None
            add_row(f"Upper{j + 1}", _UPPER_BOUND, upper)
    if needs_row and not spelling.rows:
        add_row("Empty", _NOTHING, "0")
    return comments


def without_stand_ins(model: Model, comments: str) -> Model:
    """The model with what the comments of its file declare, in place of the stand-ins.

    One that has been edited, so that it no longer fits its role, stays a column or a row.
    """
    # Rows go first, since one may hold a bound of a column that stands for a range.
    return _without_columns(_without_rows(model, comments), comments)


def _without_rows(model: Model, comments: str) -> Model:
    roles = declared(comments, "row")
    if not {_UPPER_BOUND, _NOTHING}.intersection(roles.values()):
        return model
    own, edit = model.coefficients, _Edit(model)
    matrix = Coefficients.at(own.columns(), own.indices, own.data, own.shape[::-1])
    for i, role in _with_roles(model.row_names, roles):
        start, end = matrix.indptr[i : i + 2]
        if role == _NOTHING and start == end and model.row_lower[i] <= 0 <= model.row_upper[i]:
            edit.dropped_rows.add(i)
        elif role == _UPPER_BOUND and end - start == 1 and model.row_lower[i] == -math.inf:
            j = int(matrix.indices[start])
            is_unit = edit.is_exactly(matrix.data[start], 1, "matrix", i, j)
            if is_unit and edit.parts["upper"][j] == math.inf:
                edit.move(("row_upper", i), ("upper", j))
                edit.dropped_rows.add(i)
    return edit.result()


def _without_columns(model: Model, comments: str) -> Model:
    roles = declared(comments, "column")
    if not roles:
        return model
    matrix, edit = model.coefficients, _Edit(model)
    for j, role in _with_roles(model.column_names, roles):
        start, end = matrix.indptr[j : j + 2]
        if role == _CONSTANT and start == end:
            if edit.is_fixed(("lower", "upper"), j, 1) and not edit.parts["constant"]:
                edit.move(("costs", j), ("constant",))
                edit.dropped_columns.add(j)
        elif role in (_LOWER_RANGE, _UPPER_RANGE, _FREE_VALUE) and end - start == 1:
            i, finite = int(matrix.indices[start]), np.isfinite([model.lower[j], model.upper[j]])
            if (
                (finite == (role != _FREE_VALUE)).all()
                and not model.costs[j]
                and edit.is_exactly(matrix.data[start], -1, "matrix", i, j)
                and edit.is_fixed(("row_lower", "row_upper"), i, 0)
            ):
                edit.move(("lower", j), ("row_lower", i))
                edit.move(("upper", j), ("row_upper", i))
                if role != _FREE_VALUE:
                    edit.move(("lower" if role == _LOWER_RANGE else "upper", j), ("rhs", i))
                edit.dropped_columns.add(j)
    return edit.result()


def _with_roles(names: tuple[str, ...], roles: dict[str, str]) -> Iterable[tuple[int, str]]:
    return polled([(k, roles[name]) for k, name in enumerate(names) if name in roles])


class _Edit:
    """A model whose numbers move, each with its exact value, and which loses rows and columns."""

    def __init__(self, model: Model) -> None:
        values = model.exact_values
        items = values.worked_out(polled) if isinstance(values, ExactValues) else values.items()
        self._model, self._exact = model, dict(items)
        names = (*_ROW_PARTS, *_COLUMN_PARTS, "constant")
        self.parts = {part: np.array(getattr(model, part)) for part in names}
        self.dropped_rows: set[int] = set()
        self.dropped_columns: set[int] = set()

    def is_exactly(self, number: float, value: int, part: str, *place: int) -> bool:
        return number == value and (part, *place) not in self._exact

    def is_fixed(self, sides: tuple[str, str], k: int, value: int) -> bool:
        return all(self.is_exactly(self.parts[side][k], value, side, k) for side in sides)

    def move(self, old: Entry, new: Entry) -> None:
        self.parts[new[0]][new[1:]] = self.parts[old[0]][old[1:]]
        if old in self._exact:
            self._exact[new] = self._exact[old]

    def result(self) -> Model:
        model, parts = self._model, self.parts
        rows = _kept(model.shape[0], self.dropped_rows)
        columns = _kept(model.shape[1], self.dropped_columns)
        masks = dict.fromkeys(_ROW_PARTS, rows) | dict.fromkeys(_COLUMN_PARTS, columns)
        i, j = (np.where(kept, kept.cumsum() - 1, -1).tolist() for kept in (rows, columns))
        places = dict.fromkeys(_ROW_PARTS, (i,)) | dict.fromkeys(_COLUMN_PARTS, (j,))
        axes = {**places, "matrix": (i, j), "constant": ()}
        exact: dict[Entry, Fraction] = {}
        for (part, *old), fraction in polled(self._exact.items()):
            new = [axis[k] for axis, k in zip(axes[part], old, strict=True)]
            if -1 not in new:
                entry: Entry = (part, *new)
                exact[entry] = fraction
        row_names = tuple(compress(model.row_names, rows.tolist()))
        column_names = tuple(compress(model.column_names, columns.tolist()))
        vectors: dict[str, Any] = {part: parts[part][kept] for part, kept in masks.items()}
        return evolve(
            model,
            matrix=model.coefficients.within(rows, columns),
            row_names=row_names,
            column_names=column_names,
            constant=float(parts["constant"]),
            exact_values=exact,
            rhs_sets=_within(model.rhs_sets, set(row_names)),
            cost_sets=_within(model.cost_sets, set(column_names)),
            **vectors,
        )


def _kept(count: int, dropped: set[int]) -> Mask:
    kept = np.ones(count, bool)
    kept[list(dropped)] = False
    return kept


def _within(
    sets: Mapping[str, Mapping[str, float]], names: set[str]
) -> dict[str, dict[str, float]]:
    return {key: {n: v for n, v in values.items() if n in names} for key, values in sets.items()}
