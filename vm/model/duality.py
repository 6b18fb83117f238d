"""The dual of a linear program, whose optimal values are that program's shadow prices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from orchard.vm.bytecode import Axis
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.names import FreshNames
from orchard.vm.model.numbers import Vector

RELAXED = "the model has integer columns, so this is the dual of its relaxation"


# A `Model`, which imports this file.
Primal: TypeAlias = Any


class _Limit(NamedTuple):
    """A finite side of a row or a bound of a column. Each has a price in the dual."""

    # Where the model keeps it, such as "row_upper", and at which position.
    field: str
    at: int
    value: float
    # 1 for a lower limit, −1 for an upper one, and 0 for one that is both.
    way: int


def _prices(model: Primal) -> tuple[list[_Limit | None], list[int | None]]:
    """The limit that each column of the dual is the price of, and the way of each row's slack."""
    height, width = model.shape
    of_rows = [list(_limits(model, "row_lower", "row_upper", i)) for i in range(height)]
    of_columns = [list(_limits(model, "lower", "upper", j)) for j in range(width)]
    # The price of a bound of 0 would cost nothing, so it is left as the slack of the column's row.
    slack_ways = [next((x.way for x in own if _is_zero(model, x)), None) for own in of_columns]
    bounds = [limit for own in of_columns for limit in own if not _is_zero(model, limit)]
    # A row's first price keeps its position, so that the dual's x lines up with the duals.
    firsts = [own[0] if own else None for own in of_rows]
    return [*firsts, *(own[1] for own in of_rows if len(own) > 1), *bounds], slack_ways


def dual_fields(model: Primal) -> tuple[dict[str, Any], dict[str, tuple[Axis, str]]]:
    """The arguments that make the dual, and the row or column that each of its columns prices.

    Its numbers are all copies, so none is rounded.
    """
    (prices, slack_ways), sense = _prices(model), -1 if model.maximize else 1
    further = [limit for limit in prices[model.shape[0] :] if limit]
    seconds = [limit for limit in further if limit.field == "row_upper"]
    bounds, ranged = further[len(seconds) :], {limit.at for limit in seconds}

    fresh = FreshNames(model.row_names)
    names = [fresh.like(f"{x}_lower") if i in ranged else x for i, x in enumerate(model.row_names)]
    names += [fresh.like(f"{model.row_names[limit.at]}_upper") for limit in seconds]
    for limit in bounds:
        side = limit.field if limit.way else "fixed"
        names.append(fresh.like(f"{model.column_names[limit.at]}_{side}"))

    lines: list[tuple[Axis, str]] = [("row", name) for name in model.row_names]
    lines += [lines[limit.at] for limit in seconds]
    lines += [("column", model.column_names[limit.at]) for limit in bounds]

    def unless_open(limits: Vector, ways: list[int | None], side: int) -> Vector:
        """These limits, but infinite wherever a price of that way can run off to this side."""
        is_open = [way is not None and way * sense * side >= 0 for way in ways]
        return np.where(is_open, side * math.inf, limits)

    ways, zeros = [price.way if price else None for price in prices], np.zeros(len(prices))
    fields = {
        "matrix": _transposed(model.coefficients, seconds, bounds),
        "costs": np.array([price.value if price else 0.0 for price in prices]),
        "lower": unless_open(zeros, ways, -1),
        "upper": unless_open(zeros, ways, 1),
        "row_lower": -unless_open(-model.costs, slack_ways, 1),
        "row_upper": -unless_open(-model.costs, slack_ways, -1),
        "rhs": np.where([way == 0 for way in slack_ways], 0.0, model.costs),
        "column_names": tuple(names),
        "row_names": model.column_names,
        "maximize": not model.maximize,
        "constant": model.constant,
        "name": f"{model.name}-dual" if model.name else "dual",
        "objective_name": FreshNames(model.column_names).like(model.objective_name),
        "warnings": (RELAXED,) if model.integer_names else (),
        "exact_values": _exact_values(model, prices, slack_ways),
    }
    return fields, dict(zip(names, lines, strict=True))


def _limits(model: Primal, lower: str, upper: str, at: int) -> Iterator[_Limit]:
    low, high = getattr(model, lower)[at], getattr(model, upper)[at]
    exact = model.exact_values
    if low == high and exact.get((lower, at)) == exact.get((upper, at)):
        yield _Limit(lower, at, low, 0)
        return
    for field, value, way in ((lower, low, 1), (upper, high, -1)):
        if math.isfinite(value):
            yield _Limit(field, at, value, way)


def _is_zero(model: Primal, limit: _Limit) -> bool:
    return not limit.value and (limit.field, limit.at) not in model.exact_values


def _transposed(matrix: Coefficients, seconds: list[_Limit], bounds: list[_Limit]) -> Coefficients:
    """A column for each row, again for each that has a second price, and a unit for each bound."""
    (height, width), columns = matrix.shape, matrix.columns()
    second_of = np.full(height, -1)
    second_of[[limit.at for limit in seconds]] = height + np.arange(len(seconds))
    again, first_unit = second_of[matrix.indices] >= 0, height + len(seconds)
    bounded = np.array([limit.at for limit in bounds], int)
    units = first_unit + np.arange(len(bounds))
    return Coefficients.at(
        np.concatenate([columns, columns[again], bounded]),
        np.concatenate([matrix.indices, second_of[matrix.indices[again]], units]),
        np.concatenate([matrix.data, matrix.data[again], np.ones(len(bounds))]),
        (width, first_unit + len(bounds)),
    )


def _exact_values(
    model: Primal, prices: list[_Limit | None], slack_ways: list[int | None]
) -> Mapping[tuple[Any, ...], Fraction]:
    sense, known = -1 if model.maximize else 1, model.exact_values
    values: dict[tuple[Any, ...], Fraction] = {}
    prices_of_row: dict[int, list[int]] = {}
    for k, price in enumerate(prices):
        if price and price.field.startswith("row_"):
            prices_of_row.setdefault(price.at, []).append(k)
        if price and (price.field, price.at) in known:
            values["costs", k] = known[price.field, price.at]
    for (field, *at), value in known.items():
        if field == "constant":
            values[field,] = value
        elif field == "matrix":
            values |= {(field, at[1], k): value for k in prices_of_row.get(at[0], at[:1])}
        elif field == "costs" and (way := slack_ways[at[0]]) != 0:
            sides = {None: ("row_lower", "row_upper"), sense: ("row_upper",)}
            values |= {(side, *at): value for side in (*sides.get(way, ("row_lower",)), "rhs")}
    return values
