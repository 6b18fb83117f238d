"""Pseudo-code for Pygments, which finds this class by the names `pseudo` and `orchard`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pygments import token
from pygments.lexer import Lexer

from orchard.pseudocode.parsing.colouring import kinds_in
from orchard.pseudocode.parsing.spelling import MODEL_HEADER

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
        # While in a `model` block, how far its first line is indented.
        at, model_depth = 0, None
        for line in text.splitlines(keepends=True):
            depth = len(line) - len(line.lstrip())
            if model_depth is not None and line.strip()[:1] not in "#" and depth <= model_depth:
                model_depth = None
            for kind, piece in kinds_in(line, lp_format=model_depth is not None):
                yield at, _TOKENS[kind], piece
                at += len(piece)
            if model_depth is None and MODEL_HEADER.fullmatch(line.strip()):
                model_depth = depth
