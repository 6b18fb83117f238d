"""`orchard vary`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.options.cases import add_case_options, case_arguments, deliver
from orchard.repl.options.common import model_of, share
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "find how far the plan can move at the same cost, or nearly the same"


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    add(
        "names",
        metavar="PATTERN",
        nargs="*",
        help="vary each column or row that matches (default: every column, unless there is a sum)",
    )
    add(
        "--sum",
        dest="sums",
        metavar="[LABEL=]PATTERN",
        action="append",
        default=[],
        help="vary the sum of the matches; repeat for more, or with the same label to add to it",
    )
    add(
        "--within",
        metavar="SHARE",
        type=share,
        default=0,
        help="allow plans that are worse by this share of the optimum, as 0.02 or 2%% (default: 0)",
    )
    add_case_options(parser)
    add("--plot", metavar="FILE", help="draw the ranges as bars in this .png, .svg or .pdf file")


def execute(options: Namespace) -> int:
    from orchard.analysis.cases.variability import bars_of
    from orchard.analysis.cases.vary import groups_to_vary
    from orchard.display.figures import plot_format, save_pictures
    from orchard.repl.options.outputs import check_table_outputs
    from orchard.repl.reports.cases import variability_csv, variability_json, variability_text

    current_guard().protect(options.model, "the model")
    check_table_outputs(options, {"--plot": options.plot})
    if options.plot is not None:
        plot_format(options.plot)
    model = model_of(options)
    groups = {label: [label] for label in groups_to_vary(model, options.names)}
    for text in options.sums:
        label, _, pattern = text.partition("=")
        groups.setdefault(label, []).append(pattern or label)
    with case_arguments(options, "ends") as given:
        found = orchard.vary(model, groups or None, options.within, **given)
    deliver(options, found, variability_text, variability_json, variability_csv)
    if options.plot is not None:
        console.warn(*save_pictures(options.plot, [bars_of(found)]))
    is_whole = found.result.checked and found.status == found.result.status
    return ExitStatus.SUCCESS if is_whole else ExitStatus.NO_VERDICT
