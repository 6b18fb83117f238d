"""Quick reading of LP statements in the regular form that programs write.

Each method reads what the general reader would, several times faster. It stops before anything
else, faults included, and leaves that to the general reader.
"""

from __future__ import annotations

import math
import re
from itertools import chain, filterfalse

import numpy as np

from orchard.formats.common.complaints import Flaw
from orchard.formats.common.decimals import parse_coefficient, parse_number
from orchard.formats.common.draft import Draft
from orchard.formats.lp.syntax import NUMBER, RESERVED_WORDS, Cursor

_NAME = r"[A-Za-z_][\w.#]*+(?:\([\w.,]*+\)|\[[\w.,]*+\])?+"
_SIDE = rf"[+-]?(?:{NUMBER}|inf(?:inity)?)"
_PLAIN_NAME = re.compile(_NAME, re.ASCII)
_CONSTRAINTS_HEADER = re.compile(r"\n *+(?=(?:subject to|s\.t\.|st) *\n)", re.IGNORECASE)
_ROW = re.compile(rf"(\w[\w.#(),\[\]]{{0,255}}+):([^<>=:]*+)([<>]?)= *+({_SIDE}) *+\n\s*+")
_BOUND = re.compile(
    rf"(?:({_SIDE}) <= )?({_NAME})(?: ([<>]?)= ({_SIDE})| (free))? *+\n\s*+(?![<>=])", re.ASCII
)
_UPPER_BOUNDS = re.compile(rf"(?:{_NAME} <= {NUMBER}\n\s*+(?![<>=]))++", re.ASCII)
_COEFFICIENT_STARTS = frozenset("+-.0123456789")
_PLAIN_NAMES = re.compile(rf"(?:{_NAME} )*+", re.ASCII)
_SIGNED_NUMBERS = re.compile(rf"(?:[+-]{NUMBER} )*+")
# Enough text to spread the cost of a batch, and little enough to stay in the processor's cache.
_BATCH_CHARACTERS = 50_000
_REMEMBERED_NUMBERS = 50_000


