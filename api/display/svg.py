"""A picture as a small SVG element, so that a notebook or a page needs no matplotlib."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from attrs import evolve, frozen

from orchard.display.labels import (
    LINE_HEIGHT,
    fitted,
    lines_of,
    marks_apart,
    places_of_words,
    width_of,
    with_count,
)
from orchard.display.picture import OPACITIES, Axis, Picture, Point, Shading, Shape
from orchard.display.table import element
from orchard.display.ticks import notation_of, round_values

_DASHES = {"-": "", "--": "5 4", "-.": "9 3 2 3", ":": "2 4"}


@frozen
class _Frame:
    """The size of a picture without its legend, and the edges of the area inside its axes."""

    width: int
    height: int
    left: int
    right: int
    top: int
    bottom: int
    em: int

    @property
    def line(self) -> float:
        return self.em * LINE_HEIGHT

    def lines(self, text: str, room: float) -> list[str]:
        return lines_of(text, room / self.em)


_WIDE = _Frame(600, 300, 100, 550, 30, 255, 12)
_TALL = _Frame(480, 420, 50, 465, 30, 372, 15)
_SOLID = _Frame(480, 460, 10, 470, 0, 460, 15)
# The room that a bar of colours takes below a picture.
_BAR = 62


def picture_svg(picture: Picture, number: int = 0) -> str:
    """Only a tall picture has a full legend. Pictures of which some may be hidden need numbers."""
    frame = _SOLID if picture.is_solid else _with_room(_TALL if picture.tall else _WIDE, picture)

    def spot(x: float, y: float) -> Point:
        across = picture.x.share(x, picture.x.frame) * (frame.right - frame.left)
        up = picture.y.share(y, picture.y.frame) * (frame.bottom - frame.top)
        return round(frame.left + across, 1), round(frame.bottom - up, 1)

    parts = [element("title", "; ".join([picture.caption, *picture.key, *picture.notes]))]
    # A page has one set of ids, and an arrowhead that is found in a hidden picture is not drawn.
    stem = f"head{number}-{zlib.crc32(repr(picture).encode()):x}"
    spots = [[spot(x, y) for x, y in shape.points] for shape in picture.shapes]
    listed = [*picture.shapes] if picture.tall else []
    for at, shape in enumerate(picture.shapes):
        points = spots[at]
        if shape.is_dots:
            kept, share = marks_apart(points, shape.style.size * 4 / 3)
            shape = evolve(shape, style=evolve(shape.style, size=share * shape.style.size))
            if shape.label and len(kept) < len(points):
                listed.append(evolve(shape, label=with_count(shape.label, len(kept), len(points))))
            points = [points[k] for k in kept]
        parts += _drawn(shape, points, f"{stem}-{at}")
    parts += _words(picture.shapes, spots, frame)
    parts += () if picture.is_solid else _axes(picture, frame, spot)
    if picture.shading:
        parts += _colour_bar(picture.shading, frame)
        frame = evolve(frame, height=frame.height + _BAR)
    legend, height = _legend(listed, frame)
    # What a script needs to draw a solid from another side: its middle, and the size of 1.
    middle, unit = spot(0, 0), (frame.right - frame.left) / (picture.x.span[1] - picture.x.span[0])
    view = f' data-view="{middle[0]} {middle[1]} {unit:.2f}"' if picture.is_solid else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{frame.width}" role="img" '
        f'viewBox="0 0 {frame.width} {height}" style="max-width:100%" font-size="{frame.em}" '
        f'font-family="sans-serif"{view}>{"".join(parts + legend)}</svg>'
    )


def _with_room(frame: _Frame, picture: Picture) -> _Frame:
    """With margins that hold the names and the ticks of the axes."""
    across, up = (
        math.ceil(frame.em * max(map(width_of, _ticks(axis).values()), default=0))
        for axis in (picture.x, picture.y)
    )
    left = max(frame.left, up + 10, across // 2 + 2)
    right = min(frame.right, frame.width - across // 2 - 2)
    below, above = (
        round(frame.line * len(frame.lines(_label(axis), right - left)[1:]))
        for axis in (picture.x, picture.y)
    )
    more = max(math.ceil(frame.line * len(picture.y.ticks)) - (frame.bottom - frame.top), 0)
    top, bottom = frame.top + above, frame.bottom + above + more
    height = frame.height + above + more + below
    return evolve(frame, left=left, right=right, top=top, bottom=bottom, height=height)


def _axes(picture: Picture, frame: _Frame, spot: Callable[[float, float], Point]) -> Iterator[str]:
    path = f"M{frame.left} {frame.top}V{frame.bottom}H{frame.right}"
    across = _ticks(picture.x)
    widest = frame.em * (1 + max(map(width_of, across.values()), default=0))
    last = -math.inf
    for x, label in sorted((spot(x, 0)[0], label) for x, label in across.items()):
        path += f"M{x} {frame.bottom}v4"
        # A label that would run into the one before is left out.
        if x - last >= widest:
            yield _text(last := x, frame.bottom + 6 + frame.em, label, "middle")
    for y, label in _ticks(picture.y).items():
        path += f"M{frame.left} {spot(0, y)[1]}h-4"
        yield _text(frame.left - 8, spot(0, y)[1] + frame.em / 3, label, "end")
    yield f'<path d="{path}" fill="none" stroke="currentColor"/>'
    room, middle = frame.right - frame.left, (frame.left + frame.right) / 2
    for k, line in enumerate(frame.lines(_label(picture.y), room)):
        yield _text(frame.left, 18 + k * frame.line, line, "start")
    lines = frame.lines(_label(picture.x), room)
    for k, line in enumerate(lines, 1 - len(lines)):
        yield _text(middle, frame.height - 8 + k * frame.line, line, "middle")


def _colour_bar(shading: Shading, frame: _Frame) -> Iterator[str]:
    axis, room, top = shading.axis, frame.right - frame.left, frame.height + 4
    width, ticks = room / len(shading.colours), _ticks(axis)
    for k, colour in enumerate(shading.colours):
        place = f'x="{frame.left + k * width:.1f}" y="{top}" width="{width + 0.5:.1f}"'
        yield f'<rect {place} height="12" fill="{colour}"/>'
    for value, label in ticks.items():
        share = axis.share(value, axis.span)
        anchor = "end" if share > 0.95 else "middle"
        yield _text(frame.left + room * share, top + 14 + frame.em, label, anchor)
    name = fitted(_label(axis), room / frame.em, 1)[0]
    yield _text(frame.left + room / 2, frame.height + _BAR - 8, name, "middle")


def _words(shapes: Sequence[Shape], spots: list[list[Point]], frame: _Frame) -> Iterator[str]:
    """Those that stand beside a point, each in a group that a script can move."""
    inside = [[(x - frame.left, y - frame.top) for x, y in points] for points in spots]
    size = frame.right - frame.left, frame.bottom - frame.top
    for at, (x, y) in places_of_words(shapes, inside, size, frame.em).items():
        lines, bold = lines_of(shapes[at].text), ' font-weight="bold"' * (shapes[at].kind != "text")
        first = frame.em / 3 - frame.line * (len(lines) - 1) / 2
        texts = (_text(0, first + k * frame.line, line, "middle") for k, line in enumerate(lines))
        place = f'transform="translate({frame.left + x:.1f} {frame.top + y:.1f})"'
        yield f"<g {place}{bold}{_data('at', shapes[at].in_space)}>{''.join(texts)}</g>"


def _drawn(shape: Shape, spots: list[Point], head: str) -> Iterator[str]:
    colour, size = shape.style.colour, shape.style.size
    in_space = _data("at", shape.in_space) + _data("faces", shape.faces)
    if shape.kind in OPACITIES:
        fill = f'fill="{colour}" fill-opacity="{OPACITIES[shape.kind]}"'
        yield f'<polygon points="{_listed(spots)}" {fill}{in_space}/>'
    elif shape.kind == "line":
        yield f'<polyline points="{_listed(spots)}" {_stroke(shape)}{in_space}/>'
    elif shape.kind == "arrows":
        yield (
            f'<marker id="{head}" viewBox="0 0 10 10" refX="11" refY="5" markerWidth="5" '
            f'markerHeight="5" orient="auto"><path d="M0 0L10 5L0 10z" fill="{colour}"/></marker>'
        )
        for at, ends in enumerate(pairwise(spots)):
            if shape.points[at] != shape.points[at + 1]:
                more = f'marker-end="url(#{head})"{_data("at", shape.in_space[at : at + 2])}'
                yield f'<polyline points="{_listed(ends)}" {_stroke(shape)} {more}/>'
    elif shape.is_dots:
        for x, y in spots:
            yield f'<circle cx="{x}" cy="{y}" r="{size * 2 / 3:.1f}" fill="{colour}"{in_space}/>'
    if shape.text and shape.kind not in ("marks", "text"):
        xs, ys = zip(*spots, strict=True)
        yield _text((min(xs) + max(xs)) / 2, min(ys) + 14, shape.text, "middle")


def _stroke(shape: Shape) -> str:
    style = shape.style
    dashes = _DASHES[style.dashes] and f' stroke-dasharray="{_DASHES[style.dashes]}"'
    return f'fill="none" stroke="{style.colour}" stroke-width="{style.size * 4 / 3:.1f}"{dashes}'


def _listed(spots: Sequence[Point]) -> str:
    return " ".join(f"{x},{y}" for x, y in spots)


def _data(name: str, vectors: Sequence[Sequence[float]]) -> str:
    numbers = " ".join(",".join(f"{x:.4f}" for x in vector) for vector in vectors)
    return numbers and f' data-{name}="{numbers}"'


def _legend(shapes: Sequence[Shape], frame: _Frame) -> tuple[list[str], int]:
    """Its elements, and the height of the whole picture."""
    parts: list[str] = []
    x, y = float(frame.width), frame.height - frame.line / 2
    for label, shape in {shape.label: shape for shape in shapes if shape.label}.items():
        if x + (room := 44 + frame.em * width_of(label)) > frame.width:
            x, y = 20, y + frame.line + 2
        if shape.is_dots:
            parts += _drawn(evolve(shape, in_space=()), [(round(x + 18, 1), round(y, 1))], "")
        else:
            parts.append(f'<path d="M{x:.1f} {y:.1f}h24" {_stroke(shape)}/>')
        for k, line in enumerate(frame.lines(label, frame.width - 54)):
            y += frame.line * (k > 0)
            parts.append(_text(x + 30, y + frame.em / 3, line, "start"))
        x += room
    return parts, math.ceil(y + frame.line / 2) + 2 * bool(parts)


def _ticks(axis: Axis) -> Mapping[float, str]:
    tick = notation_of(axis).tick
    return axis.ticks or {value: tick(value) for value in round_values(axis)}


def _label(axis: Axis) -> str:
    return notation_of(axis).label(axis.label)


def _text(x: float, y: float, text: str, anchor: str, more: str = "") -> str:
    place = f' x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor"{more}'
    return element("text", text, place)
