"""The opcodes of formulas: functions, operators, and reading values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from orchard.vm.bytecode import COLUMN_MASK, ROW_MASK, Type
from orchard.vm.errors import ArgumentError
from orchard.vm.instructions.opcode import Bind, Binder, Entries, Formula, Group, Node, Opcode
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.model.numbers import Mask
from orchard.vm.operations import selecting
from orchard.vm.operations.showing import shown
from orchard.vm.signals import Fault, Unset
from orchard.vm.state.machine import Machine, Value

CLOSE = 1e-9


def _applied(function: Callable[..., Value], *operands: Formula) -> Formula:
    match operands:
        case (only,):
            return lambda m, at: function(only(m, at))
        case (left, right):
            return lambda m, at: function(left(m, at), right(m, at))
    return lambda m, at: function(*[operand(m, at) for operand in operands])


def _entrywise(
    function: Callable[..., Value], on_one: Callable[..., Formula] | None = None
) -> Bind:
    """Each entry of the result depends on the same entry of the operands alone.

    `on_one` makes the formula for single values from those of the operands, which it may skip.
    """

    def bind(node: Node, binder: Binder) -> Formula:
        operands = [binder.value(operand, binder.entries) for operand in node.operands]
        if on_one and binder.entries is Entries.ONE:
            return on_one(*operands)
        own = binder.arithmetic.counterpart(function)
        if len(operands) == 2 and node.operands[1].opcode == "CONSTANT":
            left, right = operands[0], _constant_of(node.operands[1], binder)
            return lambda m, at: own(left(m, at), right)
        return _applied(own, *operands)

    return bind


def on_machine(function: Callable[..., Value], operands: list[Formula]) -> Formula:
    """The function takes the machine and its whole operands."""
    if len(operands) == 1:
        (only,) = operands
        return lambda m, at: function(m, only(m, None))
    return lambda m, at: function(m, *[operand(m, None) for operand in operands])


def _whole(function: Callable[..., Value]) -> Bind:
    def bind(node: Node, binder: Binder) -> Formula:
        return binder.picked(node, on_machine(function, list(map(binder.value, node.operands))))

    return bind


def is_two(node: Node) -> bool:
    return node.opcode == "CONSTANT" and node.instruction.argument == Fraction(2)


def _power(node: Node, binder: Binder) -> Formula:
    if is_two(node.operands[1]):
        base = binder.value(node.operands[0], binder.entries)
        return lambda m, at: (value := base(m, at)) * value
    return _entrywise(np.power)(node, binder)


def _divide(node: Node, binder: Binder) -> Formula:
    if binder.entries is not Entries.ONE or binder.arithmetic.exact:
        return _entrywise(np.divide)(node, binder)
    # A ufunc is slow on single values, and Python's own floats refuse to divide by 0.
    top, bottom = map(binder.value, node.operands)
    return lambda m, at: np.float64(top(m, at)) / bottom(m, at)


def _sum(node: Node, binder: Binder) -> Formula:
    (terms,) = node.operands
    if terms.opcode == "POWER" and is_two(terms.operands[1]):
        roots = binder.value(terms.operands[0])
        return lambda m, at: (vector := roots(m, None)).dot(vector) + m.zero
    return _whole(lambda m, vector: vector.sum() + m.zero)(node, binder)


def _close(left: Value, right: Value) -> Value:
    size = np.maximum(np.maximum(abs(left), abs(right)), 1)
    return (left == right) | ((abs(left - right) <= CLOSE * size) & (size < math.inf))


def _random(node: Node, binder: Binder) -> Formula:
    limits, arithmetic = binder.value(node.operands[0], binder.entries), binder.arithmetic
    if binder.entries is Entries.ONE:
        return lambda m, at: limits(m, at) * arithmetic.number(m.draw())
    return lambda m, at: (vector := limits(m, at)) * arithmetic.numbers(m.draw(len(vector)))


def _filled(node: Node, binder: Binder) -> Formula:
    entry, kind = binder.value(node.operands[0]), node.type
    return binder.picked(node, lambda m, at: m.filled(kind, entry(m, None)))


def _constant_of(node: Node, binder: Binder) -> Value:
    value = node.instruction.argument
    return binder.arithmetic.number(value) if node.type.element == "number" else value


def _constant(node: Node, binder: Binder) -> Formula:
    value = _constant_of(node, binder)
    return lambda m, at: value


def variable(name: str) -> Formula:
    def read(m: Machine, at: Value) -> Value:
        try:
            return m.variables[name]
        except KeyError:
            raise Unset(name) from None

    return read


def _load(node: Node, binder: Binder) -> Formula:
    if (register := REGISTERS.get(node.instruction.argument)) is None:
        return binder.picked(node, variable(node.instruction.argument))
    read, convert = register.read, register.convert
    if binder.entries is Entries.ALL or not node.type.axis:
        return (lambda m, at: convert(m, read(m))) if convert else lambda m, at: read(m)
    return (lambda m, at: convert(m, read(m)[at])) if convert else lambda m, at: read(m)[at]


def _index(node: Node, binder: Binder) -> Formula:
    vector, index = node.operands
    entries = binder.value(vector, Entries.SOME if index.type.axis else Entries.ONE)
    position = binder.position(index)
    return binder.picked(node, lambda m, at: entries(m, position(m, None)))


def _column_of_P(node: Node, binder: Binder) -> Formula:
    position = binder.position(node.operands[0])
    return binder.picked(node, lambda m, at: m.work.P.column(position(m, None)))


def _to_number(node: Node, binder: Binder) -> Formula:
    arithmetic, operand = binder.arithmetic, binder.value(node.operands[0], binder.entries)
    convert = arithmetic.number if binder.entries is Entries.ONE else arithmetic.numbers
    return _applied(convert, operand)


def _to_position(node: Node, binder: Binder) -> Formula:
    axis, place = node.type.element, node.instruction.place

    def convert(m: Machine, value: Value) -> int:
        if isinstance(value, str):
            try:
                return 1 + (m.model.row_index(value) if axis == "row" else m.column_named(value))
            except ArgumentError as error:
                raise Fault(error.message, error.hint, place) from None
        size = m.height if axis == "row" else m.width
        if not (1 <= value <= size and value == math.floor(value)):
            hint = f"{axis}s count from 1 to {size}" if size else "load a model first"
            raise Fault(f"there is no {axis} {m.arithmetic.show(value)}", hint, place)
        return int(value)

    return _whole(convert)(node, binder)


def as_text(node: Node, binder: Binder) -> Formula:
    value, kind = binder.value(node), node.type
    return lambda m, at: shown(m, value(m, None), kind)


def _next(m: Machine, mask: Mask, number: int) -> int:
    rest = mask[number:]
    at = int(rest.argmax()) if len(rest) else 0
    return number + at + 1 if len(rest) and rest[at] else 0


def _is_set(node: Node, binder: Binder) -> Formula:
    name = node.instruction.argument
    return lambda m, at: name in m.variables


def _value(group: Group, name: str, syntax: str, pops: int, bind: Bind, summary: str) -> Opcode:
    return Opcode(name, group, syntax, pops, True, summary, bind)


def _function(name: str, syntax: str, bind: Bind, summary: str, *, reduces: bool = False) -> Opcode:
    pops = syntax.count(",") + 1
    return Opcode(name, "function", syntax, pops, True, summary, bind, reduces=reduces)


def typed_function(
    name: str, syntax: str, function: Callable[..., Value], gives: Type, summary: str
) -> Opcode:
    """Its syntax has a slot for each argument. The function takes the machine first."""
    pops = syntax.count("<")
    return Opcode(name, "function", syntax, pops, True, summary, _whole(function), gives=gives)


def _binary(name: str, syntax: str, function: Callable[..., Value], summary: str) -> Opcode:
    return _value("operator", name, syntax, 2, _entrywise(function), summary)


_reduction = partial(_function, reduces=True)
_and = _entrywise(operator.and_, lambda u, v: lambda m, at: u(m, at) and v(m, at))
_or = _entrywise(operator.or_, lambda u, v: lambda m, at: u(m, at) or v(m, at))
_not = _entrywise(operator.invert, lambda u: lambda m, at: not u(m, at))
_where = _entrywise(np.where, lambda mask, u, v: lambda m, at: (u if mask(m, at) else v)(m, at))

# fmt: off
FORMULAS = (
    _function("ABS", "abs(v)", _entrywise(abs), "The size of each entry."),
    _function("SQRT", "sqrt(v)", _entrywise(np.sqrt), "The square root of each entry."),
    _function("SIGN", "sign(v)", _entrywise(np.sign), "−1, 0 or 1 for each entry."),
    _function("FLOOR", "floor(v)", _entrywise(np.floor), "Each entry rounded down."),
    _function("CEIL", "ceil(v)", _entrywise(np.ceil), "Each entry rounded up."),
    _function("ROUND", "round(v)", _entrywise(np.rint),
              "The whole number nearest to each entry. A half goes to the even one."),
    _function("LOG", "log(v)", _entrywise(np.log), "The natural logarithm of each entry."),
    _function("EXP", "exp(v)", _entrywise(np.exp), "e to the power of each entry."),
    _function("RANDOM", "random(v)", _random, "A seeded draw between 0 and each entry."),
    # These pass over NaN, so weights survive an update with a pivot that is then refused.
    _function("MIN", "min(u, v)", _entrywise(np.fmin), "The lesser, entry by entry."),
    _function("MAX", "max(u, v)", _entrywise(np.fmax), "The greater, entry by entry."),
    _function("WHERE", "where(mask, u, v)", _where, "u where the mask holds, and v elsewhere."),
    _reduction("LEAST", "min(v)", _whole(lambda m, vector: vector.min(initial=np.inf)),
               "The least entry; ∞ if there is none."),
    _reduction("GREATEST", "max(v)", _whole(lambda m, vector: vector.max(initial=-np.inf)),
               "The greatest entry; −∞ if there is none."),
    _reduction("SUM", "sum(v)", _sum, "The sum of the entries. It counts a mask."),
    _reduction("ANY", "any(mask)", _whole(lambda m, mask: np.count_nonzero(mask) > 0),
               "Whether the mask holds anywhere."),
    _reduction("ALL", "all(mask)", _whole(lambda m, mask: mask.all()),
               "Whether the mask holds everywhere."),
    _function("ROWS", "rows(v)", _filled, "A vector with v for each row."),
    _function("COLUMNS", "columns(v)", _filled, "A vector with v for each column."),
    typed_function("ROWS_NAMED", "rows named <text>", selecting.rows_named, ROW_MASK,
                   "The mask of the rows that fit a name, or patterns with `*` and `?`."),
    typed_function("COLUMNS_NAMED", "columns named <text>", selecting.columns_named, COLUMN_MASK,
                   "The same for the model's own columns. It is false for the slacks."),
    _function("BEST", "best(k, mask, v)", _whole(selecting.best), "The mask of the k entries "
              "with the greatest v, among those where the mask holds. Ties go to the first."),

    _binary("ADD", "+", operator.add, "Add."),
    _binary("SUBTRACT", "-", operator.sub, "Subtract."),
    _binary("MULTIPLY", "*", operator.mul, "Multiply."),
    _value("operator", "DIVIDE", "/", 2, _divide, "Divide. A nonzero over 0 is ±∞."),
    _binary("REMAINDER", "%", np.mod, "The remainder, with the divisor's sign."),
    _value("operator", "POWER", "^", 2, _power, "Raise to a power."),
    _value("operator", "NEGATE", "-", 1, _entrywise(operator.neg), "Change the sign."),
    _binary("EQUAL", "==", operator.eq, "Equal. `is` means the same."),
    _binary("UNEQUAL", "!=", operator.ne, "Unequal. `is not` and `≠` mean the same."),
    _binary("CLOSE", "≈", _close, "Equal to nine digits, or within 1e-9. Also `~=`."),
    _binary("LESS", "<", operator.lt, "Less."),
    _binary("AT_MOST", "<=", operator.le, "Less or equal. Also `≤`."),
    _binary("GREATER", ">", operator.gt, "Greater."),
    _binary("AT_LEAST", ">=", operator.ge, "Greater or equal. Also `≥`."),
    _value("operator", "AND", "and", 2, _and,
           "Both. After a single false, the right side is skipped."),
    _value("operator", "OR", "or", 2, _or,
           "Either. After a single true, the right side is skipped."),
    _value("operator", "NOT", "not", 1, _not, "The opposite."),

    _value("core", "CONSTANT", "", 0, _constant,
           "Push the argument: a Fraction, ±inf, a bool, a str, or an int for a row or column."),
    _value("core", "LOAD", "", 0, _load, "Push the register or variable that the argument names."),
    _value("core", "INDEX", "", 2, _index, "Pop a vector and a row or column, or a vector of them. "
           "Push the entry, or the entries."),
    _value("core", "COLUMN_OF_P", "", 1, _column_of_P,
           "Pop a column. Push its entries, one for each row."),
    _value("core", "TO_NUMBER", "", 1, _to_number,
           "Turn truths into 0 and 1, and rows or columns into their numbers."),
    _value("core", "TO_ROW", "", 1, _to_position, "Turn one number or name into a row."),
    _value("core", "TO_COLUMN", "", 1, _to_position, "Turn one number or name into a column."),
    _value("core", "TO_TEXT", "", 1, lambda node, binder: as_text(node.operands[0], binder),
           "Turn one value into the text that `print` shows."),
    _value("core", "JOIN", "", 2, _entrywise(operator.add), "Join two texts."),
    _value("core", "NEXT", "", 2, _whole(_next), "Pop a mask and a row or column. Push the next "
           "one where the mask holds, or none. After none comes the first."),
    _value("core", "IS_SET", "", 0, _is_set,
           "Push whether the variable that the argument names has a value."),
)
# fmt: on
