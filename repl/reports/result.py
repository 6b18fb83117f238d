"""The answer to a solve as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import asdict, evolve

from orchard import Result
from orchard.basics import Removed, counted
from orchard.display.documents import paragraphs
from orchard.display.frames import csv_table, lines_by_name
from orchard.display.table import Columns, Table, table_of
from orchard.display.wording import number, with_sense
from orchard.repl.reports.parts import LONGEST_TABLE, by_name, size_of, summary
from orchard.solving.result import result_tables

_CHECKS = {"floating point": "in floating point", "exact": "proved exactly"}


def report(result: Result, *, abridge: bool = True, told: Sequence[str] = ()) -> str:
    """A summary, then the solution or the proof that there is none, by name."""
    model, objective = result.model, result.objective
    facts = {
        "model": size_of(model),
        "presolve": _removed(result.presolve) if result.presolve else None,
        "status": result.status,
        "reason": result.reason,
        "objective": None if objective is None else with_sense(number(objective, 12), model),
        "method": _method(result),
        "iterations": f"{result.iterations} in {result.seconds:.3f} s",
        "checked": result.checked and _CHECKS[result.checked],
    }
    heading = summary(facts, result.warnings, [*told, *model.warnings])
    return paragraphs(heading, *_evidence(result, abridge))


def _method(result: Result) -> str | None:
    if len(result.stages) < 2:
        return result.method
    counts = ", ".join(f"{stage} {count}" for stage, count in result.stages.items())
    return f"{result.method} (iterations: {counts})"


def _removed(removed: Removed) -> str:
    lines = f"{counted(removed.rows, 'row')} and {counted(removed.columns, 'column')}"
    change = "fewer" if removed.nonzeros >= 0 else "more"
    return f"removed {lines}, leaving {counted(abs(removed.nonzeros), f'{change} nonzero')}"


def _evidence(result: Result, abridge: bool) -> Iterator[str | Table]:
    model = result.model
    columns: Columns = {"column": model.column_names, "value": result.x}
    if result.farkas is not None and result.farkas.any():
        yield "No point within the columns' bounds meets this weighted sum of the rows."
        weights = {"weight": result.farkas, "lower": model.row_lower, "upper": model.row_upper}
        yield _listing({"row": model.row_names, **weights}, "weight", abridge)
    if result.x is not None and result.ray is not None:
        yield "From this feasible point, the objective improves for ever along the ray."
        yield _listing({**columns, "ray": result.ray}, "ray", abridge)
    if result.x is not None and result.reduced_costs is not None:
        yield _listing({**columns, "reduced cost": result.reduced_costs}, "value", abridge)
    if result.activities is not None and result.duals is not None:
        prices = {"activity": result.activities, "dual": result.duals}
        yield _listing({"row": model.row_names, **prices}, "dual", abridge)


def _listing(columns: Columns, key: str, abridge: bool) -> str | Table:
    """A table by name. A long one keeps only the first lines whose `key` is not zero."""
    noun, values = next(iter(columns)), columns[key]
    if values is None or not len(values):
        return ""
    if not abridge or len(values) <= LONGEST_TABLE:
        return table_of(columns)
    nonzero = [at for at, value in enumerate(values) if value]
    shown = nonzero[:LONGEST_TABLE]
    note = (
        f"({len(shown)} of {len(values)} {noun}s shown, from the {len(nonzero)} with a nonzero "
        f"{key}; --all shows all)"
    )
    return evolve(table_of(columns, shown), notes=[note])


def result_keys(result: Result) -> dict[str, object]:
    """What `json_text` writes, with the same keys whatever the status."""
    columns, rows = result.model.column_names, result.model.row_names
    return {
        "status": result.status,
        "reason": result.reason,
        "objective": result.objective,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "x": by_name(columns, result.x),
        "duals": by_name(rows, result.duals),
        "reduced_costs": by_name(columns, result.reduced_costs),
        "farkas": by_name(rows, result.farkas),
        "ray": by_name(columns, result.ray),
        "warnings": result.warnings,
        "checked": result.checked,
        "presolve": result.presolve and asdict(result.presolve),
        "method": result.method,
        "stages": dict(result.stages),
    }


def csv_report(result: Result) -> str:
    """A line for the status, the objective, each column and each row."""
    header, lines = lines_by_name(result_tables(result))
    status = ["status", result.status, *[None] * 5]
    objective = ["objective", result.model.objective_name, result.objective, *[None] * 4]
    return csv_table(header, [status, objective, *lines], result.warnings)
