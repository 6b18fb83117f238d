"""A picture as data. `characters`, `svg` and `figures` each draw any picture."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from attrs import field, frozen

Point: TypeAlias = tuple[float, float]
Span: TypeAlias = tuple[float, float]
Kind: TypeAlias = Literal["line", "arrows", "marks", "polygon", "area", "fill", "text"]
Dashes: TypeAlias = Literal["-", "--", "-.", ":"]

# This blue can be read on a notebook's dark theme too.
BLUE, RED, GREY = "#2f7ed8", "#c0392b", "#777777"
# For telling several lines apart.
COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c564b", "#7b52ab", "#555555")
# The same for areas, of which a stack may have more.
FILLS = (*COLOURS, "#d55e00", "#0072b2", "#f0e442", "#98df8a", "#c49c94", "#bbbbbb", "#17becf")
OPACITIES = {"polygon": 0.15, "area": 0.85, "fill": 1}


@frozen
class Style:
    colour: str
    # The character that draws it, then the same in ASCII. With none, characters leave it out.
    letters: str = ""
    # A line's width or a mark's diameter, in points.
    size: float = 1.5
    dashes: Dashes = "-"
    marker: Literal["o", "D", "<", ">"] = "o"


@frozen
class Shape:
    """A point beyond the frame is drawn on it, so an infinite one reaches the edge."""

    # A polygon is convex, and lightly tinted. An area is solid, and is left out of characters. A
    # fill is convex, and hides what lies under it.
    kind: Kind
    points: Sequence[Point]
    style: Style
    # Its entry in a legend, and a word or two to write at the shape itself.
    label: str = ""
    text: str = ""
    # For part of a solid: its points in space, of which `points` is one view. A line is out of
    # sight if all the faces that meet there look away, and these are their outward directions.
    in_space: Sequence[Sequence[float]] = ()
    faces: Sequence[Sequence[float]] = ()

    @property
    def is_dots(self) -> bool:
        """Such marks are thinned where they would run together."""
        return self.kind == "marks" and self.style.marker not in "<>"


@frozen
class Axis:
    label: str
    span: Span = (0, 1)
    # Room at both ends, as a share of the span. Characters are too coarse to spare any.
    margin: float = 0
    # Where labels are few, these values get them, the earlier first.
    landmarks: Sequence[float] = ()
    # Labels by value, in place of those that a renderer would choose.
    ticks: Mapping[float, str] = field(factory=dict)
    logarithmic: bool = False
    # Whether the values fall from left to right, or from the bottom up.
    falling: bool = False

    @property
    def frame(self) -> Span:
        """The span with its margins."""
        low, high = self.span
        return low - self.margin * (high - low), high + self.margin * (high - low)

    def share(self, value: float, of: Span) -> float:
        """How far along the span or the frame a value lies, from 0 to 1."""
        low, high = of
        value = min(max(value, low), high)
        if self.logarithmic:
            return math.log(value / low, high / low)
        return (high - value if self.falling else value - low) / (high - low) if high > low else 0.5


@frozen
class Shading:
    """What the colours of a picture stand for. They share the axis's span equally."""

    axis: Axis
    colours: Sequence[str]


@frozen(kw_only=True)
class Picture:
    """Later shapes cover earlier ones. With no shapes, the key says why there are none."""

    title: str
    x: Axis
    y: Axis
    shapes: Sequence[Shape] = ()
    shading: Shading | None = None
    # Whether it needs as much room upwards as across.
    tall: bool = False
    # Whether it is a view of a solid, whose own axes are among the shapes.
    is_solid: bool = False
    # Characters have no room for labels. These say what is drawn against what, what the styles
    # stand for, and whatever else the labels would.
    caption: str = ""
    key: Mapping[str, Sequence[Style]] = field(factory=dict)
    notes: Sequence[str] = ()
    # What qualifies the answer. A figure has them above it, since it is handed on alone.
    warnings: Sequence[str] = ()


def band(near: float, far: float) -> list[Point]:
    """The corners of all that lies between two values of x."""
    return [(near, -math.inf), (far, -math.inf), (far, math.inf), (near, math.inf)]


def stacked(xs: Sequence[float], series: Sequence[Sequence[float]]) -> Iterator[list[list[Point]]]:
    """The outlines of each series in a stack. What is positive goes up, and the rest goes down."""
    tops = {1: [0.0] * len(xs), -1: [0.0] * len(xs)}
    for values in series:
        outlines = []
        for way, base in tops.items():
            top = [y + way * max(way * value, 0) for y, value in zip(base, values, strict=True)]
            if top != base or (way > 0 and not any(values)):
                outlines.append(
                    [*zip(xs, top, strict=True), *zip(xs[::-1], base[::-1], strict=True)]
                )
            tops[way] = top
        yield outlines


def span_of(values: Sequence[float], rounding: float, margin: float = 0) -> Span:
    """A difference that is only rounding, as a share of the values, must not fill the picture."""
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > rounding * size else max(size, 1) / 2
    return low - room, high + room
