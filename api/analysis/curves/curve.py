"""The optimum of a model as a function of a parameter."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, ClassVar, overload

import numpy as np
from attrs import field, frozen

from orchard.analysis.curves.directions import Direction, Mover
from orchard.analysis.curves.domain import reaches
from orchard.analysis.curves.outline import (
    PROPER_ENDS,
    Breakpoint,
    Outline,
    beginning,
    derivatives,
    ending,
    objective_on,
    piece_of,
    slope_on,
    to_within,
)
from orchard.analysis.curves.pictures import Drawing
from orchard.analysis.curves.pieces import Pieces, Place, Wanted
from orchard.analysis.curves.shown import HEADINGS, Groups, Shown, add_singles, groups_of
from orchard.display.figures import plot_format, plotted
from orchard.display.frames import data_frame
from orchard.display.notebook import headline, listing, page
from orchard.display.svg import picture_svg
from orchard.display.table import Cell
from orchard.display.wording import listed, number
from orchard.inputs.arguments import PathLike, as_path
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.model.writes import checksum
from orchard.vm.state.verdict import Certificate

_NAMES_IN_A_CELL = 3


@frozen(kw_only=True, eq=False, repr=False)
class Curve(Outline):
    """The optimum at every t. The objective is linear between the points, unless `quadratic`.

    The methods that end in `_at` take one t or an array of them. At a point they give what holds
    to its right, where that differs from what holds to its left.
    """

    model: Model
    # As in a Result.
    warnings: tuple[str, ...] = ()
    # The proof of an infeasible or unbounded end, as in a Result.
    farkas: Vector | None = None
    ray: Vector | None = None
    iterations: int
    seconds: float
    # Solves at t from the basis of the numbered piece.
    _solver: Callable[[int, Number], Result] = field(alias="solver")
    _pieces: Pieces | None = field(default=None, alias="pieces")
    # Solutions are found on demand, from a model that must still have the same numbers.
    _traced: int = field(init=False)
    # Those that its tables have of their own.
    _headings: ClassVar[tuple[str, ...]] = HEADINGS

    @_traced.default
    def _checksum(self) -> int:
        return checksum(self.model)

    @overload
    def objective_at(self, t: Number) -> Number: ...
    @overload
    def objective_at(self, t: Iterable[Number]) -> Vector: ...
    def objective_at(self, t: Number | Iterable[Number]) -> Number | Vector:
        """The optimal objective at any t on the curve."""
        shape, places = self._places(t)
        values = self._objectives(places)
        return np.array(values, self._dtype).reshape(shape) if shape else values[0]

    def x_at(self, t: Number | Iterable[Number]) -> Vector:
        """The checked values of the columns. For an array of t there is a row for each."""
        return self._vectors_at("x", self.model.shape[1], t)

    def duals_at(self, t: Number | Iterable[Number]) -> Vector:
        """The checked duals of the rows, in the same way."""
        return self._vectors_at("duals", self.model.shape[0], t)

    def solution_at(self, t: Number) -> Result:
        """The checked optimum at one t on the curve."""
        self._require_same_model()
        return self._solver(*self._place(t))

    def to_frame(
        self,
        columns: str | Iterable[str] = (),
        rows: str | Iterable[str] = (),
        duals: str | Iterable[str] = (),
        *,
        show: Groups = (),
        each: str | Iterable[str] = (),
        at: Iterable[Number] | None = None,
    ) -> Any:
        """A pandas DataFrame indexed by t, with a line for each point, or for each t in `at`.

        It has the objective and its slope; the values of `columns`, the activities of `rows` and
        the duals of `duals`, each under its name; and one sum for each group in `show`. Names may
        be patterns. `each` takes what `show` does, and gives every match by itself.
        """
        given = _as_array([point.t for point in self.points] if at is None else at)
        places, ts = self._places(given)[1], [*map(self._number, given.flat)]
        table: dict[str, Any] = {"t": ts}
        if mover := mover_of(self):
            table[mover.heading] = [mover.at(t) for t in ts]
        table["objective"] = self._objectives(places)
        table |= self._derivatives(places)
        groups = groups_of(self.model, show, self._headings)
        for word, texts in ("value", columns), ("activity", rows), ("dual", duals), ("", each):
            add_singles(groups, self.model, word, texts, self._headings)
        table |= (shown := Shown(groups, self._entries)).at(places)
        _warn_of(shown.misses)
        return data_frame(table, "t", curve_warnings(self, shown.misses))

    def plot(
        self, file: PathLike | None = None, *, show: Groups = (), each: str | Iterable[str] = ()
    ) -> Any:
        """A matplotlib Figure of the objective and its slope, also saved if a file is given.

        `show` adds groups of columns, each summed, as a stack. A group is a name or a pattern; in
        a mapping it has a label, and may be several. Rows and `dual(ROW)` are drawn as lines.
        `each` takes the same names and patterns, and draws a line for every match.
        """
        path = None if file is None else as_path(file, "the file to draw in")
        plot_format(path, "plot")
        shown = shown_on(self, show, each)
        pictures = drawing_of(self).all(shown)
        _warn_of(shown.misses)
        return plotted(path, pictures, downwards=True)

    @property
    def _dtype(self) -> type:
        return object if self.points and isinstance(self.points[0].t, Fraction) else float

    @property
    def _direction(self) -> Direction | None:
        """A curve that a caller has put together has none."""
        return self._pieces.direction if self._pieces else None

    @property
    def _shape(self) -> str:
        """In words, unless it is piecewise linear."""
        if self.tolerance:
            return "coarse" + to_within(self.tolerance)
        return "piecewise quadratic" if self.quadratic else ""

    def _derivatives(self, places: Sequence[Place]) -> dict[str, list[Any]]:
        slopes = [
            math.nan
            if piece >= 0 and self.points[piece].slope is None
            else slope_on(self, piece, t)
            for piece, t in places
        ]
        curvatures = [derivatives(self, piece)[1] for piece, _ in places]
        return {"slope": slopes} | ({"curvature": curvatures} if self.quadratic else {})

    def _further_columns(self, points: Sequence[Breakpoint]) -> dict[str, list[Cell]]:
        """Those that a table of its points has beyond the usual ones."""
        curvatures: list[Cell] = [None if p.slope is None else p.curvature for p in points]
        return {"curvature": curvatures} if self.quadratic else {}

    def _drawing(self) -> Drawing:
        return Drawing(self, self.model, self._direction, self.warnings)

    def _number(self, t: Number) -> Number:
        """On an exact curve, a float stands for its shortest decimal."""
        t = Fraction(t) if isinstance(t, Decimal) and t.is_finite() else t
        if isinstance(t, float | int):
            t = exactly(t) if self._dtype is object else float(t)
        return t

    def _place(self, given: Number) -> Place:
        t, is_rounded = self._number(given), isinstance(given, float) or self._dtype is float
        if is_rounded and isinstance(t, Real) and abs(t) < INFINITE:
            t = self._onto_the_curve(t)
        return piece_of(self, t), t

    def _onto_the_curve(self, t: Number) -> Number:
        """t, or the end at which the optimum ceases if only rounding has put t beyond that."""
        for kind, piece, way in (self.begin, 0, -1), (self.end, len(self.points) - 1, 1):
            if self._pieces and self.points and kind in ("infeasible", "unbounded"):
                end = self.points[piece].t
                if t > end if way > 0 else t < end:
                    self._require_same_model()
                    return end if reaches(self._pieces, piece, end, float(t)) else t
        return t

    def _require_same_model(self) -> None:
        if self._checksum() != self._traced:
            message = "the model's arrays were written to after the curve was traced"
            raise ArgumentError(message, hint="trace it again, or put the old numbers back")

    def _places(self, t: Any) -> tuple[tuple[int, ...], list[Place]]:
        ts = _as_array(t)
        return ts.shape, [self._place(each) for each in ts.flat]

    def _objectives(self, places: Sequence[Place]) -> list[Number]:
        if self._pieces and self._pieces.arithmetic.exact:
            return [self._pieces.objective(*place) for place in places]
        return [objective_on(self, *place) for place in places]

    def _optima(self, places: Sequence[Place]) -> Iterator[Certificate | Result | None]:
        self._require_same_model()
        quick = self._pieces.optima(places) if self._pieces else [None] * len(places)
        for place, proof in zip(places, quick, strict=True):
            found = proof or self._solver(*place)
            yield None if found.objective is None else found

    def _entries(
        self, places: Iterable[Place], wanted: Wanted
    ) -> Iterator[tuple[Place, Vector | None]]:
        """Each place once, in no set order, with the wanted entries of its optimum or None."""
        self._require_same_model()
        # In the order of t, each basis differs little from the last.
        ordered, doubtful = sorted(set(places)), []
        quick = self._pieces.followed(ordered, wanted) if self._pieces else [None] * len(ordered)
        for place, entries in zip(ordered, quick, strict=True):
            if entries is None:
                doubtful.append(place)
            else:
                yield place, entries
        for place, found in zip(doubtful, self._optima(doubtful) if doubtful else (), strict=True):
            parts = [] if found is None else [getattr(found, k)[at] for k, at in wanted.items()]
            yield place, np.concatenate(parts) if parts else None

    def _vectors_at(self, field: str, size: int, t: Number | Iterable[Number]) -> Vector:
        (shape, places), misses = self._places(t), []
        vectors: Vector = np.full((len(places), size), math.nan, self._dtype)
        lines: dict[Place, list[int]] = {}
        for k, place in enumerate(places):
            lines.setdefault(place, []).append(k)
        for place, entries in self._entries(lines, {field: np.arange(size)}):
            if entries is None:
                misses += [place[1]] * len(lines[place])
            else:
                vectors[lines[place]] = entries
        _warn_of(misses, depth=4)
        return vectors.reshape(*shape, size)

    def __repr__(self) -> str:
        kind = f", {self._shape}" if self._shape else ""
        return f"<Curve of {len(self.points)} points{kind}, ending as {self.end}>"

    def _repr_html_(self) -> str:
        words = "; ".join(filter(None, [self._shape, beginning(self), ending(self)]))
        reason = f" ({self.reason})" if self.reason and self.end in PROPER_ENDS else ""
        pictures = drawing_of(self).all(shown_on(self, ())) if self.points else []
        return page(
            headline("", words + reason, self.warnings),
            *map(picture_svg, pictures),
            listing(point_columns(self, self.points)),
        )


def _as_array(t: Any) -> Any:
    is_array = hasattr(t, "shape") or isinstance(t, str) or not isinstance(t, Iterable)
    return np.array(t if is_array else list(t), object)


def _warn_of(misses: Sequence[Number], depth: int = 3) -> None:
    if misses:
        warnings.warn(missed(misses), RuntimeWarning, stacklevel=depth)


def missed(ts: Sequence[Number]) -> str:
    """The warning for these values of t, whose solutions are left out."""
    where = f"t = {number(ts[0])}" + (f" and {counted(len(ts) - 1, 'other')}" if ts[1:] else "")
    return f"no solution passed its check at {where}; try exact arithmetic"


def curve_warnings(curve: Curve, misses: Sequence[Number]) -> list[str]:
    """All that qualifies a table of the curve."""
    ends = (curve.begin, beginning(curve)), (curve.end, ending(curve))
    short = [words for kind, words in ends if words and kind not in PROPER_ENDS]
    return [*short, *([missed(misses)] if misses else []), *curve.warnings]


def direction_on(curve: Curve) -> Direction | None:
    return curve._direction


def shape_of(curve: Curve) -> str:
    return curve._shape


def mover_of(curve: Curve) -> Mover | None:
    return direction.mover if (direction := direction_on(curve)) else None


def shown_on(curve: Curve, show: Groups, each: str | Iterable[str] = ()) -> Shown:
    groups = dict(sums := groups_of(curve.model, show, curve._headings))
    add_singles(groups, curve.model, "", each, curve._headings)
    return Shown(groups, curve._entries, groups.keys() - sums.keys())


def drawing_of(curve: Curve) -> Drawing:
    return curve._drawing()


def point_columns(
    curve: Curve, points: Sequence[Breakpoint], *, abridge: bool = True
) -> dict[str, list[Cell]]:
    """The table of some of the curve's points."""
    most = _NAMES_IN_A_CELL if abridge else None
    return {
        "t": [point.t for point in points],
        "objective": [p.objective if p.objective == p.objective else None for p in points],
        "slope": [point.slope for point in points],
        **curve._further_columns(points),
        "entering": [listed(point.entering, most) for point in points],
        "leaving": [listed(point.leaving, most) for point in points],
    }
