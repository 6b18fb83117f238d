"""A comparison as tables, CSV and JSON."""

from __future__ import annotations

import json
import textwrap
from collections import defaultdict

from attrs import asdict, fields

from orchard.formats.csv.spreadsheet import csv_text
from orchard.lab.comparison import Comparison, Summary
from orchard.lab.jobs import Measurement
from orchard.lab.trials import Trial
from orchard.repl.reports.result_json import json_number
from orchard.repl.reports.tables import number, table
from orchard.solving.settings import Settings
from orchard.vm.errors import counted

_MISSING = "-"
_MOST_NAMES = 8


def comparison_report(comparison: Comparison) -> str:
    """Every run, the means, and then whatever went wrong."""
    parts = [_runs(comparison), _means(comparison), _failures(comparison)]
    parts.append(_disagreements(comparison))
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def comparison_csv(comparison: Comparison) -> str:
    header = ["model", "program", "seed", *(each.name for each in fields(Measurement)), "disputed"]
    return csv_text(header, ([row[name] for name in header] for row in _records(comparison)))


def comparison_json(comparison: Comparison, settings: Settings, modules: list[str]) -> str:
    shared = {name: value for name, value in asdict(settings).items() if name != "seed"}
    answer = {
        "settings": shared | {"time_limit": json_number(settings.time_limit), "with": modules},
        "runs": _records(comparison),
        "programs": [asdict(comparison.summary(program)) for program in comparison.programs],
        "cases": len(comparison.cases),
        "common_cases": len(comparison.common),
        "penalty_seconds": comparison.penalty,
        "disagreements": list(comparison.disagreements()),
    }
    return json.dumps(answer, indent=2, allow_nan=False)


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


def _runs(comparison: Comparison) -> list[str]:
    header = ["model", "program", "seed", "status", "objective"]
    rows = [[*header, "iterations", "degenerate", "seconds"]]
    for trial, run in comparison.runs:
        names = [trial.model, trial.program, str(trial.seed), run.status, _objective(run)]
        counts = [_fixed(run.iterations, 0), _fixed(run.degenerate_pivots, 0)]
        rows.append([*names, *counts, _fixed(run.seconds, 3)])
    return table(rows if _has_seeds(comparison) else [row[:2] + row[3:] for row in rows])


def _means(comparison: Comparison) -> list[str]:
    summaries = [comparison.summary(program) for program in comparison.programs]
    rows = [["program", "solved", "iterations", "degenerate", "seconds", "penalized"]]
    rows += map(_mean_row, summaries)
    noun = "case" if _has_seeds(comparison) else "model"
    total, common = counted(len(comparison.cases), noun), len(comparison.common)
    if common == len(comparison.cases):
        return [*table([row[:-1] for row in rows]), f"Shifted geometric means over {total}."]
    return [
        *table(rows),
        f"Shifted geometric means over the {common} of {total} that every program solved.",
        f"Penalized: the mean time over all, with {comparison.penalty:.4g} s for each failure.",
    ]


def _mean_row(summary: Summary) -> list[str]:
    return [
        summary.program,
        f"{summary.solved}/{summary.runs}",
        _fixed(summary.iterations, 1),
        _fixed(summary.degenerate_pivots, 1),
        _fixed(summary.seconds, 3),
        _fixed(summary.penalized_seconds, 3),
    ]


def _failures(comparison: Comparison) -> list[str]:
    # A faulty program fails in the same way on every model, which needs saying only once.
    models: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for trial, run in comparison.runs:
        if not run.solved:
            models[trial.program, run.status, run.reason][trial.model] = None
    lines = []
    for (program, status, reason), names in models.items():
        listed = ", ".join(list(names)[:_MOST_NAMES])
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        lines += [f"{program}: {status} on {listed}{more}", textwrap.indent(reason, "    ")]
    return list(filter(None, lines))


def _disagreements(comparison: Comparison) -> list[str]:
    lines = []
    for model, runs in comparison.disagreements().items():
        lines.append(f"DISAGREEMENT on {model}:")
        for trial, run in runs:
            seed = f", seed {trial.seed}" if _has_seeds(comparison) else ""
            objective = "" if run.objective is None else f" {_objective(run)}"
            lines.append(f"    {trial.program}{seed}: {run.status}{objective}")
    return lines


def _objective(run: Measurement) -> str:
    if run.objective is None:
        return _MISSING
    return run.objective if isinstance(run.objective, str) else number(run.objective)


def _fixed(value: float | None, places: int) -> str:
    return _MISSING if value is None else f"{value:.{places}f}"
