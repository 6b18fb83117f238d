"""Highlighting of what is being typed, which may be unfinished or wrong."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache

from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

from orchard.repl.editor.blocks import is_model
from orchard.repl.shell.words import COMMANDS, opens_block

# The terminal's own palette suits its background, be that light or dark.
STYLE = Style.from_dict(
    {
        "prompt": "ansigreen bold",
        "prompt-continuation": "ansigreen",
        "keyword": "ansimagenta bold",
        "operation": "ansiblue bold",
        "register": "ansicyan",
        "number": "ansiyellow",
        "quoted": "ansigreen",
        "comment": "ansibrightblack italic",
    }
)
_PIECE = re.compile(
    r"""(?P<comment>\#.*)
      | (?P<quoted>"(?:[^"\\]|\\.)*"?)
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|∞)
      | (?P<word>\w+)
      | (?P<plain>.)""",
    re.VERBOSE,
)


class Highlighter(Lexer):
    """Colours each line by itself."""

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        lp_format = is_model(document.text)
        return lambda row: _coloured(document.lines[row], lp_format and row > 0)


def _coloured(line: str, lp_format: bool) -> StyleAndTextTuples:
    pieces: StyleAndTextTuples = []
    for piece in _PIECE.finditer(line):
        kind = piece.lastgroup
        if kind == "word" and not lp_format:
            command = piece.start() == 0 and (piece[0] in COMMANDS or opens_block(line))
            kind = _word_kinds().get(piece[0], "keyword" if command else "plain")
        pieces.append((f"class:{kind}", piece[0]))
    return pieces


@cache
def _word_kinds() -> dict[str, str]:
    from orchard.pseudocode.parsing.words import KEYWORDS
    from orchard.vm.instructions.registers import REGISTERS
    from orchard.vm.instructions.table import OPCODES
    from orchard.vm.signals import VERDICTS

    named = (op for op in OPCODES.values() if op.group not in ("operator", "core"))
    kinds = {re.split(r"\W", opcode.syntax)[0]: "operation" for opcode in named}
    kinds |= dict.fromkeys([*REGISTERS, *(each.ascii for each in REGISTERS.values())], "register")
    kinds |= dict.fromkeys(["none", "inf", "true", "false", *VERDICTS], "number")
    return kinds | dict.fromkeys(KEYWORDS, "keyword") | {"P": "register"}
