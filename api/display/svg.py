"""A picture as a small SVG element, so that a notebook or a page needs no matplotlib."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from attrs import frozen

from orchard.display.picture import OPACITIES, Axis, Picture, Point, Shape
from orchard.display.table import element

_DASHES = {"-": "", "--": "5 4", "-.": "9 3 2 3", ":": "2 4"}
_LINE_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 20, 7, 40


@frozen
class _Frame:
    """The size of a picture without its legend, and the edges of the area inside its axes."""

    width: int
    height: int
    left: int
    right: int
    top: int
    bottom: int


_WIDE = _Frame(600, 300, 100, 550, 30, 255)
_TALL = _Frame(480, 420, 64, 460, 30, 375)
_SOLID = _Frame(480, 460, 10, 470, 0, 460)


def picture_svg(picture: Picture, number: int = 0) -> str:
    """Only a tall picture has a legend. Pictures of which some may be hidden need numbers."""
    frame = _SOLID if picture.is_solid else _TALL if picture.tall else _WIDE

    def spot(x: float, y: float) -> Point:
        across = picture.x.share(x, picture.x.frame) * (frame.right - frame.left)
        up = picture.y.share(y, picture.y.frame) * (frame.bottom - frame.top)
        return round(frame.left + across, 1), round(frame.bottom - up, 1)

    parts = [element("title", "; ".join([picture.caption, *picture.key, *picture.notes]))]
    # A page has one set of ids, and an arrowhead that is found in a hidden picture is not drawn.
    stem = f"head{number}-{zlib.crc32(repr(picture).encode()):x}"
    for at, shape in enumerate(picture.shapes):
        parts += _drawn(shape, [spot(x, y) for x, y in shape.points], f"{stem}-{at}")
    if not picture.is_solid:
        axes = f"M{frame.left} {frame.top}V{frame.bottom}H{frame.right}"
        for x, label in _ticks(picture.x).items():
            axes += f"M{spot(x, 0)[0]} {frame.bottom}v4"
            parts.append(_text(spot(x, 0)[0], frame.bottom + 18, label, "middle"))
        for y, label in _ticks(picture.y).items():
            axes += f"M{frame.left} {spot(0, y)[1]}h-4"
            parts.append(_text(frame.left - 8, spot(0, y)[1] + 4, label, "end"))
        parts.append(f'<path d="{axes}" fill="none" stroke="currentColor"/>')
        parts.append(_text(frame.left, frame.top - 12, picture.y.label, "start"))
        parts.append(
            _text((frame.left + frame.right) / 2, frame.height - 8, picture.x.label, "middle")
        )
    legend, height = _legend(picture.shapes if picture.tall else (), frame)
    # What a script needs to draw a solid from another side: its middle, and the size of 1.
    middle, unit = spot(0, 0), (frame.right - frame.left) / (picture.x.span[1] - picture.x.span[0])
    view = f' data-view="{middle[0]} {middle[1]} {unit:.2f}"' if picture.is_solid else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{frame.width}" role="img" font-size="12" '
        f'viewBox="0 0 {frame.width} {height}" style="max-width:100%" font-family="sans-serif"'
        f"{view}>{''.join(parts + legend)}</svg>"
    )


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
    elif shape.kind == "marks" and shape.style.marker not in "<>":
        # Points that fall on one spot are drawn once, which bounds the size of a long curve.
        for x, y in sorted({(round(x), round(y)) for x, y in spots}):
            yield f'<circle cx="{x}" cy="{y}" r="{size * 2 / 3:.1f}" fill="{colour}"{in_space}/>'
    if shape.text:
        xs, ys = zip(*spots, strict=True)
        x, y = (min(xs) + max(xs)) / 2, min(ys)
        if shape.kind == "marks":
            yield _text(x, y, shape.text, "start", f' dx="7" dy="-7" font-weight="bold"{in_space}')
        else:
            yield _text(x, y, shape.text, "middle", f' dy="{4 if in_space else 14}"{in_space}')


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
    parts, x, y = [], frame.width, frame.height - _LINE_HEIGHT // 2
    for label, shape in {shape.label: shape for shape in shapes if shape.label}.items():
        label = label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "..."
        if x + (room := 44 + _LETTER_WIDTH * len(label)) > frame.width:
            x, y = 20, y + _LINE_HEIGHT
        parts += [f'<path d="M{x} {y}h24" {_stroke(shape)}/>', _text(x + 30, y + 4, label, "start")]
        x += room
    return parts, y + _LINE_HEIGHT // 2


def _ticks(axis: Axis) -> Mapping[float, str]:
    """A few round numbers within the span, unless the axis has its own."""
    low, high = axis.span
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * by for by in (1, 2, 5, 10) if (high - low) / (power * by) <= 6)
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return axis.ticks or {value: f"{value:.13g}" for value in values}


def _text(x: float, y: float, text: str, anchor: str, more: str = "") -> str:
    place = f' x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor"{more}'
    return element("text", text, place)
