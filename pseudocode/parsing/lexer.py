"""Text to lines of tokens, nested as they are indented."""

from __future__ import annotations

import re
from typing import Literal, TypeAlias

from attrs import define, field, frozen

from orchard.pseudocode.parsing.spelling import MODEL_HEADER, TEXT
from orchard.pseudocode.parsing.words import canonical
from orchard.vm.errors import Place, ScriptError

# Far above real use, and low enough that no later stage can exhaust Python's stack.
MAX_NESTING = 40
MAX_TOKENS = 1000
# Compiling takes time and memory for each token. A large model belongs in a file of its own.
MAX_CHARACTERS = 2**20

TokenKind: TypeAlias = Literal["name", "number", "text", "symbol", "end"]

_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<comment>\#.*)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<text>{TEXT})
      | (?P<foreign>\*\*|&&|\|\||//|:=|<>)
      | (?P<symbol>[-−+*×/=!<>~]=|[-−+*×/%^=<>≤≥≠≈∞()\[\],:.])
      | (?P<stray>\S)
    )""",
    re.VERBOSE,
)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")
# LP names may hold a #, so in a model only one that starts a line or stands alone is a comment.
_MODEL_COMMENT = re.compile(r"^\s*#.*|\s#(\s.*)?$")
_SYMBOLS = {"−": "-", "−=": "-=", "×": "*", "×=": "*=", "≤": "<=", "≥": ">=", "≠": "!=", "~=": "≈"}
_CLOSERS = {"(": ")", "[": "]"}
_ADVICE = {
    '"': 'close the text with " on the same line',
    **dict.fromkeys("'‘’“”", 'text goes in straight double quotes, as in "x1"'),
    **dict.fromkeys(("&", "&&"), "write 'and'"),
    **dict.fromkeys(("|", "||"), "write 'or', or abs(v) for a size"),
    **dict.fromkeys(("!", "~"), "write 'not'"),
    **dict.fromkeys("{}", "a block is marked by indenting it"),
    **dict.fromkeys((":=", "←"), "assign with ="),
    "**": "write a power with ^",
    "//": "a comment starts with #, and floor(a / b) rounds a quotient down",
    "<>": "write != or 'is not'",
    ";": "put each statement on a line of its own",
    "\\": "a line continues only inside brackets",
}


@frozen(eq=False, repr=False)
class Token:
    kind: TokenKind
    # The canonical spelling of a name or symbol. It is empty for the other kinds.
    word: str
    # As it was written.
    text: str
    place: Place


@define(eq=False, repr=False)
class Line:
    """A statement's tokens, closed by an `end` token, and the lines indented under it."""

    tokens: list[Token]
    block: list[Line] = field(factory=list)
    # The LP text under a `model` line.
    model: str | None = None


def physical_lines(text: str) -> list[str]:
    """The lines that places count. Unlike `str.splitlines`, it agrees with editors."""
    return _LINE_BREAK.split(text.removeprefix("\ufeff"))


def tokenize(text: str, file: str = "", number: int = 0) -> list[Token]:
    """The tokens of one physical line, or enough of them to show that it has too many."""
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text.rstrip()):
        kind = match.lastgroup or "stray"
        if kind == "comment" or len(tokens) > MAX_TOKENS:
            break
        written = match[kind]
        place = Place(file, number, match.start(kind) + 1, text)
        if written == "∞":
            tokens.append(Token("name", "inf", written, place))
        elif kind == "name" and written.isidentifier():
            tokens.append(Token("name", canonical(written), written, place))
        elif kind == "symbol":
            tokens.append(Token("symbol", _SYMBOLS.get(written, written), written, place))
        elif kind == "number":
            tokens.append(Token("number", "", written, place))
        elif kind == "text":
            tokens.append(Token("text", "", written, place))
        elif kind == "name":
            hint = "a name has letters, digits and _; write a power with ^, as in δ^2"
            raise ScriptError(f"'{written}' is not a name", place, hint)
        else:
            message = "this text is never closed" if written == '"' else f"unexpected {written!r}"
            raise ScriptError(message, place, _ADVICE.get(written, "remove it"))
    return tokens


