"""Stack code read back as one tree for each statement, so that it can be bound as a whole."""

from __future__ import annotations

from attrs import frozen

from orchard.vm.bytecode import TEXT, Instruction, Program, Type
from orchard.vm.instructions.table import OPCODES


@frozen(eq=False)
class Node:
    """An instruction with the instructions that push its operands."""

    instruction: Instruction
    operands: tuple[Node, ...]

    @property
    def opcode(self) -> str:
        return self.instruction.opcode

    @property
    def type(self) -> Type:
        return self.instruction.type or TEXT


def statement_at(program: Program, start: int) -> tuple[Node, int]:
    """The statement that starts here, and where the next one starts."""
    stack: list[Node] = []
    for at in range(start, len(program.code)):
        instruction = program.code[at]
        opcode = OPCODES[instruction.opcode]
        kept = len(stack) - (instruction.argument if opcode.pops is None else opcode.pops)
        node = Node(instruction, tuple(stack[kept:]))
        if not opcode.pushes:
            return node, at + 1
        stack[kept:] = [node]
    raise AssertionError("every program ends with RETURN")
