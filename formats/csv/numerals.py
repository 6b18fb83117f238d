"""Numbers as spreadsheets show them, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from orchard.formats.common.complaints import Flaw, quoted
from orchard.formats.common.decimals import divide, exact, parse_number
from orchard.formats.csv.spreadsheet import unguarded
from orchard.vm.model.numbers import Number

_MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "’": "'", "∞": "inf"})
_CURRENCY = r"(?:[$£¥€₹₩₽] ?)?"
# A sign stands first or last, or is a pair of parentheses.
_DRESSED = re.compile(
    rf"{_CURRENCY}([-+(]?) ?{_CURRENCY}([\d.,](?:[\d.,' ]*[\d.])?)(e[-+]?\d+)? ?(%?){_CURRENCY}"
    r"([-)]?)",
    re.IGNORECASE | re.ASCII,
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
# Digits are grouped in threes, or in India in twos before the last three.
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ])(?:(?:\d{{3}}\2)*|(?:\d\d\2)+)\d{{3}})([{mark}]\d*)?"
    )
    for mark, other in _OTHER.items()
}
_AMBIGUOUS = re.compile(r"[^\d.,]*[1-9]\d{0,2}([.,])\d{3}[^\d.,eE]*")
_FRACTION = re.compile(r"([-+]?\d+) ?/ ?(\d+)")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/.])\d+\1\d|\d+-[^\W\d]{3}|\d+:\d\d")


def with_point(cell: str) -> str:
    """A number without separators of thousands, as Python spells it."""
    return cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")


class Numerals:
    """Reads the numbers of one table, which has one decimal mark.

    The first cell that can be read in only one way shows the mark. Failing that, it is `usual`.
    """

    def __init__(self, cells: Iterable[str], usual: str = "") -> None:
        shown = (
            (cell, marks[0])
            for cell in cells
            if ("." in cell or "," in cell) and not _AMBIGUOUS.fullmatch(cell)
            if len(marks := [mark for mark in _MARKS if _decimal(_plain(cell), mark)]) == 1
        )
        self._example, self._mark = next(shown, ("", usual))
        decimals = rf"(?:[{self._mark}][0-9]{{1,40}})?" if self._mark else ""
        self._is_simple = re.compile(rf"-?[0-9]+{decimals}(?:[eE][-+]?[0-9]{{1,2}})?").fullmatch

    def read(self, cell: str, warn: Callable[[str, str], None]) -> Number:
        """A decimal stands for its nearest float, and an empty cell is NaN."""
        if self._is_simple(cell):
            return float(cell.replace(",", "."))
        if not cell:
            return math.nan
        text = _plain(cell)
        if decimal := _decimal(text, self._mark or "."):
            value = float(parse_number(decimal))
            if (doubt := _AMBIGUOUS.fullmatch(text)) and doubt[1] != self._mark:
                if not self._mark:
                    raise _ambiguous(cell, text, doubt[1])
                warn("thousands", f"{quoted(cell)} is read as {value:g}, not as {value / 1000:g}")
            return value
        if _INFINITY.fullmatch(text):
            return float(text)
        if parts := _FRACTION.fullmatch(text):
            return exact(divide(*map(parse_number, parts.groups())))
        raise self._flaw(cell, text)

    def _flaw(self, cell: str, text: str) -> Flaw:
        mark = self._mark or "."
        if _decimal(text, _OTHER[mark]):
            message = f"{quoted(cell)} does not have the decimal {_MARKS[mark]}"
            hint = "write all numbers with points, or all with commas"
            return Flaw(f"{message} that {quoted(self._example)} implies", hint)
        if _DATE.match(text):
            hint = "format the cell as a number, and type the number again"
            return Flaw(f"{quoted(cell)} is a date or a time, not a number", hint)
        hint = f"write a number like 12 or -0{mark}5, or nothing to keep the model's number"
        return Flaw(f"{quoted(cell)} is not a number", hint)


def _ambiguous(cell: str, text: str, mark: str) -> Flaw:
    message = f"the {_MARKS[mark]} in {quoted(cell)} could mark decimals or thousands"
    longer = re.sub(r"(?<=[.,]\d{3})", "0", text)
    return Flaw(message, f"write {longer} for the first, or {text.replace(mark, '')}")


def _plain(cell: str) -> str:
    """With ASCII for the other forms of digits, blanks and signs."""
    if cell.isascii():
        return unguarded(cell)
    # Raised digits are powers or footnotes, and must not join the number.
    kinds = ("<wide>", "<noBreak>", "<compat> 0020")
    return "".join(
        unicodedata.normalize("NFKC", sign)
        if unicodedata.decomposition(sign).startswith(kinds)
        else sign
        for sign in unguarded(cell)
    ).translate(_SPELLINGS)


def _decimal(text: str, mark: str) -> str:
    """The number as Python spells it, or "" if it is none with this decimal mark."""
    if not (dressed := _DRESSED.fullmatch(text)):
        return ""
    before, body, exponent, percent, after = dressed.groups("")
    sign, digits = _SIGNS.get(before + after), _DIGITS[mark].fullmatch(body)
    if sign is None or not digits or body == mark or (exponent and percent):
        return ""
    whole, separator, decimals = digits.groups("")
    return (
        sign + whole.replace(separator, "") + with_point(decimals) + (percent and "e-2") + exponent
    )
