"""Expressions to typed values: names are resolved, axes checked and conversions made explicit."""

from __future__ import annotations

import math
from collections.abc import Iterator

from orchard.pseudocode.compiling.functions import apply_function, functions, usage
from orchard.pseudocode.compiling.routines import called, checked_call
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.compiling.values import (
    Value,
    common_axis,
    constant,
    convert,
    describe,
    load,
    mismatch,
    negate,
    none,
    with_element,
)
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.vm.bytecode import (
    COLUMN,
    NUMBER,
    PART,
    ROW,
    ROWS,
    TEXT,
    TRUTH,
    VERDICT,
    Element,
    Type,
)
from orchard.vm.errors import Place, ScriptError, suggest
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.signals import OTHER_STATUSES, VERDICTS

_CONSTANTS: dict[str, tuple[float | str, Type]] = {
    "true": (True, TRUTH),
    "false": (False, TRUTH),
    "inf": (math.inf, NUMBER),
    **{status: (status, VERDICT) for status in (*VERDICTS, *OTHER_STATUSES)},
}
_ORDERINGS = frozenset({"LESS", "AT_MOST", "GREATER", "AT_LEAST", "CLOSE"})
_BORROWED_FUNCTIONS = {
    **dict.fromkeys(("argmax", "argmin"), "write 'choose s by max v', or 'choose r by min v'"),
    **dict.fromkeys(("sort", "rank", "top"), "best(k, mask, v) marks the k greatest entries of v"),
    "len": "count(list) counts a list, sum(mask) a mask, and sum(columns(1)) the columns",
    "list": "write 'list of columns', say, and fill it with 'append'",
    "norm": "write sqrt(sum(v^2))",
    "ln": "write log(v)",
}
BUILT_IN_VALUES = frozenset({*REGISTERS, *_CONSTANTS, "none", "P"})


def check(expression: syntax.Expression, scope: Scope) -> Value:
    place = expression.place
    if isinstance(expression, syntax.Constant):
        kind = TEXT if isinstance(expression.value, str) else NUMBER
        return constant(expression.value, kind, place)
    if isinstance(expression, syntax.Name):
        return _named(expression, scope)
    if isinstance(expression, syntax.NewList):
        return Value("NEW_LIST", place, expression.type)
    if expression.kind == "index":
        return _indexed(expression, scope)
    if isinstance(name := expression.head, syntax.Name):
        return _result(name, expression, scope)
    operands = [check(operand, scope) for operand in expression.operands]
    if name == "IN":
        return Value("IN", place, operands[0].type, (convert(operands[1], PART), operands[0]))
    if len(operands) == 2:
        return combine(name, operands[0], operands[1], place)
    if expression.head == "NEGATE":
        return negate(operands[0], place)
    truth = with_element(operands[0], "truth")
    return Value("NOT", place, truth.type, (truth,))


def faults_in(expression: syntax.Expression, scope: Scope) -> Iterator[ScriptError]:
    """Those of all its parts, where `check` stops at the first. They may repeat."""
    try:
        check(expression, scope)
    except ScriptError as fault:
        yield fault
        if isinstance(expression, syntax.Compound):
            base = expression.operands[0] if expression.kind == "index" else None
            is_of_p = isinstance(base, syntax.Name) and base.text == "P"
            for operand in expression.operands[is_of_p:]:
                yield from faults_in(operand, scope)


def _result(name: syntax.Name, call: syntax.Compound, scope: Scope) -> Value:
    if (routine := called(name, scope)) is None:
        if name.word == "given":
            return _is_given(call, scope)
        _require_function(name.word, call.place, scope)
    arguments = [check(operand, scope) for operand in call.operands]
    if routine is None:
        return apply_function(name.word, arguments, call.place)
    if routine.result is None:
        hint = "call it on a line of its own, or declare its result as in 'returns number'"
        raise ScriptError(f"the routine '{name.text}' has no result", call.place, hint)
    return checked_call(routine, name, arguments)


