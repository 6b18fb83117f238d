"""What `vary` finds, as a table and as bars."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import Factory, frozen

from orchard.display.figures import plot_format, plotted
from orchard.display.frames import data_frame
from orchard.display.notebook import listing, page
from orchard.display.picture import BLUE, RED, Axis, Picture, Shape, Style, span_of
from orchard.display.svg import picture_svg
from orchard.display.table import Columns, element
from orchard.display.wording import number
from orchard.inputs.arguments import PathLike, as_path
from orchard.solving.result import Result, cut_short, headline_of
from orchard.vm.errors import counted
from orchard.vm.model.numbers import Number

_MOST_BARS, _LONGEST_LABEL = 30, 28
# Half a bar's thickness, as a share of a line.
_HALF = 0.3
# Ends that differ by less than this share of their size differ only by the rounding of a sum.
_ROUNDING = 1e-14


@frozen(kw_only=True, eq=False, repr=False)
class Variability:
    """The least and greatest values, by name. Each is reached by some plan, but not all by one."""

    # "optimal" if all the ends were found. Otherwise as in `Result`, with a `reason`.
    status: str
    reason: str = ""
    # The solve itself.
    result: Result
    # The share of the optimum that a plan may give up, and the objective that it must reach.
    within: Number
    limit: Number | None = None
    # Each value in that solve's own plan.
    values: Mapping[str, Number] = Factory(dict)
    # An end is infinite if there is none, and NaN if it was not found.
    least: Mapping[str, Number] = Factory(dict)
    greatest: Mapping[str, Number] = Factory(dict)
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """A pandas DataFrame indexed by name, with `least`, `value` and `greatest`."""
        return data_frame(end_columns(self), "name", variability_warnings(self))

    def plot(self, file: PathLike | None = None) -> Any:
        """A matplotlib Figure with a bar for each range, also saved if a file is given."""
        path = None if file is None else as_path(file, "the file to draw in")
        plot_format(path, "plot")
        return plotted(path, [bars_of(self)])

    def __repr__(self) -> str:
        return f"<Variability {self.status}: {self.reason or finding(self)}>"

    def _repr_html_(self) -> str:
        verdict = headline_of(self.result, self.status, self.reason)
        if not self.values:
            return page(verdict)
        table = listing(written_ends(self))
        return page(verdict, element("p", finding(self)), picture_svg(bars_of(self)), table)


def variability_warnings(found: Variability) -> tuple[str, ...]:
    """The warnings for a table or a picture, which has no place for the status."""
    short = () if found.status == "optimal" else (cut_short(found.status, found.reason),)
    return (*short, *found.warnings)


def end_columns(found: Variability, names: Iterable[str] | None = None) -> dict[str, list[Any]]:
    names = list(found.values if names is None else names)
    vectors = {"least": found.least, "value": found.values, "greatest": found.greatest}
    return {"name": names, **{key: [by[name] for name in names] for key, by in vectors.items()}}


def written_ends(found: Variability, names: Iterable[str] | None = None) -> Columns:
    """The same for a person, with nothing for an end that was not found."""
    columns = end_columns(found, names).items()
    return {key: [x if x == x else None for x in cells] for key, cells in columns}


def float_ends(found: Variability, names: Iterable[str]) -> dict[str, list[float]]:
    """The least, the plan's and the greatest value of each, to draw as a bar."""
    vectors = found.least, found.values, found.greatest
    return {name: [float(by[name]) for by in vectors] for name in names}


def moving(found: Variability) -> list[str]:
    """The names whose values are known to move, if only to one end."""

    def differ(low: Number, high: Number) -> bool:
        is_close = isinstance(low, float) and math.isclose(low, high, rel_tol=_ROUNDING)
        return low < high and not is_close

    def moves(least: Number, value: Number, greatest: Number) -> bool:
        return differ(
            least if least == least else value, greatest if greatest == greatest else value
        )

    values = found.values.items()
    return [name for name, x in values if moves(found.least[name], x, found.greatest[name])]


def plans_of(found: Variability) -> str:
    if not found.within:
        return "the optimal plans"
    return f"the plans within {number(100 * float(found.within), 6)}% of the optimum"


def finding(found: Variability) -> str:
    """As in "2 of 3 values can move among the optimal plans"."""
    count = f"{len(moving(found))} of {counted(len(found.values), 'value')}"
    if missing := sum(end != end for end in (*found.least.values(), *found.greatest.values())):
        unknown = f"with {counted(missing, 'end')} not found"
        return f"at least {count} can move among {plans_of(found)}, {unknown}"
    return f"{count} can move among {plans_of(found)}"


def bars_of(found: Variability) -> Picture:
    """Of too many names, it has those with the widest ranges."""
    ends = float_ends(found, found.values)
    known = [name for name, three in ends.items() if not any(map(math.isnan, three))]
    widest = set(sorted(known, key=lambda name: ends[name][0] - ends[name][2])[:_MOST_BARS])
    places = {name: -at for at, name in enumerate(name for name in known if name in widest)}
    span = span_of([x for name in places for x in ends[name] if math.isfinite(x)] or [0], _ROUNDING)
    across = Axis("value, with a dot for the plan that was found", span, margin=0.06)
    shapes, open_ends = [], dict[Any, list[tuple[float, float]]]({"<": [], ">": []})
    for name, y in places.items():
        low, high = (min(max(x, across.frame[0]), across.frame[1]) for x in ends[name][::2])
        corners = [(low, y - _HALF), (high, y - _HALF), (high, y + _HALF), (low, y + _HALF)]
        shapes.append(Shape("area", corners, Style(BLUE)))
        for marker, end, x in ("<", ends[name][0], low), (">", ends[name][2], high):
            open_ends[marker] += [(x, y)] * math.isinf(end)
    for marker, points in open_ends.items():
        if points:
            shapes.append(Shape("marks", points, Style(BLUE, size=16, marker=marker), "no end"))
    if plan := [(ends[name][1], y) for name, y in places.items()]:
        shapes.append(Shape("marks", plan, Style(RED, size=5)))
    some = f" (the {len(places)} widest of {len(ends)})" * (0 < len(places) < len(ends))
    labels = {
        float(y): name if len(name) <= _LONGEST_LABEL else f"{name[:12]}…{name[-15:]}"
        for name, y in places.items()
    }
    return Picture(
        title=f"Ranges among {plans_of(found)}{some}",
        x=across,
        y=Axis("", (0.4 - max(len(places), 1), 0.6), ticks=labels),
        shapes=shapes,
        caption=finding(found),
        key={} if shapes else {"there are no ranges": ()},
        warnings=variability_warnings(found),
    )
