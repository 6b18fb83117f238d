"""What the report of each kind of answer says."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from orchard.analysis.cases.scenarios import Scenarios, case_columns, given_columns, tally
from orchard.analysis.cases.variability import (
    Variability,
    bars_of,
    finding,
    moving,
    plans_of,
    variability_warnings,
    written_ends,
)
from orchard.analysis.sensitivity import (
    Ranging,
    bound_table,
    misleading_rows,
    price_tables,
    range_warnings,
    uniqueness,
)
from orchard.display.reports.report import Report, Section
from orchard.display.reports.saving import save_report
from orchard.display.table import Cell, Column, Columns
from orchard.display.wording import listed, with_name, with_sense
from orchard.inputs.arguments import PathLike, as_path
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.exact_values import exact_entry
from orchard.vm.model.model import Model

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
_BOUND_RANGES = (
    "Each of these columns is held by one of its bounds. Its reduced cost holds while that bound "
    "stays between “from” and “to”, if nothing else changes."
)
_CASES = (
    "Each line is a case, with its verdict and, if it has an optimum, that optimum's objective."
)
_MAY_VARY = (
    " Where “may vary” says yes, other plans or prices may be just as good and show other numbers."
)
_GIVEN = "These are the numbers that each case sets. A blank leaves the model's own."
_ENDS = (
    "The least and greatest that each value can be among {}, and what it is in the plan that was "
    "found. Each end is reached by some plan, but not all by the same one."
)
_SLOPES = " The slopes are the true rates as the limit falls and as it rises."
_MISLEADING = (
    "the optimum is degenerate: where a row is marked as misleading, its dual may be the wrong "
    "rate for a rise in its limit, for a fall, or for both"
)
_NAMES_IN_A_FACT = 10


def write_report(result: Result | Ranging | Scenarios | Variability, path: PathLike) -> None:
    """Write an answer as a document to hand on, with its status and warnings first.

    A path that ends in .xlsx gets a workbook, which needs the extra `excel`, and one that ends in
    .html gets a page. The limits and costs are those that the answer's model holds now. A file
    that cannot be written raises `FileError`, and stays as it was.
    """
    if type(result) not in _REPORTS:
        kinds = "a Result, a Ranging, Scenarios or a Variability"
        message = f"the result must be {kinds}, not {reprlib.repr(result)}"
        raise ArgumentError(message, hint="pass what orchard.solve returns, and then the path")
    save_report(as_path(path, "the report's file"), _REPORTS[type(result)](result))


def _facts_of(result: Result, status: str, reason: str) -> dict[str, Cell]:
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
        "Size": _size(model),
        "Checked": checked and ("exactly" if checked == "exact" else "in floating point"),
    }


def _size(model: Model) -> str:
    return f"{counted(model.shape[0], 'row')}, {counted(model.shape[1], 'column')}"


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
    facts = _facts_of(result, result.status, result.reason)
    return Report(with_name("result of the solve", model), facts, result.warnings, sections)


def _ranging_report(found: Ranging) -> Report:
    result, warnings, sections = found.result, found.warnings, []
    if found.duals is not None:
        rows, columns = price_tables(found, rhs="rhs ", cost="cost ")
        for heading in ("slope down", "slope up"):
            if (slopes := rows[heading]) is not None:
                rows[heading] = ["infeasible" if x != x else x for x in slopes]
        warnings = range_warnings(found)
        if any(flags := misleading_rows(found)):
            rows["misleading"], warnings = flags, (*warnings, _MISLEADING)
        of_rows = _RHS_RANGES + _SLOPES * (found.slopes_up is not None)
        sections = [Section("Rows", of_rows, rows), Section("Columns", _COST_RANGES, columns)]
        sections += [Section("Bounds", _BOUND_RANGES, bound_table(found))]
        sections = [each for each in sections if len(next(iter(each.columns.values())) or ())]
    facts = _facts_of(result, found.status, found.reason)
    facts |= {what.title(): fact for what, fact in uniqueness(found, "orchard vary").items()}
    return Report(with_name("prices and ranges", result.model), facts, warnings, sections)


def _scenarios_report(found: Scenarios) -> Report:
    model, columns = found.model, case_columns(found)
    facts: dict[str, Cell] = {"Status": tally(found)}
    optimal = [k for k, status in enumerate(found.statuses) if status == "optimal"]
    ranked = sorted(optimal, key=found.objectives.__getitem__, reverse=model.maximize)
    for word, k in zip(("Best", "Worst"), ranked[:1] + ranked[1:][-1:], strict=False):
        facts[f"{word} case"] = found.names[k]
        facts[f"Objective of the {word.lower()} case"] = found.objectives[k]
    facts["Size"] = _size(model)
    facts["Checked"] = "each verdict, against its own case"
    if not (is_tied := found.may_vary.any()):
        columns["may_vary"] = None
    columns = {"may vary" if key == "may_vary" else key: cells for key, cells in columns.items()}
    answers = Section("Answers", _CASES + _MAY_VARY * bool(is_tied), columns)
    sections = [answers, Section("Cases", _GIVEN, given_columns(found))]
    return Report(with_name("scenarios", model), facts, found.warnings, sections)


def _variability_report(found: Variability) -> Report:
    result, movers = found.result, set(moving(found))
    facts = _facts_of(result, found.status, found.reason)
    sections = []
    if found.values:
        facts = {**facts, "Meaning": f"{finding(found)}.", "Rows that bind": None}
        facts["Worst objective allowed"] = found.limit if found.within else None
    model = result.model
    kinds = dict.fromkeys(model.row_names, "Rows") | dict.fromkeys(model.column_names, "Columns")
    ordered = sorted(found.values, key=lambda name: name not in movers)
    for kind in ("Sums", "Columns", "Rows"):
        if names := [name for name in ordered if kinds.get(name, "Sums") == kind]:
            table = {**written_ends(found, names), "can move": [name in movers for name in names]}
            sections.append(Section(kind, _ENDS.format(plans_of(found)), table))
    title, pictures = with_name("alternative plans", result.model), [bars_of(found)]
    return Report(title, facts, variability_warnings(found), sections, pictures * bool(sections))


_REPORTS: dict[type, Callable[[Any], Report]] = {
    Result: _result_report,
    Ranging: _ranging_report,
    Scenarios: _scenarios_report,
    Variability: _variability_report,
}
