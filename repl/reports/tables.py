"""Numbers and tables as plain text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from orchard.display.table import cells_filled
from orchard.formats.common.fractions import fraction_text, is_exact
from orchard.repl.terminal.console import printable

# One very long name should not push every other line's numbers off the screen.
_WIDEST_PADDING = 40


def number(value: Any, digits: int = 10) -> str:
    """A fraction in full, or a float to so many significant digits."""
    if is_exact(value):
        return fraction_text(value)
    # Adding zero turns -0 into 0.
    return f"{float(value) + 0.0:.{digits}g}"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first cell of each row set to the left, and the others to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [
        min(max(map(cells_filled, column)), _WIDEST_PADDING) for column in zip(*cells, strict=True)
    ]
    lines = []
    for name, *values in cells:
        padded = (value.rjust(width) for value, width in zip(values, widths[1:], strict=True))
        lines.append("   ".join([name + " " * (widths[0] - cells_filled(name)), *padded]).rstrip())
    return lines
