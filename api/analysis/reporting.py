"""What the report of each kind of answer says."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from orchard.analysis.sensitivity import Ranging, price_tables, range_warnings
from orchard.display.reports.report import Report, Section
from orchard.display.reports.saving import save_report
from orchard.display.table import Cell, Column, Columns
from orchard.display.wording import listed, with_name, with_sense
from orchard.inputs.arguments import PathLike, as_path
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.exact_values import exact_entry

_MEANINGS = {
    "optimal": "No plan that meets all the limits is better than this one.",
    "infeasible": "No plan can meet all the limits at once.",
    "unbounded": "The objective can improve without end, so a limit is probably missing.",
}
_NO_VERDICT = "The solve ended without an answer, so there is no plan to show."

_COLUMNS = "Each column is a quantity to decide."
_ROWS = "Each row is a limit on a total, its activity."
_REDUCED_COST = (
    "A reduced cost is the change in the objective for each unit that a value is forced up."
)
_DUAL = "A dual is the change in the objective for each unit that the row's limit rises."
# What the tables of the columns and of the rows show, for each verdict.
_ABOUT = {
    "optimal": (
        f"{_COLUMNS} Its value is the plan, and each unit adds its cost to the objective. "
        + _REDUCED_COST,
        f"{_ROWS} It binds if the plan takes it right to a limit. {_DUAL}",
    ),
    "infeasible": (
        f"{_COLUMNS} It must stay between its lower and upper bounds.",
        "Each row is a limit on a total. Those with a weight other than 0 conflict: added up with "
        "these Farkas weights, they ask for what no values within the columns' bounds can give. A "
        "positive weight takes the lower limit, and a negative one the upper.",
    ),
    "unbounded": (
        f"{_COLUMNS} The values are a plan that meets all the limits. Add the ray to them as often "
        "as you like: the limits are still met, and the objective improves each time.",
        f"{_ROWS} This is the activity at those values.",
    ),
}
_COST_RANGES = (
    f"{_COLUMNS} {_REDUCED_COST} The plan stays best while the column's cost stays between "
    "“cost from” and “cost to”, if nothing else changes."
)
_RHS_RANGES = (
    f"{_ROWS} {_DUAL} That rate holds while the limit, rhs, stays between “rhs from” and "
    "“rhs to”, if nothing else changes."
)
_SLOPES = " The slopes are the true rates as the limit falls and as it rises."
_MISLEADING = (
    "the optimum is degenerate: where a row is marked as misleading, its dual may be the wrong "
    "rate for a rise in its limit, for a fall, or for both"
)
_NAMES_IN_A_FACT = 10


def write_report(result: Result | Ranging, path: PathLike) -> None:
    """Write an answer as a document to hand on, with its status and warnings first.

    A path that ends in .xlsx gets a workbook, which needs the extra `excel`, and one that ends in
    .html gets a page. The limits and costs are those that the answer's model holds now. A file
    that cannot be written raises `FileError`, and stays as it was.
    """
    if type(result) not in _REPORTS:
        kinds = " or ".join(f"a {kind.__name__}" for kind in _REPORTS)
        message = f"the result must be {kinds}, not {reprlib.repr(result)}"
        raise ArgumentError(message, hint="pass what orchard.solve returns, and then the path")
    save_report(as_path(path, "the report's file"), _REPORTS[type(result)](result))


def facts_of(result: Result, status: str, reason: str) -> dict[str, Cell]:
    """Those that open the report of an answer which rests on this solve."""
    model, checked = result.model, result.checked
    return {
        "Status": status,
        "Reason": reason,
        "Meaning": _MEANINGS.get(result.status, _NO_VERDICT),
        with_sense("Objective", model): result.objective,
        "Rows that bind": _marked(model.row_names, _binding(result)),
        "Rows in conflict": _marked(model.row_names, result.farkas),
        "Columns in the ray": _marked(model.column_names, result.ray),
        "Size": f"{counted(model.shape[0], 'row')}, {counted(model.shape[1], 'column')}",
        "Checked": checked and ("exactly" if checked == "exact" else "in floating point"),
    }


def _marked(names: Sequence[str], marks: Column) -> str | None:
    """As in "2 of 5: a, b"."""
    if marks is None or not (marked := list(compress(names, marks))):
        return None
    return f"{len(marked)} of {len(names)}: {listed(marked, _NAMES_IN_A_FACT)}"


def _binding(result: Result) -> list[bool] | None:
    """The check puts the activity of a row that binds exactly on its limit."""
    model, activities = result.model, result.activities
    if activities is None or result.status != "optimal":
        return None
    lower, upper = model.row_lower, model.row_upper
    if activities.dtype == object:
        lower, upper = (
            np.array([exact_entry(model, side, i) for i in range(len(activities))], object)
            for side in ("row_lower", "row_upper")
        )
    return [*map(bool, (activities <= lower) | (activities >= upper))]


def _result_report(result: Result) -> Report:
    model, sections = result.model, []
    if result.status in _ABOUT:
        columns: Columns = {
            "column": model.column_names,
            "value": result.x,
            "ray": result.ray,
            "lower": model.lower,
            "upper": model.upper,
            "cost": model.costs,
            "reduced cost": result.reduced_costs,
        }
        rows: Columns = {
            "row": model.row_names,
            "activity": result.activities,
            "weight": result.farkas,
            "lower": model.row_lower,
            "upper": model.row_upper,
            "binds": _binding(result),
            "dual": result.duals,
        }
        of_columns, of_rows = _ABOUT[result.status]
        sections = [Section("Columns", of_columns, columns), Section("Rows", of_rows, rows)]
    if result.status == "infeasible":
        sections.reverse()
    facts = facts_of(result, result.status, result.reason)
    return Report(with_name("result of the solve", model), facts, result.warnings, sections)


def _ranging_report(found: Ranging) -> Report:
    result, warnings, sections = found.result, found.warnings, []
    if found.duals is not None:
        rows, columns = price_tables(found, rhs="rhs ", cost="cost ")
        for heading in ("slope down", "slope up"):
            if (slopes := rows[heading]) is not None:
                rows[heading] = ["infeasible" if x != x else x for x in slopes]
        warnings = range_warnings(found)
        if found.misleading is not None and found.misleading.any():
            rows["misleading"], warnings = found.misleading.tolist(), (*warnings, _MISLEADING)
        of_rows = _RHS_RANGES + _SLOPES * (found.slopes_up is not None)
        sections = [Section("Rows", of_rows, rows), Section("Columns", _COST_RANGES, columns)]
    facts = facts_of(result, found.status, found.reason)
    return Report(with_name("prices and ranges", result.model), facts, warnings, sections)


_REPORTS: dict[type, Callable[[Any], Report]] = {Result: _result_report, Ranging: _ranging_report}
