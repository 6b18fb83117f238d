"""A linked program, as the compiler hands it to the machine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import field, frozen

from orchard.vm.errors import Place

Axis: TypeAlias = Literal["row", "column"]
Element: TypeAlias = Literal["number", "truth", "row", "column", "verdict", "text", "part", "list"]


@frozen
class Type:
    """One `element`, or with an `axis` a vector that has one for each row or column.

    A row or column is its number counted from 1, and `none` is 0. A verdict is its name, and
    `none` is the empty string. A list has the type of its items as its `item`.
    """

    element: Element
    axis: Axis | None = None
    item: Type | None = None
    # Whether its values mean something only with a model's rows and columns.
    has_lines: bool = field(init=False, eq=False, repr=False)

    @has_lines.default
    def _has_lines(self) -> bool:
        return bool(self.axis) or self.element in ("row", "column")


NUMBER = Type("number")
TRUTH = Type("truth")
ROW = Type("row")
COLUMN = Type("column")
VERDICT = Type("verdict")
TEXT = Type("text")
ROWS = Type("number", "row")
COLUMNS = Type("number", "column")
ROW_MASK = Type("truth", "row")
COLUMN_MASK = Type("truth", "column")
PART = Type("part")
# As programs and the syntax of statements spell them, after any number of "list of".
TYPES: dict[str, Type] = {
    **{str(kind.element): kind for kind in (NUMBER, TRUTH, TEXT, ROW, COLUMN, VERDICT, PART)},
    **{"rows": ROWS, "columns": COLUMNS, "row mask": ROW_MASK, "column mask": COLUMN_MASK},
}


def list_of(item: Type) -> Type:
    return Type("list", None, item)


def type_named(words: str) -> Type:
    rest = words.removeprefix("list of ")
    return TYPES[words] if rest == words else list_of(type_named(rest))


def spelling_of(kind: Type) -> str:
    """It is empty for a vector of rows or of columns, which has none."""
    if kind.item:
        return f"list of {spelling_of(kind.item)}"
    return next((words for words, known in TYPES.items() if known == kind), "")


class Instruction(NamedTuple):
    """One step of a stack machine. The stack is empty between statements."""

    # A key of `orchard.vm.instructions.table.OPCODES`.
    opcode: str
    argument: Any
    # The start of the expression or statement that it comes from, with its source line.
    place: Place
    # The type of the value that it pushes, if it pushes one.
    type: Type | None = None


@frozen
class Variable:
    """A `var`, a `let` or a loop's own counter."""

    # Unique in the program, and never a register's name: it holds a dot, as in `devex.weight`.
    name: str
    type: Type
    # What a vector holds for rows or columns that the model gains after it was set.
    fill: Fraction | float = Fraction(0)
    # A `var` lasts for the run; the rest belong to one block.
    lasting: bool = False
    # How a `var` at the top level of a file was spelled. A caller may set and read only those.
    spelling: str = ""
    # What it was declared with: "constant", "formula", or a register whose new entries it takes.
    # A "result" is made whole in a part, and keeps nothing of its last value.
    origin: str = "constant"
    # How many `in` blocks of its routine, or of the top level, are around its declaration.
    depth: int = 0


class Passed(NamedTuple):
    """A variable of an outer model that an `in` block uses."""

    variable: Variable
    # How many blocks out its model is. 0 stands for the user's own.
    distance: int
    is_assigned: bool


@frozen(repr=False)
class Passing:
    """The variables of an `in` block, and of all that it calls."""

    passed: tuple[Passed, ...] = ()
    # The `var`s of which the part has its own copies.
    copied: frozenset[str] = frozenset()
    # The names of all the variables that it, or a block within it, may take from outside.
    reach: frozenset[str] = frozenset()

    def __str__(self) -> str:
        return ", ".join(plain_name(each.variable.name) for each in self.passed)


