"""The optimum of a model as a function of two parameters."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from attrs import field, frozen
from gmpy2 import mpq

from orchard.analysis.curves.directions import Direction, Rates
from orchard.analysis.curves.shown import Groups, add_singles, groups_of
from orchard.analysis.planes.arguments import as_range, as_tolerance, directions_of
from orchard.analysis.planes.family import Family
from orchard.analysis.planes.pictures import plane_picture
from orchard.analysis.planes.regions import Region, cell_of, regions_of
from orchard.analysis.planes.search import Search
from orchard.analysis.planes.supports import ROUNDING
from orchard.display.figures import plot_format, plotted
from orchard.display.frames import data_frame
from orchard.display.notebook import headline, listing, page
from orchard.display.picture import Picture
from orchard.display.svg import picture_svg
from orchard.display.wording import number
from orchard.geometry.clipping import Corner, Inequality, Polygon, Rational, rectangle
from orchard.geometry.envelope import HalfPlanes, nearest
from orchard.inputs.arguments import PathLike, as_path
from orchard.inputs.files import ModelLike, as_model
from orchard.inputs.names import Reading
from orchard.solving.result import Result, cut_short
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.kernels.exact.arithmetic import EXACT, EXACT_FOR_FLOATS
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.model.revision import as_number
from orchard.vm.signals import VERDICTS
from orchard.vm.state.statuses import Basis, require_fit

HEADINGS = ("region", "status", "x", "y", "objective", "x_slope", "y_slope", "area", "corners")


def plane(
    model: ModelLike,
    *,
    x: Mapping[str, Rates],
    y: Mapping[str, Rates],
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    tolerance: float | None = None,
    basis: Basis | None = None,
    exact: bool = False,
    time_limit: float | None = None,
) -> Plane:
    """Map the optimum for every x in `x_range` and every y in `y_range`.

    `x` and `y` each give rates as `parametric` takes them, as in `{"cost": {"coal_*": 1}}`: a
    number becomes its own plus x times one rate and y times the other. Both move `cost`, or both
    move any of `rhs`, `lower` and `upper`. With a `tolerance` there are fewer regions, and the
    objective is proved to be within that share of the true one. `basis` is where the first solve
    starts. With `exact` the plane is in Fractions. After `time_limit` or Ctrl-C, the regions that
    have been proved are kept.
    """
    settings, tolerance = Settings(time_limit=time_limit, exact=exact), as_tolerance(tolerance)
    box = rectangle([as_range(x_range, "x_range"), as_range(y_range, "y_range")])
    model = as_model(model)
    family = Family(model, directions_of(model, x, y))
    start = None if basis is None else require_fit(basis, model)
    search = Search(runner := Runner(settings), family, box, tolerance)
    with np.errstate(all="ignore"), runner.in_force():
        search.finish(start)
    tiles = regions_of(search, is_coarse=tolerance is not None)
    export = (EXACT if settings.exact else EXACT_FOR_FLOATS).export
    return Plane(
        status=search.stop.status if search.stop else "complete",
        reason=search.stop.reason if search.stop else "",
        regions=tuple(each for each in tiles if each.status == "optimal"),
        no_optimum=tuple(each for each in tiles if each.status in ("infeasible", "unbounded")),
        unfinished=tuple(each for each in tiles if each.status not in VERDICTS),
        x_range=(export(box[0][0]), export(box[2][0])),
        y_range=(export(box[0][1]), export(box[2][1])),
        tolerance=tolerance,
        model=model,
        warnings=(*search.caveats, *model.warnings),
        iterations=runner.iterations,
        seconds=runner.clock.spent(),
        family=family,
        box=box,
        domain=search.domain,
        sides=search.sides,
        exact=settings.exact,
    )


@frozen(kw_only=True, eq=False, repr=False, slots=False)
class Plane:
    """The optimum at every (x, y) of a rectangle, which three kinds of polygon tile."""

    # "complete", or why it is not: "time_limit", "interrupted" or "unverified".
    status: str
    reason: str
    # The polygons on which the objective is linear; those that are infeasible or unbounded; and
    # those that were not reached.
    regions: tuple[Region, ...]
    no_optimum: tuple[Region, ...]
    unfinished: tuple[Region, ...]
    x_range: tuple[Number, Number]
    y_range: tuple[Number, Number]
    # On a coarse plane, the share by which the objective may be off.
    tolerance: float | None
    model: Model
    # As in a Result.
    warnings: tuple[str, ...]
    iterations: int
    seconds: float
    _family: Family = field(alias="family")
    _box: Polygon = field(alias="box")
    # All of the box that is not known to be cut off.
    _domain: Polygon = field(alias="domain")
    _sides: HalfPlanes = field(alias="sides")
    _exact: bool = field(alias="exact")

    @overload
    def objective_at(self, x: Number, y: Number) -> Number: ...
    @overload
    def objective_at(self, x: Any, y: Any) -> Vector: ...
    def objective_at(self, x: Any, y: Any) -> Number | Vector:
        """The optimal objective, or NaN where there is none. Arrays of x and y are broadcast."""
        try:
            xs, ys = np.broadcast_arrays(np.array(x, object), np.array(y, object))
        except ValueError:
            raise ArgumentError("the shapes of x and y do not fit together") from None
        values = [self._objective(*pair) for pair in zip(xs.flat, ys.flat, strict=True)]
        kind = object if self._exact else float
        return np.array(values, kind).reshape(xs.shape) if xs.shape else values[0]

    def region_at(self, x: Number, y: Number) -> Region:
        """The polygon that holds a point. An edge belongs to one that has an optimum, if any."""
        return self._region(self._point(x, y))

    def solution_at(self, x: Number, y: Number) -> Result:
        """The checked answer at a point: its optimum, or the proof that it has none."""
        point = self._point(x, y)
        return self._family.solution(point, cell_of(self._region(point)).basis, exact=self._exact)

    def to_frame(self, *, show: Groups = (), each: str | Iterable[str] = ()) -> Any:
        """A pandas DataFrame with a line for each polygon, in which x and y are its `point`.

        `show` adds the sum of each group in each region's plan, and `each` every match by itself.
        """
        columns, misses = tile_columns(self, shown_groups(self.model, show, each))
        for miss in misses:
            warnings.warn(miss, RuntimeWarning, stacklevel=2)
        for heading in columns.keys() - {"region", "status", "corners"}:
            columns[heading] = [math.nan if cell is None else cell for cell in columns[heading]]
        return data_frame(columns, "region", [*plane_warnings(self), *misses])

    def plot(self, file: PathLike | None = None) -> Any:
        """A matplotlib Figure of the regions and the objective, also saved if a file is given."""
        path = None if file is None else as_path(file, "the file to draw in")
        plot_format(path, "plot")
        return plotted(path, [picture_of(self)])

    def _point(self, x: object, y: object) -> Corner:
        """A float that only rounding has put outside the domain stands for a point on its edge."""
        given = as_number(x, "x"), as_number(y, "y")
        point, (low, _, high, _) = tuple(map(EXACT.number, given)), self._box
        is_rounded = not self._exact or isinstance(x, float) or isinstance(y, float)
        room = mpq(is_rounded * ROUNDING) * max(map(abs, point))
        boxed = tuple(min(max(a, b), c) for a, b, c in zip(low, point, high, strict=True))
        if _distance(boxed, point) > room:
            (left, right), (bottom, top) = (map(number, e) for e in (self.x_range, self.y_range))
            raise ArgumentError(
                f"({number(given[0])}, {number(given[1])}) is off the plane, where x runs from "
                f"{left} to {right} and y from {bottom} to {top}"
            )
        broken = self._broken(boxed) if self._domain else []
        if broken and all(b.excess(boxed) <= room * sum(map(abs, b.normal)) for b in broken):
            foot = nearest(self._domain, boxed)
            return foot if _distance(foot, boxed) <= 2 * room else boxed
        return boxed

    def _broken(self, point: Corner) -> list[Inequality]:
        return [each for each in self._sides.reached(point) if each.excess(point)]

    def _region(self, point: Corner) -> Region:
        if broken := self._broken(point):
            # Each cut took its tile from what the earlier ones had left.
            own = [each for each in self.no_optimum if cell_of(each).broken is broken[0]]
            return own[0] if own else _nearest(self.no_optimum, point)
        if self.unfinished or not self.regions:
            inside = [each for each in tiles_of(self) if cell_of(each).broken is None]
            return _nearest(inside, point)
        # Floats single out the few supports that may be the highest.
        place, supports = np.array([1, *point], float), self._supports
        heights, errors = supports.dot(place), ROUNDING * abs(supports).dot(abs(place))
        near = (heights + errors >= (heights - errors).max()).nonzero()[0]
        regions: list[Region] = [self.regions[k] for k in near]
        return max(regions, key=lambda each: _height(each, point))

    @cached_property
    def _supports(self) -> Vector:
        supports = (cell_of(each).support for each in self.regions)
        return np.array([[each.constant, *each.slopes] for each in supports if each], float)

    def _objective(self, x: object, y: object) -> Number:
        region = self._region(point := self._point(x, y))
        if region.status not in VERDICTS:
            where = ", ".join(number(float(value)) for value in point)
            message = f"the plane was not finished at ({where}): {self.reason}"
            raise ArgumentError(message, hint="`solution_at` solves the model there")
        if region.status != "optimal":
            return math.nan
        height = self._family.sign * _height(region, point)
        return (EXACT if self._exact else EXACT_FOR_FLOATS).export(height)

    def __repr__(self) -> str:
        return f"<Plane of {tally(self)}>"

    def _repr_html_(self) -> str:
        columns = tile_columns(self, {})[0]
        del columns["corners"]
        top = headline("", tally(self), plane_warnings(self))
        return page(top, picture_svg(picture_of(self)), listing(columns))


def _height(region: Region, point: Corner) -> Rational:
    support = cell_of(region).support
    assert support is not None
    return support.at(point)


def _distance(p: Corner, q: Corner) -> Rational:
    return max(abs(p[0] - q[0]), abs(p[1] - q[1]))


def _nearest(tiles: Sequence[Region], point: Corner) -> Region:
    return min(tiles, key=lambda tile: _distance(nearest(cell_of(tile).polygon, point), point))


def directions_on(found: Plane) -> Sequence[Direction]:
    return found._family.directions


def tiles_of(found: Plane) -> tuple[Region, ...]:
    """The regions, and the polygons that are the rest of the rectangle."""
    return (*found.regions, *found.no_optimum, *found.unfinished)


def shares(found: Plane) -> str:
    """What is not in a region, as in "12.5% infeasible"."""
    areas: defaultdict[str, float] = defaultdict(float)
    for tile in tiles_of(found):
        areas[tile.status if tile.status in VERDICTS else "not finished"] += float(tile.area)
    whole = sum(areas.values())
    areas.pop("optimal", None)
    return ", ".join(f"{100 * area / whole:.4g}% {status}" for status, area in areas.items())


def tally(found: Plane) -> str:
    return ", ".join(filter(None, [counted(len(found.regions), "region"), shares(found)]))


def plane_warnings(found: Plane) -> list[str]:
    """All that qualifies a table or a picture of the plane."""
    short = [cut_short(found.status, found.reason)] if found.status != "complete" else []
    return [*short, *found.warnings]


def picture_of(found: Plane) -> Picture:
    return plane_picture(
        found._family, found._box, tiles_of(found), found.tolerance, plane_warnings(found)
    )


def shown_groups(model: Model, show: Groups, each: str | Iterable[str]) -> dict[str, Reading]:
    add_singles(groups := groups_of(model, show, HEADINGS), model, "", each, HEADINGS)
    return groups


def tile_columns(
    found: Plane, groups: Mapping[str, Reading]
) -> tuple[dict[str, list[Any]], list[str]]:
    """The table of the tiles, and a warning if some plans that it should show are missing."""
    tiles = tiles_of(found)
    lines = [
        (k, p.status, *p.point, p.objective, *(p.slopes or (None, None)), p.area, p.corners)
        for k, p in enumerate(tiles)
    ]
    columns = dict(zip(HEADINGS, map(list, zip(*lines, strict=True)), strict=True))
    for axis, mover in zip("xy", found._family.movers, strict=True):
        columns |= {mover.heading: [*map(mover.at, columns[axis])]} if mover else {}
    columns |= {label: [None] * len(tiles) for label in groups}
    misses = 0
    for k, region in enumerate(found.regions if groups else ()):
        if (plan := region.plan).status == "interrupted":
            raise KeyboardInterrupt
        misses += plan.status != "optimal"
        for label, group in groups.items() if plan.status == "optimal" else ():
            columns[label][k] = sum(getattr(plan, group.field)[group.positions].tolist())
    missed = f"no plan passed its check in {counted(misses, 'region')}; try exact arithmetic"
    return columns, [missed] * bool(misses)
