"""What each piece of a line is, for colouring. The line may be unfinished or wrong."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from functools import cache

from orchard.pseudocode.parsing.spelling import MODEL_HEADER, OPEN_TEXT
from orchard.pseudocode.parsing.words import KEYWORDS
from orchard.vm.instructions.opcode import OPERATION_GROUPS
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from orchard.vm.signals import VERDICTS

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|∞"
OPERATOR = r"[-−+*×/%^=<>≤≥≠≈!~]+"
# A name in a model may hold a # or a quote.
LP_COMMENT = r"(?<!\S)\#.*|\\.*"
# These start a line as keywords do, but are not reserved.
OPENER = r'(?:before|after)(?=\s+(?:\w+\.|every\s+\w))|include(?=\s+[\w"])'
_PIECES = rf"""
      | (?P<number>{NUMBER})
      | (?P<word>\w+)
      | (?P<operator>{OPERATOR})
      | (?P<plain>\s+|.)"""
_PIECE = re.compile(rf'(?P<comment>\#.*) | (?P<quoted>{OPEN_TEXT}"?)' + _PIECES, re.VERBOSE)
_LP_PIECE = re.compile(f"(?P<comment>{LP_COMMENT})" + _PIECES, re.VERBOSE)
_OPENER = re.compile(rf"\s*({MODEL_HEADER.pattern}$|{OPENER})")


def with_lp_format(lines: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it is in a `model` block."""
    # While in one, how far its first line is indented.
    model_depth = None
    for line in lines:
        depth = len(line) - len(line.lstrip())
        if model_depth is not None and line.strip()[:1] not in "#" and depth <= model_depth:
            model_depth = None
        yield line, model_depth is not None
        if model_depth is None and MODEL_HEADER.fullmatch(line.strip()):
            model_depth = depth


def kinds_in(
    line: str, lp_format: bool = False, commands: Container[str] = ()
) -> Iterator[tuple[str, str]]:
    """Each piece after its kind: keyword, operation, register, number, quoted, comment, operator,
    word or plain. `commands` are further keywords that may start the line.
    """
    start = len(line) - len(line.lstrip())
    # An operation's later words, such as the `rhs of` of `set`, are words only there.
    own = later_words().get(next(iter(line.split()), ""), ())
    for piece in (_LP_PIECE if lp_format else _PIECE).finditer(line):
        kind, text = piece.lastgroup or "plain", piece[0]
        if kind == "word" and not lp_format:
            if piece.start() == start and (_OPENER.match(line) or (not start and text in commands)):
                kind = "keyword"
            # A dot stands between a module and a name of its own.
            if "." not in (line[: piece.start()][-1:], line[piece.end() :][:1]):
                kind = word_kinds().get(text, "operation" if text in own else kind)
        yield kind, text


@cache
def word_kinds() -> dict[str, str]:
    """The words that have their kind wherever they stand."""
    named = (op for op in OPCODES.values() if op.group not in ("operator", "core"))
    kinds = {re.split(r"\W", opcode.syntax)[0]: "operation" for opcode in named}
    kinds |= dict.fromkeys([*REGISTERS, *(each.ascii for each in REGISTERS.values())], "register")
    kinds |= dict.fromkeys(["none", "inf", "true", "false", *VERDICTS], "number")
    return kinds | dict.fromkeys(KEYWORDS, "keyword") | {"P": "register"}


@cache
def later_words() -> dict[str, set[str]]:
    """For each word that starts an operation, the others in its forms."""
    words: dict[str, set[str]] = {}
    for opcode in OPCODES.values():
        if opcode.group in OPERATION_GROUPS:
            first, *later = re.findall(r"\w+", re.sub("<.*?>", "", opcode.syntax))
            words.setdefault(first, set()).update(later)
    return words
