"""From a search to the polygons that a user sees, which tile the rectangle."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

from attrs import field, frozen

from orchard.analysis.planes.family import Family
from orchard.analysis.planes.search import Search
from orchard.analysis.planes.supports import Cut, Support
from orchard.display.wording import number
from orchard.geometry.clipping import Corner, Inequality, Polygon, cut, sides_of
from orchard.geometry.envelope import Envelope, area, hull, middle
from orchard.solving.result import Result
from orchard.vm.kernels.exact.arithmetic import EXACT, EXACT_FOR_FLOATS
from orchard.vm.model.numbers import Number
from orchard.vm.state.verdict import Record


@frozen(eq=False, repr=False)
class Cell:
    """A region in rationals, with what finds its plan."""

    polygon: Polygon
    point: Corner
    support: Support | None
    basis: Record | None
    family: Family
    exact: bool
    # What a polygon with no optimum breaks, if it lies outside the domain.
    broken: Inequality | None


@frozen(kw_only=True, eq=False, repr=False)
class Region:
    """A convex polygon in a plane's rectangle. If it has an optimum, that is linear on it."""

    # "optimal", "infeasible" or "unbounded"; or why it was not finished, such as "time_limit".
    status: str
    # Each (x, y), anticlockwise. There are two or one if only a segment or a point has an optimum.
    corners: tuple[tuple[Number, Number], ...]
    area: Number
    # Where `plan` is found, and the objective there.
    point: tuple[Number, Number]
    objective: Number | None
    # d objective / d x, and d objective / d y.
    slopes: tuple[Number, Number] | None
    _cell: Cell = field(alias="cell")

    @property
    def plan(self) -> Result:
        """The checked answer at `point`, found on demand.

        As costs move, its values are optimal in the whole region. As right-hand sides and bounds
        move, the values change within a region, and the plane's `solution_at` gives them.
        """
        return _plan(self._cell)

    def __repr__(self) -> str:
        slopes = " and ".join(number(slope, 6) for slope in self.slopes or ())
        x, y = (number(value, 6) for value in self.point)
        return f"<Region {self.status} at ({x}, {y})" + (f", slopes {slopes}>" if slopes else ">")


# A caller may well ask for one value after another.
@lru_cache(maxsize=1)
def _plan(cell: Cell) -> Result:
    return cell.family.solution(cell.point, cell.basis, exact=cell.exact)


def cell_of(region: Region) -> Cell:
    return region._cell


def regions_of(search: Search, *, is_coarse: bool) -> list[Region]:
    """Those of each status are in the order of their points."""
    family, export = search.family, (EXACT if search.exact else EXACT_FOR_FLOATS).export

    def region(status: str, polygon: Polygon, proof: Support | Cut | None) -> Region:
        support = proof if isinstance(proof, Support) and status == "optimal" else None
        basis = proof.basis if proof else None
        broken = proof.inequality if isinstance(proof, Cut) else None
        # A coarse region's support is sure to be the true objective only where it was found.
        point = support.point if support and is_coarse else middle(polygon)
        slopes = support and [export(family.sign * slope) for slope in support.slopes]
        first = polygon.index(min(polygon))
        corners = ((export(x), export(y)) for x, y in polygon[first:] + polygon[:first])
        return Region(
            status=status,
            corners=(*dict.fromkeys(corners),),
            area=export(area(polygon)),
            point=(export(point[0]), export(point[1])),
            objective=export(family.sign * support.at(point)) if support else None,
            slopes=(slopes[0], slopes[1]) if slopes else None,
            cell=Cell(polygon, point, support, basis, family, search.exact, broken),
        )

    regions = [region(*tile) for tile in (*_inside(search), *_outside(search))]
    return sorted(regions, key=lambda each: each.point)


_Tile: TypeAlias = tuple[str, Polygon, Support | Cut | None]


def _outside(search: Search) -> Iterator[_Tile]:
    """Each cut has what it takes from the rest of the rectangle."""
    rest = search.box
    if not search.domain:
        yield search.cuts[-1].status, rest, None
        return
    for each in search.cuts:
        normal, limit = each.inequality.normal, each.inequality.limit
        if area(taken := cut(rest, [Inequality((-normal[0], -normal[1]), -limit)])):
            yield each.status, hull(taken), each
        rest = cut(rest, [each.inequality])


def _inside(search: Search) -> Iterator[_Tile]:
    envelope, stop = search.envelope, search.stop
    if envelope is None:
        if search.domain:
            yield stop.status if stop else "unbounded", search.domain, None
        return
    doubtful = {each for corner in search.open for each in envelope.meeting[corner]}
    moved: dict[Corner, Corner] = {}
    if not search.exact:
        _remove_slivers(envelope, doubtful)
        moved = _merged_corners(search, envelope)
    for support, cell in envelope.cells.items():
        polygon = [*dict.fromkeys(moved.get(corner, corner) for corner in cell)]
        if len(polygon) < min(len(search.domain), 3):
            continue
        yield stop.status if stop and support in doubtful else "optimal", polygon, support


def _remove_slivers(envelope: Envelope[Support], doubtful: set[Support]) -> None:
    """A support that touches the objective only at a corner or edge owes its cell to rounding."""
    for own in [*envelope.cells]:
        cell, neighbours = envelope.cells[own], envelope.neighbours(own)
        if any(
            all(own.at(c) - other.at(c) <= own.error(c) + other.error(c) for c in cell)
            for other in neighbours
        ):
            doubtful.update(neighbours if own in doubtful else ())
            envelope.remove(own)


def _merged_corners(search: Search, envelope: Envelope[Support]) -> dict[Corner, Corner]:
    """Where more than three cells meet, rounding splits the corner. Each goes back to one."""
    into: dict[Corner, Corner] = {}

    def last(corner: Corner) -> Corner:
        while corner in into:
            corner = into[corner]
        return corner

    for cell in envelope.cells.values():
        for side in sides_of(cell):
            p, q = map(last, side)
            if p != q and search.is_same(p, q):
                into[p] = q
            elif p != q and search.is_same(q, p):
                into[q] = p
    return {corner: search.shortened(last(corner)) for corner in envelope.meeting}