def lex(text: str, file: str) -> list[Line]:
    """The top-level lines of a file."""
    if len(text) > MAX_CHARACTERS:
        message = f"the script is longer than the limit of {MAX_CHARACTERS:,} characters"
        hint = "split it into modules, and put a large model in a file for 'load'"
        raise ScriptError(message, Place(file), hint)
    return _Lexer(text, file).outline()


def _indentation(text: str) -> str:
    return text[: len(text) - len(text.lstrip())]


class _Lexer:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._lines = physical_lines(text)
        self._read = 0

    def outline(self) -> list[Line]:
        top: list[Line] = []
        levels: list[tuple[str, list[Line]]] = []
        while self._read < len(self._lines):
            text = self._lines[self._read]
            tokens = self._logical_line()
            if not tokens:
                continue
            line, indentation = Line(tokens), _indentation(text)
            if not levels:
                levels.append((indentation, top))
            _move_to_level(levels, indentation, tokens[0].place)
            levels[-1][1].append(line)
            if MODEL_HEADER.fullmatch(text, len(indentation)):
                line.model = self._model_text(indentation)
        return top

    def _logical_line(self) -> list[Token]:
        tokens: list[Token] = []
        unclosed: list[Token] = []
        while self._read < len(self._lines):
            self._read += 1
            more = tokenize(self._lines[self._read - 1], self._file, self._read)
            _track_brackets(more, unclosed)
            tokens += more
            if not unclosed or len(tokens) > MAX_TOKENS:
                break
        if len(tokens) > MAX_TOKENS:
            hint = "name its parts with 'let', and check that its brackets are closed"
            raise ScriptError("this statement is too long", tokens[0].place, hint)
        if unclosed:
            opener = unclosed[-1]
            hint = f"add the missing '{_CLOSERS[opener.word]}'"
            raise ScriptError(f"this '{opener.word}' is never closed", opener.place, hint)
        if tokens:
            last = tokens[-1].place
            after = Place(last.file, last.line, last.column + len(tokens[-1].text), last.text)
            tokens.append(Token("end", "", "", after))
        return tokens

    def _model_text(self, indentation: str) -> str | None:
        """The lines under `model`. They keep their lines and columns, for the reader's errors."""
        kept = []
        for text in self._lines[self._read :]:
            bare = _MODEL_COMMENT.sub("", text)
            if bare.strip() and len(_indentation(bare)) <= len(indentation):
                break
            kept.append(bare)
        self._read += len(kept)
        model = "\n".join(kept).rstrip()
        return model + "\n" if model else None


def _track_brackets(tokens: list[Token], unclosed: list[Token]) -> None:
    for token in tokens:
        if token.word in _CLOSERS:
            unclosed.append(token)
        elif token.word in (")", "]"):
            if not unclosed:
                hint = "remove it, or add the bracket that opens it"
                raise ScriptError(f"this '{token.word}' closes nothing", token.place, hint)
            opener = unclosed.pop()
            if token.word != _CLOSERS[opener.word]:
                message = f"this '{token.word}' does not match the '{opener.word}' before it"
                raise ScriptError(message, token.place, f"write '{_CLOSERS[opener.word]}'")


def _move_to_level(levels: list[tuple[str, list[Line]]], indentation: str, place: Place) -> None:
    """Open or close blocks until the innermost is the one with this indentation."""
    current, siblings = levels[-1]
    if indentation != current and indentation.startswith(current):
        if len(levels) > MAX_NESTING:
            hint = "move the inner ones into a routine"
            raise ScriptError("blocks are nested too deeply", place, hint)
        levels.append((indentation, siblings[-1].block))
        return
    while levels and levels[-1][0] != indentation:
        levels.pop()
    if not levels:
        hint = "line it up with an earlier line"
        if len(set(indentation + current)) > 1:
            hint = "indent with spaces or with tabs, not both"
        raise ScriptError("this indentation matches no enclosing block", place, hint)
