"""The sheets of an .xlsx workbook, as records. openpyxl is imported on use."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from importlib import import_module
from itertools import islice, repeat
from typing import Any

from orchard.formats.csv.records import Record, records_of
from orchard.formats.files.text import too_large
from orchard.vm.clock import polled
from orchard.vm.errors import FileError, Place
from orchard.vm.signals import Stop

_MOST_ROWS = 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_UNCOMPUTED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
# The formats that change how a label looks: 007, 1.50 and 5%.
_FORMAT = re.compile(r"(0+)(?:\.(0+))?(%?)")


class Stored(str):
    """A cell that holds a number, as the text that the user sees."""

    __slots__ = ("value",)
    value: float


class Faulty(str):
    """A cell that has no value, as the reason for that."""

    hint = "mend any error, and save the workbook from a spreadsheet, which computes its formulas"


def text_of(value: object) -> str:
    """As a spreadsheet shows it: 2030 and not 2030.0, and a day without its midnight."""
    if isinstance(value, float):
        return f"{value:.15g}"
    text = "" if value is None else str(value).strip()
    return text.removesuffix(" 00:00:00") if isinstance(value, date) else text


def cell_name(line: int, column: int) -> str:
    """As in C7, where the column counts from 0."""
    return f"{import_module('openpyxl.utils').get_column_letter(column + 1)}{line}"


class Workbook:
    def __init__(self, data: bytes, file: str, limit: int) -> None:
        try:
            self._openpyxl = import_module("openpyxl")
        except ImportError as error:
            hint = "install the excel extra, or: pip install openpyxl; or save the sheet as CSV"
            raise FileError(f"a workbook needs openpyxl: {error}", Place(file), hint) from None
        self._file = file
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise too_large(file, limit)
            # A library that cannot compute formulas stores 0 for them, and leaves this request.
            parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            self._is_uncomputed = any(_UNCOMPUTED.search(archive.read(name)) for name in parts)
            self._values, self._formulas = (
                self._openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
        self.titles: list[str] = [
            sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"
        ]

    def records(self, title: str, most: int | None = None) -> list[Record]:
        with self._reading():
            # The mode that keeps no cells in memory has no public way to the merged ones.
            with self._values[title]._get_source() as source:
                xml = source.read()
            lines = self._lines(title, has_formulas=bool(_FORMULA.search(xml)))
            records = list(islice(records_of(polled(lines)), most))
            by_line = {record.place.line: record.cells for record in records}
            for merged in _MERGED.findall(xml):
                _spread(by_line, *self._openpyxl.utils.range_boundaries(merged.decode()))
        return records

    def _lines(self, title: str, has_formulas: bool) -> Iterator[tuple[Place, list[str]]]:
        sheet = f"{self._file}, sheet '{title}'"
        values, formulas = self._values[title], self._formulas[title]
        # Some programs state the size of a sheet wrongly.
        values.reset_dimensions()
        formulas.reset_dimensions()
        rows = zip(values.rows, formulas.rows if has_formulas else repeat(()), strict=False)
        for line, (row, written) in enumerate(islice(rows, _MOST_ROWS), 1):
            cells = [_text(cell) for cell in row]
            for k, cell in enumerate(written):
                # A formula whose value is the empty text has the type "str".
                is_empty = row[k].value is None and row[k].data_type != "str"
                if cell.data_type == "f" and (
                    is_empty or (self._is_uncomputed and not row[k].value)
                ):
                    cells[k] = Faulty("the cell's formula has not been computed")
            yield Place(sheet, line), cells

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """openpyxl warns of features that it drops, and fails on damage in many ways."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (FileError, Stop):
            raise
        except Exception as error:
            message = f"the file is not an .xlsx workbook, or is damaged: {error}"
            raise FileError(message, Place(self._file), "save it again, as .xlsx or CSV") from None


def _text(cell: Any) -> str:
    if cell.data_type == "e":
        return Faulty(f"the cell has the error {cell.value}")
    if cell.data_type != "n" or cell.value is None:
        return text_of(cell.value).upper() if cell.data_type == "b" else text_of(cell.value)
    value = float(cell.value)
    if shown := _FORMAT.fullmatch(cell.number_format):
        whole, decimals, percent = shown.groups("")
        stored = Stored(f"{value:0{len(whole)}.{len(decimals)}{percent or 'f'}}")
    else:
        stored = Stored(text_of(value))
    stored.value = value
    return stored


def _spread(lines: dict[int, list[str]], left: int, top: int, right: int, bottom: int) -> None:
    """A merged cell holds for each of its lines, and a number for each of its columns too."""
    value = next(iter(lines.get(top, [])[left - 1 :]), "")
    right = right if isinstance(value, Stored | Faulty) else left
    for line in range(top, min(bottom, _MOST_ROWS) + 1) if value else ():
        if cells := lines.get(line):
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
