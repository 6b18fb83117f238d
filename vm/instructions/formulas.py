"""A formula as a Python expression over numpy kernels.

The text is made from the tables here alone. A program's own names and numbers are passed as
constants, so nothing that a script says can become Python.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from orchard.vm.instructions.opcode import Node
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.operations.registers import READERS

# Each entry of the result depends only on the same entry of the operands.
_ENTRYWISE = {
    "ADD": "({} + {})",
    "SUBTRACT": "({} - {})",
    "MULTIPLY": "({} * {})",
    "DIVIDE": "arithmetic.divide({}, {})",
    "REMAINDER": "arithmetic.remainder({}, {})",
    "POWER": "arithmetic.power({}, {})",
    "NEGATE": "(-{})",
    "EQUAL": "({} == {})",
    "UNEQUAL": "({} != {})",
    "CLOSE": "values.close({}, {})",
    "LESS": "({} < {})",
    "AT_MOST": "({} <= {})",
    "GREATER": "({} > {})",
    "AT_LEAST": "({} >= {})",
    "AND": "({} & {})",
    "OR": "({} | {})",
    "NOT": "(~{})",
    "ABS": "abs({})",
    "SQRT": "arithmetic.sqrt({})",
    "SIGN": "arithmetic.sign({})",
    "FLOOR": "arithmetic.floor({})",
    # These pass over NaN, so weights survive an update with a pivot that is then refused.
    "MIN": "np.fmin({}, {})",
    "MAX": "np.fmax({}, {})",
    "WHERE": "np.where({}, {}, {})",
    "TO_NUMBER": "arithmetic.numbers({})",
    "JOIN": "({} + {})",
}
_ON_ONE_VALUE = {
    "AND": "({} and {})",
    "OR": "({} or {})",
    "NOT": "(not {})",
    "WHERE": "({1} if {0} else {2})",
    "TO_NUMBER": "number({})",
}
_ON_WHOLE_OPERANDS = {
    "LEAST": "{}.min(initial=np.inf)",
    "GREATEST": "{}.max(initial=-np.inf)",
    "SUM": "values.total(m, {})",
    "ANY": "(np.count_nonzero({}) > 0)",
    "ALL": "{}.all()",
    "NEXT": "values.following({}, {})",
}


class Formulas:
    """Writes the expressions of one statement, and collects the constants that they name."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.constants: dict[str, Any] = {}

    def constant(self, value: Any) -> str:
        name = f"k{len(self.constants)}"
        self.constants[name] = value
        return name

    def position(self, node: Node) -> str:
        """A row or column, or a vector of them, counted from 0."""
        if node.opcode == "LOAD" and node.instruction.argument == "basis":
            return "m.basis"
        check = "positions" if node.type.axis else "position"
        return f"values.{check}({self.value(node)}, {self.constant(node.instruction.place)})"

    def owned(self, node: Node) -> str:
        """The node's value, as an object that nothing else refers to."""
        shared = node.type.axis and node.opcode == "LOAD"
        return self.value(node) + (".copy()" if shared else "")

    def value(self, node: Node, at: str = "", single: bool = False) -> str:
        """The node's value. With `at`, only those entries are computed; `single` if it is one."""
        opcode, argument, operands = node.opcode, node.instruction.argument, node.operands
        if not node.type.axis:
            at, single = "", True
        subscript = f"[{at}]" if at else ""
        if opcode in _ENTRYWISE:
            return self._entrywise(node, at, single)
        if opcode == "SUM" and operands[0].opcode == "POWER" and is_two(operands[0].operands[1]):
            return f"values.sum_of_squares(m, {self.value(operands[0].operands[0])})"
        if opcode in _ON_WHOLE_OPERANDS:
            return _ON_WHOLE_OPERANDS[opcode].format(*map(self.value, operands))
        place = node.instruction.place
        match opcode:
            case "CONSTANT":
                is_number = node.type.element == "number"
                return self.constant(self.arithmetic.number(argument) if is_number else argument)
            case "LOAD" if argument in READERS:
                return READERS[argument].format(subscript)
            case "LOAD":
                return f"m.variables[{self.constant(argument)}]{subscript}"
            case "IS_SET":
                return f"({self.constant(argument)} in m.variables)"
            case "INDEX":
                return self._index(node) + subscript
            case "COLUMN_OF_P":
                return f"m.P.column({self.position(operands[0])}){subscript}"
            case "RANDOM":
                return f"values.drawn(m, {self.value(operands[0], at, single)})"
            case "ROWS" | "COLUMNS":
                size = "m.height" if opcode == "ROWS" else "m.width"
                fill = f"{self.value(operands[0])}, {node.type.element!r}"
                return f"values.filled(m, {size}, {fill}){subscript}"
            case "TO_ROW" | "TO_COLUMN":
                rest = f"{node.type.element!r}, {self.constant(place)}"
                return f"values.to_index(m, {self.value(operands[0])}, {rest})"
            case "TO_TEXT":
                return self.shown(operands[0])
        raise AssertionError(f"{opcode} is not a formula")

    def shown(self, node: Node) -> str:
        return f"values.show(m, {self.value(node)}, {self.constant(node.type)})"

    def _entrywise(self, node: Node, at: str, single: bool) -> str:
        opcode = node.opcode
        operands = [self.value(operand, at, single) for operand in node.operands]
        if opcode == "POWER" and is_two(node.operands[1]):
            return f"np.square({operands[0]})"
        if opcode == "DIVIDE" and not self.arithmetic.exact:
            # Python's own floats would raise an error on division by zero.
            return ("(np.float64({}) / {})" if single else "({} / {})").format(*operands)
        template = _ON_ONE_VALUE.get(opcode) if single else None
        return (template or _ENTRYWISE[opcode]).format(*operands)

    def _index(self, node: Node) -> str:
        vector, index = node.operands
        name = self.constant(None).replace("k", "at")
        entries = self.value(vector, name, single=not index.type.axis)
        # The index is computed and checked once, before any part of the vector.
        return f"(({name} := {self.position(index)}), {entries})[1]"


def is_two(node: Node) -> bool:
    return node.opcode == "CONSTANT" and node.instruction.argument == Fraction(2)
