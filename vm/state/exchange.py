"""A variable's value as a caller gives and gets it. Positions count from 0, and none is None."""

from __future__ import annotations

import math
import reprlib
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

import numpy as np

from orchard.vm.bytecode import Element, Type, Variable
from orchard.vm.errors import ArgumentError
from orchard.vm.signals import VERDICTS
from orchard.vm.state.machine import Machine, Value

_TRUTHS = {"true": True, "false": False}
_WANTED = {
    "number": "a number",
    "truth": "true or false",
    "row": "a row, by its name or position",
    "column": "a column, by its name or position",
    "verdict": f"one of {', '.join(VERDICTS)}",
    "text": "a text",
}
# An exact 1e999999999 would take minutes to build.
_MOST_DIGITS = 400


def exported(m: Machine, value: Value, kind: Type) -> Value:
    """A vector is a copy. In a vector of rows or columns, none is −1."""
    if kind.element in ("row", "column"):
        return value - 1 if kind.axis else int(value) - 1 if value else None
    if kind.axis:
        return m.arithmetic.exports(value.copy()) if kind.element == "number" else value.copy()
    if kind.element == "number":
        return m.arithmetic.export(value)
    return (
        bool(value)
        if kind.element == "truth"
        else value
        if value or kind.element == "text"
        else None
    )


def checked(value: object, variable: Variable) -> object:
    """The value with any text read, as far as it can be judged without a model."""
    element, name = variable.type.element, variable.spelling
    if not ((variable.type.axis and isinstance(value, list | tuple)) or np.ndim(value)):
        return _single(value, element, name)
    if not variable.type.axis:
        raise _refusal(name, _WANTED[element], value)
    entries = value.tolist() if isinstance(value, np.ndarray) else list(value)  # type: ignore[call-overload]
    return [_single(entry, element, f"each entry of {name}") for entry in entries]


def imported(m: Machine, value: object, variable: Variable) -> Value:
    """The value as the machine holds it. One value fills a vector, and slacks may be left out."""
    kind = variable.type
    is_plain = isinstance(value, np.ndarray) and value.dtype == float and value.ndim == 1
    if is_plain and kind.axis and kind.element == "number" and not np.isnan(value).any():  # type: ignore[call-overload]
        entries: Value = m.arithmetic.numbers(value)  # type: ignore[arg-type]
    elif isinstance(value := checked(value, variable), list):
        entries = [held(m, entry, kind.element) for entry in value]
    else:
        single = held(m, value, kind.element)
        return m.filled(kind, single) if kind.axis else single
    vector = m.filled(kind, m.fill_of(variable.name))
    if len(entries) != len(vector) and (kind.axis, len(entries)) != ("column", m.first_slack):
        slacks = f", or {m.first_slack} without the slacks" if kind.axis == "column" else ""
        message = f"{variable.spelling} takes {len(vector)} entries{slacks}, not {len(entries)}"
        raise ArgumentError(message, hint=f"it has one for each {kind.axis}")
    vector[: len(entries)] = entries
    return vector


def held(m: Machine, value: Value, element: Element) -> Value:
    """One value that has been checked, as a program has it."""
    if element == "number":
        return m.arithmetic.number(value)
    if element not in ("row", "column"):
        return value
    if isinstance(value, str):
        return 1 + (m.model.row_index(value) if element == "row" else m.column_named(value))
    size = m.height if element == "row" else m.width
    if value is not None and not 0 <= value < size:
        raise ArgumentError(f"there is no {element} {value}", hint=f"they run from 0 to {size - 1}")
    return 0 if value is None else int(value) + 1


def _single(value: object, element: Element, name: str) -> object:
    is_truth, is_text = isinstance(value, bool | np.bool_), isinstance(value, str)
    if element == "number":
        number = _number(value) if isinstance(value, str) else value
        if isinstance(number, Real | Decimal | np.bool_) and number == number:
            return (
                Fraction(number) if isinstance(number, Decimal) and number.is_finite() else number
            )
    elif element == "truth":
        if is_truth or str(value).lower() in _TRUTHS:
            return _TRUTHS[str(value).lower()]
    elif element == "text":
        if is_text:
            return value
    elif value is None or (is_text and value == "none"):
        return "" if element == "verdict" else None
    elif element == "verdict":
        if is_text and value in VERDICTS:
            return value
    elif isinstance(value, Integral) and not is_truth:
        # As `exported` writes none in a vector.
        return None if value == -1 else value
    elif is_text:
        return value
    raise _refusal(name, _WANTED[element], value)


def _number(text: str) -> Real | float | None:
    """As in 0.5, 1/3, 1e-6 and inf."""
    text = text.strip().lower().replace("−", "-").replace("∞", "inf")
    with suppress(ValueError, ZeroDivisionError):
        if text.lstrip("+-") in ("inf", "infinity"):
            return math.copysign(math.inf, float(text))
        if len(text) <= _MOST_DIGITS and abs(int(text.partition("e")[2] or 0)) <= _MOST_DIGITS:
            return Fraction(text)
    return None


def _refusal(name: str, wanted: str, value: object) -> ArgumentError:
    return ArgumentError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
