"""Scenarios, and what `vary` finds, as text, JSON and CSV."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from orchard import Scenarios, Variability
from orchard.analysis.cases.scenarios import case_columns, tally, written_columns
from orchard.analysis.cases.variability import (
    end_columns,
    finding,
    float_ends,
    moving,
    variability_warnings,
    written_ends,
)
from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import csv_table
from orchard.display.table import table_of
from orchard.display.wording import number, with_sense
from orchard.repl.reports.parts import LONGEST_TABLE, beside, size_of, summary

_BAR_WIDTH = 30
_WHOLE = re.compile("0|[1-9][0-9]{0,9}")


def scenarios_text(found: Scenarios, *, abridge: bool) -> str:
    facts = {
        "model": size_of(found.model),
        "solved": tally(found),
        "iterations": f"{found.iterations} in {found.seconds:.3f} s",
    }
    columns, count = (
        written_columns(found),
        min(len(found), LONGEST_TABLE if abridge else len(found)),
    )
    notes = columns.pop("note")
    marks = columns.pop("may_vary")
    table = table_of(columns, range(count))
    remarks = [
        "; ".join(str(cells[k]) for cells in (marks, notes) if cells is not None and cells[k])
        for k in range(count)
    ]
    rest = f"\n({count} of {len(found)} cases shown; --all shows all)" * (count < len(found))
    lines = beside(evolve(table, labels=2), ["", *remarks]) + rest
    return paragraphs(summary(facts, found.warnings, ()), lines)


def scenarios_json(found: Scenarios) -> str:
    objectives, flags = found.objectives.tolist(), found.may_vary.tolist()
    shown = {label: values.tolist() for label, values in found.shown.items()}
    cases = [
        {
            "name": name,
            "status": found.statuses[k],
            "objective": objectives[k],
            "shown": {label: values[k] for label, values in shown.items()},
            "may_vary": flags[k],
            "note": found.notes.get(k, ""),
        }
        for k, name in enumerate(found.names)
    ]
    counts = {"iterations": found.iterations, "seconds": found.seconds}
    return json_text({"cases": cases, **counts, "warnings": found.warnings})


def scenarios_csv(found: Scenarios) -> str:
    # A spreadsheet leaves a plain whole number as it is, so such a label needs no apostrophe.
    names = [int(name) if _WHOLE.fullmatch(name) else name for name in found.names]
    return _csv({**case_columns(found), "name": names}, found.warnings)


def _csv(columns: Mapping[str, Any], warnings: Sequence[str]) -> str:
    present = {key: cells for key, cells in columns.items() if cells is not None}
    return csv_table(present, zip(*present.values(), strict=True), warnings)


def variability_text(found: Variability, *, abridge: bool) -> str:
    model, optimum = found.result.model, found.result.objective
    facts = {
        "model": size_of(model),
        "status": found.status,
        "reason": found.reason,
        "objective": None if optimum is None else with_sense(number(optimum, 12), model),
        "limit": number(found.limit, 12) if found.within and optimum is not None else None,
        "found": finding(found) if found.values else None,
    }
    names, rest = [*found.values], ""
    if abridge and (count := len(names)) > LONGEST_TABLE:
        names = moving(found)[:LONGEST_TABLE]
        rest = f"({len(names)} of {count} shown, from those that can move; --all shows all)"
    table = table_of(written_ends(found, names))
    lines = [beside(table, ["", *_bars(found, names)])] if names else []
    return paragraphs(summary(facts, found.warnings, ()), "\n".join([*lines, rest]).strip("\n"))


def _bars(found: Variability, names: Sequence[str]) -> list[str]:
    """On one scale, with an o at the value in the plan that was found."""
    ends = float_ends(found, names).values()
    finite = [x for three in ends for x in three if math.isfinite(x)]
    low, high = min(finite, default=0), max(finite, default=0)

    def place(x: float) -> int:
        return round(_BAR_WIDTH * min(max((x - low) / (high - low or 1), 0), 1))

    def bar(least: float, value: float, greatest: float) -> str:
        left = "<" if least == -math.inf else " "
        right = ">" * (greatest == math.inf)
        start, at, stop = map(place, (least, value, greatest))
        return " " * start + left + "=" * (at - start) + "o" + "=" * (stop - at) + right

    return ["" if any(map(math.isnan, three)) else bar(*three) for three in ends]


def variability_json(found: Variability) -> str:
    """An end that is infinite is null, as is one that was not found."""
    ends = {
        name: {"least": found.least[name], "value": value, "greatest": found.greatest[name]}
        for name, value in found.values.items()
    }
    answer = {
        "status": found.status,
        "reason": found.reason,
        "objective": found.result.objective,
        "within": found.within,
        "limit": found.limit,
        "ranges": None if found.limit is None else ends,
        "warnings": found.warnings,
    }
    return json_text(answer)


def variability_csv(found: Variability) -> str:
    return _csv(end_columns(found), variability_warnings(found))
