"""Highlighting of what is being typed, which may be unfinished or wrong."""

from __future__ import annotations

from collections.abc import Callable

from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

from orchard.repl.editor.blocks import is_model
from orchard.repl.shell.words import COMMANDS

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


class Highlighter(Lexer):
    """Colours each line by itself."""

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        lp_format = is_model(document.text)
        return lambda row: _coloured(document.lines[row], lp_format and row > 0)


def _coloured(line: str, lp_format: bool) -> StyleAndTextTuples:
    from orchard.pseudocode.parsing.colouring import kinds_in

    return [(f"class:{kind}", text) for kind, text in kinds_in(line, lp_format, COMMANDS)]
