"""`orchard compare`."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orchard import ArgumentError, OrchardError
from orchard.formats.files.guard import current_guard
from orchard.lab import TIME_LIMIT
from orchard.repl.options.common import (
    add_exact,
    add_kernels,
    add_limits,
    add_modules,
    add_spread,
    add_variables,
    settings_of,
    variables_of,
)
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard.lab.tally import Tally

SUMMARY = "run several programs on several models, and compare their iterations and times"


class _Label(Action):
    """Keeps each label by the position of the program before it."""

    def __call__(
        self, parser: ArgumentParser, options: Namespace, text: Any, _: Any = None
    ) -> None:
        at = len(options.programs or ()) - 1
        if at < 0 or at in options.labels:
            parser.error(
                "each --label must follow a -p of its own, as in -p primal --label Dantzig"
            )
        if not text.strip():
            parser.error("--label needs some text")
        options.labels = options.labels | {at: text}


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
    parser.add_argument(
        "--label",
        dest="labels",
        metavar="TEXT",
        action=_Label,
        default={},
        help="call the program before it this; {NAME} stands for a value of --set",
    )
    add_modules(parser)
    add_variables(parser, "NAME=VALUE,...", ", or try several in turn")
    parser.add_argument(
        "--report",
        metavar="NAME",
        action="append",
        default=[],
        help="add a column with the last value of this top-level var; repeat it",
    )
    parser.add_argument(
        "--seeds", metavar="N", type=int, default=1, help="run with seeds 0 to N-1 (default: 1)"
    )
    add_limits(parser, "stop each run", TIME_LIMIT)
    add_exact(parser)
    add_kernels(parser)
    # Each trial is given its own seed.
    parser.set_defaults(seed=0)

    add_spread(parser)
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
    output.add_argument(
        "--table",
        dest="tables",
        metavar="FILE",
        action="append",
        default=[],
        help="write a table for a paper, as LaTeX (.tex) or PDF (.pdf); repeat it for both",
    )
    output.add_argument(
        "--plot", metavar="FILE", help="draw performance profiles, as PNG, SVG or PDF"
    )


def execute(options: Namespace) -> int:
    from orchard.lab.batch import Batch
    from orchard.lab.entrants import entrants_of
    from orchard.lab.tally import Tally
    from orchard.lab.trials import named_models, plan
    from orchard.repl.terminal.progress import showing_progress
    from orchard.running.spread import Spread

    for option, count in (("--seeds", options.seeds), ("--jobs", options.jobs)):
        if count is not None and count < 1:
            raise ArgumentError(f"{option} must be 1 or more, not {count}")
    settings = settings_of(options)
    models = named_models(options.models)
    sweeps = {name: values.split(",") for name, values in variables_of(options).items()}
    modules = tuple(options.modules)
    entrants = entrants_of(_labelled(options), modules, sweeps, options.report, console.warn)
    trials = plan(entrants, models, settings, options.seeds, console.warn)
    # Only now are the files known that the programs use.
    _check_outputs(options, list(map(str, models.values())))
    batch = Batch(trials, options.results, console.warn)
    if kept := sum(trial.job.key in batch.measured for trial in trials):
        console.note(f"{kept} of {len(trials)} runs are taken from {options.results}")
    try:
        with showing_progress(batch.progress):
            batch.run(Spread(options.jobs, options.scheduler))
    except KeyboardInterrupt:
        advice = (
            "repeat the command to resume" if options.results else "--results FILE allows resuming"
        )
        console.note(f"interrupted; {advice}")
    except (OrchardError, OSError):
        # A lost cluster or a full disk must not cost the runs that have ended.
        if batch.measured:
            _show(Tally(trials, batch.measured), options)
        raise
    comparison = Tally(trials, batch.measured)
    try:
        _write_files(comparison, options)
    finally:
        # A full disk must not cost the report, nor a closed pipe the files.
        _show(comparison, options)
    sound = len(comparison.common) == len(comparison.instances) and not comparison.disagreements()
    return ExitStatus.SUCCESS if sound else ExitStatus.NO_VERDICT


def _labelled(options: Namespace) -> dict[str, str]:
    programs: dict[str, str] = {}
    for at, program in enumerate(options.programs):
        if programs.setdefault(label := options.labels.get(at, program), program) != program:
            raise ArgumentError(f"two programs are called '{label}'", hint="label them apart")
    return programs


def _check_outputs(options: Namespace, models: list[str]) -> None:
    """Refuse before the runs what would fail after them, or would destroy another file."""
    from orchard.display.figures import plot_format, require_matplotlib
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
    for table in options.tables:
        if table.lower().endswith(".pdf"):
            require_matplotlib("--table as PDF")
        elif not table.lower().endswith(".tex"):
            hint = "end the name with .tex for LaTeX, or with .pdf"
            raise ArgumentError(f"--table cannot tell the format of '{table}'", hint=hint)
        outputs[f"--table {table}" if options.tables[1:] else "--table"] = table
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


def _show(comparison: Tally, options: Namespace) -> None:
    from orchard.lab.reports import comparison_csv, comparison_json, comparison_report

    if options.json:
        console.show(comparison_json(comparison, options.modules))
    elif options.csv == "-":
        console.show(comparison_csv(comparison).removesuffix("\n"))
    else:
        console.show(comparison_report(comparison))
        return
    for model in comparison.disagreements():
        console.warn(f"the runs disagree on {model}")


def _write_files(comparison: Tally, options: Namespace) -> None:
    from orchard.display.figures import save_pictures
    from orchard.display.typesetting.latex import table_latex
    from orchard.display.typesetting.pdf import save_pdf
    from orchard.display.wording import listed
    from orchard.formats.files.saving import save
    from orchard.lab.profiles import performance_pictures
    from orchard.lab.reports import comparison_csv, paper_table

    if options.csv not in (None, "-"):
        save(options.csv, comparison_csv(comparison))
    for path in options.tables:
        if path.lower().endswith(".pdf"):
            console.warn(*save_pdf(path, paper_table(comparison)))
        else:
            save(path, text := table_latex(paper_table(comparison)))
            if lacking := sorted(letter for letter in set(text) if not letter.isascii()):
                console.warn(f"{path}: pdflatex will show boxes for {listed(lacking, 5)}")
    if options.plot is not None:
        console.warn(*save_pictures(options.plot, performance_pictures(comparison)))
