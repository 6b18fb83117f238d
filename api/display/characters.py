"""A picture drawn in characters."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from itertools import pairwise

from orchard.display.labels import spaced, with_count
from orchard.display.picture import Axis, Picture, Shape, Style
from orchard.display.ticks import notation_of, shared_digits
from orchard.display.wording import printable

_HEIGHT, _TALL_HEIGHT, _SOLID_HEIGHT = 10, 15, 27
# A picture that is wider than this for its height is hard to read.
_WIDEST = 72
# A row, from the top, and a column.
_Cell = tuple[int, int]


def picture_text(picture: Picture, width: int, unicode: bool) -> str:
    """The caption, the drawing, the key and the notes, in lines of at most this width."""

    def wrapped(*texts: str) -> Iterator[str]:
        for text in texts:
            yield from textwrap.wrap(_plain(text, unicode), max(width, 1))

    drawing, renamed = (
        _drawing(picture, min(width, _WIDEST), unicode) if picture.shapes else ([], {})
    )
    entries = ((renamed.get(words, words), styles) for words, styles in picture.key.items())
    key = "; ".join(
        f"{''.join(_letter(style, unicode) for style in styles)} {words}".lstrip()
        for words, styles in entries
    )
    if not picture.shapes:
        return "\n".join(wrapped(key))
    if max(map(len, drawing)) > width:
        drawing = list(wrapped("(too narrow to draw)"))
    origins = [
        notation_of(x).label(x.label) for x in (picture.y, picture.x) if notation_of(x).origin
    ]
    return "\n".join([*wrapped(picture.caption), *drawing, *wrapped(*origins, key, *picture.notes)])


def _drawing(picture: Picture, width: int, unicode: bool) -> tuple[list[str], dict[str, str]]:
    """The rows, then the horizontal axis; and what the key is to call the marks.

    A label that would touch an earlier one is left out, and so is such a mark.
    """
    upright, row_tick, corner, level, column_tick = "│┤└─┬" if unicode else "|++-+"
    height = _SOLID_HEIGHT if picture.is_solid else _TALL_HEIGHT if picture.tall else _HEIGHT

    def row_of(y: float) -> int:
        return height - 1 - _place(y, picture.y, height)

    labels = {row_of(y): label for y, label in reversed(_labels(picture.y).items())}
    gutter = max(map(len, labels.values()), default=0) + 1
    columns = max(width - gutter - 1, 2)
    grid = [[" "] * columns for _ in range(height)]
    renamed = {}
    for shape in picture.shapes:
        if letter := _letter(shape.style, unicode):
            corners = [(row_of(y), _place(x, picture.x, columns)) for x, y in shape.points]
            if shape.is_dots:
                corners = [corners[k] for k in spaced(corners, 2)]
                renamed[shape.label] = with_count(shape.label, len(corners), len(shape.points))
            for row, column in _covered(shape, corners):
                grid[row][column] = letter
    if picture.is_solid:
        for shape in (shape for shape in picture.shapes if shape.kind == "text"):
            (x, y), text = shape.points[0], _plain(shape.text, unicode)[:columns]
            at = min(_place(x, picture.x, columns), columns - len(text))
            grid[row_of(y)][at : at + len(text)] = text
        return "\n".join("".join(cells).rstrip() for cells in grid).strip("\n").split("\n"), renamed
    lines = []
    for row, cells in enumerate(grid):
        axis = row_tick if row in labels else upright
        lines.append(f"{labels.get(row, ''):>{gutter - 1}} {axis}{''.join(cells)}")
    rule, under = [level] * columns, [" "] * (gutter + 1 + columns)
    for x, label in _labels(picture.x).items():
        column = _place(x, picture.x, columns)
        at = min(gutter + 1 + column - len(label) // 2, len(under) - len(label))
        if at >= 0 and set(under[max(at - 1, 0) : at + len(label) + 1]) == {" "}:
            under[at : at + len(label)] = label
            rule[column] = column_tick
    lines += [" " * gutter + corner + "".join(rule), "".join(under)]
    return [line.rstrip() for line in lines], renamed


def _covered(shape: Shape, corners: list[_Cell]) -> Iterable[_Cell]:
    if shape.kind == "marks":
        return corners
    if shape.kind not in ("polygon", "fill"):
        return _through(corners)
    reached: dict[int, list[int]] = {}
    for row, column in _through(corners + corners[:1]):
        reached.setdefault(row, []).append(column)
    return ((row, k) for row, ends in reached.items() for k in range(min(ends), max(ends) + 1))


def _through(corners: list[_Cell]) -> Iterator[_Cell]:
    for (top, left), (bottom, right) in pairwise(corners):
        steps = max(abs(bottom - top), abs(right - left), 1)
        for step in range(steps + 1):
            share = step / steps
            yield round(top + share * (bottom - top)), round(left + share * (right - left))


def _plain(text: str, unicode: bool) -> str:
    text = printable(text)
    return text if unicode else text.encode("ascii", "backslashreplace").decode()


def _letter(style: Style, unicode: bool) -> str:
    return style.letters[:1] if unicode else style.letters[-1:]


def _place(value: float, axis: Axis, cells: int) -> int:
    return round(axis.share(value, axis.span) * (cells - 1))


def _labels(axis: Axis) -> dict[float, str]:
    """Each landmark with enough digits to tell it from the others."""
    notation, size = notation_of(axis), max(map(abs, axis.span))
    digits = 5 + shared_digits(*(end - notation.origin for end in axis.span))
    return dict(axis.ticks) or {
        at: notation.landmark(0 if abs(at) < 1e-12 * size else at, digits) for at in axis.landmarks
    }
