"""Cutting a line of fixed MPS into the fields that free MPS separates by blanks."""

from __future__ import annotations

import re

from orchard.formats.common.complaints import Flaw
from orchard.vm.errors import Place

_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_COMMENT_STARTS = (14, 39)


class LayoutFlaw(Flaw):
    """A line does not keep to the columns of fixed MPS."""


def fixed_fields(line: str) -> list[str]:
    """The fields that are not blank. Columns 73 to 80 hold card numbers, and are ignored."""
    for start in _COMMENT_STARTS:
        if line[start : start + 1] == "$":
            line = line[:start]
    if "'MARKER'" in line:
        return line[:72].split()
    if "\t" in line or line[80:].strip() or any(line[a:b].strip() for a, b in _GAPS):
        hint = "where names hold blanks, fields start in columns 2, 5, 15, 25, 40 and 50"
        raise LayoutFlaw("the line does not keep to the columns of fixed MPS", hint)
    return [field for start, end in _FIELDS if (field := line[start:end].strip())]


def place_of(word: str, file: str, number: int, line: str) -> Place:
    """Where a field stands. Its column is left out unless that is certain."""
    starts = []
    if word and len(line) <= 10_000:
        starts = [found.start() for found in re.finditer(rf"(?<!\S){re.escape(word)}(?!\S)", line)]
    return Place(file, number, starts[0] + 1 if len(starts) == 1 else 0, line)
