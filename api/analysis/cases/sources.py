"""A file, a DataFrame or a mapping, as columns under headings."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from orchard.analysis.cases.headings import FORMS, is_heading
from orchard.formats.common.complaints import quoted
from orchard.formats.csv.grid import Grid, Weight, read_grid
from orchard.formats.csv.workbook import text_of
from orchard.inputs.arguments import as_path
from orchard.vm.errors import ArgumentError, counted

Column: TypeAlias = Sequence[Any] | NDArray[Any]


@frozen(eq=False, repr=False)
class Source:
    headings: list[str]
    # They are equally long.
    columns: list[Column]
    # The labels of a frame that has its own.
    index: Column | None = None
    grid: Grid | None = None


def source_of(given: Any, weight: Weight) -> Source:
    if isinstance(given, str | os.PathLike):
        grid = read_grid(as_path(given, "the table's file"), weight, FORMS)
        columns = grid.columns()
        return Source([cells[0] for cells in columns], [cells[1:] for cells in columns], grid=grid)
    if not isinstance(given, Mapping) and not (hasattr(given, "iloc") and given.ndim == 2):
        kinds = "a DataFrame, a mapping of headings to arrays, or a path"
        raise ArgumentError(f"the table must be {kinds}, not {type(given).__name__}")
    items = [(text_of(key), cells) for key, cells in given.items()]
    indexes = [(key, cells.index) for key, cells in items if hasattr(cells, "iloc")]
    for key, other in indexes:
        if not other.equals(indexes[0][1]):
            message = f"{quoted(key)} and {quoted(indexes[0][0])} have different indexes"
            raise ArgumentError(message, hint="put them in one DataFrame, which aligns them")
    labels = None
    if indexes:
        index = indexes[0][1]
        levels = [(text_of(name), index.get_level_values(k)) for k, name in enumerate(index.names)]
        items += [level for level in levels if is_heading(level[0])]
        if any(index.names) or index.tolist() != list(range(len(index))):
            labels = index.tolist()
    return Source([key for key, _ in items], _columns(items), labels)


def _columns(items: list[tuple[str, Any]]) -> list[Column]:
    """A single value stands for all cases."""
    many = {k: _column(key, cells) for k, (key, cells) in enumerate(items) if not _is_one(cells)}
    first = next(iter(many), 0)
    count = len(many[first]) if many else 1
    for k, cells in many.items():
        if len(cells) != count:
            message = f"{quoted(items[k][0])} has {counted(len(cells), 'value')}"
            raise ArgumentError(f"{message}, and {quoted(items[first][0])} has {count}")
    return [
        many[k] if k in many else [cell.item() if isinstance(cell, np.ndarray) else cell] * count
        for k, (_, cell) in enumerate(items)
    ]


def _is_one(cells: object) -> bool:
    is_many = isinstance(cells, Iterable) and getattr(cells, "ndim", 1) > 0
    return isinstance(cells, str | bytes) or not is_many


def _column(heading: str, cells: Any) -> Column:
    if isinstance(cells, Mapping | Set) or getattr(cells, "ndim", 1) != 1:
        raise ArgumentError(f"{quoted(heading)} must have a list or an array of one dimension")
    if isinstance(cells, np.ma.MaskedArray):
        return list(cells.tolist())
    if hasattr(cells, "__array__") and (array := np.asarray(cells)).dtype.kind in "fiu":
        return array
    return list(cells)


def is_blank(cell: object) -> bool:
    """None, NaN, and pandas' NA and NaT."""
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def label_of(cell: object) -> str:
    if isinstance(cell, tuple):
        return ", ".join(map(label_of, cell))
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    return "" if is_blank(cell) else text_of(cell)
