"""What `help` and an editor's hover say of a word, from the tables and from a file's comments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.lexer import physical_lines
from orchard.pseudocode.parsing.words import canonical
from orchard.vm.errors import Place
from orchard.vm.instructions.opcode import Opcode
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES

LANGUAGE = {
    "choose": "choose r|s [among MASK] [by KEY, then KEY]: each key narrows the ties of the one "
    "before, and the smallest index wins the rest. The paper's steps (ii), (iv), (iia) and (iva).",
    "use": "use NAME: link a file, with its routines, variables and rules. "
    "`use NAME without rules` leaves out its replacements and additions.",
    "include": "include NAME: as `use`, and its routines go by this file's name too.",
    "replace": "replace MODULE.ROUTINE, and an indented body: rebind a routine for every caller.",
    "before": "before MODULE.ROUTINE, and an indented body: run it first, at every call.",
    "after": "after MODULE.ROUTINE, and an indented body: run it afterwards, at every call.",
    "routine": "routine NAME, and an indented body. Call it by its name. One such as "
    "`routine NAME(k: number, v: columns) returns truth` takes arguments and gives a result.",
    "in": "in PART, and an indented body: work on that part's model. `VALUE in PART` brings one "
    "value from there, and `in PART: show tableau` shows a view of it.",
    "list": "list of TYPE: an empty list, as in `let plans = list of columns`. Fill it with "
    "`append`, and read it with `plans[k]`, `count(plans)` or `for plan in plans`.",
    "var": "var NAME = VALUE: a variable that lasts. `let` makes one for the block.",
    "print": "print VALUE, VALUE: write the values in full.",
    "let": "let NAME = VALUE: a variable for the block. `var` makes one that lasts.",
    "if": "if TEST, and an indented body; then any `else if TEST` and `else`. The test is one "
    "truth, so reduce a mask with `any` or `all`.",
    "loop": "loop, and an indented body: repeat it until a `break` or a `return`.",
    "while": "while TEST, and an indented body: repeat it for as long as the test holds.",
    "for": "for k in 1 to n, for j in MASK, or for item in LIST, and an indented body: run it for "
    "each. A count includes both ends.",
    "return": "return, return VERDICT or return VALUE: leave the routine, or end the script. A "
    "verdict goes into `status`.",
    "given": "given(NAME): whether the caller has set this variable, as with `--set`.",
    "none": "none: no row, column or verdict. `choose` gives it if there is no candidate.",
    "P": "P: the matrix, with a slack for each row. `P[j]` is a column, and `P[i, j]` an entry.",
    "expect": "expect TEST: stop with an error unless the truth, or the whole mask, holds.",
}


class Entry(NamedTuple):
    """How something is written, and some paragraphs about it."""

    heading: str
    paragraphs: tuple[str, ...] = ()


def operation_entry(opcode: Opcode) -> Entry:
    heading = opcode.syntax + (f"    {opcode.paper} in the paper" if opcode.paper else "")
    return Entry(heading, tuple(filter(None, (opcode.summary, opcode.formula))))


def opcodes_for(topic: str) -> Iterator[Opcode]:
    """Those whose syntax starts with these words."""
    greek = {register.ascii: register.name for register in REGISTERS.values()}
    words = [greek.get(word, word) for word in topic.split()]
    for opcode in OPCODES.values():
        parts = re.findall(r"\w+|[^\w\s]+", opcode.syntax)
        is_key = opcode.group == "key" and (words[0] == "choose" or words[-1] in parts[:2])
        if parts[: len(words)] == words or opcode.syntax == topic or is_key:
            yield opcode


def register_entry(word: str) -> Entry | None:
    if not (register := REGISTERS.get(canonical(word))):
        return None
    also = f", or {register.ascii}" if register.ascii else ""
    each = f"For each {register.type.axis}: " if register.type.axis else ""
    more = " It can be assigned." if register.assignable else ""
    return Entry(f"{register.name}{also}", (f"{each}{register.summary}.{more}",))


def settings_of(module: Module) -> dict[str, syntax.Name]:
    """Its top-level `var`s."""
    declarations = (each for each in module.tree.statements if isinstance(each, syntax.Declare))
    return {each.name.word: each.name for each in declarations if each.lasting}


def home_of(module: Module, routine: str) -> Module:
    """The file in which one of its routines is written."""
    return home_of(module.included[routine], routine) if routine in module.included else module


def comment_above(place: Place, module: Module) -> str:
    above = reversed(physical_lines(module.source.text)[: place.line - 1])
    return _prose(reversed([*takewhile(_is_comment, above)]))


def opening_comment(module: Module) -> str:
    return _prose(takewhile(_is_comment, physical_lines(module.source.text)))


def members_of(module: Module) -> Iterator[str]:
    """A sentence for its routines, and one for its variables."""
    routines = [each.name for each in module.routines.values()]
    for title, names in (("Routines", routines), ("Variables", [*settings_of(module).values()])):
        if names:
            yield f"{title}: {', '.join(name.text for name in names)}."


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _prose(comments: Iterable[str]) -> str:
    return " ".join(line.strip().removeprefix("#").strip() for line in comments)
