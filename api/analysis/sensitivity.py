"""What sensitivity analysis finds."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from attrs import field, frozen

from orchard.display.frames import frame_by_name
from orchard.display.notebook import listing, page
from orchard.display.table import Columns, element
from orchard.solving.result import Result, cut_short, headline_of
from orchard.vm.model.numbers import Indices, Mask, Vector

# Some rows and some columns, by position.
Lines: TypeAlias = tuple[Indices, Indices]


@frozen(kw_only=True, eq=False, repr=False)
class Ranging:
    """The prices at an optimum, and the intervals over which its basis stays optimal.

    Vectors are in the model's order, units and sense. What was not found is None. Ranges and
    slopes are NaN for the rows and columns that `only` left out.
    """

    # "optimal" if all that was asked for is here. Otherwise as in `Result`, with a `reason`.
    status: str
    reason: str = ""
    # The solve itself: the objective, x and activities, or the proof that there is no optimum.
    result: Result
    # d objective / d right-hand side, for each row.
    duals: Vector | None = None
    reduced_costs: Vector | None = None
    # The least and greatest right-hand side of each row, and cost of each column, as pairs.
    rhs_ranges: Vector | None = None
    cost_ranges: Vector | None = None
    # The same for each column's lower bound, and for its upper.
    lower_ranges: Vector | None = None
    upper_ranges: Vector | None = None
    # Whether no other x is optimal, and whether no other duals are.
    unique: bool | None = None
    unique_duals: bool | None = None
    # Whether a basic column or slack is on a bound, so that other duals may be optimal too.
    degenerate: bool | None = None
    # For each row, whether its dual may be the wrong slope one way. With slopes: whether it is.
    misleading: Mask | None = None
    # d objective / d right-hand side as it falls and as it rises. NaN where that is infeasible.
    slopes_down: Vector | None = None
    slopes_up: Vector | None = None
    # The rows and the columns that were ranged, which by default are all.
    _lines: Lines = field()
    # The numbers that were ranged, whatever is written to the model later.
    _given: dict[str, Vector] = field(init=False)

    @_lines.default
    def _all(self) -> Lines:
        height, width = self.result.model.shape
        return np.arange(height), np.arange(width)

    @_given.default
    def _copies(self) -> dict[str, Vector]:
        model = self.result.model
        return {name: getattr(model, name).copy() for name in ("rhs", "costs", "lower", "upper")}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the solve."""
        return self.result.warnings

    def to_frame(self) -> Any:
        """A pandas DataFrame indexed by name, with a line for each row and then each column."""
        return frame_by_name(range_tables(self), range_warnings(self))

    def __repr__(self) -> str:
        reason = f" ({self.reason})" if self.reason else ""
        return f"<Ranging {self.status}{reason}{', degenerate' if self.degenerate else ''}>"

    def _repr_html_(self) -> str:
        verdict = headline_of(self.result, self.status, self.reason)
        if self.duals is None:
            return page(verdict)
        rows, columns = price_tables(self, rhs="rhs ", cost="cost ")
        del rows["rhs"], columns["cost"]
        if any(flags := misleading_rows(self)):
            note = "dual may hold one way only" if self.slopes_up is None else "slopes differ"
            rows["note"] = [note if flag else "" for flag in flags]
        facts = [f"{what}: {fact}" for what, fact in uniqueness(self, "orchard.vary").items()]
        facts += ["The optimum is degenerate."] * bool(self.degenerate)
        tables = map(listing, (rows, columns, bound_table(self)))
        return page(verdict, *(element("p", fact) for fact in facts), *tables)


def uniqueness(found: Ranging, vary: str) -> dict[str, str]:
    """What is known of the plan and of the prices, in words. `vary` is how the user calls that."""
    if found.rhs_ranges is None:
        return {}
    words = {True: "unique", False: "not unique", None: "not known to be unique"}
    advice = f"; {vary} shows how far the optimal plans differ" * (found.unique is False)
    return {"plan": words[found.unique] + advice, "prices": words[found.unique_duals]}


