"""A ranging as a table, as JSON and as CSV."""

from __future__ import annotations

import json
import math
from fractions import Fraction
from typing import Any, TypeAlias

from orchard.analysis.ranging import Ranging
from orchard.formats.csv.spreadsheet import csv_text
from orchard.repl.reports.result import caveat_lines
from orchard.repl.reports.result_json import json_number
from orchard.repl.reports.tables import number, table
from orchard.vm.errors import counted
from orchard.vm.model.numbers import Vector

# The facts about each row or column, by its name and then by their JSON keys.
Facts: TypeAlias = dict[str, dict[str, Any]]

_SLOPES = ("slope_down", "slope_up")


def ranging_report(found: Ranging) -> str:
    """A summary, a table of the rows with a note on degeneracy, and a table of the columns."""
    facts = {"status": found.status, "reason": found.reason}
    if (objective := found.result.objective) is not None:
        sense = "maximum" if found.result.model.maximize else "minimum"
        facts["objective"] = f"{number(objective, 12)} ({sense})"
    parts = [[f"{label:<12}{fact}" for label, fact in facts.items() if fact]]
    parts[0] += caveat_lines(found.result.warnings, found.result.model)
    if rows := _rows(found):
        slopes = _SLOPES if found.slopes_up is not None else ()
        keys = ("activity", "dual", "rhs", "rhs_range", *slopes, "misleading")
        heads = (
            "activity",
            "dual",
            "rhs",
            "from",
            "to",
            *(s.replace("_", " ") for s in slopes),
            "",
        )
        parts += [_table(("row", *heads), rows, keys), _note(found)]
    if columns := _columns(found):
        keys = ("value", "reduced_cost", "cost", "cost_range")
        parts += [_table(("column", "value", "reduced cost", "cost", "from", "to"), columns, keys)]
    return "\n\n".join("\n".join(part) for part in parts if part)


def ranging_json(found: Ranging) -> str:
    """One strict JSON object, with the same keys whatever the status."""
    answer = {
        "status": found.status,
        "reason": found.reason,
        "objective": found.result.objective,
        "degenerate": found.degenerate,
        "rows": _rows(found),
        "columns": _columns(found),
        "warnings": found.result.warnings,
    }
    return json.dumps(_strict(answer), indent=2, allow_nan=False)


def ranging_csv(found: Ranging) -> str:
    """A line for each row and then each column. An infinite or missing number is an empty cell."""
    slopes = _SLOPES if found.slopes_up is not None else ()
    lines: list[list[Any]] = []
    for name, row in (_rows(found) or {}).items():
        cells = [row["activity"], row["dual"], row["rhs"], *row["rhs_range"]]
        lines.append(["row", name, *cells, row["misleading"], *(row[key] for key in slopes)])
    for name, column in (_columns(found) or {}).items():
        cells = [column["value"], column["reduced_cost"], column["cost"], *column["cost_range"]]
        lines.append(["column", name, *cells, None, *(None for _ in slopes)])
    header = ["kind", "name", "value", "marginal", "given", "from", "to", "misleading", *slopes]
    return csv_text(
        header, [[None if c in (math.inf, -math.inf) else c for c in line] for line in lines]
    )


def _rows(found: Ranging) -> Facts | None:
    if found.rhs_ranges is None:
        return None
    return _by_name(
        found.result.model.row_names,
        activity=found.result.activities,
        dual=found.duals,
        rhs=found.result.model.rhs,
        rhs_range=found.rhs_ranges,
        misleading=found.misleading,
        slope_down=found.slopes_down,
        slope_up=found.slopes_up,
    )


def _columns(found: Ranging) -> Facts | None:
    if found.cost_ranges is None:
        return None
    return _by_name(
        found.result.model.column_names,
        value=found.result.x,
        reduced_cost=found.reduced_costs,
        cost=found.result.model.costs,
        cost_range=found.cost_ranges,
    )


def _by_name(names: tuple[str, ...], **vectors: Vector | None) -> Facts:
    lists = {key: vector.tolist() for key, vector in vectors.items() if vector is not None}
    return {name: {key: lists[key][at] for key in lists} for at, name in enumerate(names)}


def _strict(value: Any) -> Any:
    """The same data with None for each number that is not finite, and 0 for -0."""
    if isinstance(value, dict):
        return {key: _strict(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_strict(part) for part in value]
    return json_number(value) if isinstance(value, float | Fraction) else value


def _table(heads: tuple[str, ...], facts: Facts, keys: tuple[str, ...]) -> list[str]:
    lines = [
        [name, *(cell for key in keys for cell in _cells(fact[key]))]
        for name, fact in facts.items()
    ]
    return table([heads, *lines])


def _cells(value: bool | float | list[float]) -> list[str]:
    if isinstance(value, bool):
        return ["*" if value else ""]
    if isinstance(value, list):
        return [number(end, 8) for end in value]
    return ["infeasible" if value != value else number(value, 8)]


def _note(found: Ranging) -> list[str]:
    if not found.degenerate or found.misleading is None:
        return []
    if not found.misleading.any():
        return ["The optimum is degenerate, but every dual is the true slope both ways."]
    marked = f"the {counted(int(found.misleading.sum()), 'row')} marked *"
    if found.slopes_up is not None:
        return [f"The optimum is degenerate. For {marked}, trust the slopes and not the dual."]
    return [
        f"The optimum is degenerate. For {marked}, the dual may be wrong one way or both.",
        "--two-sided finds the true slope each way.",
    ]
