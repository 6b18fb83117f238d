"""A table as data, and as text for a terminal or HTML for a notebook."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from attrs import field, frozen

from orchard.display.wording import listed, number, printable
from orchard.vm.model.numbers import Number, Vector

Cell: TypeAlias = str | Number | None
# Cells under their headings. A column that is None is left out.
Column: TypeAlias = Sequence[Cell] | Vector | None
Columns: TypeAlias = dict[str, Column]

# A table that must fit a width is set closer.
_GAP, _WIDE_GAP = "  ", "   "
_CUT = "..."
_USUAL_WIDTH = 100
# One very long name should not push every other line's numbers off the screen.
_WIDEST_PADDING = 40
_LEFT, _RIGHT = ' style="text-align: left"', ' style="text-align: right"'


def _cells(cells: Iterable[str]) -> tuple[str, ...]:
    return tuple(cells)


def _rows(rows: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, rows))


@frozen(repr=False)
class Table:
    """Rows of text, which may have a title, a header and notes."""

    title: str
    header: tuple[str, ...] = field(converter=_cells)
    rows: tuple[tuple[str, ...], ...] = field(converter=_rows)
    notes: tuple[str, ...] = field(default=(), converter=_cells)
    # How many columns on the left hold names, and how many on the right hold totals. These stay.
    labels: int = field(default=1, kw_only=True)
    totals: int = field(default=0, kw_only=True)
    # The column that matters most, counted from the first after the labels.
    focus: int = field(default=0, kw_only=True)


@frozen(repr=False)
class View(Table):
    """A titled table with notes. Each row has as many cells as the header."""

    def text(self, width: int = _USUAL_WIDTH) -> str:
        """As lines of at most this width. The columns farthest from the focus go first."""
        return table_text(self, max(width, 1))

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return table_html(self)


def cell_text(cell: Cell, digits: int = 10) -> str:
    if isinstance(cell, str):
        return cell
    # NaN is the slope in a direction that has no feasible point.
    return "infeasible" if cell != cell else number(cell, digits)


def table_of(
    columns: Mapping[str, Column],
    only: Iterable[int] | None = None,
    write: Callable[[Cell], str] = cell_text,
) -> Table:
    """A table with a row for each position in the columns, or for `only` some positions."""
    present = {heading: cells for heading, cells in columns.items() if cells is not None}
    positions = range(max(map(len, present.values()))) if only is None else only
    return Table("", present, ([write(each[at]) for each in present.values()] for at in positions))


def table_html(table: Table) -> str:
    """A row of only one cell runs across the table."""

    def line(row: Sequence[str], tag: str) -> str:
        span = f' colspan="{len(table.header)}"' if len(row) == 1 else ""
        names = [element("th", cell, span + _LEFT) for cell in row[: table.labels]]
        rest = [element(tag, cell, _RIGHT) for cell in row[table.labels :]]
        return f"<tr>{''.join(names + rest)}</tr>"

    caption = table.title and element("caption", table.title)
    head, body = line(table.header, "th"), "".join(line(row, "td") for row in table.rows)
    notes = "".join(element("p", note) for note in table.notes)
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


def element(tag: str, text: str, attributes: str = "") -> str:
    """An HTML or SVG element. All text passes through here, since it may come from any file."""
    import html

    return f"<{tag}{attributes}>{html.escape(printable(text))}</{tag}>"


def table_text(table: Table, width: int | None = None) -> str:
    """Names to the left and the rest to the right, whole or cut down to fit a width."""
    rows = [table.header, *table.rows] if table.header else table.rows
    if width is None:
        rows = [tuple(map(printable, row)) for row in rows]
        sizes = {k: min(size, _WIDEST_PADDING) for k, size in _sizes(rows).items()}
        lines = [_line(row, sizes, table.labels, _WIDE_GAP) for row in rows]
        return "\n".join(filter(None, [table.title, *lines, *table.notes]))
    rows = rows if table.rows else []
    sizes, notes = _sizes(rows), list(table.notes)
    if dropped := _drop_columns(table, sizes, width):
        notes.append(f"Left out to fit the width: {listed(dropped, 3)}.")
    if _narrow_columns(sizes, width):
        notes.append(f"Cells that end in {_CUT} are cut short.")
    lines = _wrapped(table.title, width)
    for row in rows:
        cells = [_shortened(cell, sizes.get(k, 0)) for k, cell in enumerate(row)]
        lines.append(_shortened(_line(cells, sizes, table.labels, _GAP), width))
    return "\n".join(lines + [line for note in notes for line in _wrapped(note, width)])


def _sizes(rows: Sequence[Sequence[str]]) -> dict[int, int]:
    """The width of each column that is not empty."""
    sizes = (max(map(_cells_filled, column)) for column in zip(*rows, strict=True))
    return {k: size for k, size in enumerate(sizes) if size}


def _line(row: Sequence[str], sizes: dict[int, int], labels: int, gap: str) -> str:
    padded = ((k, " " * (size - _cells_filled(row[k]))) for k, size in sizes.items())
    return gap.join(row[k] + pad if k < labels else pad + row[k] for k, pad in padded).rstrip()


def _drop_columns(table: Table, sizes: dict[int, int], width: int) -> list[str]:
    """Take out the columns farthest from the focus until the rest fit, and give their headings."""
    body = [k for k in sizes if table.labels <= k < len(table.header) - table.totals]
    body.sort(key=lambda k: abs(k - table.labels - table.focus))
    dropped = []
    while len(body) > 1 and _span(sizes) > width:
        dropped.append(body.pop())
        del sizes[dropped[-1]]
    return [table.header[k] for k in sorted(dropped)]


def _span(sizes: dict[int, int]) -> int:
    return sum(sizes.values()) + len(_GAP) * (len(sizes) - 1)


def _narrow_columns(sizes: dict[int, int], width: int) -> bool:
    """Take from the widest columns until the table fits. False means that it did already."""
    if _span(sizes) <= width:
        return False
    sizes.update({k: min(size, width) for k, size in sizes.items()})
    while _span(sizes) > width and max(sizes.values()) > len(_CUT) + 1:
        sizes[max(sizes, key=sizes.__getitem__)] -= 1
    return True


def _shortened(text: str, width: int) -> str:
    if _cells_filled(text) <= width:
        return text
    mark, kept = _CUT[:width], text[:width]
    while _cells_filled(kept) + len(mark) > width:
        kept = kept[:-1]
    return kept + mark


def _wrapped(text: str, width: int) -> list[str]:
    lines = textwrap.wrap(text, width)
    # Wrapping counts letters, and some letters fill two cells.
    if any(_cells_filled(line) > width for line in lines):
        return textwrap.wrap(text, max(width // 2, 1))
    return lines


def _cells_filled(text: str) -> int:
    """How many cells of a terminal the text fills."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
