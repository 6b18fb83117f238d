"""A comparison as tables, CSV and JSON."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator

from attrs import asdict, evolve, fields

from orchard.basics import counted
from orchard.display.table import Columns, Table, cell_text, table_of
from orchard.display.wording import listed
from orchard.formats.csv.spreadsheet import csv_text
from orchard.lab.comparison import Comparison
from orchard.lab.jobs import Measurement
from orchard.lab.trials import Trial
from orchard.repl.reports.parts import json_text, paragraphs
from orchard.solving.settings import Settings

_MOST_NAMES = 8


def comparison_report(comparison: Comparison) -> str:
    """Every run, the means, and then whatever went wrong."""
    troubles = ("\n".join(lines(comparison)) for lines in (_failures, _disagreements))
    return paragraphs(_runs(comparison), _means(comparison), *troubles)


def comparison_csv(comparison: Comparison) -> str:
    header = ["model", "program", "seed", *(each.name for each in fields(Measurement)), "disputed"]
    return csv_text(header, ([row[name] for name in header] for row in _records(comparison)))


def comparison_json(comparison: Comparison, settings: Settings, modules: list[str]) -> str:
    shared = {name: value for name, value in asdict(settings).items() if name != "seed"}
    answer = {
        "settings": shared | {"with": modules},
        "runs": _records(comparison),
        "programs": [asdict(comparison.summary(program)) for program in comparison.programs],
        "cases": len(comparison.cases),
        "common_cases": len(comparison.common),
        "penalty_seconds": comparison.penalty,
        "disagreements": list(comparison.disagreements()),
    }
    return json_text(answer)


def _records(comparison: Comparison) -> list[dict[str, object]]:
    disputed = comparison.disagreements()
    return [
        labels_of(trial) | asdict(run) | {"disputed": trial.model in disputed}
        for trial, run in comparison.runs
    ]


def labels_of(trial: Trial) -> dict[str, object]:
    return {"model": trial.model, "program": trial.program, "seed": trial.seed}


def _has_seeds(comparison: Comparison) -> bool:
    return any(seed for _, seed in comparison.cases)


def counted_cases(comparison: Comparison) -> str:
    """As in "3 models", or "6 cases" if each has two seeds."""
    return counted(len(comparison.cases), "case" if _has_seeds(comparison) else "model")


def _runs(comparison: Comparison) -> Table:
    trials, runs = zip(*comparison.runs, strict=True)
    columns = {
        "model": [trial.model for trial in trials],
        "program": [trial.program for trial in trials],
        "seed": [str(trial.seed) for trial in trials] if _has_seeds(comparison) else None,
        "status": [run.status for run in runs],
        "objective": [run.objective for run in runs],
        "iterations": [_fixed(run.iterations, 0) for run in runs],
        "degenerate": [_fixed(run.degenerate_pivots, 0) for run in runs],
        "seconds": [_fixed(run.seconds, 3) for run in runs],
    }
    return table_of(columns)


def _means(comparison: Comparison) -> Table:
    means = [comparison.summary(program) for program in comparison.programs]
    columns: Columns = {
        "program": comparison.programs,
        "solved": [f"{mean.solved}/{mean.runs}" for mean in means],
        "iterations": [_fixed(mean.iterations, 1) for mean in means],
        "degenerate": [_fixed(mean.degenerate_pivots, 1) for mean in means],
        "seconds": [_fixed(mean.seconds, 3) for mean in means],
    }
    total, common = counted_cases(comparison), len(comparison.common)
    notes = [f"Shifted geometric means over {total}."]
    if common < len(comparison.cases):
        columns["penalized"] = [_fixed(mean.penalized_seconds, 3) for mean in means]
        notes = [
            f"Shifted geometric means over the {common} of {total} that every program solved.",
            f"Penalized: the mean time over all, with {comparison.penalty:.4g} s for each failure.",
        ]
    return evolve(table_of(columns), notes=notes)


def _failures(comparison: Comparison) -> Iterator[str]:
    # A faulty program fails in the same way on every model, which needs saying only once.
    models: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for trial, run in comparison.runs:
        if not run.solved:
            models[trial.program, run.status, run.reason][trial.model] = None
    for (program, status, reason), names in models.items():
        yield f"{program}: {status} on {listed(list(names), _MOST_NAMES)}"
        if reason:
            yield textwrap.indent(reason, "    ")


def _disagreements(comparison: Comparison) -> Iterator[str]:
    for model, runs in comparison.disagreements().items():
        yield f"DISAGREEMENT on {model}:"
        for trial, run in runs:
            seed = f", seed {trial.seed}" if _has_seeds(comparison) else ""
            objective = "" if run.objective is None else f" {cell_text(run.objective)}"
            yield f"    {trial.program}{seed}: {run.status}{objective}"


def _fixed(value: float | None, places: int) -> str | None:
    return None if value is None else f"{value:.{places}f}"
