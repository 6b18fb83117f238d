"""The table in a CSV file or a workbook, among its titles and notes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import TypeAlias

from attrs import evolve, frozen

from orchard.formats.common.complaints import quoted
from orchard.formats.csv.records import SAMPLE, Record, split
from orchard.formats.csv.workbook import Faulty, Stored, Workbook, cell_name
from orchard.formats.files.text import ZIP, FilePath, as_text, display_name, read_bytes
from orchard.vm.errors import FileError, Place, counted

# In bytes after decompression: room for about ten million numbers in CSV.
SIZE_LIMIT = 2**28

# How surely a cell is a heading. From `NUMERIC` up, it is one that has numbers below it.
Weight: TypeAlias = Callable[[str], int]
NUMERIC = 2

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
# What was meant as a number, or is a spreadsheet's error in place of one.
_FIGURE = re.compile(r"\W*(\d|∞|inf(inity)?$)|#[A-Z]{3}|#N/A", re.IGNORECASE)
_REMARK = re.compile(r"# |```|(sources?|notes?):", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"\d,\d")


@frozen(eq=False, repr=False)
class Grid:
    header: Record
    records: list[Record]
    # It is "" in a workbook.
    separator: str
    warnings: list[str]

    def columns(self) -> list[Sequence[str]]:
        """Each begins with its heading."""
        lines = (record.cells for record in (self.header, *self.records))
        return list(zip_longest(*lines, fillvalue=""))

    def place(self, row: int | None, column: int | None) -> Place:
        """That of a cell, or of its whole line. Without a row, it is in the header."""
        place = (self.header if row is None else self.records[row]).place
        if self.separator or column is None:
            return place
        return Place(f"{place.file}, cell {cell_name(place.line, column)}")


def read_grid(path: FilePath, weight: Weight, hint: str) -> Grid:
    """`hint` says what the headings look like, for a file that has none."""
    file, separator, warnings = display_name(path), "", []
    if (suffix := os.path.splitext(file)[1].lower()) in _OTHER_WORKBOOKS:
        raise FileError(f"a {suffix} file cannot be read", Place(file), "save it as .xlsx or CSV")
    data = read_bytes(path, SIZE_LIMIT)
    if data.startswith(ZIP):
        book = Workbook(data, file, SIZE_LIMIT)
        titles = _tables_in(book, weight)
        records = book.records(titles[0]) if titles else []
        if titles[1:] and titles[0].lower() != "cases":
            message = f"the sheet '{titles[0]}' is read, and not '{titles[1]}'"
            warnings.append(f"{file}: {message}; to choose a sheet, call it 'cases'")
    else:
        text = as_text(data, file, SIZE_LIMIT)
        records, separator = split(text, file, partial(_fit, weight=weight))
    start, header = _header_of(records, separator, weight)
    if header is None:
        raise FileError("the file has no line of headings", Place(file), hint)
    numeric = [k for k, cell in enumerate(header.cells) if weight(cell) >= NUMERIC]
    records, notes = _without_notes(records[start:], header, numeric)
    if notes:
        others = f", with {counted(len(notes) - 1, 'other line')}" if notes[1:] else ""
        first = quoted(next(filter(None, notes[0].cells)))
        warnings.append(f"{notes[0].place}: the line with {first} is left out as a note{others}")
    for record in records if separator and numeric else ():
        _check_width(record, header.width, separator)
    return Grid(header, records, separator, warnings)


def _tables_in(book: Workbook, weight: Weight) -> list[str]:
    """The sheets that have the surest headings. One that is called `cases` comes first."""
    weights = {
        title: max(
            (weight(cell) for r in book.records(title, SAMPLE) for cell in r.cells), default=0
        )
        for title in book.titles
    }
    titles = [title for title in weights if weights[title] == max(1, *weights.values())]
    return sorted(titles, key=lambda title: title.lower() != "cases")


def _fit(sample: list[Record], separator: str, weight: Weight) -> tuple[int, int, int]:
    start, header = _header_of(sample, separator, weight)
    if header is None:
        return 0, 0, 0
    # In a table of one column, only the lines below can tell that 1,5 is one cell.
    too_wide = sum(record.width > header.width for record in sample[start:])
    return sum(map(weight, header.cells)), header.width, -too_wide


def _header_of(records: list[Record], separator: str, weight: Weight) -> tuple[int, Record | None]:
    """Where the table's body begins, and the line above its numbers that has the best headings."""
    start, header, best = 0, None, (0, 0)
    for k, record in enumerate(records[:SAMPLE]):
        if best[0] > NUMERIC and any(map(_is_figure, record.cells)):
            break
        record = _rejoined(record, separator)
        weights = list(map(weight, record.cells))
        if (score := (max(weights), sum(weights))) > best:
            start, header, best = k + 1, record, score
    return start, header


def _rejoined(record: Record, separator: str) -> Record:
    """With the parts of an unquoted heading such as entry(a, b) as one cell again."""
    cells: list[str] = []
    start = depth = 0
    for k, cell in enumerate(record.cells if separator else ()):
        depth += sum(map(cell.count, "([（")) - sum(map(cell.count, ")]）"))
        if depth <= 0:
            parts = record.cells[start : k + 1]
            # The line itself has the blanks that the parts have lost.
            found = parts[1:] and re.search(
                f" *{re.escape(separator)} *".join(map(re.escape, parts)), record.place.text
            )
            cells += [found[0]] if found else parts
            start, depth = k + 1, 0
    cells += record.cells[start:]
    return evolve(record, cells=cells, width=record.width - len(record.cells) + len(cells))


def _filled(record: Record) -> set[int]:
    return {k for k, cell in enumerate(record.cells) if cell}


def _is_figure(cell: str) -> bool:
    return isinstance(cell, Stored | Faulty) or _FIGURE.match(cell) is not None


def _without_notes(
    records: list[Record], header: Record, numeric: list[int]
) -> tuple[list[Record], list[Record]]:
    """The records of the table, and those that are a line of units, remarks or a footer.

    A line with a name and no numbers belongs to the table, unless it looks like one of those.
    """

    def has_no_number(record: Record) -> bool:
        return not any(_is_figure(record.cell(k)) for k in numeric)

    end = len(records)
    for k in reversed(range(1, end)):
        if not has_no_number(records[k]):
            break
        is_prose = any(" " in cell for record in records[k : k + 2] for cell in record.cells)
        if records[k].follows_blank and not records[1].follows_blank and is_prose:
            end = k
    kept: list[Record] = []
    notes: list[Record] = []
    for k, record in enumerate(records):
        is_units = k == 0 and _filled(record) <= set(numeric) < _filled(header)
        is_note = is_units or (len(record.cells) == 1 and _REMARK.match(record.cells[0]))
        (notes if k >= end or (is_note and has_no_number(record)) else kept).append(record)
    return kept, notes


def _check_width(record: Record, width: int, separator: str) -> None:
    """A remark may stand beside the table, but a number that is split moves the cells after it."""
    if record.width > width and (
        any(map(_is_figure, record.cells[width:]))
        or (separator == "," and _SPLIT_NUMBER.search(record.place.text))
    ):
        message = f"the line has {record.width} cells, where the header has {width}"
        hint = "put quotes around a cell that holds the separator, and give every column a heading"
        raise FileError(message, record.place, hint)
