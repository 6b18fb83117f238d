"""Text to lines of tokens, nested as they are indented."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Literal, TypeAlias

from attrs import define, field, frozen

from orchard.pseudocode.parsing.faults import Faults
from orchard.pseudocode.parsing.spelling import MODEL_HEADER, TEXT
from orchard.pseudocode.parsing.words import KEYWORDS, canonical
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
_JOINING_WORDS = ("and", "or", "not", "is")
# No brackets can hold these.
_STATEMENT_SIGNS = frozenset(
    {"=", "+=", "-=", "if", "for", "choose", "routine", "replace", "return"}
)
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
    # Whether a fault in it has been reported, and whether one in the line before it has.
    is_broken: bool = False
    follows_broken: bool = False


def physical_lines(text: str) -> list[str]:
    """The lines that places count. Unlike `str.splitlines`, it agrees with editors."""
    return _LINE_BREAK.split(text.removeprefix("\ufeff"))


def tokenize(text: str, file: str = "", number: int = 0, *, lenient: bool = False) -> list[Token]:
    """The tokens of one physical line, or enough of them to show that it has too many.

    If it is `lenient`, whatever is no token passes for a symbol.
    """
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
        elif lenient:
            tokens.append(Token("symbol", written, written, place))
            if written == '"':
                break
        elif kind == "name":
            hint = "a name has letters, digits and _; write a power with ^, as in δ^2"
            raise ScriptError(f"'{written}' is not a name", place, hint)
        else:
            message = "this text is never closed" if written == '"' else f"unexpected {written!r}"
            raise ScriptError(message, place, _ADVICE.get(written, "remove it"))
    return tokens


def closed(tokens: list[Token]) -> list[Token]:
    """The tokens, and an `end` after them."""
    last = tokens[-1].place
    after = Place(last.file, last.line, last.column + len(tokens[-1].text), last.text)
    return [*tokens, Token("end", "", "", after)]


def lex(text: str, file: str, faults: Faults | None = None) -> list[Line]:
    """The top-level lines of a file."""
    if len(text) > MAX_CHARACTERS:
        message = f"the script is longer than the limit of {MAX_CHARACTERS:,} characters"
        hint = "split it into modules, and put a large model in a file for 'load'"
        raise ScriptError(message, Place(file), hint)
    return _Lexer(text, file, faults or Faults()).outline()


def _indentation(text: str) -> str:
    return text[: len(text) - len(text.lstrip())]


class _Lexer:
    def __init__(self, text: str, file: str, faults: Faults) -> None:
        self._file, self._faults = file, faults
        self._lines = physical_lines(text)
        self._read = 0

    def outline(self) -> list[Line]:
        top: list[Line] = []
        levels: list[tuple[str, list[Line]]] = []
        while self._read < len(self._lines):
            text = self._lines[self._read]
            line = self._line(self._read)
            if not line.tokens:
                continue
            indentation = _indentation(text)
            if not levels:
                levels.append((indentation, top))
            try:
                _move_to_level(levels, indentation, line.tokens[0].place)
            except ScriptError as fault:
                self._faults.add(fault)
                line.is_broken = True
                _join_nearest_level(levels, indentation, line)
            levels[-1][1].append(line)
            if MODEL_HEADER.fullmatch(text, len(indentation)):
                line.model = self._model_text(indentation)
        return top

    def _line(self, start: int) -> Line:
        if not self._faults.recover:
            return Line(self._logical_line(len(self._lines)))
        with suppress(ScriptError):
            tokens = self._logical_line(len(self._lines))
            # A stray bracket further down may have closed one that was left open.
            later = (token.word for token in tokens if token.place.line > start + 1)
            if _STATEMENT_SIGNS.isdisjoint(later):
                return Line(tokens)
        # Its brackets cannot be trusted, so it takes only the lines that look like its own.
        tokens = tokenize(self._lines[start], self._file, start + 1, lenient=True)
        stop = start + 1
        for at in range(stop, len(self._lines)):
            if more := tokenize(self._lines[at], self._file, at + 1, lenient=True):
                if not _continues(tokens, more[0]):
                    break
                tokens, stop = tokens + more, at + 1
        self._read = start
        try:
            return Line(self._logical_line(stop))
        except ScriptError as fault:
            self._faults.add(fault)
        self._read = stop
        return Line(closed(tokens), is_broken=True)

    def _logical_line(self, stop: int) -> list[Token]:
        tokens: list[Token] = []
        unclosed: list[Token] = []
        while self._read < stop:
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
        return closed(tokens) if tokens else tokens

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


def _continues(tokens: list[Token], following: Token) -> bool:
    """Whether a line that starts with `following` looks like more of these tokens' statement."""
    words, last = [token.word for token in tokens], tokens[-1]
    if sum(map(words.count, "([")) <= sum(map(words.count, ")]")) or len(tokens) > MAX_TOKENS:
        return False
    if following.word in (")", "]"):
        return True
    if following.place.column <= tokens[0].place.column:
        return False
    if following.kind == "symbol" or following.word in _JOINING_WORDS:
        return True
    is_open = last.word in _JOINING_WORDS or (last.kind == "symbol" and last.word not in (")", "]"))
    return is_open and following.word not in KEYWORDS


def _join_nearest_level(levels: list[tuple[str, list[Line]]], indentation: str, line: Line) -> None:
    """Let a faulty indentation stand for that of the open block which it is most like."""
    width = len(indentation.expandtabs(4))
    distances = [abs(len(each.expandtabs(4)) - width) for each, _ in levels]
    at = max(at for at, distance in enumerate(distances) if distance == min(distances))
    at = 0 if line.tokens[0].word in ("routine", "replace", "use") else at
    both = [levels[at], (indentation, levels[at][1])]
    levels[at:] = sorted(both, key=lambda level: len(level[0]))


def _move_to_level(levels: list[tuple[str, list[Line]]], indentation: str, place: Place) -> None:
    """Open or close blocks until the innermost is the one with this indentation."""
    current, siblings = levels[-1]
    if indentation != current and indentation.startswith(current):
        if len(levels) > MAX_NESTING:
            hint = "move the inner ones into a routine"
            raise ScriptError("blocks are nested too deeply", place, hint)
        levels.append((indentation, siblings[-1].block))
        return
    if indentation != current and all(indentation != each for each, _ in levels):
        hint = "line it up with an earlier line"
        if len(indentation) < len(levels[0][0]):
            hint = "the file's first statement is indented, and this one is less so"
        if len(set(indentation + current)) > 1:
            hint = "indent with spaces or with tabs, not both"
        raise ScriptError("this indentation matches no enclosing block", place, hint)
    while levels[-1][0] != indentation:
        levels.pop()