def plain_name(variable: str) -> str:
    """A variable's name as it was written."""
    return variable.partition("@")[0].rpartition(".")[2]


@frozen(repr=False)
class Routine:
    """A routine's place in the code."""

    # Where it was written: `primal.iterate`, or `devex: replace primal.entering`.
    name: str
    start: int
    # One past its last instruction, which is a RETURN.
    end: int
    place: Place
    # Its `let` variables, which a recursive call must not disturb.
    locals: tuple[str, ...] = ()
    # "routine", "replace", "before" or "after"; and of which routine, such as `primal.entering`.
    role: str = "routine"
    target: str = ""

    @property
    def replaces(self) -> str:
        return self.target if self.role == "replace" else ""

    @property
    def extends(self) -> str:
        return self.target if self.role in ("before", "after") else ""

    @property
    def is_empty(self) -> bool:
        return self.end - self.start == 1


@frozen(eq=False, repr=False)
class Program:
    """Bytecode with every jump and call resolved. A run starts at instruction 0."""

    name: str
    code: tuple[Instruction, ...]
    routines: tuple[Routine, ...]
    variables: tuple[Variable, ...]
    # For each routine's qualified name, the position in `routines` of the body that a call reaches.
    bindings: Mapping[str, int] = field(factory=dict)
    # The text of each linked file, by the name that places give it.
    sources: Mapping[str, str] = field(factory=dict)
    # The prefix of the main file's routines and variables.
    label: str = ""
    # What the linker doubts that the author meant.
    warnings: tuple[str, ...] = ()
    # Whether its caller linked further files into it, as with `--with`.
    has_modules: bool = False
    # For a debugger: the variables that each file's lines can name, the innermost last.
    in_view: Mapping[tuple[str, int], tuple[Variable, ...]] = field(factory=dict)
    # The variables outside any block that all parts share with the user's model.
    shared: frozenset[str] = frozenset()
    # The `var`s whose copies in parts it assigns.
    changed_in_parts: frozenset[str] = frozenset()
    # What the kernels have worked out about it, in plain values, to be cached along with it.
    memo: dict[str, Any] = field(init=False, factory=dict)

    @property
    def top_level(self) -> tuple[Instruction, ...]:
        return self.code[: min((routine.start for routine in self.routines), default=None)]

    def code_of(self, routine: Routine) -> tuple[Instruction, ...]:
        return self.code[routine.start : routine.end]

    def bodies_of(self, routine: str) -> list[Routine]:
        """What a call of it runs, in order."""
        body = self.routines[self.bindings[routine]]
        added = [each for each in self.routines if each.extends == body.target]
        before, after = ([each for each in added if each.role == at] for at in ("before", "after"))
        return [*before, body, *after]

    def suspects(self, place: Place, callers: Iterable[Place]) -> Iterator[str]:
        """Hints for a fault in a line of the library, whose cause is likely elsewhere."""
        if not place.file.startswith("stdlib/"):
            return
        if own := next((at for at in callers if not at.file.startswith("stdlib/")), None):
            yield f"this was reached from {own}"
        for at, each in enumerate(self.routines):
            runs = each.extends or self.bindings.get(each.replaces) == at
            if runs and not each.place.file.startswith("stdlib/"):
                change = "addition to" if each.extends else "replacement of"
                yield f"check the {change} {each.target} at {each.place}"

    @cached_property
    def opcodes(self) -> frozenset[str]:
        return frozenset(step.opcode for step in self.code)

    @cached_property
    def seeks_verdict(self) -> bool:
        """Whether it says that only its verdict matters, and not its pivots."""
        return any(step.opcode in ("SEEK_VERDICT", "PROMISE_VERDICT") for step in self.top_level)

    @cached_property
    def promises_verdict(self) -> bool:
        """It cannot promise one for rules that its caller links into it."""
        return not self.has_modules and any(i.opcode == "PROMISE_VERDICT" for i in self.top_level)
