"""The optimum of a model as a function of a parameter."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import field, frozen

from orchard.display.notebook import curve_html
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector

if TYPE_CHECKING:
    from orchard.solving.result import Result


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

    def objective_at(self, t: float) -> Number:
        """The optimal objective at any t on the curve."""
        t = self._own(t)
        at = self._segment(t)
        if self._true_objective:
            return self._true_objective(at, t)
        # The line from a far point would lose the digits that are wanted.
        point = min(self.points[max(at, 0) : at + 2], key=lambda point: abs(t - point.t))
        slope = self.points[at].slope if at >= 0 else self.first_slope
        return point.objective + (slope or 0) * (t - point.t)

    def solution_at(self, t: float) -> Result:
        """The checked optimum at any t on the curve."""
        t = self._own(t)
        return self._solver(self._segment(t), t)

    def _own(self, t: Number) -> Number:
        """On an exact curve, a float stands for its shortest decimal."""
        exact = self.points and isinstance(self.points[0].t, Fraction)
        return Fraction(str(t)) if exact and isinstance(t, float) and math.isfinite(t) else t

    def _segment(self, t: float) -> int:
        if not self.points:
            raise ArgumentError(f"the curve has no points: it ends as {self.end}")
        first = -math.inf if self.begin == "forever" else self.points[0].t
        last = math.inf if self.end == "forever" else self.points[-1].t
        try:
            inside = first <= t <= last and abs(t) < math.inf
        except TypeError:
            raise ArgumentError(f"t must be a number, not {t!r}") from None
        if not inside:
            raise ArgumentError(f"t = {t} is off the curve, which runs from {first} to {last}")
        return bisect_right(self.points, t, key=lambda point: point.t) - 1

    def __repr__(self) -> str:
        return f"<Curve of {len(self.points)} points, ending as {self.end}>"

    def _repr_html_(self) -> str:
        return curve_html(self)
