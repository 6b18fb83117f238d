"""The lines of a table as records of cells, and the splitting of CSV into them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from attrs import frozen

from orchard.vm.clock import polled
from orchard.vm.errors import FileError, Place

# The separator and the columns are judged from this many records.
SAMPLE = 100

_SEPARATORS = ",;\t"
# Excel takes a first line such as "sep=;" to name the separator.
_DECLARATION = re.compile(rf"sep=([{_SEPARATORS}|])$", re.MULTILINE)


@frozen
class Record:
    """A line that is not blank, without the empty cells that spreadsheets leave last."""

    place: Place
    cells: list[str]
    # With those empty cells.
    width: int
    follows_blank: bool

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split(
    text: str, file: str, fit: Callable[[list[Record], str], tuple[int, ...]]
) -> tuple[list[Record], str]:
    """The records and their separator, which is the one whose first records `fit` best."""

    def tried(separator: str) -> tuple[int, ...]:
        sample: list[Record] = []
        with suppress(FileError):
            sample.extend(islice(records_of(_lines(text, separator, file)), SAMPLE))
        return fit(sample, separator)

    declared = _DECLARATION.match(text)
    separator = declared[1] if declared else max(_SEPARATORS, key=tried)
    records = list(polled(records_of(_lines(text, separator, file))))
    return records[1 if declared else 0 :], separator


def records_of(lines: Iterator[tuple[Place, list[str]]]) -> Iterator[Record]:
    follows_blank = False
    for place, cells in lines:
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Record(place, cells, width, follows_blank)
        follows_blank = not cells


def _lines(text: str, separator: str, file: str) -> Iterator[tuple[Place, list[str]]]:
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    while reader.line_num < len(lines):
        place = Place(file, reader.line_num + 1, text=lines[reader.line_num])
        try:
            yield place, [cell.strip() for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error as error:
            hint = "a cell that opens with a quote must end with one; double any quote inside it"
            if "field limit" in str(error):
                hint = "shorten the cell, and check that its quotes are closed"
            raise FileError(f"the line is not valid CSV: {error}", place, hint) from None
