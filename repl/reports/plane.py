"""A plane as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from orchard import Plane, Result
from orchard.analysis.curves.outline import to_within
from orchard.analysis.planes.plane import directions_on, plane_warnings, shares, tiles_of
from orchard.basics import Number
from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import csv_table
from orchard.display.table import table_of
from orchard.display.wording import number
from orchard.formats.common.fractions import fraction_text, is_exact
from orchard.repl.reports.parts import LONGEST_TABLE, size_of, summary
from orchard.repl.reports.result import report, result_keys

Solutions = Sequence[tuple[float, float, Result]]
Columns = Mapping[str, list[Any]]

_UNLISTED = ("status", "corners")


def plane_report(found: Plane, columns: Columns, solutions: Solutions, *, abridge: bool) -> str:
    """A summary, the regions or the largest of them, and the solutions."""
    facts: dict[str, str | None] = {"model": size_of(found.model)}
    ranges = found.x_range, found.y_range
    for axis, direction, (low, high) in zip("xy", directions_on(found), ranges, strict=True):
        facts[axis] = f"{direction.words}, for {axis} from {number(low)} to {number(high)}"
    facts |= {
        "objective": "coarse" + to_within(found.tolerance) if found.tolerance else None,
        "regions": str(len(found.regions)),
        "the rest": shares(found),
        "iterations": f"{found.iterations} in {found.seconds:.3f} s",
    }
    by_area = sorted(range(count := len(found.regions)), key=lambda k: -found.regions[k].area)
    listed = sorted(by_area[: LONGEST_TABLE if abridge else None])
    notes = [f"(the {len(listed)} largest of {count}; --all shows all)"] * (len(listed) < count)
    own = {heading: columns[heading] for heading in columns if heading not in _UNLISTED}
    table = table_of(own | {"region": [*map(str, own["region"])]}, listed)
    return paragraphs(
        summary(facts, plane_warnings(found), found.model.warnings),
        evolve(table, notes=notes) if listed else "",
        *(
            f"At x = {number(x)}, y = {number(y)}:\n{report(result, abridge=abridge)}"
            for x, y, result in solutions
        ),
    )


def plane_json(found: Plane, sums: Columns, solutions: Solutions) -> str:
    """One object, with the same keys however the work ends."""
    fields = ("status", "corners", "area", "point", "objective", "slopes")
    tiles = (
        {field: getattr(tile, field) for field in fields}
        | {"shown": {label: sums[label][k] for label in sums}}
        for k, tile in enumerate(tiles_of(found))
    )
    kinds = ("regions", "no_optimum", "unfinished")
    return json_text(
        {
            **{key: getattr(found, key) for key in ("status", "reason", "x_range", "y_range")},
            "tolerance": found.tolerance,
            **{kind: [next(tiles) for _ in getattr(found, kind)] for kind in kinds},
            "solutions": [{"x": x, "y": y, "result": result_keys(r)} for x, y, r in solutions],
            "iterations": found.iterations,
            "seconds": found.seconds,
            "warnings": found.warnings,
        }
    )


def plane_csv(columns: Columns, warnings: Sequence[str]) -> str:
    """A line for each tile."""
    cells = {**columns, "corners": [*map(_well_known_text, columns["corners"])]}
    return csv_table(cells, zip(*cells.values(), strict=True), warnings)


def _well_known_text(corners: Sequence[tuple[Number, Number]]) -> str:
    """The form in which programs for maps and shapes read a polygon."""
    points = [" ".join(fraction_text(v) if is_exact(v) else repr(v) for v in c) for c in corners]
    if len(points) > 2:
        return f"POLYGON (({', '.join([*points, points[0]])}))"
    return f"{'LINESTRING' if points[1:] else 'POINT'} ({', '.join(points)})"
