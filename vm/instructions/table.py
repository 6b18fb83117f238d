"""The instruction set, which the compiler, the machine, help and the manual all read."""

from __future__ import annotations

from collections.abc import Iterator

from orchard.vm.bytecode import Program
from orchard.vm.instructions.control import CONTROL
from orchard.vm.instructions.formulas import FORMULAS
from orchard.vm.instructions.keys import KEYS
from orchard.vm.instructions.model_statements import MODEL_STATEMENTS
from orchard.vm.instructions.opcode import Node
from orchard.vm.instructions.parts_and_lists import PARTS_AND_LISTS
from orchard.vm.instructions.presolve_statements import PRESOLVE_STATEMENTS
from orchard.vm.instructions.statements import OPERATIONS

_STATEMENTS = (*OPERATIONS, *MODEL_STATEMENTS, *PRESOLVE_STATEMENTS)
OPCODES = {op.name: op for op in (*_STATEMENTS, *FORMULAS, *KEYS, *PARTS_AND_LISTS, *CONTROL)}


def statement_at(program: Program, start: int) -> tuple[Node, int]:
    """The statement that starts here, read back as a tree, and where the next one starts."""
    stack: list[Node] = []
    for at in range(start, len(program.code)):
        instruction = program.code[at]
        opcode = OPCODES[instruction.opcode]
        kept = len(stack) - (instruction.argument if opcode.pops is None else opcode.pops)
        node = Node(instruction, opcode, tuple(stack[kept:]))
        if not opcode.pushes:
            return node, at + 1
        stack[kept:] = [node]
    raise AssertionError("every program ends with RETURN")


def statements_of(program: Program, end: int | None = None) -> Iterator[tuple[int, Node]]:
    """Each statement with its start: all of them, or those before `end`."""
    start = 0
    while start < (len(program.code) if end is None else end):
        node, following = statement_at(program, start)
        yield start, node
        start = following
