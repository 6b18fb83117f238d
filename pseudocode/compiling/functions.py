"""The types of the built-in functions, whose names and arities the instruction set declares."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from orchard.pseudocode.compiling.values import (
    Value,
    broadcast,
    common_axis,
    convert,
    mismatch,
    with_element,
)
from orchard.vm.bytecode import NUMBER, Element, Type, type_named
from orchard.vm.errors import Place, ScriptError, counted
from orchard.vm.instructions.opcode import Opcode
from orchard.vm.instructions.table import OPCODES

# What a vector can hold.
_ENTRIES = ("number", "truth", "row", "column")


@cache
def functions() -> dict[str, list[Opcode]]:
    """The forms of each function, by its name."""
    forms: dict[str, list[Opcode]] = {}
    for opcode in OPCODES.values():
        if opcode.group == "function":
            forms.setdefault(re.split(r"\(| <", opcode.syntax)[0], []).append(opcode)
    return forms


def usage(name: str) -> str:
    return "write " + " or ".join(opcode.syntax for opcode in functions()[name])


def apply_function(name: str, arguments: Sequence[Value], place: Place) -> Value:
    opcode = next((form for form in functions()[name] if form.pops == len(arguments)), None)
    if opcode is None:
        count = counted(len(arguments), "argument")
        raise ScriptError(f"'{name}' does not take {count}", place, usage(name))
    if opcode.name in ("ROWS", "COLUMNS"):
        return _filled(name, arguments[0], place)
    if opcode.name == "WHERE":
        return _where(arguments, place)
    if opcode.name == "BEST":
        return _best(arguments, place)
    if opcode.name == "COUNT":
        if not arguments[0].type.item:
            hint = "sum(mask) counts a mask, and sum(columns(1)) the columns"
            raise mismatch(arguments[0], "a list", hint)
        return Value("COUNT", place, NUMBER, tuple(arguments))
    if opcode.gives:
        slots = map(type_named, re.findall("<(.*?)>", opcode.syntax))
        return Value(opcode.name, place, opcode.gives, tuple(map(convert, arguments, slots)))
    parameters = opcode.syntax.partition("(")[2].rstrip(")").split(", ")
    operands = tuple(
        with_element(argument, "truth" if parameter == "mask" else "number")
        for argument, parameter in zip(arguments, parameters, strict=True)
    )
    axis = common_axis(*operands)
    if not opcode.reduces:
        return Value(opcode.name, place, Type("number", axis), operands)
    if axis is None:
        hint = f"{usage(name)}, with an entry for each row or column"
        raise mismatch(arguments[0], "a vector", hint)
    return Value(opcode.name, place, Type(operands[0].type.element), operands)


def _filled(name: str, entry: Value, place: Place) -> Value:
    if entry.type.axis or entry.type.element not in _ENTRIES:
        hint = f"{name}(1) is a vector with 1 in each entry"
        raise mismatch(entry, "a single number, truth, row or column", hint)
    return broadcast(entry, "row" if name == "rows" else "column", place)


def _best(arguments: Sequence[Value], place: Place) -> Value:
    if (axis := common_axis(*arguments[1:])) is None:
        raise mismatch(arguments[2], "a vector", "write best(10, improving, abs(δ)), say")
    mask = Type("truth", axis)
    slots = NUMBER, mask, Type("number", axis)
    return Value("BEST", place, mask, tuple(map(convert, arguments, slots)))


def _where(arguments: Sequence[Value], place: Place) -> Value:
    mask, *choices = arguments
    axis = common_axis(*arguments)
    elements = {choice.type.element for choice in choices if not choice.is_none} or {"column"}
    element: Element = elements.pop() if len(elements) == 1 else "number"
    if element == "list":
        choices = [convert(each, choices[0].type) for each in choices]
    if axis and element not in _ENTRIES:
        hint = f"a vector cannot hold a {element}; choose entry by entry in a 'for' loop"
        raise mismatch(mask, "a single truth", hint)
    operands = (with_element(mask, "truth"), *(with_element(each, element) for each in choices))
    return Value("WHERE", place, Type(element, axis, choices[0].type.item), operands)
