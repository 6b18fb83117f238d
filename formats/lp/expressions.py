"""The linear expressions of an LP file."""

from __future__ import annotations

import math
import re

from orchard.formats.common.complaints import Flaw, unsupported
from orchard.formats.common.decimals import add, negate, parse_coefficient
from orchard.formats.common.draft import Draft
from orchard.formats.lp.keywords import NUMBER
from orchard.formats.lp.syntax import (
    GAP,
    HYPHEN,
    LABEL,
    NAME,
    WORD,
    Cursor,
    check_column_name,
)
from orchard.vm.clock import poll

# Nearly every term has this form, which takes one match: all on one line, with at most one sign.
_PLAIN_TERM = re.compile(rf"([+-]?){GAP}({NUMBER}?){GAP}({NAME})\s*+")
_SIGN = re.compile(r"[+-](?!>)")
_NUMBER = re.compile(NUMBER)
_DENOMINATOR = re.compile(rf"{GAP}/{GAP}({NUMBER})")
_TIMES = re.compile(r"\*(?!\*)")
_QUADRATIC = re.compile(rf"[\[^]|\*\*|\*\s*+{NAME}")
_LOOKS_LIKE_ALGEBRA = re.compile(r"nan|\(.*|.*/[0-9.]+", re.IGNORECASE)
_TERM_HINT = "a term is a number and then a name, as in '- 2.5 x'"


class Expressions:
    """Reads sums of terms at a cursor, and numbers their columns in order of appearance."""

    def __init__(self, cursor: Cursor, draft: Draft) -> None:
        self._cursor = cursor
        self._draft = draft
        # Where each name begins that has a hyphen after it.
        self.hyphenated: list[int] = []

    def read(self) -> tuple[dict[int, float], float]:
        """The coefficients by column, and the constant. Both may be missing."""
        cursor, text = self._cursor, self._cursor.text
        columns = self._draft.column_numbers
        terms: dict[int, float] = {}
        constant = 0.0
        if cursor.at_section_end():
            return terms, constant
        start = cursor.position
        while True:
            poll()
            plain = _PLAIN_TERM.match(text, cursor.position)
            if plain and (plain[1] or cursor.position == start):
                sign, digits, name = plain.groups()
                value, end = parse_coefficient(sign + (digits or "1")), plain.end()
            elif term := self._read_other_term(cursor.position == start):
                value, name, end = term
            else:
                break
            if name:
                column = columns.get(name)
                if column is None:
                    column = self.add_column(name)
                terms[column] = _sum(terms[column], value) if column in terms else value
                if HYPHEN.match(text, end):
                    self.hyphenated.append(end - len(name))
            else:
                constant = _sum(constant, value)
            cursor.position = end
        if cursor.peek(_QUADRATIC):
            raise unsupported("quadratic terms")
        if cursor.peek(_NUMBER) and not cursor.starts_line():
            hint = "a name cannot begin with a digit or a period; MPS files allow such names"
            raise cursor.expected("a sign or a name", hint)
        return terms, constant

    def _read_other_term(self, is_first: bool) -> tuple[float, str, int] | None:
        """A constant, or a term that is wrapped or has several signs: its value, name and end."""
        cursor = self._cursor
        signs = []
        while sign := cursor.take(_SIGN):
            signs.append(sign[0])
        if not signs and not is_first:
            return None
        value = 1.0
        if number := cursor.peek(_NUMBER):
            value = parse_coefficient(number[0])
            if below := _DENOMINATOR.match(cursor.text, number.end()):
                value = cursor.fraction(value, below[1])
            cursor.move_to((below or number).end())
        times = number and cursor.take(_TIMES)
        name = None if cursor.keyword() or cursor.peek(LABEL) else cursor.take(WORD)
        if not name and (times or not number):
            if cursor.peek(_QUADRATIC):
                raise unsupported("quadratic terms")
            if signs or times:
                raise cursor.expected("a term", _TERM_HINT)
            return None
        value = negate(value) if signs.count("-") % 2 else value
        return value, name[0] if name else "", cursor.position

    def add_column(self, name: str) -> int:
        check_column_name(name)
        if _LOOKS_LIKE_ALGEBRA.fullmatch(name):
            self._draft.warnings.note("odd name", self._cursor.line(), name)
        columns = self._draft.column_numbers
        columns[name] = len(columns)
        return columns[name]


def _sum(first: float, second: float) -> float:
    total = add(first, second)
    if math.isinf(total):
        raise Flaw("these terms add up to 1e20 or more, which is infinite", "rescale the model")
    return total
