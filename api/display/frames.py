"""Tables as pandas DataFrames and as CSV, with the answer's warnings. pandas is imported on use."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from orchard.display.table import Columns
from orchard.display.wording import printable
from orchard.vm.errors import import_extra


def data_frame(data: object, index: str | None = None, warnings: Sequence[str] = ()) -> Any:
    """The frame of these records or columns, indexed by one of the columns."""
    pandas = import_extra("pandas", "to_frame needs pandas", "pandas", "pandas")
    frame = pandas.DataFrame(data)
    # They are on every line, so that a selection of the lines keeps them.
    for heading, cell in _warnings_column(frame.columns, warnings).items():
        frame[heading] = cell
    return frame if index is None else frame.set_index(index)


def csv_table(
    header: Iterable[str], lines: Iterable[Iterable[object]], warnings: Sequence[str]
) -> str:
    """Any warnings are in a further last column, on the first line."""
    # An ordinary solve does not wait for this import.
    from orchard.formats.csv.spreadsheet import csv_text

    more = _warnings_column(header := [*header], warnings)
    blank = [None] * len(more)
    filled = ([*line, *(blank if k else more.values())] for k, line in enumerate(lines))
    return csv_text([*header, *more], filled)


def warnings_heading(taken: Container[str]) -> str:
    heading = "warnings"
    while heading in taken:
        heading += "_"
    return heading


def _warnings_column(taken: Container[str], warnings: Sequence[str]) -> dict[str, str]:
    """Its heading and its text, or nothing if there are no warnings."""
    return {warnings_heading(taken): printable(" | ".join(warnings))} if warnings else {}


def lines_by_name(kinds: Mapping[str, Columns]) -> tuple[list[str], list[Sequence[object]]]:
    """The header and the lines of one table of rows and columns, for a frame or for CSV.

    Each kind has the same headings, of which "name" is the first. What is missing is NaN.
    """
    lines: list[Sequence[object]] = []
    for kind, columns in kinds.items():
        count = len(columns["name"] or ())
        cells = (_listed(vector, count) for vector in columns.values())
        lines += zip([kind] * count, *cells, strict=True)
    return ["kind", *next(iter(kinds.values()))], lines


def frame_by_name(kinds: Mapping[str, Columns], warnings: Sequence[str]) -> Any:
    header, lines = lines_by_name(kinds)
    columns = {heading: [line[k] for line in lines] for k, heading in enumerate(header)}
    return data_frame(columns, "name", warnings)


def _listed(cells: Any, count: int) -> Sequence[object]:
    return [math.nan] * count if cells is None else getattr(cells, "tolist", lambda: cells)()
