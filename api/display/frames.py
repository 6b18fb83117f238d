"""Tables as pandas DataFrames. pandas is imported on use."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from orchard.display.table import Columns
from orchard.vm.errors import ArgumentError


def data_frame(data: object, index: str | None = None) -> Any:
    """The frame of these records or columns, indexed by one of the columns."""
    try:
        pandas = import_module("pandas")
    except ImportError as error:
        hint = "install the pandas extra, or: pip install pandas"
        raise ArgumentError(f"to_frame needs pandas: {error}", hint=hint) from None
    frame = pandas.DataFrame(data)
    return frame if index is None else frame.set_index(index)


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


def frame_by_name(kinds: Mapping[str, Columns]) -> Any:
    header, lines = lines_by_name(kinds)
    return data_frame(
        {heading: [line[k] for line in lines] for k, heading in enumerate(header)}, "name"
    )


def _listed(cells: Any, count: int) -> Sequence[object]:
    return [math.nan] * count if cells is None else getattr(cells, "tolist", lambda: cells)()
