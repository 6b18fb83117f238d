"""A ranging as text, JSON and CSV."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from orchard import Ranging
from orchard.analysis.sensitivity import (
    bound_table,
    misleading_rows,
    price_tables,
    range_tables,
    range_warnings,
    ranged,
    uniqueness,
)
from orchard.basics import counted
from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import csv_table, lines_by_name
from orchard.display.table import Table, cell_text, table_of
from orchard.display.wording import number, with_sense
from orchard.repl.reports.parts import summary


def ranging_report(found: Ranging) -> str:
    """A summary, the rows with a note on degeneracy, the columns, and the bounds."""
    result, model = found.result, found.result.model
    facts = {"status": found.status, "reason": found.reason}
    if result.objective is not None:
        facts["objective"] = with_sense(number(result.objective, 12), model)
    heading = summary(facts | uniqueness(found, "`orchard vary`"), found.warnings, model.warnings)
    if found.misleading is None:
        return heading
    rows, columns = price_tables(found)
    flags, bounds = misleading_rows(found), bound_table(found)
    rows[""] = ["*" if flag else "" for flag in flags]
    table = partial(table_of, write=partial(cell_text, digits=8))
    parts: list[str | Table] = [table(rows), _note(found, sum(flags))] if flags else []
    return paragraphs(heading, *parts, *(table(t) for t in (columns, bounds) if t["column"]))


def _note(found: Ranging, misleading: int) -> str:
    if not found.degenerate:
        return ""
    if not misleading:
        return "The optimum is degenerate, but each dual above is the true slope both ways."
    marked = f"The optimum is degenerate. For the {counted(misleading, 'row')} marked *"
    if found.slopes_up is not None:
        return f"{marked}, trust the slopes and not the dual."
    advice = "--two-sided finds the true slope each way."
    return f"{marked}, the dual may be wrong one way or both.\n{advice}"


def ranging_json(found: Ranging) -> str:
    """One object, with the same keys whatever the status."""
    result, model = found.result, found.result.model
    rows = {
        "name": model.row_names,
        "activity": result.activities,
        "dual": found.duals,
        "rhs": model.rhs,
        "rhs_range": found.rhs_ranges,
        "misleading": found.misleading,
        "slope_down": found.slopes_down,
        "slope_up": found.slopes_up,
    }
    columns = {
        "name": model.column_names,
        "value": result.x,
        "reduced_cost": found.reduced_costs,
        "cost": model.costs,
        "cost_range": found.cost_ranges,
        "lower": model.lower,
        "lower_range": found.lower_ranges,
        "upper": model.upper,
        "upper_range": found.upper_ranges,
    }
    by_row, by_column = map(_by_name, ranged(found, rows, columns))
    answer = {
        "status": found.status,
        "reason": found.reason,
        "objective": result.objective,
        "degenerate": found.degenerate,
        "unique": found.unique,
        "unique_duals": found.unique_duals,
        "rows": None if found.rhs_ranges is None else by_row,
        "columns": None if found.cost_ranges is None else by_column,
        "warnings": found.warnings,
    }
    return json_text(answer)


def _by_name(vectors: dict[str, Any]) -> dict[str, object]:
    names = vectors.pop("name")
    lists = {key: vector.tolist() for key, vector in vectors.items() if vector is not None}
    return {name: {key: lists[key][at] for key in lists} for at, name in enumerate(names)}


def ranging_csv(found: Ranging) -> str:
    """A line for each row and then each column. An infinite or missing number is an empty cell."""
    header, lines = lines_by_name(range_tables(found))
    infinite = (math.inf, -math.inf)
    finite = ([None if cell in infinite else cell for cell in line] for line in lines)
    return csv_table(header, finite, range_warnings(found))
