"""The syntax tree. It depends on a file's text alone, so one parse serves every link."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, TypeAlias

from attrs import frozen

from orchard.vm.bytecode import Type
from orchard.vm.errors import Place, ScriptError

ADDITIONS = ("before", "after")


@frozen(eq=False, repr=False)
class Placed:
    place: Place


@frozen(eq=False, repr=False)
class Constant(Placed):
    value: Fraction | str


@frozen(eq=False, repr=False)
class Name(Placed):
    """`word`, or `module.word`."""

    # Both are canonical spellings; `text` is the whole name as it was written.
    word: str
    text: str
    module: str = ""


@frozen(eq=False, repr=False)
class Compound(Placed):
    """An operator, a call or an indexing, with its operands from left to right."""

    kind: Literal["operator", "function", "index"]
    # An operator's opcode, or the name of a function or a routine.
    head: str | Name
    operands: tuple[Expression, ...]
    depth: int


@frozen(eq=False, repr=False)
class NewList(Placed):
    type: Type


Expression: TypeAlias = Constant | Name | Compound | NewList


@frozen(eq=False, repr=False)
class Phrase(Placed):
    """One reading of some tokens as a pattern of the instruction set."""

    opcode: str
    # Each with its slot's type. There is none for a key, a list of any type, or its item.
    operands: tuple[tuple[Expression, Type | None], ...]
    result: tuple[Name, Type] | None = None


@frozen(eq=False, repr=False)
class Command(Placed):
    """An operation, a call or a bare expression. Only the names in scope can tell which."""

    first: Name | None
    phrases: tuple[Phrase, ...]
    expression: Expression | None


@frozen(eq=False, repr=False)
class InlineModel(Placed):
    text: str


@frozen(eq=False, repr=False)
class Declare(Placed):
    name: Name
    value: Expression
    lasting: bool


@frozen(eq=False, repr=False)
class Assign(Placed):
    name: Name
    index: Expression | None
    # The opcode that combines the old value with the new one, or "" for a plain `=`.
    operator: str
    value: Expression


@frozen(eq=False, repr=False)
class Choose(Placed):
    register: str
    among: Expression | None
    keys: tuple[Phrase, ...]


@frozen(eq=False, repr=False)
class If(Placed):
    # The `if` and each `else if`, then the `else`, which has no condition.
    branches: tuple[tuple[Expression | None, Block], ...]


@frozen(eq=False, repr=False)
class Loop(Placed):
    """`while`, or with no condition `loop`."""

    condition: Expression | None
    body: Block


@frozen(eq=False, repr=False)
class For(Placed):
    """A loop from `source` to `last`, or with no `last` over the mask or list `source`."""

    name: Name
    source: Expression
    last: Expression | None
    body: Block


@frozen(eq=False, repr=False)
class In(Placed):
    part: Expression
    body: Block


@frozen(eq=False, repr=False)
class Simple(Placed):
    """A keyword and the values after it."""

    keyword: Literal["break", "return", "print", "expect"]
    values: tuple[Expression, ...]


@frozen(eq=False, repr=False)
class Broken(Placed):
    """A statement that did not parse, with the names that it declares and any block under it."""

    names: tuple[Name, ...]
    body: Block


Statement: TypeAlias = (
    Command | InlineModel | Declare | Assign | Choose | If | Loop | For | In | Simple | Broken
)
Block: TypeAlias = tuple[Statement, ...]


@frozen(eq=False, repr=False)
class Use(Placed):
    target: str
    quoted: bool
    has_rules: bool = True
    is_included: bool = False


@frozen(eq=False, repr=False)
class Definition(Placed):
    """A routine, or a body that replaces or adds to one. A routine's name has no module."""

    # "routine", "replace", "before" or "after".
    role: str
    name: Name
    body: Block
    # The names in its body that may be those of modules.
    mentions: tuple[str, ...]
    # Whether it adds to the top level's calls of a routine of this name, whatever its module.
    every: bool = False
    # Each with its type, if that is written.
    parameters: tuple[tuple[Name, Type | None], ...] = ()
    result: Type | None = None
    # Whether its heading is faulty, so that nothing is known of what it takes and gives.
    is_broken: bool = False

    @property
    def is_addition(self) -> bool:
        return self.role in ADDITIONS


@frozen(eq=False, repr=False)
class File:
    uses: tuple[Use, ...]
    definitions: tuple[Definition, ...]
    statements: Block
    # The names in its statements and its bodies that may be those of modules.
    mentions: tuple[str, ...]
    faults: tuple[ScriptError, ...] = ()
    # The names that its broken lines may declare or assign, and `use` or `include` if one is that.
    doubtful: frozenset[str] = frozenset()


def blocks_of(statement: Statement) -> list[Block]:
    if isinstance(statement, If):
        return [body for _, body in statement.branches]
    return [statement.body] if isinstance(statement, Loop | For | In | Broken) else []


def statements_in(*blocks: Block) -> Iterator[Statement]:
    """Those at any depth."""
    for statement in (each for block in blocks for each in block):
        yield statement
        yield from statements_in(*blocks_of(statement))


def names_declared(statement: Statement) -> tuple[Name, ...]:
    """An `into` counts too, though it declares only a name that is new."""
    if isinstance(statement, Command):
        return tuple(each.result[0] for each in statement.phrases if each.result)
    if isinstance(statement, Declare | For):
        return (statement.name,)
    return statement.names if isinstance(statement, Broken) else ()
