"""What sensitivity analysis finds."""

from __future__ import annotations

from typing import Any

from attrs import field, frozen

from orchard.display.frames import frame_by_name
from orchard.display.notebook import listing, page
from orchard.display.table import Columns, element
from orchard.solving.result import Result, cut_short, headline_of
from orchard.vm.model.numbers import Mask, Vector


@frozen(kw_only=True, eq=False, repr=False)
class Ranging:
    """The prices at an optimum, and the intervals over which its basis stays optimal.

    Vectors are in the model's order, units and sense. What was not found is None.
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
    # Whether a basic column or slack is on a bound, so that other duals may be optimal too.
    degenerate: bool | None = None
    # For each row, whether its dual may be the wrong slope one way. With slopes: whether it is.
    misleading: Mask | None = None
    # d objective / d right-hand side as it falls and as it rises. NaN where that is infeasible.
    slopes_down: Vector | None = None
    slopes_up: Vector | None = None
    # The right-hand sides and costs that were ranged, whatever is written to the model later.
    _given: tuple[Vector, Vector] = field(init=False)

    @_given.default
    def _copies(self) -> tuple[Vector, Vector]:
        return self.result.model.rhs.copy(), self.result.model.costs.copy()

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
        if self.misleading is not None and self.misleading.any():
            note = "dual may hold one way only" if self.slopes_up is None else "slopes differ"
            rows["note"] = [note if flag else "" for flag in self.misleading]
        degenerate = "The optimum is degenerate: other duals may be optimal too."
        remark = element("p", degenerate) if self.degenerate else ""
        return page(verdict, remark, listing(rows), listing(columns))


def range_tables(found: Ranging) -> dict[str, Columns]:
    """The rows and the columns, under the headings of a frame and of CSV."""
    result, model = found.result, found.result.model
    headings = ["name", "value", "marginal", "given", "from", "to", "misleading"]
    headings += ["slope_down", "slope_up"] * (found.slopes_up is not None)
    rhs, costs = ((None, None) if r is None else r.T for r in (found.rhs_ranges, found.cost_ranges))
    slopes = found.slopes_down, found.slopes_up
    kinds: dict[str, list[Any]] = {
        "row": [model.row_names, result.activities, found.duals, found._given[0], *rhs],
        "column": [model.column_names, result.x, found.reduced_costs, found._given[1], *costs],
    }
    kinds["row"] += [found.misleading, *slopes]
    kinds["column"] += [None] * 3
    return {kind: dict(zip(headings, cells, strict=False)) for kind, cells in kinds.items()}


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
        "rhs": found._given[0],
        **_limits(found.rhs_ranges, rhs),
        "slope down": found.slopes_down,
        "slope up": found.slopes_up,
    }
    columns: Columns = {
        "column": model.column_names,
        "value": result.x,
        "reduced cost": found.reduced_costs,
        "cost": found._given[1],
        **_limits(found.cost_ranges, cost),
    }
    return rows, columns


def _limits(ranges: Vector | None, what: str) -> Columns:
    return {} if ranges is None else {f"{what}from": ranges[:, 0], f"{what}to": ranges[:, 1]}
