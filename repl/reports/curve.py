"""A parametric curve as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import asdict, evolve, frozen

from orchard import Breakpoint, Curve, MatrixCurve, Result
from orchard.analysis.curves.curve import (
    curve_warnings,
    direction_on,
    mover_of,
    point_columns,
    shape_of,
)
from orchard.analysis.curves.outline import beginning, ending, piece_of
from orchard.analysis.curves.shown import Shown
from orchard.basics import Number, Vector, counted
from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import csv_table
from orchard.display.table import Cell, Table, table_of
from orchard.display.wording import listed, number
from orchard.repl.reports.parts import LONGEST_TABLE, by_name, size_of, summary
from orchard.repl.reports.result import report, result_keys

_MOST_GAPS = 4
_USUAL = ("t", "objective", "slope", "entering", "leaving", "end")

Solutions = Sequence[tuple[Number, Result]]


@frozen
class Listing:
    """The points that are to be listed, with the columns that the options add."""

    points: Sequence[Breakpoint]
    only_kinks: bool
    # The number that moves, if there is just one, and then the groups that are shown.
    mover: dict[str, list[Cell]]
    sums: dict[str, list[Cell]]
    # The values of t at which the sums are missing.
    misses: Sequence[Number]


def listing_of(curve: Curve, shown: Shown, *, only_kinks: bool) -> Listing:
    points = curve.kinks if only_kinks else curve.points
    found = shown.at([(piece_of(curve, point.t), point.t) for point in points])
    sums = {label: [v if v == v else None for v in each.tolist()] for label, each in found.items()}
    mover = mover_of(curve) if sums or only_kinks else None
    moved: dict[str, list[Cell]] = {mover.heading: [mover.at(p.t) for p in points]} if mover else {}
    return Listing(points, only_kinks, moved, sums, [*shown.misses])


def curve_report(curve: Curve, listing: Listing, solutions: Solutions, *, abridge: bool) -> str:
    """A summary, the points, the proof of the end if it has one, and the solutions."""
    facts = {
        "model": size_of(curve.model),
        "direction": direction.words if (direction := direction_on(curve)) else None,
        "objective": shape_of(curve) or None,
        "points": _count(curve, listing),
        "begin": beginning(curve),
        "end": ending(curve),
        "no optimum": _gaps(curve),
        "iterations": f"{curve.iterations} in {curve.seconds:.3f} s",
    }
    own = point_columns(curve, listing.points, abridge=abridge)
    changes = {heading: own.pop(heading) for heading in ("entering", "leaving")}
    columns = {"t": own["t"]} | listing.mover | own | listing.sums | changes
    return paragraphs(
        summary(facts, curve.warnings, curve.model.warnings),
        table_of(columns) if listing.points else "",
        *_proof(curve, abridge),
        *(f"At t = {number(t)}:\n{report(result, abridge=abridge)}" for t, result in solutions),
    )


def _gaps(curve: Curve) -> str | None:
    gaps = curve.gaps if isinstance(curve, MatrixCurve) and curve.points else ()
    words = [
        f"{gap.status} at t = {number(gap.start, 7)}"
        if gap.start == gap.stop
        else f"{gap.status} from {number(gap.start, 7)} to {number(gap.stop, 7)}"
        for gap in gaps
    ]
    return listed(words, _MOST_GAPS) or None


def _count(curve: Curve, listing: Listing) -> str | None:
    if not listing.only_kinks and len(curve.points) <= LONGEST_TABLE:
        return None
    if curve.tolerance:
        return str(len(curve.points))
    advice = "" if listing.only_kinks else "; --kinks lists only those"
    return f"{len(curve.points)}, with {counted(len(curve.kinks), 'kink')}{advice}"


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


def curve_json(curve: Curve, listing: Listing, solutions: Solutions) -> str:
    """One object, with the same keys however the curve ends."""
    kinks, sums = {kink.t for kink in curve.kinks}, listing.sums
    points = [
        asdict(point) | {"kink": point.t in kinks, "shown": {name: sums[name][k] for name in sums}}
        for k, point in enumerate(listing.points)
    ]
    answer = {
        "points": points,
        "quadratic": curve.quadratic,
        "tolerance": curve.tolerance,
        "begin": curve.begin,
        "end": curve.end,
        "reason": curve.reason,
        "first_slope": curve.first_slope,
        "first_curvature": curve.first_curvature,
        "farkas": by_name(curve.model.row_names, curve.farkas),
        "ray": by_name(curve.model.column_names, curve.ray),
        "solutions": [{"t": t, **result_keys(result)} for t, result in solutions],
        "iterations": curve.iterations,
        "seconds": curve.seconds,
        "warnings": curve.warnings,
    }
    if isinstance(curve, MatrixCurve):
        jumps, events = {p.t for p in curve.jumps}, point_columns(curve, listing.points)["event"]
        for own, event in zip(points, events, strict=True):
            own |= {"jump": own["t"] in jumps, "event": event}
        answer |= {"closed_form": curve.closed_form, "first_formula": curve.first_formula}
        answer["gaps"] = [asdict(gap) for gap in curve.gaps]
    return json_text(answer)


def curve_csv(curve: Curve, listing: Listing) -> str:
    """A line for each point. The last one says how the curve ends."""
    points = listing.points
    columns = point_columns(curve, points, abridge=False)
    columns["end"] = [curve.end if point is points[-1] else None for point in points]
    # The columns that every curve has keep their places.
    for heading in [heading for heading in columns if heading not in _USUAL]:
        columns[heading] = columns.pop(heading)
    columns |= listing.mover | listing.sums
    lines = zip(*columns.values(), strict=True)
    return csv_table(columns, lines, curve_warnings(curve, listing.misses))
