"""The words of the CPLEX LP format, and a cursor that moves over them."""

from __future__ import annotations

import re

from orchard.formats.common.complaints import Flaw, quoted, unsupported
from orchard.formats.common.decimals import divide, parse_number
from orchard.formats.lp.keywords import KEYWORDS, NUMBER
from orchard.vm.errors import Place

# Blanks within a line.
GAP = r"[^\S\n]*+"
_LETTER = r"""[\w!"#$%&()/,.;?@`'{}|~‘’\u0300-\u036f]"""
# Gurobi and others write subscripts such as x[1,-2]; a bracket that stands first is quadratic.
NAME = rf"(?![\d.,;/)])(?>{_LETTER}++(?:\[[^\s\[\]^*]*+\]{_LETTER}*+)*)"
_RELATION = r"<=|=<|>=|=>|==|[<>=]"
# A limit may have several signs, as a term may: linopy writes a negative zero as +-0.0.
_LIMIT = rf"((?:[+-]\s*+)*+)({NUMBER}(?:{GAP}/{GAP}{NUMBER})?+|(?i:inf(?:inity)?))(?!{_LETTER})"
# A row's name is only ever followed by a colon, so it may hold what a column's may not.
_LABEL = rf"([^\s:<>=+\-\[][^\s:<>=+]{{0,1000}}+){GAP}:"

WORD = re.compile(NAME)
LABEL = re.compile(_LABEL)
RELATION = re.compile(_RELATION)
LIMIT = re.compile(_LIMIT)
LEADING_LIMIT = re.compile(rf"{_LIMIT}\s*+({_RELATION})")
STATEMENT_END = re.compile(rf"{GAP}(?:\n|\Z)|[^\S\n]++{_LABEL}")
# A minus that touches the name before it and the word after it.
HYPHEN = re.compile(r"(?<=[^\s:<>=+-])-(?=\w)")
FREE = re.compile(rf"free(?!{_LETTER})", re.IGNORECASE)

_KEYWORD = re.compile(
    "(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in KEYWORDS.items()) + ")"
    rf"(?!{_LETTER}|\[)",
    re.IGNORECASE,
)
# Every word that can open a section or has a meaning of its own.
RESERVED_WORDS = frozenset(
    re.findall(
        r"\S+",
        """min minimize minimise minimum max maximize maximise maximum subject such s.t s.t. st st.
        lazy user gencons bound bounds gen general generals int integer integers bin binary binaries
        semi semis sos pwl pwlobj end free inf infinity nan""",
    )
)
# What shows that a keyword is being used as the name of a row or a column.
_USE_AS_NAME = re.compile(rf"{GAP}(?:[:<>=]|free{GAP}$)", re.IGNORECASE | re.MULTILINE)
_USE_AS_TERM = re.compile(rf"{GAP}[+-]")
_COLON = re.compile(rf"{GAP}:")
_BLANKS = re.compile(r"\s*+")
_COMMENT = re.compile(r"\\.*")
_NEXT_WORD = re.compile(r"\S{1,100}")
# Each has the length of what it replaces, so that columns stay right.
_TYPOGRAPHY = (("−", "-"), ("–", "-"), ("≤", "<"), ("≥", ">"))


def is_keyword(word: str) -> bool:
    return _KEYWORD.fullmatch(word) is not None


def direction(relation: str) -> str:
    """Which of "<", ">" and "=" a relation means."""
    return relation.strip("=") or "="


def check_column_name(name: str) -> None:
    """Refuse what the format would allow as a name but was surely meant as algebra."""
    if name.lower() in ("inf", "infinity"):
        raise Flaw(f"{quoted(name)} cannot be a term", "only a bound or a side can be infinite")
    if name[-1] in ";,":
        hint = "the CPLEX LP format has no separators; remove it"
        raise Flaw(f"the name {quoted(name)} ends in '{name[-1]}'", hint)
    if name.count("(") != name.count(")"):
        hint = "the LP format has no grouping; multiply out, as in '2 x + 2 y'"
        raise Flaw(f"the parentheses in the name {quoted(name)} do not match", hint)
    if name[-1] in "²³":
        raise unsupported("quadratic or higher terms")


class Cursor:
    """A position in the text, always at a word or at the end. Comments are left out."""

    def __init__(self, source: str, file: str, first_line: int) -> None:
        self._source = source
        self._file = file
        self._first_line = first_line
        self.text = _COMMENT.sub("", source)
        for fancy, plain in _TYPOGRAPHY:
            self.text = self.text.replace(fancy, plain)
        # Before the objective's end no row can begin, which changes what is a keyword.
        self.in_objective = True
        self.takes_fractions = False
        self.position = 0
        self._counted = (0, 0)
        self.move_to(0)

    def move_to(self, position: int) -> None:
        blanks = _BLANKS.match(self.text, position)
        assert blanks
        self.position = blanks.end()

    def at_end(self) -> bool:
        return self.position == len(self.text)

    def peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.position)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.position)
        if found:
            self.move_to(found.end())
        return found

    def fraction(self, above: float, below: str) -> float:
        if not self.takes_fractions:
            hint = "write a decimal; only a `model` block takes fractions"
            raise Flaw("the LP format has no fractions", hint)
        return divide(above, parse_number(below.strip()))

    def starts_line(self) -> bool:
        before = self.position - 1
        while before >= 0 and self.text[before] != "\n" and self.text[before].isspace():
            before -= 1
        return before < 0 or self.text[before] == "\n"

    def keyword(self) -> str:
        """The kind of section that begins here, or "" if none does."""
        found = _KEYWORD.match(self.text, self.position)
        if not found or not self.starts_line():
            return ""
        kind = found.lastgroup or ""
        if kind in ("minimize", "maximize", "constraints") and self.in_objective:
            return kind
        if _USE_AS_NAME.match(self.text, found.end()):
            return ""
        # "Bounds -5 <= x" opens a section, but "bin - x <= 5" is a row.
        if _USE_AS_TERM.match(self.text, found.end()):
            rest = _BLANKS.match(self.text, found.end())
            is_bound = kind == "bounds" and rest and LEADING_LIMIT.match(self.text, rest.end())
            return kind if is_bound else ""
        return kind

    def take_keyword(self) -> None:
        found = self.take(_KEYWORD)
        if found and (colon := _COLON.match(self.text, found.end())):
            self.move_to(colon.end())

    def at_section_end(self) -> bool:
        return self.at_end() or bool(self.keyword())

    def expected(self, what: str, hint: str) -> Flaw:
        found = self.peek(_NEXT_WORD)
        if self.peek(HYPHEN):
            hint = f"'-' is a minus, and cannot be part of a column's name; {hint}"
        return Flaw(f"expected {what}, found {quoted(found[0]) if found else 'nothing'}", hint)

    def line(self) -> int:
        """The current line's number. Counting resumes where it stopped, to stay linear."""
        start, lines = self._counted if self._counted[0] <= self.position else (0, 0)
        self._counted = self.position, lines + self.text.count("\n", start, self.position)
        return self._first_line + self._counted[1]

    def place(self) -> Place:
        position = min(self.position, len(self.text.rstrip()))
        index = self.text.count("\n", 0, position)
        column = position - self.text.rfind("\n", 0, position)
        source_line = self._source.split("\n", index + 1)[index]
        return Place(self._file, self._first_line + index, column, source_line)
