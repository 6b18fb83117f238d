"""A program that is given as text, and the check of whatever stands for a program."""

from __future__ import annotations

import os
import reprlib
import textwrap
from collections.abc import Iterable
from typing import TypeAlias

from attrs import frozen

from orchard.inputs.arguments import PathLike, as_path
from orchard.vm.errors import ArgumentError


@frozen(repr=False)
class Program:
    """Pseudo-code that is in no file. `orchard.program` makes one."""

    text: str
    name: str

    def __repr__(self) -> str:
        return f"<Program {self.name!r}>"


ProgramLike: TypeAlias = Program | PathLike
Modules: TypeAlias = ProgramLike | Iterable[ProgramLike]


def program(text: str, name: str = "program") -> Program:
    """A program from its text, for wherever the path of a program or a module would do.

    `name` is what a file's name would be: messages show it, and `NAME.ROUTINE` reaches its
    routines. Its `use` and `load` look in the working folder. A fault of syntax raises
    `ScriptError` now, and any other fault when the program is used.
    """
    from orchard.pseudocode.parsing.parser import parse

    if not isinstance(text, str):
        raise ArgumentError(f"a program's text must be a string, not {reprlib.repr(text)}")
    if not isinstance(name, str) or not name.isidentifier():
        raise ArgumentError(f"a program's name must be one word, not {reprlib.repr(name)}")
    text = textwrap.dedent(text)
    parse(text, f"<{name}>")
    return Program(text, name)


def as_program(value: object, what: str) -> Program | str:
    if isinstance(value, str) and "\n" in value.strip() and not os.path.exists(value):
        hint = "to run a text, pass orchard.program(text)"
        raise ArgumentError(f"{what} must be a name or a path, and has several lines", hint=hint)
    return value if isinstance(value, Program) else as_path(value, what)


def as_modules(values: object, what: str = "the modules") -> tuple[Program | str, ...]:
    """One alone counts as a list of one."""
    if isinstance(values, str | os.PathLike | Program):
        return (as_program(values, what),)
    if not isinstance(values, Iterable):
        raise ArgumentError(f"{what} must be a list of names or paths, not {reprlib.repr(values)}")
    return tuple(as_program(value, f"each of {what}") for value in values)