class Shortcuts:
    def __init__(self, cursor: Cursor, draft: Draft, labels: set[str]) -> None:
        self._cursor = cursor
        self._draft = draft
        self._labels = labels
        # Only the columns whose names cannot be mistaken for anything else.
        self._columns: dict[str, int] = {}
        self._coefficients = {"+": 1.0, "-": -1.0}
        self._signed_numbers: dict[str, float] = {}
        self._sides: dict[str, float] = {}
        # Where the last batch ended. One that was declined is not tried again, to stay linear.
        self._batch_end = 0

    def read_costs(self) -> dict[int, float] | None:
        cursor = self._cursor
        header = _CONSTRAINTS_HEADER.search(cursor.text, cursor.position)
        if not header:
            return None
        text = cursor.text[cursor.position : header.start()]
        pairs = self._pairs(text.split())
        costs = dict(zip(*pairs, strict=True)) if pairs else self._terms(text)
        if not costs or (pairs and len(costs) < len(pairs[0])):
            return None
        cursor.position = header.end()
        return costs

    def read_rows(self) -> None:
        cursor, draft, labels = self._cursor, self._draft, self._labels
        while row := _ROW.match(cursor.text, cursor.position):
            if cursor.position >= self._batch_end and self._read_batch():
                continue
            name, body, way, word = row.groups()
            rhs = self._side(word)
            if not math.isfinite(rhs) or name in labels or name.lower() in RESERVED_WORDS:
                return
            terms = self._terms(body)
            if not terms:
                return
            labels.add(name)
            draft.add_terms(terms)
            draft.add_row(
                name, -math.inf if way == "<" else rhs, math.inf if way == ">" else rhs, rhs
            )
            cursor.position = row.end()

    def _read_batch(self) -> bool:
        """Read all of the next rows or none, with no Python code run for each term."""
        cursor, draft = self._cursor, self._draft
        text, end, limit = cursor.text, cursor.position, cursor.position + _BATCH_CHARACTERS
        rows = []
        while end < limit and (row := _ROW.match(text, end)):
            rows.append(row.groups())
            end = row.end()
        self._batch_end = end
        names, bodies, ways, sides = zip(*rows, strict=True)
        words = list(map(str.split, bodies))
        lengths = list(map(len, words))
        rhs = list(map(self._side, sides))
        if (
            any(length % 2 or not length for length in set(lengths))
            or not all(map(math.isfinite, rhs))
            or len(set(names)) < len(names)
            or not self._labels.isdisjoint(names)
            or not RESERVED_WORDS.isdisjoint(map(str.lower, names))
            or not (pairs := self._pairs(list(chain.from_iterable(words))))
        ):
            return False
        columns, values = pairs
        counts = np.array(lengths) // 2
        numbers = np.arange(len(rows), dtype=np.int64) + len(draft.row_names)
        positions = np.sort((numbers << 32).repeat(counts) + np.array(columns, np.int64))
        if (positions[1:] == positions[:-1]).any():
            return False
        self._labels.update(names)
        # As objects, the entries of a row share one integer.
        draft.entry_rows += numbers.astype(object).repeat(counts).tolist()
        draft.entry_columns += columns
        draft.entry_values += values
        draft.row_names += names
        draft.row_lower += [-math.inf if w == "<" else b for w, b in zip(ways, rhs, strict=True)]
        draft.row_upper += [math.inf if w == ">" else b for w, b in zip(ways, rhs, strict=True)]
        draft.rhs += rhs
        cursor.position = end
        return True

    def _pairs(self, words: list[str]) -> tuple[list[int], list[float]] | None:
        """The columns and coefficients of terms that are all written like "+2 x"."""
        if not words or len(words) % 2:
            return None
        columns, numbers = self._columns, self._draft.column_numbers
        spellings, names = words[::2], words[1::2]
        values = self._signed_numbers
        if len(values) > _REMEMBERED_NUMBERS:
            values.clear()
        unknown = set(spellings).difference(values)
        if not _SIGNED_NUMBERS.fullmatch(" ".join([*unknown, ""])):
            return None
        try:
            values.update(zip(unknown, map(parse_coefficient, unknown), strict=True))
        except Flaw:
            return None
        new = dict.fromkeys(filterfalse(columns.__contains__, names))
        listed = " ".join([*new, ""])
        if not _PLAIN_NAMES.fullmatch(listed) or RESERVED_WORDS.intersection(map(str.lower, new)):
            return None
        for name in new:
            columns[name] = numbers.setdefault(name, len(numbers))
        return list(map(columns.__getitem__, names)), list(map(values.__getitem__, spellings))

    def read_bounds(self) -> None:
        cursor, draft = self._cursor, self._draft
        while bound := _BOUND.match(cursor.text, cursor.position):
            if cursor.position >= self._batch_end and self._read_upper_bounds():
                continue
            leading, name, way, trailing, free = bound.groups()
            column = self._columns.get(name)
            if column is None or column in draft.lower or column in draft.upper:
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
            if not (least < math.inf and most > -math.inf):
                return
            if lower:
                draft.lower[column] = least
            if upper:
                draft.upper[column] = most
            cursor.position = bound.end()

    def _read_upper_bounds(self) -> bool:
        """Read all or none of a run of lines like "x <= 4", the commonest bound by far."""
        cursor, draft = self._cursor, self._draft
        run = _UPPER_BOUNDS.match(cursor.text, cursor.position)
        # Where kinds of bounds alternate, looking for a run at each line would only cost time.
        self._batch_end = max(cursor.position + _BATCH_CHARACTERS, run.end() if run else 0)
        if not run:
            return False
        words = run[0].split()
        values = {word: self._side(word) for word in set(words[2::3])}
        try:
            columns = list(map(self._columns.__getitem__, words[::3]))
        except KeyError:
            return False
        upper = dict(zip(columns, map(values.__getitem__, words[2::3]), strict=True))
        repeats = len(upper) < len(columns) or not draft.upper.keys().isdisjoint(upper.keys())
        if repeats or any(map(math.isnan, values.values())):
            return False
        draft.upper.update(upper)
        cursor.position = run.end()
        return True

    def _terms(self, text: str) -> dict[int, float] | None:
        """The terms of a sum that has blanks around every name, no constant and no repeats."""
        columns, coefficients = self._columns, self._coefficients
        words = text.split()
        terms: dict[int, float] = {}
        prefix = "" if not words or words[0][0] in "+-" else "+"
        for word in words:
            if word[0] in _COEFFICIENT_STARTS:
                if prefix not in ("", "+", "-"):
                    return None
                prefix += word
                continue
            value = coefficients.get(prefix) or self._coefficient(prefix)
            if value is None:
                return None
            column = columns.get(word)
            if column is None:
                if not _PLAIN_NAME.fullmatch(word) or word.lower() in RESERVED_WORDS:
                    return None
                numbers = self._draft.column_numbers
                column = columns[word] = numbers.setdefault(word, len(numbers))
            if column in terms:
                return None
            terms[column] = value
            prefix = ""
        return None if prefix else terms

    def _coefficient(self, word: str) -> float | None:
        # Every term needs its sign, and unlike MPS this format has no D exponent: "1d2" is a term.
        if not word.startswith(("+", "-")) or "d" in word or "D" in word:
            return None
        try:
            value = parse_coefficient(word)
        except Flaw:
            return None
        # Long decimals seldom repeat.
        if type(value) is float:
            self._coefficients[word] = value
        return value

    def _side(self, word: str) -> float:
        value = self._sides.get(word)
        if value is None:
            try:
                value = self._sides[word] = parse_number(word)
            except Flaw:
                return math.nan
        return value
