"""A grid of characters with two labelled axes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

Point = tuple[float, float]

# A picture that is wider than this for its height is hard to read.
_WIDEST = 72


class Canvas:
    """Later strokes cover earlier ones. A tick that would touch an earlier one is left out."""

    def __init__(
        self,
        spans: tuple[Point, Point],
        ticks: tuple[Sequence[float], Sequence[float]],
        width: int,
        height: int,
    ) -> None:
        self._x_span, self._y_span = spans
        self._x_ticks = _labels(ticks[0], self._x_span)
        self._height = height
        self._row_labels: dict[int, str] = {}
        for y, label in _labels(ticks[1], self._y_span).items():
            self._row_labels.setdefault(self._row(y), label)
        self._gutter = max(map(len, self._row_labels.values()), default=0) + 1
        self._width = max(min(width, _WIDEST) - self._gutter - 1, 2)
        self._cells = [[" "] * self._width for _ in range(height)]

    def dot(self, point: Point, mark: str) -> None:
        """Mark the cell of a point."""
        self._cells[self._row(point[1])][self._column(point[0])] = mark

    def line(self, start: Point, end: Point, mark: str) -> None:
        """Mark the cells from one point to another."""
        for row, column in self._between(start, end):
            self._cells[row][column] = mark

    def fill(self, outline: Sequence[Point], mark: str) -> None:
        """Mark the cells of a convex polygon."""
        reached: dict[int, list[int]] = {}
        for at, corner in enumerate(outline):
            for row, column in self._between(outline[at - 1], corner):
                reached.setdefault(row, []).append(column)
        for row, columns in reached.items():
            for column in range(min(columns), max(columns) + 1):
                self._cells[row][column] = mark

    def cell(self, point: Point) -> tuple[int, int]:
        """The row, from the top, and the column of a point."""
        return self._row(point[1]), self._column(point[0])

    def lines(self, unicode: bool) -> list[str]:
        """The rows, then the horizontal axis and its labels."""
        upright, row_tick, corner, level, column_tick = "│┤└─┬" if unicode else "|++-+"
        lines = []
        for row, cells in enumerate(self._cells):
            label = self._row_labels.get(row, "")
            axis = row_tick if label else upright
            lines.append(f"{label:>{self._gutter - 1}} {axis}{''.join(cells)}")
        rule, under = [level] * self._width, [" "] * (self._gutter + 1 + self._width)
        for x, label in self._x_ticks.items():
            column = self._column(x)
            at = min(self._gutter + 1 + column - len(label) // 2, len(under) - len(label))
            if at >= 0 and set(under[max(at - 1, 0) : at + len(label) + 1]) == {" "}:
                under[at : at + len(label)] = label
                rule[column] = column_tick
        lines += [" " * self._gutter + corner + "".join(rule), "".join(under)]
        return [line.rstrip() for line in lines]

    def _between(self, start: Point, end: Point) -> Iterator[tuple[int, int]]:
        (top, left), (bottom, right) = self.cell(start), self.cell(end)
        steps = max(abs(bottom - top), abs(right - left), 1)
        for step in range(steps + 1):
            share = step / steps
            yield round(top + share * (bottom - top)), round(left + share * (right - left))

    def _row(self, y: float) -> int:
        return self._height - 1 - _place(y, self._y_span, self._height)

    def _column(self, x: float) -> int:
        return _place(x, self._x_span, self._width)


def _place(value: float, span: Point, cells: int) -> int:
    low, high = span
    share = (value - low) / (high - low) if high > low else 0.5
    return round(min(max(share, 0), 1) * (cells - 1))


def _labels(ticks: Sequence[float], span: Point) -> dict[float, str]:
    """Each tick with enough digits to tell it from the others."""
    low, high = span
    size = max(abs(low), abs(high))
    lost = int(math.log10(size / (high - low))) if high > low else 0
    digits = min(5 + max(lost, 0), 15)
    return {tick: f"{0 if abs(tick) < 1e-12 * size else tick:.{digits}g}" for tick in ticks}
