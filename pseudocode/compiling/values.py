"""Checked expressions, and the conversions between their types."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from attrs import frozen

from orchard.vm.bytecode import (
    COLUMN,
    NUMBER,
    VERDICT,
    Axis,
    Element,
    Passing,
    Type,
    spelling_of,
)
from orchard.vm.errors import Place, ScriptError

# A constant, a name, or a position or count.
Argument: TypeAlias = Fraction | float | str | Passing | None

_FOLDED: dict[str, Callable[..., Fraction | float]] = {
    "ADD": operator.add,
    "SUBTRACT": operator.sub,
    "MULTIPLY": operator.mul,
    "DIVIDE": operator.truediv,
    "POWER": lambda base, exponent: Fraction(float(base) ** float(exponent)),
    "NEGATE": operator.neg,
    "TO_NUMBER": operator.pos,
}


@frozen(eq=False, repr=False)
class Value:
    """An instruction that pushes a value, above the values that it pops.

    CALL and IN stand for whole statements, which run first and leave the value in a variable.
    """

    opcode: str
    place: Place
    type: Type
    operands: tuple[Value, ...] = ()
    argument: Argument = None

    @property
    def variable(self) -> str:
        """The name of what it loads."""
        assert isinstance(self.argument, str)
        return self.argument

    @property
    def is_none(self) -> bool:
        """Whether it is the literal `none`, whose type its context decides."""
        return self.opcode == "CONSTANT" and type(self.argument) is int

    def uses(self, *opcodes: str) -> bool:
        return self.opcode in opcodes or any(operand.uses(*opcodes) for operand in self.operands)


def constant(argument: Fraction | float | str, kind: Type, place: Place) -> Value:
    return Value("CONSTANT", place, kind, (), argument)


def none(place: Place, kind: Type = COLUMN) -> Value:
    return constant("" if kind == VERDICT else 0, kind, place)


def load(name: str, kind: Type, place: Place) -> Value:
    return Value("LOAD", place, kind, (), name)


def describe(kind: Type) -> str:
    """A type in words, as in "a number for each row"."""
    if kind.element in ("part", "list"):
        return f"a {spelling_of(kind)}"
    return f"a {kind.element} for each {kind.axis}" if kind.axis else f"a single {kind.element}"


def mismatch(value: Value, wanted: str, hint: str) -> ScriptError:
    found = "none" if value.is_none else describe(value.type)
    return ScriptError(f"expected {wanted}, but this is {found}", value.place, hint)


def with_element(value: Value, element: Element) -> Value:
    """`value` with its entries converted, and its axis unchanged."""
    found, axis = value.type.element, value.type.axis
    if found == element:
        return value
    if value.is_none:
        if element in ("row", "verdict"):
            return none(value.place, Type(element))
    elif element == "number" and found in ("truth", "row", "column"):
        return Value("TO_NUMBER", value.place, Type("number", axis), (value,))
    elif element in ("row", "column") and found in ("number", "text") and not axis:
        return Value(f"TO_{element.upper()}", value.place, Type(element), (value,))
    raise mismatch(value, f"a {element}", _element_hint(value, element))


def _element_hint(value: Value, wanted: Element) -> str:
    found = value.type.element
    if value.is_none:
        return "only a row, a column or a verdict can be none"
    if found == "list":
        return "take one item with [ ], visit them with 'for item in LIST', or use count(LIST)"
    if found == "part":
        return "read its values as in 'objective in PART', or work in it with 'in PART'"
    if (found, wanted) == ("row", "column"):
        return "basis[r] is the column that is basic in row r, and s is the chosen column"
    if (found, wanted) == ("column", "row"):
        return "r is the chosen row; 'for i in basis == s' finds the row where s is basic"
    if wanted == "truth":
        test = {"number": "!= 0", "text": '!= ""'}.get(found, "is not none")
        return f"compare it with something, as in '... {test}'"
    return {
        "number": "only truths, rows and columns count as numbers",
        "text": 'put it in double quotes, or join it to a text, as in "" + k',
        "verdict": "the verdicts are optimal, infeasible and unbounded, without quotes",
        "part": "make one with part(ROW MASK, COLUMN MASK) or dual()",
    }.get(wanted, f"give one {wanted}, by its number or by its name in quotes")


def broadcast(value: Value, axis: Axis, place: Place) -> Value:
    """A vector with the single `value` in each entry."""
    opcode = "ROWS" if axis == "row" else "COLUMNS"
    return Value(opcode, place, Type(value.type.element, axis), (value,))


def convert(value: Value, wanted: Type) -> Value:
    """`value` as exactly the type `wanted`."""
    if value.type == wanted:
        return value
    if wanted.item:
        hint = f"make an empty one with '{spelling_of(wanted)}', and fill it with 'append'"
        raise mismatch(value, describe(wanted), hint)
    value = with_element(value, wanted.element)
    if value.type.axis == wanted.axis:
        return value
    if wanted.axis is None:
        hint = "pick one entry with [ ], or reduce it with sum(), min() or max()"
        if wanted.element == "truth":
            hint = "reduce it with any() or all(), or pick one entry with [ ]"
        raise mismatch(value, describe(wanted), hint)
    if value.type.axis is None:
        return broadcast(value, wanted.axis, value.place)
    hint = "v[basis] takes a vector over columns to one over rows"
    if wanted.axis == "column":
        hint = "δ, α, c and x are over columns; 'w[basis] = v' spreads a vector over rows into one"
    raise mismatch(value, describe(wanted), hint)


def item_type(value: Value) -> Type:
    """That of the items of a list."""
    if value.type.item is None:
        raise mismatch(value, "a list", "make one as in 'let plans = list of columns'")
    return value.type.item


def common_axis(*values: Value) -> Axis | None:
    """The axis of an entry-by-entry result. Single values go with either."""
    axis = None
    for value in values:
        if axis and value.type.axis and value.type.axis != axis:
            hint = "v[basis] takes a vector over columns to one over rows, as in lower[basis]"
            message = f"this has an entry for each {value.type.axis}, but is combined with a "
            raise ScriptError(message + f"vector that has one for each {axis}", value.place, hint)
        axis = axis or value.type.axis
    return axis


def negate(value: Value, place: Place) -> Value:
    value = with_element(value, "number")
    if value.opcode == "CONSTANT" and isinstance(value.argument, Fraction | float):
        return constant(-value.argument, NUMBER, place)
    return Value("NEGATE", place, value.type, (value,))


def fill_of(initial: Value) -> Fraction | float | str:
    """v if `initial` is `rows(v)` or `columns(v)` and v is constant, and otherwise its `origin`."""
    if initial.opcode == "LOAD" and initial.argument in ("c", "Q", "lower", "upper"):
        return str(initial.argument)
    fill = _fold(initial.operands[0]) if initial.opcode in ("ROWS", "COLUMNS") else None
    return "formula" if fill is None else fill


def _fold(value: Value) -> Fraction | float | None:
    if value.opcode == "CONSTANT" and isinstance(value.argument, Fraction | float | int):
        return value.argument if isinstance(value.argument, float) else Fraction(value.argument)
    operands = [_fold(operand) for operand in value.operands]
    if value.opcode not in _FOLDED or None in operands:
        return None
    try:
        result = _FOLDED[value.opcode](*operands)
        return None if math.isnan(result) else result
    except (ArithmeticError, TypeError, ValueError):
        # It has no real value, which the machine will say when it gets there.
        return None
