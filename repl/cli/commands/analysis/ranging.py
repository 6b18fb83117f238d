"""`orchard ranging`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_exact, add_read_limit, add_report, model_of
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "report shadow prices, reduced costs and the ranges over which they hold"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    parser.add_argument(
        "--only",
        metavar="PATTERN",
        action="append",
        help="range only the rows and columns that match; repeat it for more",
    )
    parser.add_argument(
        "--two-sided",
        action="store_true",
        help="find each row's true slope both ways, which matters at a degenerate optimum",
    )
    parser.add_argument("--read-basis", metavar="FILE", help="start from this MPS basis file")
    add_exact(parser)
    parser.add_argument("--time-limit", metavar="SECONDS", type=float, help="stop after this long")
    add_read_limit(parser)
    parser.add_argument("--json", action="store_true", help="print the answer as one JSON object")
    parser.add_argument(
        "--csv",
        metavar="FILE",
        help="write the rows and columns to this file, or with - print only them",
    )
    add_report(parser)


def execute(options: Namespace) -> int:
    from orchard.analysis.ranging import lines_to_range, ranging_of
    from orchard.formats.files.saving import save
    from orchard.inputs.files import read_basis
    from orchard.repl.cli.watching import watch_run
    from orchard.repl.options.outputs import check_table_outputs
    from orchard.repl.reports.ranging import ranging_csv, ranging_json, ranging_report
    from orchard.solving.programs import load_script
    from orchard.solving.restarts import Restart
    from orchard.solving.runner import Runner
    from orchard.solving.settings import Settings

    settings = Settings(time_limit=options.time_limit, exact=options.exact)
    guard, csv = current_guard(), options.csv
    guard.protect(options.model, "the model")
    if options.read_basis is not None:
        guard.protect(options.read_basis, "the basis")
    check_table_outputs(options)
    model = model_of(options)
    lines = lines_to_range(model, options.only)
    basis = None if options.read_basis is None else read_basis(options.read_basis, model)
    script, restart, runner = load_script("solve"), Restart(basis=basis), Runner(settings)
    outcome = watch_run(runner, script, model, console.note, trace=False, restart=restart)
    found = ranging_of(runner, outcome, lines, two_sided=options.two_sided)
    if csv == "-" and found.rhs_ranges is None:
        console.note(ranging_report(found))
    elif csv == "-":
        console.show(ranging_csv(found).removesuffix("\n"))
    else:
        # The report comes first, so that a file that cannot be written loses nothing.
        console.show(ranging_json(found) if options.json else ranging_report(found))
        if csv and found.rhs_ranges is None:
            console.note(f"warning: there are no ranges, so {csv} was not written")
        elif csv:
            save(csv, ranging_csv(found))
    if options.report is not None:
        orchard.write_report(found, options.report)
    is_whole = found.result.checked and found.status == found.result.status
    return ExitStatus.SUCCESS if is_whole else ExitStatus.NO_VERDICT
