"""`orchard compare`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import closing
from typing import TYPE_CHECKING

from orchard import ArgumentError, OrchardError
from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_exact, add_kernels, add_limits, add_modules, settings_of
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard.lab.comparison import Comparison
    from orchard.lab.jobs import Measurement
    from orchard.lab.journal import Journal
    from orchard.lab.trials import Trial
    from orchard.solving.settings import Settings

SUMMARY = "run several programs on several models, and compare their iterations and times"

# Without a limit, one program that never ends would hold up all the rest.
_TIME_LIMIT = 60.0


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("models", metavar="MODEL", nargs="+", help="a model, or a folder of them")
    parser.add_argument(
        "-p",
        "--program",
        dest="programs",
        metavar="PROGRAM",
        action="append",
        required=True,
        help="a path or library name, with any modules after +, as in primal+devex; repeat it",
    )
    add_modules(parser)
    parser.add_argument(
        "--seeds", metavar="N", type=int, default=1, help="run with seeds 0 to N-1 (default: 1)"
    )
    add_limits(parser, "stop each run", _TIME_LIMIT)
    add_exact(parser)
    add_kernels(parser)
    # Each trial is given its own seed.
    parser.set_defaults(seed=0)

    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", type=int, help="use N local processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    output = parser.add_argument_group("output")
    output.add_argument(
        "--results", metavar="FILE", help="keep each run here as it ends, and skip those kept"
    )
    output.add_argument(
        "--csv",
        metavar="FILE",
        help="write a row for each run to this file, or with - print only them",
    )
    output.add_argument("--json", action="store_true", help="print one JSON object, not tables")
    output.add_argument("--plot", metavar="FILE", help="draw performance profiles, as PNG or SVG")


def execute(options: Namespace) -> int:
    from orchard.lab.comparison import Comparison
    from orchard.lab.journal import Journal
    from orchard.lab.trials import model_files, plan

    for option, count in (("--seeds", options.seeds), ("--jobs", options.jobs)):
        if count is not None and count < 1:
            raise ArgumentError(f"{option} must be 1 or more, not {count}")
    settings = settings_of(options)
    files = model_files(options.models)
    trials = plan(options.programs, options.modules, files, settings, options.seeds, console.warn)
    # Only now are the files known that the programs use.
    _check_outputs(options, files)
    journal = None if options.results is None else Journal(options.results, console.warn)
    known = journal.known if journal else {}
    kept = [trial.job.key for trial in trials if trial.job.key in known]
    measured = {key: known[key] for key in kept}
    if kept:
        console.note(f"{len(kept)} of {len(trials)} runs are taken from {options.results}")
    try:
        _run(options, trials, measured, journal)
    except KeyboardInterrupt:
        advice = "repeat the command to resume" if journal else "--results FILE allows resuming"
        console.note(f"interrupted; {advice}")
    except (OrchardError, OSError):
        # A lost cluster or a full disk must not cost the runs that have ended.
        if measured:
            _show(Comparison(trials, measured), settings, options)
        raise
    comparison = Comparison(trials, measured)
    try:
        _write_files(comparison, options)
    finally:
        # A full disk must not cost the report, nor a closed pipe the files.
        _show(comparison, settings, options)
    sound = len(comparison.common) == len(comparison.cases) and not comparison.disagreements()
    return ExitStatus.SUCCESS if sound else ExitStatus.NO_VERDICT


def _check_outputs(options: Namespace, models: list[str]) -> None:
    """Refuse before the runs what would fail after them, or would destroy another file."""
    from orchard.display.figures import plot_format
    from orchard.lab.journal import version_of
    from orchard.lab.trials import MODEL_SUFFIX
    from orchard.repl.options.outputs import check_outputs, unless_printed

    if options.json and options.csv == "-":
        raise ArgumentError("--json and --csv - cannot both have standard output")
    for model in models:
        current_guard().protect(model, "a model")
    outputs = {
        "--results": options.results,
        "--csv": unless_printed(options.csv),
        "--plot": options.plot,
    }
    check_outputs(outputs)
    for option, path in outputs.items():
        if path is None:
            continue
        hint = f"give {option} a file of its own"
        # In `--csv *.mps`, the first model would be taken for the output.
        if MODEL_SUFFIX.search(path) or path.endswith(".pseudo"):
            raise ArgumentError(f"{option} is given a model's or program's name, {path}", hint=hint)
        if option != "--results" and version_of(path) is not None:
            raise ArgumentError(f"{option} would overwrite a results file, {path}", hint=hint)
    if options.plot is not None:
        plot_format(options.plot)


def _run(
    options: Namespace,
    trials: list[Trial],
    measured: dict[str, Measurement],
    journal: Journal | None,
) -> None:
    """Run the trials that are not yet in `measured`, and add each as it ends."""
    from orchard.lab.cluster import run_on_cluster
    from orchard.lab.workers import run_locally
    from orchard.repl.reports.comparison import labels_of
    from orchard.repl.terminal.progress import showing_progress

    waiting = {trial.job.key: trial for trial in trials if trial.job.key not in measured}
    jobs = [trial.job for trial in waiting.values()]
    if options.scheduler is None:
        endings = run_locally(jobs, options.jobs or 1)
    else:
        endings = run_on_cluster(jobs, options.scheduler, console.warn)

    def describe() -> str:
        runs = [measured.get(trial.job.key) for trial in trials]
        ended = [run for run in runs if run]
        line = f"{len(ended)}/{len(trials)} runs  {sum(not run.solved for run in ended)} failed"
        first = next((trial for trial, run in zip(trials, runs, strict=True) if not run), None)
        return f"{line}  {first.program} on {first.model}" if first else line

    with showing_progress(describe), closing(endings):
        for job, measurement in endings:
            measured[job.key] = measurement
            if journal:
                journal.add(job.key, labels_of(waiting[job.key]), measurement)


def _show(comparison: Comparison, settings: Settings, options: Namespace) -> None:
    from orchard.repl.reports.comparison import comparison_csv, comparison_json, comparison_report

    if options.json:
        console.show(comparison_json(comparison, settings, options.modules))
    elif options.csv == "-":
        console.show(comparison_csv(comparison).removesuffix("\n"))
    else:
        console.show(comparison_report(comparison))
        return
    for model in comparison.disagreements():
        console.warn(f"the runs disagree on {model}")


def _write_files(comparison: Comparison, options: Namespace) -> None:
    from orchard.display.figures import save_pictures
    from orchard.formats.files.saving import save
    from orchard.repl.reports.comparison import comparison_csv
    from orchard.repl.reports.performance import performance_pictures

    if options.csv not in (None, "-"):
        save(options.csv, comparison_csv(comparison))
    if options.plot is not None:
        console.warn(*save_pictures(options.plot, performance_pictures(comparison)))
