"""`orchard scenarios`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.options.cases import add_case_options, case_arguments, deliver
from orchard.repl.options.common import model_of
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "solve a model for each line of a table of cases"


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    add(
        "table",
        metavar="CASES",
        help="a CSV or .xlsx file, with headings such as name, rhs(ROW), cost(COLUMN), "
        "lower(NAME), upper(NAME) and entry(ROW, COLUMN)",
    )
    for option, what in (
        ("--show", "the sum of these columns, as in 'coal_*'; or that of rows, or of 'dual(ROW)'"),
        ("--each", "each of these by itself"),
    ):
        about = f"add {what}; repeat for more"
        add(option, metavar="PATTERN", action="append", default=[], help=about)
    add_case_options(parser)


def execute(options: Namespace) -> int:
    from orchard.analysis.cases.scenarios import is_whole
    from orchard.repl.options.outputs import check_table_outputs
    from orchard.repl.reports.cases import scenarios_csv, scenarios_json, scenarios_text

    current_guard().protect(options.model, "the model")
    current_guard().protect(options.table, "the table of cases")
    check_table_outputs(options)
    model = model_of(options)
    with case_arguments(options, "cases") as given:
        found = orchard.scenarios(model, options.table, options.show, each=options.each, **given)
    deliver(options, found, scenarios_text, scenarios_json, scenarios_csv)
    return ExitStatus.SUCCESS if is_whole(found) else ExitStatus.NO_VERDICT
