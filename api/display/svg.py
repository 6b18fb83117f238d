"""A picture as a small SVG element, so that a notebook needs no matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from orchard.display.picture import OPACITIES, Axis, Picture, Point, Shape
from orchard.display.table import element

# The size of the picture, and the edges of the area inside its axes.
_WIDTH, _HEIGHT = 600, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 100, 550, 30, 255


def picture_svg(picture: Picture) -> str:
    """It has no arrowheads, and leaves the legend to the text around it."""

    def across(x: float) -> float:
        return round(_LEFT + picture.x.share(x, picture.x.frame) * (_RIGHT - _LEFT), 1)

    def up(y: float) -> float:
        return round(_BOTTOM + picture.y.share(y, picture.y.frame) * (_TOP - _BOTTOM), 1)

    parts = [element("title", "; ".join([picture.caption, *picture.key, *picture.notes]))]
    for shape in picture.shapes:
        parts += _drawn(shape, [(across(x), up(y)) for x, y in shape.points])
    axes = f"M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"
    for x, label in _ticks(picture.x).items():
        axes += f"M{across(x)} {_BOTTOM}v4"
        parts.append(_text(across(x), _BOTTOM + 18, label, "middle"))
    for y, label in _ticks(picture.y).items():
        axes += f"M{_LEFT} {up(y)}h-4"
        parts.append(_text(_LEFT - 8, up(y) + 4, label, "end"))
    parts.append(f'<path d="{axes}" fill="none" stroke="currentColor"/>')
    parts.append(_text(_LEFT, _TOP - 12, picture.y.label, "start"))
    parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 8, picture.x.label, "middle"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" role="img" font-size="12" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" style="max-width:100%" font-family="sans-serif">'
        f"{''.join(parts)}</svg>"
    )


def _drawn(shape: Shape, spots: list[Point]) -> Iterator[str]:
    colour, size = shape.style.colour, shape.style.size
    points = " ".join(f"{x},{y}" for x, y in spots)
    if shape.kind in OPACITIES:
        yield f'<polygon points="{points}" fill="{colour}" fill-opacity="{OPACITIES[shape.kind]}"/>'
    elif shape.kind != "marks":
        dashes = "" if shape.style.dashes == "-" else ' stroke-dasharray="5 4"'
        stroke = f'stroke="{colour}" stroke-width="{size * 4 / 3:.1f}"{dashes}'
        yield f'<polyline points="{points}" fill="none" {stroke}/>'
    elif shape.style.marker not in "<>":
        # Points that fall on one spot are drawn once, which bounds the size of a long curve.
        for x, y in sorted({(round(x), round(y)) for x, y in spots}):
            yield f'<circle cx="{x}" cy="{y}" r="{size * 2 / 3:.1f}" fill="{colour}"/>'
    if shape.text:
        xs, ys = zip(*spots, strict=True)
        yield _text((min(xs) + max(xs)) / 2, min(ys) + 14, shape.text, "middle")


def _ticks(axis: Axis) -> Mapping[float, str]:
    """A few round numbers within the span, unless the axis has its own."""
    low, high = axis.span
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * by for by in (1, 2, 5, 10) if (high - low) / (power * by) <= 6)
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return axis.ticks or {value: f"{value:.13g}" for value in values}


def _text(x: float, y: float, text: str, anchor: str) -> str:
    place = f' x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor"'
    return element("text", text, place)