def _is_given(call: syntax.Compound, scope: Scope) -> Value:
    match call.operands:
        case [syntax.Name() as name] if variable := scope.variable(name):
            return constant(variable.name in scope.given, TRUTH, call.place)
    raise ScriptError("'given' takes the name of one setting", call.place, "write given(NAME)")


def check_position(expression: syntax.Expression, scope: Scope, wanted: Type | None) -> Value:
    """As `check`. But at the prompt, where one row or column is wanted, its bare name will do."""
    is_position = wanted in (ROW, COLUMN)
    if not (wanted and is_position and isinstance(expression, syntax.Name)) or expression.module:
        return check(expression, scope)
    if scope.input_number and _is_quantity(expression, scope):
        return constant(expression.text, TEXT, expression.place)
    try:
        convert(value := check(expression, scope), wanted)
        return value
    except ScriptError as fault:
        if isinstance(fault, Consequence) or scope.variable(expression):
            raise
        if scope.input_number:
            return constant(expression.text, TEXT, expression.place)
        hint = f'if it is the name of a {wanted.element}, write "{expression.text}"; {fault.hint}'
        raise ScriptError(fault.message, fault.place, hint) from None


def check_index(expression: syntax.Expression, scope: Scope, vector: Type) -> Value:
    """The same for an index, which may also be a whole vector of rows or columns."""
    is_bare = isinstance(expression, syntax.Name) and (
        not (expression.word in BUILT_IN_VALUES or scope.variable(expression))
        or bool(scope.input_number and _is_quantity(expression, scope))
    )
    return check_position(expression, scope, Type(vector.axis) if is_bare and vector.axis else None)


def _is_quantity(name: syntax.Name, scope: Scope) -> bool:
    """Whether it is a register such as x, c or t, whose value is no row or column."""
    register = None if scope.variable(name) else REGISTERS.get(name.word)
    return bool(register and register.type.element == "number" and name.word != "iterations")


def _named(name: syntax.Name, scope: Scope) -> Value:
    if variable := scope.variable(name):
        return load(variable.name, variable.type, name.place)
    if name.word in REGISTERS:
        return load(name.word, REGISTERS[name.word].type, name.place)
    if name.word in _CONSTANTS:
        return constant(*_CONSTANTS[name.word], name.place)
    if name.word == "none":
        return none(name.place)
    if name.word == "P":
        hint = (
            "P[j] is a column and P[i, j] an entry; 'price v into w' gives v P, and "
            "'combine v into w' gives P v; 'for j in columns(true)' visits each column"
        )
        raise ScriptError("P cannot be used whole", name.place, hint)
    if name.word in functions():
        raise ScriptError(f"'{name.text}' is a function", name.place, usage(name.word))
    raise unknown_name(name, scope)


def unknown_name(name: syntax.Name, scope: Scope) -> ScriptError:
    if name.word in scope.module.doubtful:
        return Consequence()
    spellings = (register.ascii for register in REGISTERS.values() if register.ascii)
    nearest = suggest(name.text, (*sorted(BUILT_IN_VALUES), *spellings, *scope.variable_names()))
    declare = f"declare it first, with 'let {name.text} = ...' or 'var {name.text} = ...'"
    hint = scope.whereabouts(name) or (f"{nearest} If it is new, {declare}" if nearest else declare)
    return ScriptError(f"unknown name '{name.text}'", name.place, hint)


def _require_function(word: str, place: Place, scope: Scope) -> None:
    if scope.variable(syntax.Name(place, word, word)) or word in BUILT_IN_VALUES:
        hint = f"index with square brackets, as in {word}[...], or multiply with *"
        if word in functions():
            hint = f"the variable '{word}' hides the function; rename the variable"
        raise ScriptError(f"'{word}' is not a function", place, hint)
    if word not in functions():
        if scope.module.may_have(word):
            raise Consequence
        hint = _BORROWED_FUNCTIONS.get(word) or suggest(
            word, [*functions(), *scope.module.routines]
        )
        hint = hint or "the functions are " + ", ".join(functions())
        raise ScriptError(f"unknown function '{word}'", place, hint)


