"""An answer as one table for a spreadsheet."""

from __future__ import annotations

from orchard.formats.csv.spreadsheet import csv_text
from orchard.solving.result import Result

_HEADER = ("kind", "name", "value", "reduced_cost", "dual", "ray", "farkas")


def csv_report(result: Result) -> str:
    """A line for the status, the objective, each column and each row."""
    model = result.model
    columns = (result.x, result.reduced_costs, None, result.ray, None)
    rows = (result.activities, None, result.duals, None, result.farkas)
    lines: list[list[object]] = [
        ["status", result.status, *[None] * 5],
        ["objective", model.objective_name, result.objective, *[None] * 4],
    ]
    for kind, names, vectors in (
        ("column", model.column_names, columns),
        ("row", model.row_names, rows),
    ):
        for k, name in enumerate(names):
            lines.append([kind, name, *(None if each is None else each[k] for each in vectors)])
    return csv_text(_HEADER, lines)
