"""A table as data, and as text for a terminal or HTML for a notebook."""

from __future__ import annotations

import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from attrs import evolve, field, frozen

from orchard.display.wording import listed, number, printable, spelled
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
_LEFT, _RIGHT = "text-align: left", "text-align: right"
_RULE = "1px solid"
# These tints can be read on a light theme and on a dark one.
_IN_LINE, _AT_PIVOT = "background: #e69f0030", "background: #e69f0080; font-weight: bold"
_BAR = "|"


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
    # Whether columns that do not fit go on below, rather than being left out.
    folds: bool = field(default=False, kw_only=True)
    # If any last rows are objectives, the table is ruled as a textbook's tableau is.
    objectives: int = field(default=0, kw_only=True)
    # The row and the column to mark. Either may be None.
    pivot: tuple[int | None, int | None] = field(default=(None, None), kw_only=True)


@frozen(repr=False)
class View(Table):
    """A titled table with notes. Each row has as many cells as the header."""

    def text(self, width: int | None = _USUAL_WIDTH) -> str:
        """As lines of at most this width, or of any if it is None."""
        return _fitted(self, sys.maxsize if width is None else max(width, 1))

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


def ruled_rows(table: Table) -> set[int]:
    """The rows that have a rule above them."""
    rows = {0, len(table.rows) - table.objectives} if table.objectives else set()
    return rows if any(table.header) else rows - {0}


def table_html(table: Table) -> str:
    """A row of only one cell runs across the table."""
    (r, s), last, ruled = table.pivot, len(table.header) - table.totals, ruled_rows(table)

    def cell(i: int, k: int, text: str, is_alone: bool) -> str:
        tag = "th" if i < 0 or k < table.labels else "td"
        # Most cells need no style of their own, which keeps a long walk small.
        styles = [_LEFT if k < table.labels else _RIGHT] * (tag == "th")
        if i == r or k == s:
            styles.append(_AT_PIVOT if (i, k) == table.pivot else _IN_LINE)
        if table.objectives and table.totals and k in (table.labels, last):
            styles.append(f"border-left: {_RULE}")
        if i in ruled:
            styles.append(f"border-top: {_RULE}")
        span = f' colspan="{len(table.header)}"' if is_alone else ""
        mark = ' class="pivot"' if (i, k) == table.pivot else ""
        return element(tag, text, span + mark + f' style="{"; ".join(styles)}"' * bool(styles))

    def line(i: int, row: Sequence[str]) -> str:
        cells = "".join(cell(i, k, text, len(row) == 1) for k, text in enumerate(row))
        return f'<tr style="{_RIGHT}">{cells}</tr>'

    caption = table.title and element("caption", table.title)
    head = line(-1, table.header) if any(table.header) and table.rows else ""
    body = "".join(line(i, row) for i, row in enumerate(table.rows))
    notes = "".join(element("p", note) for note in table.notes)
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


def element(tag: str, text: str, attributes: str = "") -> str:
    """An HTML or SVG element. All text passes through here, since it may come from any file."""
    import html

    return f"<{tag}{attributes}>{html.escape(printable(text))}</{tag}>"


def table_text(table: Table, *, long_names: bool = False) -> str:
    """Names to the left and the rest to the right, however wide that is.

    A very long cell sticks out of its column, unless it is a name and `long_names` are expected.
    """
    rows = [[spelled(printable(cell)) for cell in row] for row in _all_rows(table)]
    whole = table.labels if long_names else 0
    sizes = {k: n if k < whole else min(n, _WIDEST_PADDING) for k, n in _sizes(rows).items()}
    lines = [_line(row, sizes, table.labels, _WIDE_GAP) for row in rows]
    return "\n".join(filter(None, [table.title, *lines, *table.notes]))


