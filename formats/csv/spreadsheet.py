"""CSV that a spreadsheet opens without changing it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable
from numbers import Rational
from typing import SupportsFloat

from orchard.formats.common.fractions import fraction_text, is_exact

_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    "|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)
# Formulas, numbers, times and most dates begin with something other than a letter. The rest of
# what gets converted is truth values, names of numbers, and dates such as MAR1 or "Sep 2, 2030".
_CONVERTED = re.compile(
    rf"[\W\d].*|\s*(true|false|nan|inf|infinity)\s*|({_MONTH})[\s,./-]*\d[\d\s,./:-]*([ap]m)?",
    re.IGNORECASE | re.DOTALL,
)
# Where these separate cells, they could start a formula in the middle of a name. A word cannot.
_RISKY = re.compile(r"[\t\r]|;(?! [A-Za-z])")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. Numbers keep all their digits, and None and NaN are empty cells.

    A text that a spreadsheet would take for a formula, number or date gets an apostrophe in front.
    """
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in (header, *rows):
        cells = [_cell(value) for value in row]
        (quoted if any(map(_RISKY.search, cells)) else plain).writerow(cells)
    return text.getvalue()


def unguarded(cell: str) -> str:
    """The text that `csv_text` wrote as this cell."""
    return cell[1:] if cell.startswith("'") and _CONVERTED.fullmatch(cell[1:]) else cell


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if _CONVERTED.fullmatch(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Rational):
        # A spreadsheet would read 1/3 as a date.
        text = fraction_text(value) if is_exact(value) else str(value)
        return text if value.denominator == 1 else f"'{text}"
    assert isinstance(value, SupportsFloat)
    # Adding zero turns -0 into 0.
    return "" if math.isnan(value) else repr(float(value) + 0.0)
