"""The record of an opcode, and what its functions are given."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Literal, NamedTuple, Protocol, TypeAlias

from attrs import field, frozen

from orchard.vm.bytecode import TEXT, Axis, Instruction, Passing, Program, Type
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine, Value
from orchard.vm.state.storage import Renumbering

Group: TypeAlias = Literal[
    "operation", "model", "presolve", "list", "key", "function", "operator", "core"
]
# The groups whose opcodes are statements with a syntax of their own.
OPERATION_GROUPS = ("operation", "model", "presolve", "list")


class Control(Protocol):
    """What a statement may ask of its run. The first four give the position to go to."""

    machine: Machine

    def poll(self, target: int) -> int: ...
    def repeat(self, target: int) -> int: ...
    def call(self, routine: int, back: int) -> int: ...
    def leave(self) -> int: ...
    def forget_states(self) -> None: ...
    def pivot(self, step: Scalar | None = None) -> None: ...
    def weigh(self, weights: Vector) -> None: ...
    def take_given(self, variable: str) -> None: ...
    def postsolve(self) -> None: ...
    def verify(self) -> None: ...
    def prove(self) -> None: ...
    def require_top_level(self, statement: str) -> None: ...
    def load(self, text: str, *, is_path: bool) -> None: ...
    def write(self, line: str) -> None: ...
    def warn(self, text: str) -> None: ...
    def enter_part(self, part: Machine, passing: Passing) -> None: ...
    def leave_part(self) -> None: ...
    def renumber(self, change: Renumbering) -> None: ...


# Runs one statement, and gives the position of the next.
Step: TypeAlias = Callable[[Machine, Control], int]
# Computes a value. Its second argument is the entries that are wanted, if not all are.
Formula: TypeAlias = Callable[[Machine, Value], Value]
Bind: TypeAlias = Callable[["Node", "Binder"], Formula]
# Says what a statement has just done, or gives "" if that goes without saying.
Narrate: TypeAlias = Callable[[Machine, "Node"], str]


class RatioTest(NamedTuple):
    # Finds the candidates that block, within a mask or among all.
    find: Callable[[Machine, Mask | None], Indices]
    # Sets the step, once one of them has been chosen.
    take_step: Callable[[Machine], None]


@frozen(eq=False, repr=False)
class Opcode:
    """All that an instruction means: how it is spelled, carried out, narrated and documented."""

    name: str
    group: Group
    # For a statement or a key, a pattern of words and slots. Operands are pushed left to right.
    syntax: str
    # How many values it pops. None means that the instruction's argument says.
    pops: int | None
    pushes: bool
    summary: str
    # Makes the instruction's `Formula` if it pushes a value, and otherwise its `Step`.
    bind: Bind
    narrate: Narrate = lambda m, node: ""
    paper: str = ""
    formula: str = ""
    # Whether a function makes one value of a whole vector.
    reduces: bool = False
    # The type of a function's result, if its syntax has slots that fix those of its arguments.
    gives: Type | None = None
    # For a key that is a ratio test, how it chooses along each axis that it can.
    tests: Mapping[Axis, RatioTest] = field(factory=dict)


@frozen(eq=False, repr=False)
class Node:
    """An instruction with the instructions that push its operands."""

    instruction: Instruction
    record: Opcode
    operands: tuple[Node, ...]

    @property
    def opcode(self) -> str:
        return self.instruction.opcode

    @property
    def type(self) -> Type:
        return self.instruction.type or TEXT

    @property
    def is_operation(self) -> bool:
        return self.record.group in OPERATION_GROUPS

    def sources(self) -> frozenset[str]:
        """The registers and variables whose sizes go into its value. P is among them."""
        if self.type.element not in ("number", "list") or self.opcode in ("SIGN", "COUNT"):
            return frozenset()
        own = ["P"] if self.opcode == "COLUMN_OF_P" or self.record.group == "operation" else []
        own += [self.instruction.argument] if self.opcode == "LOAD" else []
        return frozenset(own).union(*(operand.sources() for operand in self.operands))


class Entries(Enum):
    """How much of a value is wanted. A key, for one, is computed for the candidates alone."""

    ALL = auto()
    SOME = auto()
    ONE = auto()


class Binder(NamedTuple):
    """What is known when a statement is made into a function. That happens once."""

    program: Program
    arithmetic: Arithmetic
    # The position of the next statement.
    following: int
    entries: Entries = Entries.ALL

    def value(self, node: Node, entries: Entries = Entries.ALL) -> Formula:
        wanted = entries if node.type.axis else Entries.ONE
        return node.record.bind(node, self._replace(entries=wanted))

    def picked(self, node: Node, whole: Formula) -> Formula:
        """The wanted entries of a value that has to be computed whole."""
        if self.entries is Entries.ALL or not node.type.axis:
            return whole
        return lambda m, at: whole(m, None)[at]

    def owned(self, node: Node) -> Formula:
        """The value, as an object that nothing else refers to."""
        value = self.value(node)
        is_shared = node.type.axis and node.opcode in ("LOAD", "ITEM")
        return (lambda m, at: value(m, at).copy()) if is_shared else value

    def position(self, node: Node) -> Formula:
        """A row or column, or a vector of them, counted from 0."""
        value, is_vector = self.value(node), node.type.axis

        def position(m: Machine, at: Value) -> Value:
            number = value(m, at)
            if not (number.all() if is_vector else number):
                hint = "test it with `is none` first"
                raise Fault("none is used as an index", hint, node.instruction.place)
            return number - 1

        # The machine keeps these from 0 already.
        kept: dict[object, Formula] = {
            "basis": lambda m, at: m.basis.column_of,
            "r": lambda m, at: r if (r := m.choice.r) >= 0 else position(m, at),
            "s": lambda m, at: s if (s := m.choice.s) >= 0 else position(m, at),
        }
        return kept.get(node.instruction.argument, position) if node.opcode == "LOAD" else position
