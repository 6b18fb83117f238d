"""Columns that stand in an LP file for what other readers refuse: ranges and the constant.

The writer declares each in a comment. They mean the same to a reader that ignores comments.
"""

from __future__ import annotations

import re

import numpy as np
from attrs import evolve

from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Vector

CONSTANT = "the objective's constant"
LOWER_RANGE = "a range above its row's right-hand side"
UPPER_RANGE = "a range below its row's right-hand side"
_DECLARATION = re.compile(
    rf"\\ The column (\S+) stands for ({CONSTANT}|{LOWER_RANGE}|{UPPER_RANGE})\."
)


def declaration(column: str, role: str) -> str:
    return f"\\ The column {column} stands for {role}."


def without_stand_ins(model: Model, source: str) -> Model:
    """The model with the ranges and constant that the comments of its file declare.

    A column that has been edited, so that it no longer fits its role, stays a column.
    """
    roles = dict(_DECLARATION.findall(source))
    if not roles:
        return model
    matrix, constant = model.coefficients, model.constant
    sides = {part: getattr(model, part).copy() for part in ("row_lower", "row_upper", "rhs")}
    exact = dict(model.exact_values)
    moves: list[tuple[Entry, Entry]] = []
    kept = []
    for j, name in enumerate(model.column_names):
        role = roles.get(name)
        start, end = matrix.indptr[j : j + 2]
        if role == CONSTANT and start == end and not constant and _is_one(model, j):
            constant = float(model.costs[j])
            moves.append((("costs", j), ("constant",)))
        elif role in (LOWER_RANGE, UPPER_RANGE) and _is_range(model, j, sides):
            i = int(matrix.indices[start])
            rhs = "lower" if role == LOWER_RANGE else "upper"
            for part, bound in ("row_lower", "lower"), ("row_upper", "upper"), ("rhs", rhs):
                sides[part][i] = getattr(model, bound)[j]
                moves.append(((bound, j), (part, i)))
        else:
            kept.append(j)
    moved = {new: exact[old] for old, new in moves if old in exact}
    numbers = {old: new for new, old in enumerate(kept)}
    for (part, *place), fraction in exact.items():
        if part not in ("matrix", "costs", "lower", "upper"):
            moved[part, *place] = fraction
        elif place[-1] in numbers:
            place[-1] = numbers[place[-1]]
            moved[part, *place] = fraction
    return evolve(
        model,
        matrix=model.matrix[:, kept],
        costs=model.costs[kept],
        lower=model.lower[kept],
        upper=model.upper[kept],
        column_names=tuple(model.column_names[j] for j in kept),
        constant=constant,
        exact_values=moved,
        **sides,
    )


def _is_one(model: Model, j: int) -> bool:
    rounded = any((part, j) in model.exact_values for part in ("lower", "upper"))
    return bool(model.lower[j] == model.upper[j] == 1 and not rounded)


def _is_range(model: Model, j: int, sides: dict[str, Vector]) -> bool:
    start, end = model.coefficients.indptr[j : j + 2]
    if end - start != 1 or model.costs[j] or model.coefficients.data[start] != -1:
        return False
    i = int(model.coefficients.indices[start])
    return bool(
        sides["row_lower"][i] == sides["row_upper"][i] == 0
        and np.isfinite([model.lower[j], model.upper[j]]).all()
        and ("matrix", i, j) not in model.exact_values
    )
