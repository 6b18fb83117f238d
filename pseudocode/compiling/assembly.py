"""A run of instructions under construction."""

from __future__ import annotations

from orchard.pseudocode.compiling.values import Argument, Value
from orchard.vm.bytecode import Instruction, Type
from orchard.vm.errors import Place

JUMPS = frozenset({"JUMP", "JUMP_UNLESS", "REPEAT"})


class Assembly:
    """Instructions whose jumps count from the first of them."""

    def __init__(self) -> None:
        self.code: list[Instruction] = []

    @property
    def here(self) -> int:
        return len(self.code)

    def emit(
        self, opcode: str, place: Place, argument: Argument = None, kind: Type | None = None
    ) -> int:
        """Add an instruction, and return its position."""
        self.code.append(Instruction(opcode, argument, place, kind))
        return len(self.code) - 1

    def push(self, value: Value) -> None:
        for operand in value.operands:
            Assembly.push(self, operand)
        self.code.append(Instruction(value.opcode, value.argument, value.place, value.type))

    def store(self, name: str, value: Value, place: Place) -> None:
        self.push(value)
        self.emit("STORE", place, name)

    def jump_unless(self, condition: Value) -> int:
        self.push(condition)
        return self.emit("JUMP_UNLESS", condition.place)

    def aim(self, jumps: list[int], target: int) -> None:
        """Give the jumps at these positions their target."""
        for position in jumps:
            jump = self.code[position]
            self.code[position] = Instruction(jump.opcode, target, jump.place)

    def append(self, other: Assembly) -> None:
        offset = self.here
        self.code += [
            Instruction(step.opcode, step.argument + offset, step.place)
            if step.opcode in JUMPS
            else step
            for step in other.code
        ]
