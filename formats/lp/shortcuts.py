"""Quick reading of LP statements in the regular form that programs write.

Each method reads what the general reader would, in about half the time. It stops before anything
else, flaws included, and leaves that to the general reader.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import cache, lru_cache, partial

from orchard.formats.common.complaints import Flaw
from orchard.formats.common.decimals import parse_coefficient, parse_number
from orchard.formats.common.draft import Draft
from orchard.formats.lp.syntax import NUMBER, RESERVED_WORDS, Cursor

_NAME = r"[A-Za-z_][\w.#]*+(?:\([\w.,]*+\)|\[[\w.,]*+\])?+"
_SIDE = rf"[+-]?(?:{NUMBER}|inf(?:inity)?)"
_PLAIN_NAME = re.compile(_NAME, re.ASCII)
_CONSTRAINTS_HEADER = re.compile(r"\n *+(?=(?:subject to|s\.t\.|st) *\n)", re.IGNORECASE)
_ROW = re.compile(rf"(\w[\w.#(),\[\]]{{0,255}}+):\s*+([^<>=:]++)([<>]?)= *+({_SIDE}) *+\n\s*+")
_BOUND = re.compile(
    rf"(?:({_SIDE}) <= )?({_NAME})(?: ([<>]?)= ({_SIDE})| (free))? *+\n\s*+(?![<>=])", re.ASCII
)
_BLANK_AFTER_SIGN = re.compile(r" (?<=\s[+-] )(?=[0-9.])")
_COEFFICIENT = re.compile(rf"[+-]{NUMBER}?")
# Long decimals seldom repeat, and would only fill the memory.
_REMEMBERED_NUMBERS = 50_000


class _Irregular(Exception):
    """The statement is one for the general reader."""


class Shortcuts:
    def __init__(self, cursor: Cursor, draft: Draft, labels: set[str]) -> None:
        self._cursor = cursor
        self._draft = draft
        self._labels = labels
        # A word that was met before costs no Python code.
        self._column = cache(partial(_column, draft.column_numbers))
        self._coefficient = lru_cache(_REMEMBERED_NUMBERS)(_coefficient)
        self._side = lru_cache(_REMEMBERED_NUMBERS)(parse_number)

    def read_costs(self) -> dict[int, float] | None:
        cursor = self._cursor
        if header := _CONSTRAINTS_HEADER.search(cursor.text, cursor.position):
            with suppress(Flaw, _Irregular):
                costs = self._terms(cursor.text[cursor.position : header.start()])
                cursor.position = header.end()
                return costs
        return None

    def read_rows(self) -> None:
        cursor, draft, labels = self._cursor, self._draft, self._labels
        with suppress(Flaw, _Irregular):
            while row := _ROW.match(cursor.text, cursor.position):
                name, body, way, word = row.groups()
                rhs = self._side(word)
                if math.isinf(rhs) or name in labels or name.lower() in RESERVED_WORDS:
                    return
                draft.add_terms(self._terms(body))
                lower, upper = -math.inf if way == "<" else rhs, math.inf if way == ">" else rhs
                draft.add_row(name, lower, upper, rhs)
                labels.add(name)
                cursor.position = row.end()

    def read_bounds(self) -> None:
        cursor, draft = self._cursor, self._draft
        with suppress(Flaw):
            while bound := _BOUND.match(cursor.text, cursor.position):
                leading, name, way, trailing, free = bound.groups()
                column = draft.column_numbers.get(name)
                is_bounded = column in draft.lower or column in draft.upper
                if column is None or is_bounded or name.lower() in RESERVED_WORDS:
                    return
                if free and not leading:
                    lower, upper = "-inf", "inf"
                elif way == "<" or (leading and not trailing and not free):
                    lower, upper = leading, trailing
                elif trailing and not leading:
                    lower, upper = trailing, "" if way else trailing
                else:
                    return
                least = self._side(lower) if lower else 0.0
                most = self._side(upper) if upper else 0.0
                if least == math.inf or most == -math.inf:
                    return
                if lower:
                    draft.lower[column] = least
                if upper:
                    draft.upper[column] = most
                cursor.position = bound.end()

    def _terms(self, text: str) -> dict[int, float]:
        """The terms of a sum that has blanks around every name, no constant and no repeats."""
        signed = f" {text}" if text.startswith(("+", "-")) else f" + {text}"
        # Each term is then two words, as in "+2 x" and "- y".
        is_spaced = "+ " in signed or "- " in signed
        words = (_BLANK_AFTER_SIGN.sub("", signed) if is_spaced else signed).split()
        # The coefficients come first, so that no other word is numbered as a column.
        values = list(map(self._coefficient, words[::2]))
        terms = dict(zip(map(self._column, words[1::2]), values, strict=False))
        if len(terms) < len(values):
            raise _Irregular
        return terms


def _column(numbers: dict[str, int], name: str) -> int:
    if not _PLAIN_NAME.fullmatch(name) or name.lower() in RESERVED_WORDS:
        raise _Irregular
    return numbers.setdefault(name, len(numbers))


def _coefficient(word: str) -> float:
    if not _COEFFICIENT.fullmatch(word):
        raise _Irregular
    return parse_coefficient(word if word[1:] else f"{word}1")
