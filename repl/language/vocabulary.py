"""The words that completion offers. The prompt appears before the solver, so imports are late."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from orchard.pseudocode.loading.modules import Module
    from orchard.pseudocode.loading.sources import ReadText, Source

_SIGNS = {"infty": "∞", "le": "≤", "ge": "≥", "ne": "≠", "approx": "≈", "rho_r": "ρr"}
_GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
}


def signs_for(start: str) -> dict[str, str]:
    """What a backslash and these letters may stand for, by their names."""
    signs = _GREEK | _SIGNS
    names = [start] if start in signs else sorted(signs)
    return {name: signs[name] for name in names if name.startswith(start)}


def modules_from(folder: Path | None) -> list[str]:
    """The names that a `use` in this folder can find."""
    from orchard.pseudocode.loading.sources import SUFFIX, module_names

    beside = [path.stem for path in folder.glob(f"*{SUFFIX}")] if folder else []
    return sorted({*module_names(), *beside})


def module_for(target: str, user: Source, read_text: ReadText) -> Module | None:
    """The file that `user` would get by using this name or path, whatever its faults."""
    from orchard.pseudocode.loading.modules import Modules
    from orchard.pseudocode.loading.sources import SUFFIX
    from orchard.pseudocode.parsing.syntax import Use
    from orchard.vm.errors import Place, ScriptError

    with suppress(ScriptError):
        use = Use(Place(user.name), target, quoted=target.endswith(SUFFIX))
        return Modules(read_text, recover=True).use(use, user)
    return None


@cache
def statements() -> dict[str, str]:
    """Each operation's words, up to its first operand."""
    from orchard.vm.instructions.opcode import OPERATION_GROUPS
    from orchard.vm.instructions.table import OPCODES

    phrases = {"choose s": "Choose a column.", "choose r": "Choose a row."}
    for opcode in OPCODES.values():
        if opcode.group in OPERATION_GROUPS:
            phrase = opcode.syntax.partition("<")[0].rstrip()
            phrases.setdefault(phrase, opcode.summary)
            phrases.setdefault(phrase.replace("ρr", "rho_r").replace("ρ", "rho"), opcode.summary)
    return phrases


@cache
def vocabulary() -> dict[str, str]:
    """The words that may stand anywhere in a line."""
    from orchard.pseudocode.parsing.words import KEYWORDS
    from orchard.vm.instructions.registers import REGISTERS
    from orchard.vm.instructions.table import OPCODES
    from orchard.vm.signals import VERDICTS

    words = dict.fromkeys(
        [*KEYWORDS, "before", "after", "include", *VERDICTS, "none", "inf", "true", "false", "P"],
        "",
    )
    for opcode in OPCODES.values():
        if opcode.group in ("key", "function"):
            words[re.split("[<(]", opcode.syntax)[0].rstrip()] = opcode.summary
    for register in REGISTERS.values():
        words[register.name] = words[register.ascii or register.name] = register.summary
    return words
