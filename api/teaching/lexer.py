"""Pseudo-code for Pygments, which finds this class by the names `pseudo` and `orchard`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pygments import token
from pygments.lexer import Lexer

from orchard.pseudocode.parsing.colouring import kinds_in, with_lp_format

_TOKENS = {
    "keyword": token.Keyword,
    "operation": token.Name.Function,
    "register": token.Name.Builtin,
    "number": token.Number,
    "quoted": token.String,
    "comment": token.Comment.Single,
    "operator": token.Operator,
    "word": token.Name,
    "plain": token.Text,
}


class PseudoLexer(Lexer):
    """Its words are those of the instruction table, so a new operation is coloured at once."""

    name = "Orchard pseudo-code"
    aliases = ["pseudo", "orchard"]  # noqa: RUF012
    filenames = ["*.pseudo"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        at = 0
        for line, lp_format in with_lp_format(text.splitlines(keepends=True)):
            for kind, piece in kinds_in(line, lp_format):
                yield at, _TOKENS[kind], piece
                at += len(piece)
