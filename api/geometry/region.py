"""The feasible region of a model of two or three columns, as far as a picture needs it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from attrs import frozen
from gmpy2 import mpq

from orchard.display.picture import COLOURS, Span, span_of
from orchard.geometry.clipping import (
    Corner,
    Inequality,
    Polygon,
    boundary,
    conflict_of,
    cut,
    faces_of,
    inequalities_of,
    rectangle,
    sides_of,
    walls_of,
)
from orchard.geometry.places import DRAWN_WIDTHS, Place, Waypoint
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.model import Model

# A region that reaches this far is taken to be unbounded.
_FAR = mpq(10**100)
# The room around the corners and the path, as a share of their extent.
_MARGIN, _OPEN_MARGIN = 0.08, 0.4


@frozen(kw_only=True, eq=False)
class Region:
    """What lies in a box that holds every corner of the region and the whole path."""

    model: Model
    box: list[Span]
    inequalities: list[Inequality]
    # What each inequality, and each wall of the box, touches of the visible part.
    faces: dict[Inequality, Polygon]
    unbounded: bool
    # With no region, and too many rows to tell apart: a few that allow no point within the bounds.
    conflict: list[str]

    @cached_property
    def corners(self) -> Polygon:
        """Those of the visible part. In the plane they are in order."""
        if len(self.box) == 2 and self.faces:
            return cut(rectangle(self.box), self.faces)
        return list(dict.fromkeys(corner for face in self.faces.values() for corner in face))

    @property
    def description(self) -> str:
        """What kind of region it is, in words."""
        corners = len(self.corners)
        if corners < 2:
            return "the only feasible point" if corners else "no point is feasible"
        if corners == 2:
            return "feasible line, unbounded" if self.unbounded else "feasible segment"
        return "feasible region, unbounded" if self.unbounded else "feasible region"

    def edges(self) -> dict[tuple[Corner, ...], list[Inequality]]:
        """The edges that the box does not make, with the faces that meet at each."""
        walls, meeting = walls_of(self.box), dict[tuple[Corner, ...], list[Inequality]]()
        for inequality, face in self.faces.items():
            for p, q in sides_of(face):
                if p != q and all(wall.excess(p) or wall.excess(q) for wall in walls):
                    meeting.setdefault(tuple(sorted((p, q))), []).append(inequality)
        return meeting

    def level(self, place: Place) -> Polygon:
        """Where the objective is what it is at this place: a line, or a slice of the solid."""
        costs = tuple(map(mpq, self.model.costs.tolist()))
        if not any(costs):
            return []
        value = Inequality(costs, mpq(0)).excess(tuple(map(mpq, place)))
        plane = boundary(Inequality(costs, value), self.box)
        return cut(plane, self.faces) if len(costs) == 3 else plane

    def end_of_ray(self, start: Place, direction: Place) -> Place:
        """Where it leaves the box."""
        steps = zip(self.box, start, direction, strict=True)
        length = min((span[rate > 0] - at) / rate for span, at, rate in steps if rate)
        return tuple(at + length * rate for at, rate in zip(start, direction, strict=True))


def region_of(model: Model, path: Sequence[Waypoint], suspects: Collection[str] = ()) -> Region:
    """A conflict is sought first among the suspects, which are rows."""
    if (width := model.shape[1]) not in DRAWN_WIDTHS:
        has = counted(width, "column")
        raise ArgumentError(f"a region is drawn for two or three columns, and the model has {has}")
    inequalities = list(inequalities_of(model))
    whole = faces_of(inequalities, space := [(-_FAR, _FAR)] * width)
    conflict = []
    if not whole and len(rows_of(inequalities)) > len(COLOURS):
        in_order = sorted(inequalities, key=lambda x: (x.row is not None, x.row not in suspects))
        needed = rows_of(conflict_of(in_order, space))
        conflict = [row for row in model.row_names if row in needed]
        inequalities = [each for each in inequalities if each.row in (None, *conflict)]
    reached = {corner for face in whole.values() for corner in face}
    corners = [corner for corner in reached if max(map(abs, corner)) < _FAR]
    unbounded = len(corners) < len(reached)
    if not corners:
        # A strip, a half-plane and an empty region are placed by their lines.
        lines = [each for each in inequalities if any(each.normal) and (each in whole or not whole)]
        corners = [corner for line in lines for corner in _intercepts(line)]
    in_view = list(map(rounded, [*corners, *path])) or [(0.0,) * width]
    margin = _OPEN_MARGIN if unbounded or not whole else _MARGIN
    box = [span_of(values, 1e-11, margin) for values in zip(*in_view, strict=True)]
    touching = [each for each in inequalities if each in whole]
    return Region(
        model=model,
        box=box,
        inequalities=[each for each in inequalities if any(each.normal)],
        faces=faces_of(touching, box) if whole else {},
        unbounded=unbounded,
        conflict=conflict,
    )


def rows_of(inequalities: Sequence[Inequality]) -> dict[str, list[Inequality]]:
    """The one or two sides of each row."""
    rows: dict[str, list[Inequality]] = {}
    for each in inequalities:
        if each.row is not None:
            rows.setdefault(each.row, []).append(each)
    return rows


def _intercepts(line: Inequality) -> Iterator[Corner]:
    """Where it crosses the axes, which shows how it slants."""
    for j, a in enumerate(line.normal):
        if a:
            yield tuple(line.limit / a * (k == j) for k in range(len(line.normal)))


def rounded(corner: Corner) -> Place:
    return tuple(map(float, corner))
