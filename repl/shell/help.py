"""`help` at the prompt, from the tables of the instruction set."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

from orchard.display.wording import spelled
from orchard.formats.files.text import read_text
from orchard.pseudocode.loading.modules import Modules
from orchard.pseudocode.loading.sources import SUFFIX, from_name, library_names, module_names
from orchard.pseudocode.parsing.words import canonical
from orchard.repl.language.entries import (
    LANGUAGE,
    Entry,
    comment_above,
    home_of,
    members_of,
    opcodes_for,
    opening_comment,
    operation_entry,
    register_entry,
    settings_of,
)
from orchard.repl.shell.words import COMMANDS, VIEWS
from orchard.repl.terminal import console
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES

_LANGUAGE = LANGUAGE | {
    "solve": "solve: run the default program from the present basis. `primal.solve` and "
    "`dual.solve` run the paper's methods.",
}
_MODEL_EXAMPLE = """\
    Type it as on a blackboard, and end with a blank line. You can paste an LP file too.

        model
            max z = 3 x + 1/2 y
            land: x + y <= 8
            2 x + y <= 11
            x, y >= 0
"""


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
            *module_names(),
            *REGISTERS,
            *(o.syntax.split(" ")[0] for o in OPCODES.values()),
        ]
        hint = suggest(topic, known) or "`help` alone lists the topics"
        raise ArgumentError(f"there is no help on '{topic}'", hint=hint)
    return "\n".join(entries)


def _wrapped(text: str, first: str = "    ", later: str = "    ") -> str:
    width = max(min(console.columns(), 100), 30)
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
    if (first := topic.split()[0]) in _LANGUAGE:
        yield _wrapped(_LANGUAGE[first], "")
    yield from (_shown(operation_entry(opcode)) for opcode in opcodes_for(topic))
    if topic == "model":
        yield _MODEL_EXAMPLE
    if topic in VIEWS:
        yield f"show {topic}\n" + _wrapped(f"Show {VIEWS[topic]}.")
    yield from _library_entries(topic)
    if register := register_entry(topic):
        yield _shown(register)
    if topic in COMMANDS:
        usage, summary = COMMANDS[topic]
        yield f"{usage}\n" + _wrapped(f"{summary[0].upper()}{summary[1:]}.")
    if topic in ("show", "trace"):
        yield _wrapped(f"The views are: {', '.join(VIEWS)}.")


def _library_entries(topic: str) -> Iterator[str]:
    """A file of a library, or one of its routines and variables, from its own comments."""
    name, _, member = topic.removesuffix(SUFFIX).partition(".")
    if name not in module_names() or not (source := from_name(name, read_text)):
        return
    module = Modules(read_text).load(source)
    if routine := module.routines.get(word := canonical(member)):
        about = f"{comment_above(routine.place, home_of(module, word))} `show {topic}` lists it."
        yield _shown(
            Entry(
                routine.place.text.replace(f" {routine.name.text}", f" {topic}", 1),
                (about.strip(),),
            )
        )
    if setting := settings_of(module).get(word):
        heading = setting.place.text.replace(f" {setting.text}", f" {topic}", 1)
        yield _shown(Entry(heading, (comment_above(setting.place, module),)))
    if member:
        return
    paragraphs = [opening_comment(module), *members_of(module)]
    if "solve" in module.routines:
        paragraphs.append(f"`{name}.solve` runs it, and `debug {name}.solve` steps through it.")
    paragraphs.append(f"`use {name}` links it, and `show {name}` lists it.")
    yield _shown(Entry(f"{name}, in the library", tuple(paragraphs)))


def _shown(entry: Entry) -> str:
    return "\n".join([entry.heading, *map(_wrapped, entry.paragraphs)])
