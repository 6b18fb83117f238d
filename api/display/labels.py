"""Where a picture's words and marks go. The walk's page does the same for a turned solid."""

from __future__ import annotations

import math
import re
import textwrap
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import pairwise, product, takewhile

from orchard.display.picture import Point, Shape
from orchard.display.wording import printable

LINE_HEIGHT = 1.2
# The side of the squares in which ink is counted.
_SQUARE = 4
# What it costs to write over each kind of shape, and how far it spreads, as an arrow's head does.
_INKS, _COST_OF_WORDS = {"line": (1, 0), "arrows": (20, 5), "marks": (20, 5)}, 100
# Up and to the right comes first, and the rest go round from there.
_WAYS = [(math.cos(turn := math.pi * (k - 2) / 8), math.sin(turn)) for k in range(16)]
_GAPS = (9, 16, 26, 40)
_NARROWEST = 0.64
# So many letters give a notion of a name.
_HEAD = 8
# Crowded marks shrink to this share of their size, and stay this many diameters apart.
_SHRUNK, _APART = 0.6, 2


def width_of(text: str) -> float:
    """In ems. It errs on the wide side, as the reader's font is not known."""
    return sum(
        1.05 if x in "MWmw@%" or not x.isascii() else 0.8 if x.isupper() else _NARROWEST
        for x in printable(text)
    )


def lines_of(text: str, ems: float = 18) -> list[str]:
    """All of the text, in lines that are no wider."""
    for letters in range(min(len(text := printable(text)), int(ems / _NARROWEST)), 1, -1):
        if max(map(width_of, lines := textwrap.wrap(text, letters)), default=0) <= ems:
            return lines
    return [text]


def fitted(text: str, ems: float, most: int) -> list[str]:
    """At most so many lines. The cut is in the middle, since names differ at an end."""
    lines = lines_of(text, ems)
    keep = min(len(text), int(most * ems / _NARROWEST)) // 2
    while len(lines) > most and keep:
        lines, keep = lines_of(f"{text[:keep]}…{text[-keep:]}", ems), keep - 1
    return lines


def fitted_apart(names: Sequence[str], ems: float, most: int) -> Iterator[list[str]]:
    """The same for several names. What a name shares with those that start like it goes first."""
    for name in names:
        alike = [other for other in names if other[:_HEAD] == name[:_HEAD]]
        # Whole words and numbers are kept.
        start = len(re.sub(r"[^\W_]{1,8}$", "", _shared(alike))) if alike[1:] else 0
        stop = len(name) - len(_shared([other[start:][::-1] for other in alike]))
        forms = [name]
        if start > _HEAD:
            forms += [f"{name[:_HEAD]}…{name[start:]}", f"…{name[start:]}"]
        if alike[1:] and stop + _HEAD < len(name):
            forms.append(f"{'…' * (start > 0)}{name[start : stop + _HEAD]}…")
        form = next((form for form in forms if len(lines_of(form, ems)) <= most), forms[-1])
        yield fitted(form, ems, most)


def _shared(texts: Sequence[str]) -> str:
    """What they all start with."""
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in same)


def marks_apart(spots: Sequence[Point], diameter: float) -> tuple[list[int], float]:
    """Which of the marks along a line to draw, and at what share of their size."""
    if all(math.dist(*pair) > diameter for pair in pairwise(spots)):
        return [*range(len(spots))], 1
    return spaced(spots, _APART * _SHRUNK * diameter), _SHRUNK


def spaced(spots: Sequence[Point], gap: float) -> list[int]:
    """Spots no nearer than the gap. The ends and those by the longest stretches come first."""
    stretches = [math.inf, *(math.dist(*pair) for pair in pairwise(spots)), math.inf]
    kept: list[int] = []
    for at in sorted(range(len(spots)), key=lambda at: -max(stretches[at : at + 2])):
        after = bisect(kept, at)
        if all(math.dist(spots[at], spots[k]) >= gap for k in kept[max(after - 1, 0) : after + 1]):
            kept.insert(after, at)
    return kept


def with_count(label: str, marked: int, count: int) -> str:
    """The label of marks, which owns up to those that are left out."""
    return label if marked == count else f"{label} ({marked} of {count} marked)"


def places_of_words(
    shapes: Sequence[Shape], spots: Sequence[Sequence[Point]], size: Point, em: float
) -> dict[int, Point]:
    """The middle of the text of each shape that is one point: in the frame, and clear of ink.

    `spots` are the shapes' points, measured from the top left corner of a frame of this size.
    """
    ink: dict[tuple[int, int], int] = {}

    def cover(middle: Point, reach: Point, cost: int) -> None:
        for square in _squares(middle, reach):
            ink[square] = max(ink.get(square, 0), cost)

    worded = [at for at, x in enumerate(shapes) if x.text and x.kind in ("marks", "text")]
    for shape, points in zip(shapes, spots, strict=True) if worded else ():
        if shape.kind in _INKS:
            cost, half = _INKS[shape.kind]
            for spot in points if shape.kind == "marks" else _along(points):
                cover(spot, (half, half), cost)
    places = {}
    for at in worded:
        lines = lines_of(shapes[at].text)
        reach = em * max(map(width_of, lines), default=0) / 2, em * LINE_HEIGHT * len(lines) / 2
        costs = {
            middle: sum(ink.get(square, 0) for square in _squares(middle, reach)) + gap
            for gap, middle in _around(spots[at][0], reach, size)
        }
        places[at] = min(costs, key=costs.__getitem__)
        cover(places[at], reach, _COST_OF_WORDS)
    return places


def _around(spot: Point, reach: Point, size: Point) -> Iterator[tuple[int, Point]]:
    """The middles of boxes that stand off from the spot by each gap, in each direction."""
    for gap, way in product(_GAPS, _WAYS):
        x, y = (
            min(max(at + rate * gap + half * rate / max(map(abs, way)), half), whole - half)
            for at, rate, half, whole in zip(spot, way, reach, size, strict=True)
        )
        yield gap, (x, y)


def _along(points: Sequence[Point]) -> Iterator[Point]:
    for (x, y), (to_x, to_y) in set(pairwise(points)):
        count = 1 + int(math.hypot(to_x - x, to_y - y) / _SQUARE)
        yield from ((x + (to_x - x) * k / count, y + (to_y - y) * k / count) for k in range(count))


def _squares(middle: Point, reach: Point) -> Iterator[tuple[int, int]]:
    across, down = (
        range(int((at - half) // _SQUARE), int((at + half) // _SQUARE) + 1)
        for at, half in zip(middle, reach, strict=True)
    )
    return product(across, down)
