"""The statements that change the model: a program's operands, passed on to `changes`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from orchard.vm.changing import live_model
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine
from orchard.vm.state.renumbering import Renumbering


def _own(m: Machine, j: int, hint: str) -> int:
    if j >= m.first_slack:
        raise Fault(f"{m.column_name(j)} is not one of the model's own columns", hint)
    return j


def _entries(vector: Vector) -> dict[int, Number]:
    return {int(at): vector[at] for at in (vector != 0).nonzero()[0]}


def _set_cost(m: Machine, j: int, value: Number) -> None:
    live_model.set_cost(m, _own(m, j, "a slack has no cost"), value)


def _set_upper(m: Machine, j: int, value: Number) -> None:
    live_model.set_bounds(m, j, upper=value)


def _set_entry(m: Machine, i: int, j: int, value: Number) -> None:
    live_model.set_entry(m, i, _own(m, j, "name the row first, and then the column"), value)


def _add_row(m: Machine, name: str, vector: Vector, lower: Number, upper: Number) -> Renumbering:
    entries = _entries(vector)
    for j in entries:
        _own(m, j, "leave the slacks out of the new row with `where(slack, 0, ...)`")
    return live_model.add_row(m, name, entries, lower, upper)


def _add_column(m: Machine, name: str, vector: Vector, cost: Number) -> Renumbering:
    return live_model.add_column(m, name, _entries(vector), cost)


def _drop_column(m: Machine, j: int) -> Renumbering:
    return live_model.drop_column(m, _own(m, j, "a slack goes with its row: use `drop row`"))


def _price_column(m: Machine, vector: Vector, cost: Number) -> Number:
    return live_model.price_column(m, _entries(vector), cost)


def _statement(change: Callable[..., Any]) -> Callable[..., Any]:
    """The change, with its refusals as faults, to which the run adds the line."""

    def handler(*operands: Any) -> Any:
        try:
            return change(*operands)
        except ArgumentError as error:
            raise Fault(error.message, error.hint) from None

    return handler


HANDLERS = {
    "SET_RHS": _statement(live_model.set_rhs),
    "SET_COST": _statement(_set_cost),
    "SET_LOWER": _statement(live_model.set_bounds),
    "SET_UPPER": _statement(_set_upper),
    "SET_ENTRY": _statement(_set_entry),
    "ADD_ROW": _statement(_add_row),
    "ADD_COLUMN": _statement(_add_column),
    "DROP_ROW": _statement(live_model.drop_row),
    "DROP_COLUMN": _statement(_drop_column),
    "PRICE_COLUMN": _statement(_price_column),
}