def combine(opcode: str, left: Value, right: Value, place: Place) -> Value:
    """The result of a binary operator."""
    if opcode == "ADD" and TEXT in (left.type, right.type):
        return Value("JOIN", place, TEXT, (_as_text(left), _as_text(right)))
    axis = common_axis(left, right)
    result: Element = "truth"
    element: Element = "number"
    if opcode in ("AND", "OR"):
        element = "truth"
    elif opcode in ("EQUAL", "UNEQUAL"):
        element = _compared_element(left, right)
        if element == "list":
            raise mismatch(left, "a value that can be compared", "compare their items")
    elif opcode in _ORDERINGS:
        left, right = _looked_up(left, right), _looked_up(right, left)
    else:
        result = "number"
    operands = (with_element(left, element), with_element(right, element))
    return Value(opcode, place, Type(result, axis), operands)


def _as_text(value: Value) -> Value:
    return value if value.type == TEXT else Value("TO_TEXT", value.place, TEXT, (value,))


def _looked_up(value: Value, other: Value) -> Value:
    """`value`, or the row or column that it names if it is compared with one."""
    if value.type == TEXT and other.type.element in ("row", "column"):
        return with_element(value, other.type.element)
    return value


def _compared_element(left: Value, right: Value) -> Element:
    if left.is_none or right.is_none:
        return (right if left.is_none else left).type.element
    elements = (left.type.element, right.type.element)
    if "number" in elements:
        return "number"
    return elements[1] if elements[0] == "text" else elements[0]


def _indexed(expression: syntax.Compound, scope: Scope) -> Value:
    base, *indices = expression.operands
    label = base.text if isinstance(base, syntax.Name) else "v"
    if label == "P" and len(indices) <= 2:
        column = check_position(indices.pop(), scope, COLUMN)
        _refuse_none(column)
        vector = Value("COLUMN_OF_P", expression.place, ROWS, (convert(column, COLUMN),))
        if not indices:
            return vector
        label = "P[j]"
    elif len(indices) > 1:
        hint = "a vector takes one index, and P one or two: P[j] or P[i, j]"
        raise ScriptError("too many indices", indices[-1].place, hint)
    else:
        vector = check(base, scope)
    if vector.type.item:
        number = convert(check(indices[0], scope), NUMBER)
        return Value("ITEM", vector.place, vector.type.item, (vector, number))
    return entry_of(vector, index_into(vector, check_index(indices[0], scope, vector.type), label))


def entry_of(vector: Value, index: Value) -> Value:
    kind = Type(vector.type.element, index.type.axis)
    return Value("INDEX", vector.place, kind, (vector, index))


def index_into(vector: Value, index: Value, label: str) -> Value:
    """`index` as a row or column of `vector`, or as a vector of them."""
    axis, element = vector.type.axis, index.type.element
    if axis is None:
        message = f"{describe(vector.type)} has no entries to index"
        raise ScriptError(message, vector.place, "make a vector with rows(v) or columns(v)")
    _refuse_none(index)
    if element in ("row", "column") and element != axis:
        chosen = index.argument if index.argument in ("r", "s") else "i"
        hint = f"write {label}[r] for the chosen row"
        if axis == "column":
            hint = (
                f"write {label}[basis[{chosen}]] for the column that is basic in that row, "
                f"or {label}[s] for the chosen column"
            )
        message = f"{label} has an entry for each {axis}, but this index is a {element}"
        raise ScriptError(message, index.place, hint)
    if element == "truth" and index.type.axis:
        hint = f"select entries with where(mask, {label}, 0), or visit them with 'for j in MASK'"
        raise ScriptError("a mask cannot be an index", index.place, hint)
    return with_element(index, axis)


def _refuse_none(index: Value) -> None:
    if index.is_none:
        hint = "give a row or column; they count from 1"
        raise ScriptError("none cannot be an index", index.place, hint)
