"""Where the names and the rates stand in a direction file, among titles and other columns."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from attrs import frozen

from orchard.formats.common.decimals import is_number
from orchard.formats.csv.numerals import with_point
from orchard.formats.csv.records import SAMPLE, Record
from orchard.formats.csv.spreadsheet import unguarded
from orchard.vm.errors import FileError

_NAME_HEADING = re.compile(r"(row|col|column|name|constraint|variable)s?([ _]name)?", re.IGNORECASE)
_RATE_HEADING = re.compile(r"rates?(?![^\W_])", re.IGNORECASE)
# What pandas calls a frame's index, and the columns of a frame or series without labels.
_INDEX_HEADING = re.compile(r"|index|Unnamed: 0")
_NO_LABELS = (["", "0"], ["", "0", "1"])
# A cell such as "-9%" or "$4" is no number, but may well have been meant as the rate.
_FIGURE = re.compile(r"(?![0-9]+([-/.])[0-9]+\1[0-9])\W*[0-9]")


@frozen
class Layout:
    """The record with which the rates begin, and the columns that matter, counting from 0."""

    start: int
    name: int
    rate: int
    width: int


def name_in(cell: str, names: Container[str]) -> str:
    return cell if cell in names else unguarded(cell)


def is_rate_heading(cell: str) -> bool:
    return _RATE_HEADING.match(cell) is not None


def gives_rate(record: Record, names: Container[str]) -> bool:
    """Whether one cell is a name of the model, and another a number."""
    named = {k for k, cell in enumerate(record.cells) if name_in(cell, names) in names}
    numbers = {k for k, cell in enumerate(record.cells) if _is_numeral(cell)}
    return bool(named and numbers) and len(named | numbers) > 1 and record.cells not in _NO_LABELS


def layout_of(records: Sequence[Record], names: Container[str]) -> Layout | None:
    """None means that no record holds a rate. A choice of columns raises `FileError`."""
    if plain := _plain_layout(records, names):
        return plain
    first = next((k for k, record in enumerate(records) if gives_rate(record, names)), len(records))
    start, header = _top_of_table(records[:first], names)
    sample = records[start : start + SAMPLE]
    if not sample:
        return None
    top = header or sample[0]
    table = _Table(top, header.cells if header else [], sample, names)
    name = table.name_column()
    return Layout(start, name, table.rate_column(name), max(len(top.cells), 2))


def _plain_layout(records: Sequence[Record], names: Container[str]) -> Layout | None:
    """A name and then a rate on each line, perhaps below a header, whatever that says."""
    if not records or any(len(record.cells) != 2 for record in records):
        return None
    left, right = records[0].cells
    start = int(name_in(left, names) not in names and right[0].isalpha() and not is_number(right))
    sample = [record.cells for record in records[start : start + SAMPLE]]
    fits = all(name_in(name, names) in names and _is_numeral(rate) for name, rate in sample)
    return Layout(start, 0, 1, 2) if sample and fits else None


def _top_of_table(above: Sequence[Record], names: Container[str]) -> tuple[int, Record | None]:
    """Where the rates begin, and their header, from the records above the first sound one.

    A line with only a mistyped name, or only a mistyped rate, must not pass for a title.
    """
    for k in reversed(range(len(above))):
        if _is_labelled(above[k], names):
            return k + 1, above[k]
    start, header = 0, None
    for k, record in enumerate(above):
        if len(record.cells) > 1:
            if not _is_prose(record, names):
                break
            start, header = k + 1, record
        elif header is None and start == k and name_in(record.cells[0], names) not in names:
            start += 1
    return start, header


def _is_labelled(record: Record, names: Container[str]) -> bool:
    """Whether this is surely a header, and not a faulty line with the remark "rate unknown"."""
    cells = record.cells
    if len(cells) < 2 or not any(map(is_rate_heading, cells)):
        return cells in _NO_LABELS
    has_label = any(cell.lower() == "rate" or _NAME_HEADING.fullmatch(cell) for cell in cells)
    return has_label or _is_prose(record, names)


def _is_prose(record: Record, names: Container[str]) -> bool:
    return not any(_FIGURE.match(cell) or name_in(cell, names) in names for cell in record.cells)


class _Table:
    """Picks the columns by their headings, and failing that by what they hold."""

    def __init__(
        self, top: Record, headings: list[str], sample: Sequence[Record], names: Container[str]
    ) -> None:
        self._top, self._headings, self._names = top, headings, names
        self._columns = [
            [cell for record in sample if (cell := record.cell(k))] for k in range(len(top.cells))
        ]
        exact = [k for k, heading in enumerate(headings) if heading.lower() == "rate"]
        self._rates = exact or [k for k, heading in enumerate(headings) if is_rate_heading(heading)]
        self._indexed = bool(headings and _INDEX_HEADING.fullmatch(headings[0])) and all(
            map(str.isdecimal, self._columns[0])
        )

    def name_column(self) -> int:
        names, columns = self._names, self._columns
        others = [k for k in range(len(columns)) if k not in self._rates]
        known = [k for k in others if any(name_in(cell, names) in names for cell in columns[k])]
        worded = [k for k in others if not all(map(_is_numeral, columns[k]))]
        headed = [k for k, heading in enumerate(self._headings) if _NAME_HEADING.fullmatch(heading)]
        # Some models have numbers for names, so a column of numbers can match by chance.
        found = (
            [k for k in known if k in headed]
            or [k for k in known if k in worded]
            or headed[:1]
            or [k for k in known if not worded and (self._rates or k == 0)]
            or worded[:1]
            or others[:1]
        )
        if found and all(columns[k] == columns[found[0]] for k in found):
            return found[0]
        return self._only(found, "names", "name")

    def rate_column(self, name: int) -> int:
        others = [k for k in range(self._indexed, len(self._columns)) if k != name]
        figures = [k for k in others if any(map(_FIGURE.match, self._columns[k]))]
        # Without figures, reading the next column shows what is wrong with it.
        return self._only(self._rates or figures or others[:1] or [name + 1], "rates", "rate")

    def _only(self, found: list[int], noun: str, heading: str) -> int:
        if len(found) == 1:
            return found[0]
        message = f"no column holds the {noun}"
        if found:
            message = f"the {noun} could be in column {found[0] + 1} or in column {found[1] + 1}"
        hint = f"in a header line, call the right column '{heading}', and no other"
        raise FileError(message, self._top.place, hint)


def _is_numeral(cell: str) -> bool:
    """Whether the cell is a number in any of the dialects."""
    return is_number(with_point(cell))
