"""From the columns' values to a picture's points. The walk's page turns a solid in the same way."""

from __future__ import annotations

import math
from collections.abc import Sequence

from attrs import evolve, frozen
from gmpy2 import mpq

from orchard.display.picture import Kind, Point, Shape, Span, Style
from orchard.geometry.clipping import Inequality
from orchard.geometry.places import Place

# The first view: so far round the third axis, and so far above the other two, in radians.
TURN, TILT = 0.6, 0.4
# A box that is scaled to run from −1 to 1 stays within this however it is turned.
SPAN: Span = (-1.75, 1.75)


@frozen
class Camera:
    """It leaves a plane as it is, and sees a solid from afar, with each axis scaled to the box."""

    box: Sequence[Span]

    def shape(
        self, kind: Kind, places: Sequence[Place], style: Style, *, label: str = "", text: str = ""
    ) -> Shape:
        if len(self.box) == 2:
            return Shape(kind, [(x, y) for x, y in places], style, label, text)
        in_space = [
            [2 * (x - low) / (high - low) - 1 for x, (low, high) in zip(at, self.box, strict=True)]
            for at in places
        ]
        return Shape(kind, [_seen(at)[0] for at in in_space], style, label, text, in_space)

    def edge(self, ends: Sequence[Place], faces: Sequence[Inequality], style: Style) -> Shape:
        """It is dashed if it lies behind the solid."""
        outwards = [self.outwards(face) for face in faces]
        if all(_seen(way)[1] < 0 for way in outwards):
            style = evolve(style, dashes=":", letters="")
        return evolve(self.shape("line", ends, style), faces=outwards)

    def outwards(self, inequality: Inequality) -> list[float]:
        """The unit vector that points to the side where it fails, once the axes are scaled."""
        spans = zip(inequality.normal, self.box, strict=True)
        way = [a * mpq(high - low) for a, (low, high) in spans]
        shares = [float(x / max(map(abs, way))) for x in way]
        return [x / math.hypot(*shares) for x in shares]


def _seen(at: Sequence[float]) -> tuple[Point, float]:
    """Where a point falls in the picture, and how far it lies towards the eye."""
    x, y, z = at
    across = y * math.cos(TURN) - x * math.sin(TURN)
    forwards = x * math.cos(TURN) + y * math.sin(TURN)
    up = z * math.cos(TILT) - forwards * math.sin(TILT)
    return (across, up), forwards * math.cos(TILT) + z * math.sin(TILT)
