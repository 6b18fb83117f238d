"""Quick reading of LP statements in the regular form that programs write.

Each method reads what the general reader would, in about half the time. It stops before anything
else, flaws included, and leaves that to the general reader.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import islice

from orchard.formats.common.complaints import Flaw
from orchard.formats.common.decimals import parse_coefficient, parse_number
from orchard.formats.common.draft import Draft
from orchard.formats.lp.syntax import NUMBER, RESERVED_WORDS, Cursor
from orchard.vm.clock import poll, polled

_NAME = r"[A-Za-z_][\w.#]*+(?:\([\w.,]*+\)|\[[\w.,]*+\])?+"
_SIDE = rf"[+-]?(?:{NUMBER}|inf(?:inity)?)"
_PLAIN_NAME = re.compile(_NAME, re.ASCII)
_CONSTRAINTS_HEADER = re.compile(r"\n *+(?=(?:subject to|s\.t\.|st) *\n)", re.IGNORECASE)
_ROW = re.compile(rf"(\w[\w.#(),\[\]]{{0,255}}+):\s*+([^<>=:]++)([<>]?)= *+({_SIDE}) *+\n\s*+")
# What follows the name depends on whether a lower bound came before it.
_AFTER_NAME = rf"(?(1)(?: <= ({_SIDE}))?| (?:([<>]?)= ({_SIDE})|free))"
_BOUND = re.compile(rf"(?:({_SIDE}) <= )?({_NAME}){_AFTER_NAME} *+\n\s*+(?![<>=])", re.ASCII)
_BLANK_AFTER_SIGN = re.compile(r" (?<=\s[+-] )(?=[0-9.])")
_COEFFICIENT = re.compile(rf"[+-]{NUMBER}?")
# Long decimals seldom repeat, and would only fill the memory.
_REMEMBERED_NUMBERS = 50_000
_BATCH_ROWS = 128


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
                _, columns, values = self._entries([cursor.text[cursor.position : header.start()]])
                cursor.position = header.end()
                return dict(zip(columns, values, strict=True))
        return None

    def read_rows(self) -> None:
        """Rows are read in batches, which start small so that an irregular row wastes little."""
        cursor, draft, count = self._cursor, self._draft, 1
        with suppress(Flaw, _Irregular):
            while rows := list(islice(_rows(cursor.text, cursor.position), count)):
                names, bodies, ways, words = zip(*map(re.Match.groups, rows), strict=True)
                rhs = list(map(self._side, words))
                if any(map(math.isinf, rhs)) or RESERVED_WORDS.intersection(map(str.lower, names)):
                    return
                if len(set(names) - self._labels) < len(names):
                    return
                numbers, columns, values = self._entries(bodies)
                draft.entry_rows += numbers
                draft.entry_columns += columns
                draft.entry_values += values
                draft.row_names += names
                draft.row_lower += map({"<": -math.inf}.get, ways, rhs)
                draft.row_upper += map({">": math.inf}.get, ways, rhs)
                draft.rhs += rhs
                self._labels.update(names)
                cursor.position, count = rows[-1].end(), min(2 * count, _BATCH_ROWS)

    def read_bounds(self) -> None:
        cursor, draft = self._cursor, self._draft
        with suppress(Flaw):
            while bound := _BOUND.match(cursor.text, cursor.position):
                poll()
                lower, name, upper, way, side = bound.groups()
                column = draft.column_numbers.get(name)
                is_bounded = column in draft.lower or column in draft.upper
                if column is None or is_bounded or name.lower() in RESERVED_WORDS:
                    return
                if side:
                    lower, upper = "" if way == "<" else side, "" if way == ">" else side
                elif not lower:
                    lower, upper = "-inf", "inf"
                least = self._side(lower) if lower else 0.0
                most = self._side(upper) if upper else 0.0
                if least == math.inf or most == -math.inf:
                    return
                if lower:
                    draft.lower[column] = least
                if upper:
                    draft.upper[column] = most
                cursor.position = bound.end()

    def _entries(self, sums: Iterable[str]) -> tuple[list[int], list[int], list[float]]:
        """The rows, columns and values of sums with blanks around each name, and no constant."""
        rows: list[int] = []
        words: list[str] = []
        for row, text in enumerate(sums, len(self._draft.row_names)):
            signed = f" {text}" if text.startswith(("+", "-")) else f" + {text}"
            # Each term is then two words, as in "+2 x" and "- y".
            is_spaced = "+ " in signed or "- " in signed
            pairs = (_BLANK_AFTER_SIGN.sub("", signed) if is_spaced else signed).split()
            poll()
            if len(pairs) != 2 * len(set(pairs[1::2])):
                raise _Irregular
            rows += [row] * (len(pairs) // 2)
            words += pairs
        # The coefficients come first, so that no other word is numbered as a column.
        values = list(map(self._coefficient, polled(words[::2])))
        return rows, list(map(self._column, polled(words[1::2]))), values


def _rows(text: str, position: int) -> Iterator[re.Match[str]]:
    while row := _ROW.match(text, position):
        yield row
        position = row.end()


def _column(numbers: dict[str, int], name: str) -> int:
    if not _PLAIN_NAME.fullmatch(name) or name.lower() in RESERVED_WORDS:
        raise _Irregular
    return numbers.setdefault(name, len(numbers))


def _coefficient(word: str) -> float:
    if not _COEFFICIENT.fullmatch(word):
        raise _Irregular
    return parse_coefficient(word if word[1:] else f"{word}1")