def folded(table: Table, width: int) -> Iterator[Table]:
    """The table in blocks that are no wider, if they can be. Each repeats the labels and totals."""
    sizes, count = _sizes(_all_rows(table)), len(table.header)
    left, right = range(table.labels), range(count - table.totals, count)
    blocks: list[list[int]] = [[]]
    for k in range(left.stop, right.start):
        together = {at: sizes[at] for at in (*left, *blocks[-1], k, *right) if at in sizes}
        if blocks[-1] and _span(together) > width:
            blocks.append([])
        blocks[-1].append(k)
    r, s = table.pivot
    for kept in ([*left, *block, *right] for block in blocks):
        yield evolve(
            table,
            header=[table.header[k] for k in kept],
            rows=([row[k] for k in kept] for row in table.rows),
            pivot=(r, kept.index(s) if s in kept else None),
        )


def _fitted(table: Table, width: int) -> str:
    blocks, notes = [], list(table.notes)
    if table.rows:
        typed = _as_typed(table)
        blocks = list(folded(typed, width)) if table.folds else [typed]
    lines, is_cut = _wrapped(table.title, width), False
    for at, block in enumerate(blocks):
        sizes = _sizes(_all_rows(block))
        if dropped := _drop_columns(block, sizes, width):
            notes.append(f"Left out to fit the width: {listed(dropped, 3)}.")
        is_cut |= _narrow_columns(sizes, width)
        lines += [""] * (at > 0) + [_shortened(line, width) for line in _ruled(block, sizes)]
    if is_cut:
        notes.append(f"Cells that end in {_CUT} are cut short.")
    return "\n".join(lines + [line for note in notes for line in _wrapped(note, width)])


def _ruled(table: Table, sizes: dict[int, int]) -> list[str]:
    """Its lines in columns of these sizes, with any rules between them."""
    rows = _all_rows(table)
    cells = ([_shortened(cell, sizes.get(k, 0)) for k, cell in enumerate(row)] for row in rows)
    lines = [_line(row, sizes, table.labels, _GAP) for row in cells]
    bars = _line([_BAR * (cell == _BAR) for cell in rows[-1]], sizes, table.labels, _GAP)
    rule = bars.ljust(_span(sizes)).replace(" ", "-").replace(_BAR, "+")
    for i in sorted(ruled_rows(table), reverse=True):
        lines.insert(i + any(table.header), rule)
    return lines


def _as_typed(table: Table) -> Table:
    """With the letters that will be written, the pivot in brackets, and any bars as columns."""
    header, *rows = ([spelled(printable(x)) for x in row] for row in (table.header, *table.rows))
    r, s = table.pivot
    if r is not None and s is not None:
        rows[r][s] = f"[{rows[r][s]}]"
    if table.objectives and table.totals:
        for row in (header, *rows):
            row.insert(len(row) - table.totals, _BAR)
            row.insert(table.labels, _BAR)
        table = evolve(table, labels=table.labels + 1, totals=table.totals + 1)
    return evolve(table, header=header, rows=rows)


def _all_rows(table: Table) -> Sequence[Sequence[str]]:
    return [table.header, *table.rows] if any(table.header) else table.rows


def _sizes(rows: Sequence[Sequence[str]]) -> dict[int, int]:
    """The width of each column that is not empty."""
    sizes = (max(map(cells_filled, column)) for column in zip(*rows, strict=True))
    return {k: size for k, size in enumerate(sizes) if size}


def _line(row: Sequence[str], sizes: dict[int, int], labels: int, gap: str) -> str:
    padded = ((k, " " * (size - cells_filled(row[k]))) for k, size in sizes.items())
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
    if cells_filled(text) <= width:
        return text
    mark, kept = _CUT[:width], text[:width]
    while cells_filled(kept) + len(mark) > width:
        kept = kept[:-1]
    return kept + mark


def _wrapped(text: str, width: int) -> list[str]:
    text = spelled(text)
    lines = textwrap.wrap(text, width)
    # Wrapping counts letters, and some letters fill two cells.
    if any(cells_filled(line) > width for line in lines):
        return textwrap.wrap(text, max(width // 2, 1))
    return lines


def cells_filled(text: str) -> int:
    """How many cells of a terminal the text fills."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
