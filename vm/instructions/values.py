"""What a program's formulas need at run time: checked indices, conversions and display."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from orchard.vm.bytecode import Type
from orchard.vm.errors import ArgumentError, Place
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine

_CLOSE = 1e-9


def position(number: int, place: Place) -> int:
    """A row or column, counted from 0."""
    if not number:
        raise Fault("none is used as an index", "test it with `is none` first", place)
    return number - 1


def positions(numbers: Vector, place: Place) -> Vector:
    if not numbers.all():
        position(0, place)
    return numbers - 1


def to_index(m: Machine, value: Any, axis: str, place: Place) -> int:
    """The row or column that a number or a name stands for, counted from 1."""
    if isinstance(value, str):
        try:
            return 1 + (m.model.row_index(value) if axis == "row" else column_named(m, value))
        except ArgumentError as error:
            raise Fault(error.message, error.hint, place) from None
    size = m.height if axis == "row" else m.width
    if not (1 <= value <= size and value == math.floor(value)):
        hint = f"{axis}s count from 1 to {size}" if size else "load a model first"
        raise Fault(f"there is no {axis} {m.arithmetic.show(value)}", hint, place)
    return int(value)


def column_named(m: Machine, name: str) -> int:
    """A column of P, counted from 0. A row's name, or `slack(ROW)`, stands for its slack."""
    try:
        return m.model.column_index(name)
    except ArgumentError:
        if name.startswith("slack(") and name.endswith(")"):
            return m.first_slack + m.model.row_index(name[len("slack(") : -1])
        if name in m.model.row_names:
            return m.first_slack + m.model.row_index(name)
        raise


def following(mask: Vector, number: int) -> int:
    rest = mask[number:]
    at = int(rest.argmax()) if len(rest) else 0
    return number + at + 1 if len(rest) and rest[at] else 0


def filled(m: Machine, size: int, value: Any, element: str) -> Vector:
    kinds = {"number": m.arithmetic.dtype, "truth": bool, "row": np.intp, "column": np.intp}
    return np.full(size, value, dtype=kinds.get(element, object))


def close(left: Any, right: Any) -> Any:
    size = np.maximum(np.maximum(abs(left), abs(right)), 1)
    return (left == right) | ((abs(left - right) <= _CLOSE * size) & (size < math.inf))


def drawn(m: Machine, limit: Any) -> Any:
    if isinstance(limit, np.ndarray):
        return limit * m.arithmetic.numbers(m.draw(len(limit)))
    return limit * m.arithmetic.number(m.draw())


def total(m: Machine, values: Vector) -> Number:
    return values.sum() + m.zero


def sum_of_squares(m: Machine, values: Vector) -> Number:
    return values.dot(values) + m.zero


def show(m: Machine, value: Any, kind: Type) -> str:
    """A value as `print` writes it."""
    if kind.axis:
        name = m.row_name if kind.axis == "row" else m.column_name
        element = Type(kind.element)
        entries = (f"{name(at)}: {show(m, entry, element)}" for at, entry in enumerate(value))
        return f"[{', '.join(entries)}]"
    match kind.element:
        case "number":
            return m.arithmetic.show(value)
        case "truth":
            return "true" if value else "false"
        case "row":
            return m.row_name(value - 1)
        case "column":
            return m.column_name(value - 1)
        case "verdict":
            return str(value or "none")
    return str(value)


def unmet(m: Machine, holds: Any, kind: Type, sides: list[tuple[Any, Type]]) -> Fault:
    """The fault of an `expect` that does not hold. `sides` are those of its comparison."""
    message = "the expectation failed"
    if kind.axis:
        at = int(np.argmin(holds))
        message += f" for {kind.axis} {show(m, at + 1, Type(kind.axis))}"
        sides = [(v[at], Type(side.element)) if side.axis else (v, side) for v, side in sides]
    if sides:
        left, right = (show(m, value, side) for value, side in sides)
        message += f": the left side is {left}, and the right side is {right}"
    return Fault(message, m.reason if m.status == "unverified" else "")
