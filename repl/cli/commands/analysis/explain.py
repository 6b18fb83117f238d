"""`orchard explain`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import orchard
from orchard.repl.options.common import add_quick, add_read_limit, add_relax, model_of
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "say why a model has no optimum, and what least change would make it feasible"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    add_relax(parser)
    add_quick(parser)
    parser.add_argument("--read-basis", metavar="FILE", help="start from this MPS basis file")
    parser.add_argument("--time-limit", metavar="SECONDS", type=float, help="stop after this long")
    add_read_limit(parser)
    parser.add_argument("--all", action="store_true", help="list every member, and all its terms")
    parser.add_argument("--json", action="store_true", help="print the answer as one JSON object")


def execute(options: Namespace) -> int:
    from orchard.analysis.relaxing import HOPELESS
    from orchard.repl.options.explaining import watch_explain
    from orchard.repl.reports.explanation import whole_json, whole_report

    model = model_of(options)
    console.warn(*model.warnings)
    basis = None if options.read_basis is None else orchard.read_basis(options.read_basis, model)
    found = watch_explain(
        model, options.relax, basis, time_limit=options.time_limit, quick=options.quick
    )
    console.show(
        whole_json(found) if options.json else whole_report(found, abridge=not options.all)
    )
    has_verdict = found.status in ("optimal", "infeasible", "unbounded")
    is_whole = has_verdict and found.relaxation_reason in ("", HOPELESS)
    return ExitStatus.SUCCESS if is_whole else ExitStatus.NO_VERDICT
