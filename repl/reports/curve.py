"""A parametric curve as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import asdict, evolve

from orchard import Curve, Result
from orchard.analysis.curve import beginning, ending, point_columns
from orchard.basics import Number, Vector
from orchard.display.documents import json_text, paragraphs
from orchard.display.table import Table, table_of
from orchard.display.wording import number
from orchard.formats.csv.spreadsheet import csv_text
from orchard.repl.reports.parts import LONGEST_TABLE, by_name, size_of, summary
from orchard.repl.reports.result import report, result_keys

Solutions = Sequence[tuple[Number, Result]]


def curve_report(curve: Curve, direction: str, solutions: Solutions, *, abridge: bool) -> str:
    """A summary, the points, the proof of the end if it has one, and the solutions."""
    facts = {
        "model": size_of(curve.model),
        "direction": direction,
        "begin": beginning(curve),
        "end": ending(curve),
        "iterations": f"{curve.iterations} in {curve.seconds:.3f} s",
    }
    return paragraphs(
        summary(facts, curve.warnings, curve.model),
        table_of(point_columns(curve, abridge=abridge)) if curve.points else "",
        *_proof(curve, abridge),
        *(f"At t = {number(t)}:\n{report(result, abridge=abridge)}" for t, result in solutions),
    )


def _proof(curve: Curve, abridge: bool) -> Iterator[str | Table]:
    where = "Past the end" if curve.points else "Where the search began"
    if curve.farkas is not None and curve.farkas.any():
        yield f"{where}, no point within the bounds meets this weighted sum of the rows."
        yield _nonzeros("row", curve.model.row_names, "weight", curve.farkas, abridge)
    elif curve.farkas is not None:
        yield f"{where}, a lower bound is above its upper bound."
    if curve.ray is not None:
        yield f"{where}, the objective improves for ever along this ray."
        yield _nonzeros("column", curve.model.column_names, "ray", curve.ray, abridge)


def _nonzeros(noun: str, names: Sequence[str], key: str, vector: Vector, abridge: bool) -> Table:
    nonzero = vector.nonzero()[0].tolist()
    shown = nonzero[: LONGEST_TABLE if abridge else None]
    notes = [] if shown == nonzero else [f"({len(shown)} of {len(nonzero)} shown; --all shows all)"]
    return evolve(table_of({noun: names, key: vector}, shown), notes=notes)


def curve_json(curve: Curve, solutions: Solutions) -> str:
    """One object, with the same keys however the curve ends."""
    answer = {
        "points": [asdict(point) for point in curve.points],
        "begin": curve.begin,
        "end": curve.end,
        "reason": curve.reason,
        "first_slope": curve.first_slope,
        "farkas": by_name(curve.model.row_names, curve.farkas),
        "ray": by_name(curve.model.column_names, curve.ray),
        "solutions": [{"t": t, **result_keys(result)} for t, result in solutions],
        "iterations": curve.iterations,
        "seconds": curve.seconds,
        "warnings": curve.warnings,
    }
    return json_text(answer)


def curve_csv(curve: Curve) -> str:
    """A line for each point. The last one says how the curve ends."""
    columns = point_columns(curve, abridge=False)
    ends = [curve.end if point is curve.points[-1] else None for point in curve.points]
    return csv_text([*columns, "end"], zip(*columns.values(), ends, strict=True))
