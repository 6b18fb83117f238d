"""The parts of an answer as Jupyter shows it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from attrs import evolve

from orchard.display.table import Cell, Column, cell_text, element, table_html, table_of

# A longer table shows this many lines, half from each end.
_LINES = 20
_SIGNS: dict[Cell, str] = {math.inf: "∞", -math.inf: "-∞"}


def page(*parts: str) -> str:
    # The classes keep MathJax from reading a name with $ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def headline(status: str, facts: str, warnings: Sequence[str]) -> str:
    """A paragraph with the status in bold, and a line for each warning."""
    lines = [facts, *(f"warning: {warning}" for warning in warnings)]
    return f"<p>{element('b', status)}{'<br/>'.join(element('span', line) for line in lines)}</p>"


def listing(columns: Mapping[str, Column]) -> str:
    """A table of any length, or nothing if it would hold only the names in its first column."""
    names, *values = (cells for cells in columns.values() if cells is not None)
    count, half = len(names), _LINES // 2
    if not count or not values:
        return ""
    if count <= _LINES:
        return table_html(table_of(columns, write=_cell))
    ends = table_of(columns, [*range(half), *range(-half, 0)], _cell)
    gap = (f"… {count - _LINES} of {count} not shown",)
    return table_html(evolve(ends, rows=(*ends.rows[:half], gap, *ends.rows[half:])))


def folded(summary: str, content: str) -> str:
    """HTML that opens at a click on its summary."""
    return f"<details>{element('summary', summary)}{content}</details>"


def _cell(cell: Cell) -> str:
    return _SIGNS.get(cell) or cell_text(cell)
