"""A comparison as tables, CSV and JSON."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from attrs import asdict, evolve

from orchard.display.documents import json_text, paragraphs
from orchard.display.frames import warnings_heading
from orchard.display.table import Columns, Table, cell_text, table_of, table_text
from orchard.display.typesetting.pages import Group, GroupedTable
from orchard.display.wording import listed
from orchard.formats.csv.spreadsheet import csv_text
from orchard.lab.jobs import Measurement
from orchard.lab.tally import SHIFTS, Figure, Tally
from orchard.lab.trials import Trial
from orchard.vm.errors import counted

_MOST_NAMES = 8
_SPREAD = "Means and sample standard deviations (sd) over {} seeds."
_ONLY_SOLVED = "Only the runs that were solved count in a model's figures."


def comparison_report(tally: Tally) -> str:
    """Every run, the means, and then whatever went wrong."""
    troubles = ("\n".join(lines(tally)) for lines in (_failures, _warnings, _disagreements))
    tables = [_runs(tally), *([_over_seeds(tally)] if _has_seeds(tally) else []), _means(tally)]
    return paragraphs(*(table_text(table, long_names=True) for table in tables), *troubles)


def paper_table(tally: Tally) -> GroupedTable:
    """A row for each model, and a group of columns for each program."""
    disputed, has_failures = tally.disagreements(), len(tally.common) < len(tally.instances)
    notes = ["Iterations and seconds."]
    notes += [_SPREAD.format(len(tally.seeds))] * _has_seeds(tally)
    notes += [_ONLY_SOLVED] * has_failures
    notes += [f"The last row has shifted geometric means over {_common_instances(tally)}."]
    if has_failures and (limit := tally.settings.time_limit) not in (None, math.inf):
        notes += [f"The time limit was {limit:g} s."]
    if has_failures and (most := tally.settings.iteration_limit) is not None:
        notes += [f"The iteration limit was {most}."]
    notes += ["† The solved runs disagree on this model."] * bool(disputed)
    names = [model + " †" * (model in disputed) for model in tally.models]
    groups = [Group(program, list(_columns(tally, program))) for program in tally.programs]
    return GroupedTable(["model", *names, "geometric mean"], groups, notes)


def _columns(tally: Tally, program: str) -> Iterator[list[str]]:
    def cells(values: Sequence[float | None], places: int) -> list[str]:
        return [_fixed(value, places) or "–" for value in values]

    rows = [tally.over_seeds(model, program) for model in tally.models]
    total = tally.summary(program)
    shown: dict[Figure, tuple[str, int]] = {
        "iterations": ("iter.", 1 if _has_seeds(tally) else 0),
        "seconds": ("time", 3),
    }
    for figure, (heading, places) in shown.items():
        means = [*(row.means[figure] for row in rows), getattr(total, figure)]
        yield [heading, *cells(means, places)]
        if _has_seeds(tally):
            yield ["sd", *cells([row.deviations[figure] for row in rows], places), ""]
    if total.solved < total.runs:
        counts = (f"{row.solved}/{row.runs}" for row in rows)
        yield ["solved", *counts, f"{total.solved}/{total.runs}"]


def comparison_csv(tally: Tally) -> str:
    records = flat_records(tally)
    return csv_text(records[0], (record.values() for record in records))


def comparison_json(tally: Tally, modules: Sequence[str]) -> str:
    shared = {name: value for name, value in asdict(tally.settings).items() if name != "seed"}
    answer = {
        "settings": shared | {"with": modules},
        "runs": run_records(tally),
        "programs": program_records(tally),
        "models": model_records(tally),
        "cases": len(tally.instances),
        "common_cases": len(tally.common),
        "penalty_seconds": tally.penalty,
        "disagreements": list(tally.disagreements()),
    }
    return json_text(answer)


def run_records(tally: Tally) -> list[dict[str, Any]]:
    disputed = tally.disagreements()
    return [
        {"model": trial.model, "program": trial.entrant.program, "seed": trial.seed}
        | asdict(run, filter=lambda field, _: field.name not in ("variables", "warnings"))
        | {"disputed": trial.model in disputed}
        | {"set": dict(trial.entrant.values), "report": _reported(trial, run)}
        | {"warnings": [*run.warnings, *trial.warnings]}
        for trial, run in tally.runs
    ]


def program_records(tally: Tally) -> list[dict[str, Any]]:
    return [
        asdict(tally.summary(label)) | {"set": dict(each.values), "label": label}
        for label, each in tally.programs.items()
    ]


def model_records(tally: Tally) -> list[dict[str, Any]]:
    records = []
    for model, (label, entrant) in product(tally.models, tally.programs.items()):
        row = tally.over_seeds(model, label)
        record: dict[str, Any] = {"model": model, "program": entrant.program, "label": label}
        record |= {"set": dict(entrant.values), "runs": row.runs, "solved": row.solved}
        for figure in SHIFTS:
            record |= {figure: row.means[figure], f"{figure}_sd": row.deviations[figure]}
        records.append(record | {"failures": row.failures})
    return records


def flat_records(tally: Tally) -> list[dict[str, Any]]:
    """The runs, with a key of its own for each variable that any of them sets or reports."""
    records, headings = run_records(tally), {}
    taken = records[0].keys() - {"set", "report", "warnings"}
    for kind in ("set", "report"):
        for name in dict.fromkeys(name for record in records for name in record[kind]):
            headings[f"{kind} {name}" if name in taken or name in headings else name] = kind, name
    flat = [
        {key: value for key, value in record.items() if key in taken}
        | {heading: _cell(record[kind].get(name)) for heading, (kind, name) in headings.items()}
        for record in records
    ]
    if any(record["warnings"] for record in records):
        for line, record in zip(flat, records, strict=True):
            line[warnings_heading(headings)] = " | ".join(record["warnings"]) or None
    return flat


def _cell(value: object) -> object:
    return str(value) if isinstance(value, list) else value


def _reported(trial: Trial, run: Measurement) -> dict[str, object]:
    return {name: (run.variables or {}).get(own) for name, own in trial.entrant.reported.items()}


def _has_seeds(tally: Tally) -> bool:
    return len(tally.seeds) > 1


def counted_instances(tally: Tally) -> str:
    """As in "3 models", or "6 instances" if each has two seeds."""
    return counted(len(tally.instances), "instance" if _has_seeds(tally) else "model")


def _common_instances(tally: Tally) -> str:
    if len(tally.common) == len(tally.instances):
        return counted_instances(tally)
    return f"the {len(tally.common)} of {counted_instances(tally)} that every program solved"


def _runs(tally: Tally) -> Table:
    trials, runs = zip(*tally.runs, strict=True)
    columns: Columns = {
        "model": [trial.model for trial in trials],
        "program": [trial.entrant.label for trial in trials],
        "seed": [str(trial.seed) for trial in trials] if _has_seeds(tally) else None,
        "status": [run.status for run in runs],
        "objective": [run.objective for run in runs],
        "iterations": [_fixed(run.iterations, 0) for run in runs],
        "degenerate": [_fixed(run.degenerate_pivots, 0) for run in runs],
        "seconds": [_fixed(run.seconds, 3) for run in runs],
    }
    for name in trials[0].entrant.reported:
        values = [_reported(trial, run)[name] for trial, run in tally.runs]
        cells: list[Any] = [str(v).lower() if isinstance(v, bool) else v for v in values]
        columns[f"report {name}" if name in columns else name] = cells
    return evolve(table_of(columns), labels=2)


def _over_seeds(tally: Tally) -> Table:
    header = ["model", "program", "solved", "iterations", "sd", "degenerate", "sd", "seconds", "sd"]
    lines = []
    for model, program in product(tally.models, tally.programs):
        row = tally.over_seeds(model, program)
        figures = (
            _fixed(values[figure], 3 if figure == "seconds" else 1) or "-"
            for figure in SHIFTS
            for values in (row.means, row.deviations)
        )
        lines.append([model, program, f"{row.solved}/{row.runs}", *figures])
    notes = [_SPREAD.format(len(tally.seeds))]
    notes += [_ONLY_SOLVED] * (len(tally.common) < len(tally.instances))
    return Table("", header, lines, notes, labels=2)


def _means(tally: Tally) -> Table:
    means = [tally.summary(program) for program in tally.programs]
    columns: Columns = {
        "program": list(tally.programs),
        "solved": [f"{mean.solved}/{mean.runs}" for mean in means],
        "iterations": [_fixed(mean.iterations, 1) for mean in means],
        "degenerate": [_fixed(mean.degenerate_pivots, 1) for mean in means],
        "seconds": [_fixed(mean.seconds, 3) for mean in means],
    }
    notes = [f"Shifted geometric means over {_common_instances(tally)}."]
    if len(tally.common) < len(tally.instances):
        columns["penalized"] = [_fixed(mean.penalized_seconds, 3) for mean in means]
        notes += [
            f"Penalized: the mean time over all, with {tally.penalty:.4g} s for each failure."
        ]
    return evolve(table_of(columns), notes=notes)


def _failures(tally: Tally) -> Iterator[str]:
    # A faulty program fails in the same way on every model, which needs saying only once.
    models: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for trial, run in tally.runs:
        if not run.solved:
            models[trial.entrant.label, run.status, run.reason][trial.model] = None
    for (program, status, reason), names in models.items():
        yield f"{program}: {status} on {listed(list(names), _MOST_NAMES)}"
        if reason:
            yield textwrap.indent(reason, "    ")


def _warnings(tally: Tally) -> Iterator[str]:
    models: dict[str, dict[str, None]] = defaultdict(dict)
    for trial, run in tally.runs:
        for warning in (*run.warnings, *trial.warnings) if run.solved else ():
            models[warning][trial.model] = None
    for warning, names in models.items():
        yield f"warning on {listed(list(names), _MOST_NAMES)}: {warning}"


def _disagreements(tally: Tally) -> Iterator[str]:
    for model, runs in tally.disagreements().items():
        yield f"DISAGREEMENT on {model}:"
        for trial, run in runs:
            seed = f", seed {trial.seed}" if _has_seeds(tally) else ""
            objective = "" if run.objective is None else f" {cell_text(run.objective)}"
            yield f"    {trial.entrant.label}{seed}: {run.status}{objective}"


def _fixed(value: float | None, places: int) -> str | None:
    return None if value is None else f"{value:.{places}f}"
