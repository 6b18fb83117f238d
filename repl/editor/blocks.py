"""Where an input ends, and how its next line is indented."""

from __future__ import annotations

import re

from orchard.repl.shell.pasting import is_model_end, is_model_header
from orchard.repl.shell.words import COMMANDS, brackets_opened, code_of, opens_block

INDENT = "    "
_ELSE = re.compile(r"\s*else\b")


def prompt_strings(paused: bool) -> tuple[str, str]:
    """What stands before an input's first line, and before its further lines."""
    first = "paused> " if paused else "orchard> "
    return first, "... ".rjust(len(first))


def is_finished(text: str) -> bool:
    """Whether Enter at the end of this text sends it. A blank line or a model's `End` does."""
    lines = text.split("\n")
    if not lines[-1].strip() or (is_model(text) and is_model_end(lines[-1])):
        return True
    in_brackets = brackets_opened("".join(map(code_of, lines))) > 0
    return not (in_brackets or any(map(opens_block, lines)))


def is_model(text: str) -> bool:
    """Whether the text is a `model` block, whose lines are in LP format."""
    return "\n" in text and is_model_header(text.partition("\n")[0])


def holds_commands(text: str) -> bool:
    """Whether this is a pasted conversation, which cannot be compiled as one program."""
    lines = text.strip().split("\n")
    return len(lines) > 1 and any(line.split(" ")[0] in COMMANDS for line in lines)


def next_indentation(text: str) -> str:
    """The indentation of the line that follows this text."""
    line = text.rpartition("\n")[2]
    return _indentation(line) + (INDENT if opens_block(line) and not is_model(text) else "")


def with_else_aligned(text: str) -> str:
    """The text, with an `else` on its last line moved back under the nearest `if`."""
    *earlier, line = text.split("\n")
    if _ELSE.match(line):
        for other in reversed(earlier):
            outside = len(_indentation(other)) <= len(_indentation(line))
            if outside and re.match(r"\s*(else\s+)?if\b", other):
                return "\n".join([*earlier, _indentation(other) + line.lstrip()])
    return text


def _indentation(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]