def ranged(
    found: Ranging, rows: dict[str, Any], columns: dict[str, Any]
) -> tuple[Columns, Columns]:
    """These tables of all the rows and all the columns, with only the lines that were ranged."""
    return _picked(rows, found._lines[0]), _picked(columns, found._lines[1])


def _picked(table: dict[str, Any], at: Indices) -> Columns:
    def picked(cells: Any) -> Any:
        return cells[at] if isinstance(cells, np.ndarray) else [cells[k] for k in at.tolist()]

    return {heading: None if cells is None else picked(cells) for heading, cells in table.items()}


def misleading_rows(found: Ranging) -> list[bool]:
    """`misleading`, for the rows that were ranged."""
    return [] if found.misleading is None else list(found.misleading[found._lines[0]])


def range_tables(found: Ranging) -> dict[str, Columns]:
    """The rows and the columns, under the headings of a frame and of CSV."""
    result, model, given = found.result, found.result.model, found._given
    rows: dict[str, Any] = {"name": model.row_names, "value": result.activities}
    rows |= {"marginal": found.duals, "given": given["rhs"]}
    rows |= {**_limits(found.rhs_ranges), "misleading": found.misleading}
    if found.slopes_up is not None:
        rows |= {"slope_down": found.slopes_down, "slope_up": found.slopes_up}
    columns: dict[str, Any] = {"name": model.column_names, "value": result.x}
    columns |= {
        "marginal": found.reduced_costs,
        "given": given["costs"],
        **_limits(found.cost_ranges),
    }
    for side, ranges in (("lower", found.lower_ranges), ("upper", found.upper_ranges)):
        columns |= {side: given[side], **_limits(ranges, f"{side}_")}
    blank = dict.fromkeys(rows | columns)
    return dict(zip(("row", "column"), ranged(found, blank | rows, blank | columns), strict=True))


def range_warnings(found: Ranging) -> tuple[str, ...]:
    """The warnings for those tables, which have no place for the status."""
    short = () if found.status == "optimal" else (cut_short(found.status, found.reason),)
    return (*short, *found.warnings)


def price_tables(found: Ranging, rhs: str = "", cost: str = "") -> tuple[Columns, Columns]:
    """The table of the rows and that of the columns, with these words before "from" and "to"."""
    result, model = found.result, found.result.model
    rows: Columns = {
        "row": model.row_names,
        "activity": result.activities,
        "dual": found.duals,
        "rhs": found._given["rhs"],
        **_limits(found.rhs_ranges, rhs),
        "slope down": found.slopes_down,
        "slope up": found.slopes_up,
    }
    columns: Columns = {
        "column": model.column_names,
        "value": result.x,
        "reduced cost": found.reduced_costs,
        "cost": found._given["costs"],
        **_limits(found.cost_ranges, cost),
    }
    return ranged(found, rows, columns)


def bound_table(found: Ranging) -> Columns:
    """The bounds that hold their columns. Any other can move until it meets the column's value."""
    lower, upper, at = found.lower_ranges, found.upper_ranges, found._lines[1]
    if lower is None or upper is None:
        return {"column": ()}
    states = np.array(found.result.basis.columns, object)[at]
    on_upper = (states == "upper") | (upper[at, 1] < math.inf)
    is_held = on_upper | (states == "lower") | (lower[at, 0] > -math.inf)
    at, on_upper = at[is_held], on_upper[is_held]
    return {
        **_picked({"column": found.result.model.column_names}, at),
        "held by": np.where(on_upper, "upper", "lower").tolist(),
        "bound": np.where(on_upper, found._given["upper"][at], found._given["lower"][at]),
        **_limits(np.where(on_upper[:, None], upper[at], lower[at])),
    }


def _limits(ranges: Vector | None, what: str = "") -> Columns:
    low, high = (None, None) if ranges is None else ranges.T
    return {f"{what}from": low, f"{what}to": high}
