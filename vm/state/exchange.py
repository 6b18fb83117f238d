"""A variable's value as a caller gives and gets it. Positions count from 0, and none is None."""

from __future__ import annotations

import reprlib
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real

import numpy as np

from orchard.vm.bytecode import Element, Type, Variable
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.numbers import Number, has_few_digits
from orchard.vm.signals import VERDICTS
from orchard.vm.state.machine import Machine, Value
from orchard.vm.state.storage import NONE

_TRUTHS = {"true": True, "false": False}
_INTEGERS = (int, np.integer)
_WANTED = {
    "number": "a number",
    "truth": "true or false",
    "row": "a row, by its name or position",
    "column": "a column, by its name or position",
    "verdict": f"one of {', '.join(VERDICTS)}",
    "text": "a text",
}


def exported(m: Machine, value: Value, kind: Type) -> Value:
    """A vector is a copy, and a part is its model. In a vector of rows or columns, none is −1."""
    if kind.item:
        return [exported(m, item, kind.item) for item in value.all(m, kind.item)]
    return value.model if kind.element == "part" else exported_entries(m.arithmetic, value, kind)


def exported_entries(arithmetic: Arithmetic, value: Value, kind: Type) -> Value:
    match kind.element:
        case "row" | "column" if kind.axis:
            return value - 1
        case "row" | "column":
            return int(value) - 1 if value else None
        case "number":
            return arithmetic.exports(value.copy()) if kind.axis else arithmetic.export(value)
        case "truth":
            return value.copy() if kind.axis else bool(value)
        case "verdict":
            return value or None
    return value


def checked(value: Value, variable: Variable, name: str) -> Value:
    """The value with any text read, as far as it can be judged without a model."""
    if (element := variable.type.element) not in _WANTED:
        raise ArgumentError(f"{name} is a {element}, which only the program can set")
    if not (variable.type.axis and is_sequence(value)):
        return _single(value, element, name)
    if element == "number" and _is_plain_vector(value):
        return value.astype(float)
    return [_single(entry, element, f"each entry of {name}") for entry in value]


def is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def imported(m: Machine, value: Value, variable: Variable) -> Value:
    """A checked value as the machine holds it. One fills a vector, and slacks may be left out."""
    kind = variable.type
    if not is_sequence(value):
        single = _held(m, value, kind.element)
        return m.filled(kind, single) if kind.axis else single
    vector = m.filled(kind, m.fill_of(variable))
    if len(value) != len(vector) and (kind.axis, len(value)) != ("column", m.first_slack):
        slacks = f", or {m.first_slack} without the slacks" if kind.axis == "column" else ""
        message = f"{variable.spelling} takes {len(vector)} entries{slacks}, not {len(value)}"
        raise ArgumentError(message, hint=f"it has one for each {kind.axis}")
    if isinstance(value, list):
        vector[: len(value)] = [_held(m, entry, kind.element) for entry in value]
    else:
        vector[: len(value)] = m.arithmetic.numbers(value)
    return vector


def position(m: Machine, value: object, axis: Element) -> int:
    """The row or column at this position or of this name, or NONE for None."""
    if isinstance(value, _INTEGERS) and type(value) is not bool:
        size = m.height if axis == "row" else m.width
        if 0 <= (number := int(value)) < size:
            return number
        raise ArgumentError(f"there is no {axis} {value}", hint=f"they run from 0 to {size - 1}")
    if isinstance(value, str):
        return m.model.row_index(value) if axis == "row" else m.column_named(value)
    if value is None:
        return NONE
    raise _refusal("the choice", axis, value)


def _held(m: Machine, value: Value, element: Element) -> Value:
    if element in ("row", "column"):
        return position(m, value, element) + 1
    return m.arithmetic.number(value) if element == "number" else value


def _is_plain_vector(value: Value) -> bool:
    is_numeric = isinstance(value, np.ndarray) and value.dtype.kind in "fib"
    return is_numeric and value.ndim == 1 and not np.isnan(value).any()


def _single(value: Value, element: Element, name: str) -> Value:
    match element, value.item() if isinstance(value, np.generic) else value:
        case "number", str(text) if (number := _number(text)) is not None:
            return number
        case "number", Decimal() as decimal if (number := _number(str(decimal))) is not None:
            return number
        case "number", Real() as real if real == real:
            return real
        case "truth", bool() | str() as truth if str(truth).lower() in _TRUTHS:
            return _TRUTHS[str(truth).lower()]
        case "text", str(text):
            return text
        case _, np.ndarray():
            pass
        case "verdict", None | "none":
            return ""
        case "verdict", str(text) if text in VERDICTS:
            return text
        # A vector of them has −1 for none.
        case "row" | "column", None | "none" | -1:
            return None
        case "row" | "column", int() | str() as place if not isinstance(place, bool):
            return place
    raise _refusal(name, element, value)


def _number(text: str) -> Number | None:
    """As in 0.5, 1/3, 1e-6 and inf."""
    text = text.strip().lower().replace("−", "-").replace("∞", "inf")
    with suppress(ValueError, ZeroDivisionError):
        if text.lstrip("+-") in ("inf", "infinity"):
            return float(text)
        if has_few_digits(text):
            return Fraction(text)
    return None


def _refusal(name: str, element: Element, value: object) -> ArgumentError:
    return ArgumentError(f"{name} must be {_WANTED[element]}, not {reprlib.repr(value)}")
