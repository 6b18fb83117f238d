"""`help` at the prompt, from the tables of the instruction set."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections.abc import Iterator

from orchard.repl.shell.words import COMMANDS
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.instructions.opcode import Opcode
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES

_LANGUAGE = {
    "choose": "choose r|s [among MASK] [by KEY, then KEY]: each key narrows the ties of the one "
    "before, and the smallest index wins the rest. The paper's steps (ii), (iv), (iia) and (iva).",
    "solve": "solve: run the default program from the present basis. `primal.solve` and "
    "`dual.solve` run the paper's methods.",
    "use": "use NAME: link a file, with its routines, variables and replacements.",
    "replace": "replace MODULE.ROUTINE, and an indented body: rebind a routine for every caller.",
    "before": "before MODULE.ROUTINE, and an indented body: run it first, at every call.",
    "after": "after MODULE.ROUTINE, and an indented body: run it afterwards, at every call.",
    "routine": "routine NAME, and an indented body. Call it by its name.",
    "var": "var NAME = VALUE: a variable that lasts. `let` makes one for the block.",
    "print": "print VALUE, VALUE: write the values in full.",
}


def help_text(topic: str) -> str:
    topic = " ".join(topic.split())
    if not topic:
        return _overview()
    entries = list(_entries(topic))
    if not entries:
        known = [
            *COMMANDS,
            *_LANGUAGE,
            *REGISTERS,
            *(o.syntax.split(" ")[0] for o in OPCODES.values()),
        ]
        hint = suggest(topic, known) or "`help` alone lists the topics"
        raise ArgumentError(f"there is no help on '{topic}'", hint=hint)
    return "\n".join(entries)


def _wrapped(text: str, first: str = "    ", later: str = "    ") -> str:
    width = max(min(shutil.get_terminal_size().columns, 100), 30)
    return textwrap.fill(text, width - 1, initial_indent=first, subsequent_indent=later)


def _overview() -> str:
    def syntaxes(*groups: str) -> str:
        words = (re.split(r"[ (]", o.syntax)[0] for o in OPCODES.values() if o.group in groups)
        return " ".join(dict.fromkeys(words))

    lists = {
        "operations": f"choose {syntaxes('operation')}",
        "the model": syntaxes("model"),
        "keys": syntaxes("key"),
        "functions": syntaxes("function"),
        "registers": " ".join(REGISTERS),
    }
    lines = [_wrapped("Type any pseudo-code, such as `solve`, `x` or `develop ρ`.", "", "")]
    lines += [_wrapped(words, f"{title:12}", " " * 12) for title, words in lists.items()]
    lines += ["", *(_wrapped(what, f"{word:12}", " " * 12) for word, (_, what) in COMMANDS.items())]
    return "\n".join(lines)


def _entries(topic: str) -> Iterator[str]:
    greek = {register.ascii: register.name for register in REGISTERS.values()}
    words = [greek.get(word, word) for word in topic.split()]
    if words[0] in _LANGUAGE:
        yield _wrapped(_LANGUAGE[words[0]], "")
    for opcode in OPCODES.values():
        spelled = re.findall(r"\w+|[^\w\s]+", opcode.syntax)
        is_key = opcode.group == "key" and (words[0] == "choose" or words[-1] in spelled[:2])
        if spelled[: len(words)] == words or opcode.syntax == topic or is_key:
            yield _operation(opcode)
    if len(words) == 1 and (register := REGISTERS.get(words[0])):
        also = f", or {register.ascii}" if register.ascii else ""
        each = f"For each {register.type.axis}: " if register.type.axis else ""
        more = " It can be assigned." if register.assignable else ""
        yield f"{register.name}{also}\n" + _wrapped(f"{each}{register.summary}.{more}")
    if topic in COMMANDS:
        usage, summary = COMMANDS[topic]
        yield f"{usage}\n" + _wrapped(f"{summary[0].upper()}{summary[1:]}.")


def _operation(opcode: Opcode) -> str:
    lines = [opcode.syntax + (f"    {opcode.paper} in the paper" if opcode.paper else "")]
    return "\n".join(lines + [_wrapped(part) for part in (opcode.summary, opcode.formula) if part])
