"""A parametric curve as a table, as JSON and as CSV."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

from orchard.analysis.curve import Curve
from orchard.formats.csv.spreadsheet import csv_text
from orchard.repl.reports.result import caveat_lines, report
from orchard.repl.reports.result_json import by_name, json_number, json_report
from orchard.repl.reports.tables import number, table
from orchard.solving.result import Result
from orchard.vm.errors import counted
from orchard.vm.model.numbers import Number, Vector

# Any other end means that the tracing stopped short.
PROPER_ENDS = ("limit", "forever", "infeasible", "unbounded")

Solutions = Sequence[tuple[float, Result]]

# Unless all is asked for, a cell of the table and a proof are cut down to these.
_NAMES_IN_A_CELL = 3
_LINES_OF_PROOF = 30


def shown(value: Number | None, digits: int = 10) -> str:
    """A number of a curve, for a person to read."""
    if value is None:
        return "-"
    return number(value, digits)


def ending(curve: Curve) -> str:
    """How the curve ends, in words."""
    if curve.end not in PROPER_ENDS:
        where = f"at t = {shown(curve.points[-1].t)}" if curve.points else "before the first point"
        return f"{curve.end}: stopped {where}" + (f"; {curve.reason}" if curve.reason else "")
    if not curve.points:
        return f"{curve.end}: no t in the interval has an optimum"
    last = curve.points[-1]
    if curve.end == "forever":
        return f"forever: the slope is {shown(last.slope)} for all t > {shown(last.t)}"
    if curve.end == "limit":
        return f"limit: the interval ends at t = {shown(last.t)}"
    return f"{curve.end} for t > {shown(last.t)}"


def curve_report(curve: Curve, direction: str, solutions: Solutions, *, abridge: bool) -> str:
    """A summary, the points, the proof of the end if it has one, and the solutions."""
    parts = [_summary(curve, direction), _points(curve, abridge), *_proof(curve, abridge)]
    for t, result in solutions:
        parts.append([f"At t = {shown(t)}:", report(result, abridge=abridge)])
    return "\n\n".join("\n".join(part) for part in parts if part)


def _summary(curve: Curve, direction: str) -> list[str]:
    model = curve.model
    size = f"{counted(model.shape[0], 'row')}, {counted(model.shape[1], 'column')}"
    size += f", {counted(model.matrix.nnz, 'nonzero')}"
    facts = {"model": f"{model.name}: {size}" if model.name else size, "direction": direction}
    if curve.points and curve.begin != "limit":
        slope = f"the slope is {shown(curve.first_slope)}"
        before = f"forever: {slope}" if curve.begin == "forever" else curve.begin
        facts["begin"] = f"{before} for t < {shown(curve.points[0].t)}"
    facts["end"] = ending(curve)
    facts["iterations"] = f"{curve.iterations} in {curve.seconds:.3f} s"
    lines = [f"{label:<12}{fact}" for label, fact in facts.items()]
    return lines + caveat_lines(curve.warnings, model)


def _points(curve: Curve, abridge: bool) -> list[str]:
    def listed(names: Sequence[str]) -> str:
        more = len(names) - _NAMES_IN_A_CELL
        if abridge and more > 0:
            return f"{', '.join(names[:_NAMES_IN_A_CELL])} and {more} more"
        return ", ".join(names)

    lines = [
        [shown(p.t), shown(p.objective), shown(p.slope), listed(p.entering), listed(p.leaving)]
        for p in curve.points
    ]
    return table([["t", "objective", "slope", "entering", "leaving"], *lines]) if lines else []


def _proof(curve: Curve, abridge: bool) -> Iterator[list[str]]:
    model = curve.model
    where = "Past the end" if curve.points else "Where the search began"
    if curve.farkas is not None and curve.farkas.any():
        yield [f"{where}, no point within the bounds meets this weighted sum of the rows."]
        yield _nonzeros(["row", "weight"], model.row_names, curve.farkas, abridge)
    elif curve.farkas is not None:
        yield [f"{where}, a lower bound is above its upper bound."]
    if curve.ray is not None:
        yield [f"{where}, the objective improves for ever along this ray."]
        yield _nonzeros(["column", "ray"], model.column_names, curve.ray, abridge)


def _nonzeros(header: list[str], names: Sequence[str], vector: Vector, abridge: bool) -> list[str]:
    lines = [[name, shown(value)] for name, value in zip(names, vector, strict=True) if value]
    if not abridge or len(lines) <= _LINES_OF_PROOF:
        return table([header, *lines])
    footnote = f"({_LINES_OF_PROOF} of {len(lines)} shown; --all shows all)"
    return [*table([header, *lines[:_LINES_OF_PROOF]]), footnote]


def curve_json(curve: Curve, solutions: Solutions) -> str:
    """One strict JSON object, with the same keys however the curve ends."""
    answer = {
        "points": [
            {
                "t": json_number(point.t),
                "objective": json_number(point.objective),
                "slope": json_number(point.slope),
                "entering": point.entering,
                "leaving": point.leaving,
            }
            for point in curve.points
        ],
        "begin": curve.begin,
        "end": curve.end,
        "reason": curve.reason,
        "first_slope": json_number(curve.first_slope),
        "farkas": by_name(curve.model.row_names, curve.farkas),
        "ray": by_name(curve.model.column_names, curve.ray),
        "solutions": [
            {"t": json_number(t), **json.loads(json_report(result))} for t, result in solutions
        ],
        "iterations": curve.iterations,
        "seconds": curve.seconds,
        "warnings": curve.warnings,
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def curve_csv(curve: Curve) -> str:
    """A line for each point. The last one says how the curve ends."""
    lines = [
        [p.t, p.objective, p.slope, ", ".join(p.entering), ", ".join(p.leaving), None]
        for p in curve.points
    ]
    if lines:
        lines[-1][-1] = curve.end
    return csv_text(["t", "objective", "slope", "entering", "leaving", "end"], lines)
