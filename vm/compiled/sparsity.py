"""Finding the vector outside whose nonzeros a formula has nothing to compute."""

from __future__ import annotations

from collections.abc import Iterator

from orchard.vm.instructions.formulas import is_two
from orchard.vm.instructions.opcode import Node

# What a formula comes to where the driver is zero. A Node stands for max(target, that scalar).
ZERO, SAME, NOUGHT = "zero", "same", "max(target, 0)"
Outside = str | Node | None

_SPARSE_REGISTERS = ("Y", "ρr", "α")
_KEEP_ZERO = ("NEGATE", "ABS", "SQRT", "SIGN", "FLOOR", "TO_NUMBER")


def loads(node: Node) -> Iterator[str]:
    """The vectors that the formula reads entry by entry."""
    if node.type.axis and node.opcode == "LOAD":
        yield node.instruction.argument
    elif node.type.axis and node.opcode != "INDEX":
        for operand in node.operands:
            yield from loads(operand)


def driver_of(node: Node, target: str = "") -> tuple[str, Outside]:
    """A vector that may be sparse, and what the formula is where that vector is zero."""
    names = dict.fromkeys(loads(node))
    for name in sorted(names, key=lambda name: name not in _SPARSE_REGISTERS):
        if name != target and (name in _SPARSE_REGISTERS or "." in name):
            outside = _outside(node, name, target)
            if outside is not None and not (outside == ZERO and target in names):
                return name, outside
    return "", None


def _outside(node: Node, driver: str, target: str) -> Outside:
    """As is usual with sparse vectors, an entry that is not there times anything is zero."""
    opcode, argument = node.opcode, node.instruction.argument
    if opcode == "CONSTANT" and node.type.element == "number" and argument == 0:
        return ZERO
    if not node.type.axis or opcode == "INDEX":
        return None
    if opcode == "LOAD":
        return {driver: ZERO, target: SAME}.get(argument)
    parts = [_outside(operand, driver, target) for operand in node.operands]
    if (
        opcode in _KEEP_ZERO
        or opcode == "DIVIDE"
        or (opcode == "POWER" and is_two(node.operands[1]))
    ):
        return ZERO if parts[0] == ZERO else None
    if opcode == "MULTIPLY" and ZERO in parts:
        return ZERO
    if opcode in ("ADD", "SUBTRACT") and parts[1] == ZERO:
        return parts[0]
    if opcode == "ADD" and parts[0] == ZERO:
        return parts[1]
    if opcode == "MAX" and SAME in parts:
        at = 1 - parts.index(SAME)
        if not node.operands[at].type.axis:
            return node.operands[at]
        return NOUGHT if parts[at] == ZERO else None
    return None
