"""A ranging as text, JSON and CSV."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from orchard import Ranging
from orchard.analysis.sensitivity import price_tables, range_tables, range_warnings
from orchard.basics import Mask, Vector, counted
from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import csv_table, lines_by_name
from orchard.display.table import Table, cell_text, table_of
from orchard.display.wording import number, with_sense
from orchard.repl.reports.parts import summary


def ranging_report(found: Ranging) -> str:
    """A summary, a table of the rows with a note on degeneracy, and a table of the columns."""
    result, model = found.result, found.result.model
    facts = {"status": found.status, "reason": found.reason}
    if result.objective is not None:
        facts["objective"] = with_sense(number(result.objective, 12), model)
    heading = summary(facts, found.warnings, model.warnings)
    if found.misleading is None:
        return heading
    rows, columns = price_tables(found)
    rows[""] = ["*" if flag else "" for flag in found.misleading]
    table = partial(table_of, write=partial(cell_text, digits=8))
    parts: list[str | Table] = []
    if model.row_names:
        parts += [table(rows), _note(found, int(found.misleading.sum()))]
    return paragraphs(heading, *parts, table(columns) if model.column_names else "")


def _note(found: Ranging, misleading: int) -> str:
    if not found.degenerate:
        return ""
    if not misleading:
        return "The optimum is degenerate, but every dual is the true slope both ways."
    marked = f"The optimum is degenerate. For the {counted(misleading, 'row')} marked *"
    if found.slopes_up is not None:
        return f"{marked}, trust the slopes and not the dual."
    advice = "--two-sided finds the true slope each way."
    return f"{marked}, the dual may be wrong one way or both.\n{advice}"


def ranging_json(found: Ranging) -> str:
    """One object, with the same keys whatever the status."""
    result, model = found.result, found.result.model
    rows = _by_name(
        model.row_names,
        activity=result.activities,
        dual=found.duals,
        rhs=model.rhs,
        rhs_range=found.rhs_ranges,
        misleading=found.misleading,
        slope_down=found.slopes_down,
        slope_up=found.slopes_up,
    )
    columns = _by_name(
        model.column_names,
        value=result.x,
        reduced_cost=found.reduced_costs,
        cost=model.costs,
        cost_range=found.cost_ranges,
    )
    answer = {
        "status": found.status,
        "reason": found.reason,
        "objective": result.objective,
        "degenerate": found.degenerate,
        "rows": None if found.rhs_ranges is None else rows,
        "columns": None if found.cost_ranges is None else columns,
        "warnings": found.warnings,
    }
    return json_text(answer)


def _by_name(names: Sequence[str], **vectors: Vector | Mask | None) -> dict[str, object]:
    lists = {key: vector.tolist() for key, vector in vectors.items() if vector is not None}
    return {name: {key: lists[key][at] for key in lists} for at, name in enumerate(names)}


def ranging_csv(found: Ranging) -> str:
    """A line for each row and then each column. An infinite or missing number is an empty cell."""
    header, lines = lines_by_name(range_tables(found))
    infinite = (math.inf, -math.inf)
    finite = ([None if cell in infinite else cell for cell in line] for line in lines)
    return csv_table(header, finite, range_warnings(found))
