"""A table of text that fits a terminal or a notebook."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterable
from html import escape

from attrs import field, frozen

_GAP = "  "
_CUT = "..."
_USUAL_WIDTH = 100


def _cells(cells: Iterable[str]) -> tuple[str, ...]:
    return tuple(cells)


def _rows(rows: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, rows))


@frozen(repr=False)
class View:
    """A titled table with notes. Each row has as many cells as the header."""

    title: str
    header: tuple[str, ...] = field(converter=_cells)
    rows: tuple[tuple[str, ...], ...] = field(converter=_rows)
    notes: tuple[str, ...] = field(default=(), converter=_cells)
    # How many columns on the left hold names, and how many on the right hold totals. These stay.
    labels: int = field(default=1, kw_only=True)
    totals: int = field(default=0, kw_only=True)
    # The column that matters most, counted from the first after the labels.
    focus: int = field(default=0, kw_only=True)

    def text(self, width: int = _USUAL_WIDTH) -> str:
        """As lines of at most this width. The columns farthest from the focus go first."""
        width = max(width, 1)
        table = [self.header, *self.rows] if self.rows else []
        sizes = {
            k: max(map(cells_filled, column)) for k, column in enumerate(zip(*table, strict=True))
        }
        sizes = {k: size for k, size in sizes.items() if size}
        notes = list(self.notes)
        if dropped := self._drop_columns(sizes, width):
            names = ", ".join(self.header[k] for k in dropped[:3])
            more = f" and {len(dropped) - 3} more" if len(dropped) > 3 else ""
            notes.append(f"Left out to fit the width: {names}{more}.")
        if _narrow_columns(sizes, width):
            notes.append(f"Cells that end in {_CUT} are cut short.")
        lines = _wrapped(self.title, width)
        lines += [_shortened(self._line(row, sizes), width) for row in table]
        return "\n".join(lines + [line for note in notes for line in _wrapped(note, width)])

    def _drop_columns(self, sizes: dict[int, int], width: int) -> list[int]:
        body = [k for k in sizes if self.labels <= k < len(self.header) - self.totals]
        body.sort(key=lambda k: abs(k - self.labels - self.focus))
        dropped = []
        while len(body) > 1 and _span(sizes) > width:
            dropped.append(body.pop())
            del sizes[dropped[-1]]
        return sorted(dropped)

    def _line(self, row: tuple[str, ...], sizes: dict[int, int]) -> str:
        cells = []
        for k, size in sizes.items():
            cell = _shortened(row[k], size)
            padding = " " * (size - cells_filled(cell))
            cells.append(cell + padding if k < self.labels else padding + cell)
        return _GAP.join(cells).rstrip()

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        head = self._html_row(self.header, "th")
        body = "".join(self._html_row(row, "td") for row in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return (
            f"<table><caption>{escape(self.title)}</caption>"
            f"<thead>{head}</thead><tbody>{body}</tbody></table>{notes}"
        )

    def _html_row(self, row: tuple[str, ...], tag: str) -> str:
        sides = ["left"] * self.labels + ["right"] * (len(row) - self.labels)
        cells = (
            f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, row, strict=False)
        )
        return f"<tr>{''.join(cells)}</tr>"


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
    lines = textwrap.wrap(text, width)
    # Wrapping counts letters, and some letters fill two cells.
    if any(cells_filled(line) > width for line in lines):
        return textwrap.wrap(text, max(width // 2, 1))
    return lines


def cells_filled(text: str) -> int:
    """How many cells of a terminal the text fills."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
