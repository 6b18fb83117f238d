"""The optimum of a model as a function of a parameter."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from operator import attrgetter

from attrs import field, frozen

from orchard.display.notebook import headline, listing, page
from orchard.display.picture import BLUE, GREY, RED, Axis, Picture, Shape, Style, band, span_of
from orchard.display.svg import picture_svg
from orchard.display.table import Cell
from orchard.display.wording import listed, number, with_name, with_sense
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector

# Any other end means that the tracing stopped short.
PROPER_ENDS = ("limit", "forever", "infeasible", "unbounded")

_NAMES_IN_A_CELL = 3
# What lies beyond an end is drawn over this fraction of the curve's width.
_BEYOND = 0.18
# With more points than this, large marks would hide the line.
_FEW_POINTS = 40


@frozen
class Breakpoint:
    """A value of t at which the curve starts, changes its basis or ends."""

    t: Number
    objective: Number
    # d objective / d t to the right, or None if there is no optimum there.
    slope: Number | None
    # How the basis to the right differs from the one to the left. A column that flips from one
    # bound to the other is in both.
    entering: tuple[str, ...] = ()
    leaving: tuple[str, ...] = ()


@frozen(kw_only=True, eq=False, repr=False)
class Curve:
    """The optimal objective, which is linear between the points."""

    model: Model
    points: tuple[Breakpoint, ...]
    # What lies right of the last point: "limit" (the interval's end), "forever" (the same line),
    # "infeasible" or "unbounded". If the tracing failed, it is a status such as "time_limit".
    end: str
    # The same for what lies left of the first point.
    begin: str
    reason: str = ""
    # As in a Result.
    warnings: tuple[str, ...] = ()
    # The slope left of the first point, if the curve comes from −∞.
    first_slope: Number | None = None
    # The proof of an infeasible or unbounded end, as in a Result.
    farkas: Vector | None = None
    ray: Vector | None = None
    iterations: int
    seconds: float
    # Solves at t from the basis right of the numbered point; −1 is the one left of the first.
    _solver: Callable[[int, Number], Result] = field(alias="solver")
    # The objective at t on that piece, if the curve was found in rationals.
    _true_objective: Callable[[int, Number], Number] | None = field(
        default=None, alias="true_objective"
    )

    def objective_at(self, t: Number) -> Number:
        """The optimal objective at any t on the curve."""
        t = self._own(t)
        at = self._segment(t)
        if self._true_objective:
            return self._true_objective(at, t)
        # The line from a far point would lose the digits that are wanted.
        point = min(self.points[max(at, 0) : at + 2], key=lambda point: math.fabs(t - point.t))
        slope = self.points[at].slope if at >= 0 else self.first_slope
        return point.objective + (slope or 0) * (t - point.t)

    def solution_at(self, t: Number) -> Result:
        """The checked optimum at any t on the curve."""
        t = self._own(t)
        return self._solver(self._segment(t), t)

    def _own(self, t: Number) -> Number:
        """On an exact curve, a float stands for its shortest decimal."""
        exact = self.points and isinstance(self.points[0].t, Fraction)
        return exactly(t) if exact and isinstance(t, float) else t

    def _segment(self, t: Number) -> int:
        if not self.points:
            raise ArgumentError(f"the curve has no points: it ends as {self.end}")
        first = -math.inf if self.begin == "forever" else self.points[0].t
        last = math.inf if self.end == "forever" else self.points[-1].t
        try:
            inside = first <= t <= last and -math.inf < t < math.inf
        except TypeError:
            raise ArgumentError(f"t must be a number, not {t!r}") from None
        if not inside:
            raise ArgumentError(f"t = {t} is off the curve, which runs from {first} to {last}")
        return bisect_right(self.points, t, key=attrgetter("t")) - 1

    def __repr__(self) -> str:
        return f"<Curve of {len(self.points)} points, ending as {self.end}>"

    def _repr_html_(self) -> str:
        words = "; ".join(filter(None, [beginning(self), ending(self)]))
        reason = f" ({self.reason})" if self.reason and self.end in PROPER_ENDS else ""
        return page(
            headline("", words + reason, self.warnings),
            picture_svg(curve_picture(self)) if self.points else "",
            listing(point_columns(self)),
        )


def beginning(curve: Curve) -> str:
    """What lies left of the first point, in words. It is empty if the interval starts there."""
    if not curve.points or curve.begin == "limit":
        return ""
    slope = f": the slope is {number(curve.first_slope)}" if curve.begin == "forever" else ""
    return f"{curve.begin}{slope} for t < {number(curve.points[0].t)}"


def ending(curve: Curve) -> str:
    """How the curve ends, in words."""
    if curve.end not in PROPER_ENDS:
        where = f"at t = {number(curve.points[-1].t)}" if curve.points else "before the first point"
        return f"{curve.end}: stopped {where}" + (f"; {curve.reason}" if curve.reason else "")
    if not curve.points:
        return f"{curve.end}: no t in the interval has an optimum"
    last = curve.points[-1]
    if curve.end == "forever":
        return f"forever: the slope is {number(last.slope)} for all t > {number(last.t)}"
    if curve.end == "limit":
        return f"limit: the interval ends at t = {number(last.t)}"
    return f"{curve.end} for t > {number(last.t)}"


def point_columns(curve: Curve, *, abridge: bool = True) -> dict[str, list[Cell]]:
    """The table of the points."""
    points, most = curve.points, _NAMES_IN_A_CELL if abridge else None
    return {
        "t": [point.t for point in points],
        "objective": [point.objective for point in points],
        "slope": [point.slope for point in points],
        "entering": [listed(point.entering, most) for point in points],
        "leaving": [listed(point.leaving, most) for point in points],
    }


def curve_picture(curve: Curve, direction: str = "") -> Picture:
    """The objective against t, with the breakpoints and what lies beyond each end."""
    title = with_name(direction, curve.model)
    objective = with_sense(curve.model.objective_name, curve.model)
    if not curve.points:
        return Picture(title=title, x=Axis("t"), y=Axis(objective), key={ending(curve): []})
    points = [(float(point.t), float(point.objective)) for point in curve.points]
    ts, values = zip(*points, strict=True)
    reach = _BEYOND * (ts[-1] - ts[0] or max(abs(ts[0]), 1))
    shapes, tips = [], []
    for kind, words, (t, value), slope, step in (
        (curve.begin, beginning(curve), points[0], curve.first_slope, -reach),
        (curve.end, ending(curve), points[-1], curve.points[-1].slope, reach),
    ):
        if kind == "forever":
            tips.append(tip := (t + step, value + float(slope or 0) * step))
            head = Style(BLUE, ">", 6, marker=">") if step > 0 else Style(BLUE, "<", 6, marker="<")
            shapes.append(Shape("line", [(t, value), tip], Style(BLUE, "·.", dashes="--"), words))
            shapes.append(Shape("marks", [tip], head))
        elif kind != "limit":
            tips.append((t + step, value))
            colour, word = (RED, kind) if kind in PROPER_ENDS else (GREY, "not traced")
            # The band runs to the frame, since what it stands for does not stop.
            shapes.append(Shape("polygon", band(t, t + 2 * step), Style(colour, "░/"), words, word))
        elif words:
            upright = [(t, -math.inf), (t, math.inf)]
            shapes.append(Shape("line", upright, Style(GREY, dashes=":"), words))
    dot = Style(BLUE, "●o", 6 if len(points) <= _FEW_POINTS else 2.5)
    shapes += [Shape("line", points, Style(BLUE, "·.")), Shape("marks", points, dot, "breakpoints")]
    across, up = (span_of(each, 1e-12) for each in zip(*points, *tips, strict=True))
    return Picture(
        title=title,
        x=Axis("t", across, 0.03, [ts[0], ts[-1], *ts]),
        y=Axis(objective, up, 0.05, [max(values), min(values), *values]),
        shapes=shapes,
        caption=f"{objective} against t",
        key={"breakpoint": [dot], ending(curve): []},
        notes=list(filter(None, [beginning(curve)])),
    )
