"""`help` at the prompt, from the tables of the instruction set."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections.abc import Iterator

from orchard.display.wording import spelled
from orchard.formats.files.text import read_text
from orchard.pseudocode.loading.sources import SUFFIX, library_directory, library_names
from orchard.repl.shell.words import COMMANDS, VIEWS
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.instructions.opcode import Opcode
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES

_LANGUAGE = {
    "choose": "choose r|s [among MASK] [by KEY, then KEY]: each key narrows the ties of the one "
    "before, and the smallest index wins the rest. The paper's steps (ii), (iv), (iia) and (iva).",
    "solve": "solve: run the default program from the present basis. `primal.solve` and "
    "`dual.solve` run the paper's methods.",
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
}
_MODEL_EXAMPLE = """\
    Type it as on a blackboard, and end with a blank line. You can paste an LP file too.

        model
            max z = 3 x + 1/2 y
            land: x + y <= 8
            2 x + y <= 11
            x, y >= 0
"""
# A routine or a `var` of a library file, with the comment above it.
_MEMBER = re.compile(r"^((?:#.*\n)*)((?:routine|var) (\w+).*)", re.MULTILINE)


def help_text(topic: str) -> str:
    topic = " ".join(topic.split())
    if not topic:
        return _overview()
    entries = list(_entries(topic))
    if not entries:
        known = [
            *COMMANDS,
            *_LANGUAGE,
            *VIEWS,
            *library_names(),
            *REGISTERS,
            *(o.syntax.split(" ")[0] for o in OPCODES.values()),
        ]
        hint = suggest(topic, known) or "`help` alone lists the topics"
        raise ArgumentError(f"there is no help on '{topic}'", hint=hint)
    return "\n".join(entries)


def _wrapped(text: str, first: str = "    ", later: str = "    ") -> str:
    width = max(min(shutil.get_terminal_size().columns, 100), 30)
    return textwrap.fill(spelled(text), width - 1, initial_indent=first, subsequent_indent=later)


def _overview() -> str:
    def syntaxes(*groups: str) -> str:
        words = (re.split(r"[ (]", o.syntax)[0] for o in OPCODES.values() if o.group in groups)
        return " ".join(dict.fromkeys(words))

    lists = {
        "operations": f"choose {syntaxes('operation')}",
        "the model": syntaxes("model"),
        "presolve": syntaxes("presolve"),
        "lists": f"list {syntaxes('list')}",
        "keys": syntaxes("key"),
        "functions": syntaxes("function"),
        "registers": " ".join(REGISTERS),
        "views": ", ".join(VIEWS),
        "library": " ".join(library_names()),
    }
    start = "To begin, `load` a model or type one with `model`. Then `show tableau` and `iterate`."
    anything = "You can type any pseudo-code, such as `solve`, `x` or `develop ρ`."
    lines = [_wrapped(f"{start} {anything}", "", "")]
    lines += [_wrapped(words, f"{title:12}", " " * 12) for title, words in lists.items()]
    lines += ["", *(_wrapped(what, f"{word:12}", " " * 12) for word, (_, what) in COMMANDS.items())]
    return "\n".join(lines)


def _entries(topic: str) -> Iterator[str]:
    greek = {register.ascii: register.name for register in REGISTERS.values()}
    words = [greek.get(word, word) for word in topic.split()]
    if words[0] in _LANGUAGE:
        yield _wrapped(_LANGUAGE[words[0]], "")
    for opcode in OPCODES.values():
        parts = re.findall(r"\w+|[^\w\s]+", opcode.syntax)
        is_key = opcode.group == "key" and (words[0] == "choose" or words[-1] in parts[:2])
        if parts[: len(words)] == words or opcode.syntax == topic or is_key:
            yield _operation(opcode)
    if topic == "model":
        yield _MODEL_EXAMPLE
    if topic in VIEWS:
        yield f"show {topic}\n" + _wrapped(f"Show {VIEWS[topic]}.")
    yield from _library_entries(topic)
    if len(words) == 1 and (register := REGISTERS.get(words[0])):
        also = f", or {register.ascii}" if register.ascii else ""
        each = f"For each {register.type.axis}: " if register.type.axis else ""
        more = " It can be assigned." if register.assignable else ""
        yield f"{register.name}{also}\n" + _wrapped(f"{each}{register.summary}.{more}")
    if topic in COMMANDS:
        usage, summary = COMMANDS[topic]
        yield f"{usage}\n" + _wrapped(f"{summary[0].upper()}{summary[1:]}.")
    if topic in ("show", "trace"):
        yield _wrapped(f"The views are: {', '.join(VIEWS)}.")


def _library_entries(topic: str) -> Iterator[str]:
    """A file of the library, or one of its routines and variables, from its own comments."""
    name, _, member = topic.removesuffix(SUFFIX).partition(".")
    if name not in library_names():
        return
    source = read_text(library_directory() / (name + SUFFIX))
    for other in re.findall(r"(?m)^include (\w+)", source):
        source += read_text(library_directory() / (other + SUFFIX))
    members = [*{found[2]: found for found in _MEMBER.finditer(source)}.values()]
    for found in (found for found in members if found[3] == member):
        listing = f" `show {topic}` lists it." if found[2].startswith("routine") else ""
        heading = found[2].replace(member, topic, 1)
        yield f"{heading}\n" + _wrapped(f"{_prose(found[1])}{listing}".strip())
    if member:
        return
    about = _prose(re.split(r"(?m)^(?!#)", source)[0])
    lines = [f"{name}, in the library", _wrapped(about)]
    for word, title in (("routine", "Routines"), ("var", "Variables")):
        if names := [found[3] for found in members if found[2].startswith(word)]:
            lines.append(_wrapped(f"{title}: {', '.join(names)}."))
    if re.search(r"(?m)^routine solve\b", source):
        lines.append(
            _wrapped(f"`{name}.solve` runs it, and `debug {name}.solve` steps through it.")
        )
    lines.append(_wrapped(f"`use {name}` links it, and `show {name}` lists it."))
    yield "\n".join(lines)


def _prose(comments: str) -> str:
    return " ".join(line.removeprefix("#").strip() for line in comments.splitlines())


def _operation(opcode: Opcode) -> str:
    lines = [opcode.syntax + (f"    {opcode.paper} in the paper" if opcode.paper else "")]
    return "\n".join(lines + [_wrapped(part) for part in (opcode.summary, opcode.formula) if part])
