"""A program's instructions in the numbers of the native core, and which statements are Python's."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import pairwise
from types import SimpleNamespace
from typing import TypeAlias

from orchard.vm.bytecode import Instruction, Program, Type
from orchard.vm.instructions.model_statements import CHANGES
from orchard.vm.instructions.opcode import Node
from orchard.vm.instructions.registers import REGISTERS, SCALED
from orchard.vm.instructions.table import OPCODES, statements_of
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.native.core import Axis, Element, Op, Register
from orchard.vm.signals import STATUSES

# A native formula is evaluated by recursion on the C stack.
_DEEPEST = 100
# What Python does for these changes no vector, unless it is a variable that they assign.
_HARMLESS = {"JUMP", "JUMP_UNLESS", "REPEAT", "CALL", "PRINT", "EXPECT", "PROMISE_VERDICT"}
_HARMLESS |= {"WARN", "APPEND", "STORE_ITEM", "DROP_ITEM"}
_HARMLESS |= {"ANNOUNCE", "ANNOUNCE_STAGE", "ANNOUNCE_PROGRESS", "ESTIMATE_WEIGHING"}
# Handing the run over and back takes longer than Python does for so many such statements.
_STEPS, _FEW_STEPS = ("STORE", "JUMP", "JUMP_UNLESS"), 5

_OPS = {op.name: int(op) for op in Op}
_AXES = {None: Axis.NO_AXIS, "row": Axis.ROW, "column": Axis.COLUMN}
_ELEMENTS = {
    "number": Element.NUMBER,
    "truth": Element.TRUTH,
    "row": Element.ROW_NUMBER,
    "column": Element.COLUMN_NUMBER,
    "verdict": Element.VERDICT,
}
# The types that native code can hold: no text, and no vector of verdicts.
_TYPES: dict[Type | None, tuple[int, int]] = {
    Type(element, axis): (int(_AXES[axis]), int(code))  # type: ignore[arg-type]
    for element, code in _ELEMENTS.items()
    for axis in _AXES
    if not (axis and element == "verdict")
} | {None: (0, 0)}
NATIVE_REGISTERS = {
    name: int(Register[own])
    for name, register in REGISTERS.items()
    if (own := f"R_{register.ascii or name}") in Register.__members__
}


# The native struct's `at`, `op`, `axis`, `element`, `argument` and `constant`, and the positions of
# its operands.
Term: TypeAlias = tuple[int, int, int, int, int, float, list[int]]


class _Python(Exception):
    """Python must run this statement."""


def translation_of(program: Program) -> SimpleNamespace:
    """The public attributes of its `Translation`, which is made only once."""
    if "native" not in program.memo:
        made = vars(Translation(program))
        program.memo["native"] = {name: made[name] for name in made if not name.startswith("_")}
    return SimpleNamespace(**program.memo["native"])


class Translation:
    """What the native core needs to know of one program. It must not keep the program alive."""

    def __init__(self, program: Program) -> None:
        self.length = len(program.code)
        self.routine_starts = [routine.start for routine in program.routines]
        # The name, axis and element of each variable, in the order of their slots.
        self.variables = [(v.name, *_TYPES[v.type]) for v in program.variables if v.type in _TYPES]
        first = int(Register.FIRST_VARIABLE)
        self._slots = {name: first + k for k, (name, _, _) in enumerate(self.variables)}
        self._slots |= NATIVE_REGISTERS
        # The slot and the axis of each part of a formula that is computed whole.
        self.temporaries: list[tuple[int, int]] = []
        self.slot_count = first + len(self.variables)
        self.terms: list[Term] = []
        # Where each native statement ends.
        self.statements: list[int] = []
        # The stack that its deepest formula needs.
        self.depth = 0
        nodes = dict(statements_of(program))
        self._followed = _followed(nodes.values()) if program.opcodes & CHANGES else set()
        # Where each statement that disturbs no vector starts.
        self.harmless = {start for start, node in nodes.items() if _is_harmless(node)}
        followers: dict[int, int] = {}
        for start, following in pairwise([*nodes, self.length]):
            try:
                self.terms += self._statement(program, start, following)
            except _Python:
                continue
            self.statements.append(following - 1)
            followers[start] = following
        # Where Python is back so soon that it does better to keep the run.
        self.brief = {start for start in followers if _is_brief(start, nodes, followers)}

    def _statement(self, program: Program, start: int, following: int) -> list[Term]:
        terms: list[Term] = []
        # The position of each value on the stack, its depth, and whether it draws a vector.
        stack: list[tuple[int, int, bool]] = []
        for at in range(start, following):
            step = program.code[at]
            if step.opcode not in _OPS or step.type not in _TYPES:
                raise _Python
            op, (axis, element) = _OPS[step.opcode], _TYPES[step.type]
            kept = len(stack) - (OPCODES[step.opcode].pops or 0)
            operands, depth, draws = [], 0, op == Op.RANDOM and bool(axis)
            for operand, its_depth, it_draws in stack[kept:]:
                operands.append(operand)
                depth, draws = max(depth, its_depth + 1), draws or it_draws
            # Such draws would be for places that can repeat.
            if depth > _DEEPEST or (draws and axis and op == Op.INDEX):
                raise _Python
            if op == Op.POWER and _is_two(program.code[at - 1]):
                op, operands = _OPS["SQUARE"], operands[:1]
            constant = _constant(step) if op == Op.CONSTANT else 0.0
            terms.append((at, op, axis, element, self._argument(step), constant, operands))
            stack[kept:] = [(at, depth, draws)]
            self.depth = max(self.depth, 2 * depth)
        return terms

    def _argument(self, step: Instruction) -> int:
        if step.opcode in ("LOAD", "STORE", "STORE_AT", "IS_SET"):
            is_followed = step.argument in self._followed and step.opcode.startswith("STORE")
            if step.argument not in self._slots or is_followed:
                raise _Python
            return self._slots[step.argument]
        if step.opcode in ("RANDOM", "COLUMN_OF_P") and step.type and step.type.axis:
            self.temporaries.append((self.slot_count, int(_AXES[step.type.axis])))
            self.slot_count += 1
            return self.slot_count - 1
        return step.argument if step.opcode in ("JUMP", "JUMP_UNLESS", "REPEAT", "CALL") else 0


def _followed(nodes: Collection[Node]) -> set[str]:
    """The variables that may carry scaled numbers into the model. Python notes their units."""
    parts = (part for node in nodes for part in (node, *node.operands))
    waiting = [value for part in parts if part.opcode in CHANGES for value in part.operands]
    stores = [node for node in nodes if node.opcode.startswith("STORE")]
    names: set[str] = set()
    while new := {name for value in waiting for name in value.sources()} - names:
        names |= new
        new -= REGISTERS.keys()
        waiting = [node.operands[-1] for node in stores if node.instruction.argument in new]
    return names - REGISTERS.keys() if names & SCALED else set()


def _is_harmless(statement: Node) -> bool:
    """An assignment is, if it only gives a variable a single value."""
    if statement.opcode != "STORE":
        return statement.opcode in _HARMLESS
    name, (value,) = statement.instruction.argument, statement.operands
    return not (name in REGISTERS or value.is_operation or value.type.axis)


def _is_brief(start: int, nodes: Mapping[int, Node], followers: Mapping[int, int]) -> bool:
    """Whether only a few steps with single values lead on to a statement that has no follower."""
    for _ in range(_FEW_STEPS):
        if start not in followers:
            return True
        if (node := nodes[start]).opcode not in _STEPS or not _is_plain(node):
            return False
        start = node.instruction.argument if node.opcode == "JUMP" else followers[start]
    return False


def _is_plain(node: Node) -> bool:
    """The clock may decide which side runs it, so both must round it alike."""
    is_single = not node.type.axis and node.opcode not in ("POWER", "LOG", "EXP")
    return is_single and all(map(_is_plain, node.operands))


def _is_two(step: Instruction) -> bool:
    return step.opcode == "CONSTANT" and _constant(step) == 2


def _constant(step: Instruction) -> float:
    value = step.argument
    return STATUSES.index(value) if isinstance(value, str) else float(FLOATING.number(value))
