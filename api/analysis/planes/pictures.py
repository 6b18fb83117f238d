"""A plane as a map: bands of the objective's value, under the edges of the regions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from orchard.analysis.curves.outline import to_within
from orchard.analysis.planes.family import Family
from orchard.analysis.planes.regions import Region, cell_of
from orchard.display.picture import Axis, Kind, Picture, Point, Shading, Shape, Style, span_of
from orchard.display.wording import with_name, with_sense
from orchard.geometry.clipping import Corner, Polygon, sides_of
from orchard.geometry.envelope import hull, middle
from orchard.vm.errors import counted
from orchard.vm.signals import VERDICTS

# From the least objective to the greatest. All are light enough for dark edges to show.
_SHADES = ((255, 251, 214), (196, 231, 176), (118, 200, 188), (82, 158, 208), (110, 116, 200))
_MOST_BANDS, _INK = 16, "#22303c"
_FILLS = {"infeasible": Style("#f0b9b2", "░/"), "unbounded": Style("#e3c4ec", "▒\\")}
_UNFINISHED = Style("#d4d4d4", "??")
# So many regions have heavy edges, and are numbered if they have this share of the area.
_FEW, _ROOMY = 30, 0.01


def plane_picture(
    family: Family,
    box: Polygon,
    tiles: Sequence[Region],
    tolerance: float | None,
    warnings: Sequence[str],
) -> Picture:
    """If a parameter moves one number, and moves it alone, then its axis is that number."""
    model, movers = family.model, family.movers

    def spot(corner: Corner) -> Point:
        x, y = (m.at(float(t)) if m else t for m, t in zip(movers, corner, strict=True))
        return float(x), float(y)

    def filled(status: str, polygon: Polygon) -> Shape:
        label = status if status in VERDICTS else "not finished"
        return Shape("fill", [*map(spot, polygon)], _FILLS.get(status, _UNFINISHED), label)

    x, y = (
        Axis(
            mover.words if mover else f"{name} ({direction.words})",
            (min(ends), max(ends)),
            landmarks=ends,
            falling=ends[0] > ends[1],
        )
        for name, direction, mover, *ends in zip(
            "xy", family.directions, movers, spot(box[0]), spot(box[2]), strict=True
        )
    )
    regions = [tile for tile in tiles if tile.status == "optimal"]
    outside = [tile for tile in tiles if cell_of(tile).broken]
    shapes = [filled(tile.status, box) for tile in outside[:1]]
    objective = with_sense(model.objective_name, model)
    shading, bands = _bands(regions, family.sign, objective, spot) if regions else (None, [])
    shapes += bands
    others = (tile for tile in tiles if tile.status != "optimal" and not cell_of(tile).broken)
    shapes += [filled(tile.status, cell_of(tile).polygon) for tile in others]
    key = {shape.label: [shape.style] for shape in shapes if shape.label}
    shapes += _edges(regions, spot, sum(float(tile.area) for tile in tiles))
    return Picture(
        title=with_name(counted(len(regions), "region") + to_within(tolerance), model),
        x=x,
        y=y,
        shapes=shapes,
        shading=shading,
        tall=True,
        caption=f"the regions of {objective}: {y.label} against {x.label}",
        key=key,
        warnings=warnings,
    )


def _bands(
    regions: Sequence[Region], sign: int, label: str, spot: Callable[[Corner], Point]
) -> tuple[Shading, list[Shape]]:
    """Where a convex function is below a level is a convex polygon, so each covers the last."""
    lines: list[tuple[Corner, Corner]] = []
    for cell in map(cell_of, regions):
        assert cell.support is not None
        corners = [(*spot(corner), float(cell.support.at(corner))) for corner in cell.polygon]
        lines += sides_of(corners)
    starts, stops = np.array(lines).transpose(1, 0, 2)
    levels = _levels(*span_of((sign * starts[:, 2]).tolist(), 1e-12))
    colours = [_shade(share) for share in np.linspace(0, 1, len(levels) - 1)]
    shapes = []
    # The first band takes all, whatever rounding has done to the outermost level.
    tops = [math.inf, *(sign * level for level in levels[1:-1][::-sign])]
    for top, colour in zip(tops, colours[::-sign], strict=True):
        is_below = starts[:, 2] <= top
        crosses = is_below != (stops[:, 2] <= top)
        p, q = starts[crosses], stops[crosses]
        crossings = p + (q - p) * (top - p[:, 2:]) / (q - p)[:, 2:]
        outline = hull(map(tuple, np.vstack([starts[is_below], crossings])[:, :2].tolist()))
        points = [(x, y) for x, y in outline]
        if points and any(region.area for region in regions):
            shapes.append(Shape("fill", points, Style(colour, "  ")))
        elif points:
            # Only a segment or a point has an optimum.
            kind: Kind = "line" if len(lines) > 1 else "marks"
            shapes.append(Shape(kind, [min(points), max(points)], Style(colour, "", 9)))
    return Shading(Axis(label, (levels[0], levels[-1])), colours), shapes


def _levels(low: float, high: float) -> list[float]:
    """Round numbers, evenly spaced, from below the span to above it."""
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_BANDS))
    step = next(power * by for by in (1, 2, 5, 10, 20) if high - low <= power * by * _MOST_BANDS)
    # Rounding must not add a band.
    first, last = math.floor(round(low / step, 9)), math.ceil(round(high / step, 9))
    return [k * step for k in range(first, last + 1)]


def _shade(share: float) -> str:
    places = np.linspace(0, 1, len(_SHADES))
    channels = (round(np.interp(share, places, each)) for each in zip(*_SHADES, strict=True))
    return "#" + "".join(f"{channel:02x}" for channel in channels)


def _edges(
    regions: Sequence[Region], spot: Callable[[Corner], Point], whole: float
) -> Iterator[Shape]:
    polygons = [cell_of(region).polygon for region in regions]
    # The more edges there are, the finer they must be to leave the colours in sight.
    ink = Style(_INK, "·.", max((_FEW / max(len(regions), _FEW)) ** 0.4, 0.15))
    for polygon in polygons:
        yield Shape("line", [*map(spot, polygon + polygon[:1])], ink)
    if ends := [spot(corner) for polygon in polygons if len(polygon) < 3 for corner in polygon]:
        yield Shape("marks", sorted({*ends}), Style(_INK, "●o", 4))
    for k, region in enumerate(regions if len(regions) <= _FEW else ()):
        if region.area >= _ROOMY * whole:
            yield Shape("text", [spot(middle(polygons[k]))], Style(_INK), text=str(k))
