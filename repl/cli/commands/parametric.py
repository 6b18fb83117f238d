"""`orchard parametric`."""

from __future__ import annotations

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_exact
from orchard.repl.options.directions import add_direction, check_direction, described, moves_of
from orchard.repl.terminal import console
from orchard.repl.terminal.exit_status import ExitStatus
from orchard.vm.errors import ArgumentError

if TYPE_CHECKING:
    from orchard.analysis.curve import Curve
    from orchard.solving.result import Result
    from orchard.vm.model.model import Model
    from orchard.vm.state.statuses import Basis

SUMMARY = "trace the optimum as right-hand sides, bounds or costs move"


def configure(parser: ArgumentParser) -> None:
    # argparse takes -1e3 and -inf for options, and has no public way to say that they are not.
    parser._negative_number_matcher = re.compile(r"-([\d.∞]|inf)", re.IGNORECASE)
    add = parser.add_argument
    add("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    add_direction(parser)
    add("--from", dest="start", metavar="T", type=_t, default=0.0, help="the first t (default: 0)")
    add("--to", dest="stop", metavar="T", type=_t, default="inf", help="the last t (default: inf)")
    add(
        "--at",
        metavar="T",
        type=_t,
        action="append",
        default=[],
        help="also report the solution at this t; repeat for more",
    )
    add("--time-limit", metavar="SECONDS", type=float, help="stop tracing after this long")
    add_exact(parser)
    add("--all", action="store_true", help="list every name, row and column")
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--csv", metavar="FILE", help="write the points to this file, or with - print only them")
    add("--plot", metavar="FILE", help="draw the curve in this .png or .svg file")


def execute(options: Namespace) -> int:
    from orchard.inputs.models import read

    current_guard().protect(options.model, "the model")
    check(options)
    model = read(options.model)
    for warning in model.warnings:
        console.note(f"warning: {warning}")
    return trace(options, model, None, console.show)[1]


def check(options: Namespace) -> None:
    """Refuse what can be refused before the model is read."""
    check_direction(options)
    _check_interval(options)
    _check_outputs(options)


def trace(
    options: Namespace, model: Model, basis: Basis | None, show: Callable[[str], None]
) -> tuple[Curve, int]:
    """Trace the curve, report it and write its files. Gives it with the exit status."""
    from orchard.analysis.parametric import parametric
    from orchard.repl.reports.curve import PROPER_ENDS, curve_csv, curve_json, curve_report, ending

    moves = moves_of(options, model)
    curve = parametric(
        model,
        rhs=moves.get("rhs"),
        cost=moves.get("cost"),
        lower=moves.get("lower"),
        upper=moves.get("upper"),
        start=options.start,
        stop=options.stop,
        basis=basis,
        exact=options.exact,
        time_limit=options.time_limit,
    )
    solutions, misses = _solutions(curve, options.at)

    # The report comes first, so that a file that cannot be written loses nothing.
    if options.json:
        show(curve_json(curve, solutions))
    elif options.csv != "-":
        show(curve_report(curve, described(moves), solutions, abridge=not options.all))
    else:
        show(curve_csv(curve).removesuffix("\n"))
        if not curve.points or curve.end not in PROPER_ENDS:
            console.note(f"warning: {ending(curve)}")
    _write_files(curve, described(moves), options)
    for miss in misses:
        console.note(f"error: --at: {miss}")
    if curve.end not in PROPER_ENDS or any(s.status != "optimal" for _, s in solutions):
        return curve, ExitStatus.NO_VERDICT
    return curve, ExitStatus.FAULT if misses else ExitStatus.SUCCESS


def _t(text: str) -> float:
    from orchard.formats.common.complaints import Flaw
    from orchard.formats.common.decimals import parse_number

    try:
        return parse_number(text.replace("∞", "inf"))
    except Flaw as fault:
        raise ArgumentTypeError(f"{fault.message}\nhint: {fault.hint}") from None


def _check_interval(options: Namespace) -> None:
    start, stop = options.start, options.stop
    interval = f"--from {start:.10g} --to {stop:.10g}"
    if start > stop or start == math.inf or stop == -math.inf:
        hint = "t rises: put the smaller value in --from, which is 0 unless given"
        raise ArgumentError(f"there is no t in {interval}", hint=hint)
    for t in options.at:
        if math.isinf(t) or not start <= t <= stop:
            raise ArgumentError(f"--at {t:.10g} is not a finite t within {interval}")


def _check_outputs(options: Namespace) -> None:
    from orchard.repl.options.outputs import check_outputs, unless_printed
    from orchard.repl.pictures.plots import check_plot

    if options.csv == "-" and (options.json or options.at):
        other = "--json" if options.json else "--at"
        message = f"--csv - and {other} both need standard output"
        raise ArgumentError(message, hint="give --csv the name of a file")
    for file in (*options.rhs_file, *options.cost_file):
        current_guard().protect(file, "the direction file")
    check_outputs({"--csv": unless_printed(options.csv), "--plot": options.plot})
    if options.plot is not None:
        check_plot(options.plot)


def _solutions(curve: Curve, wanted: list[float]) -> tuple[list[tuple[float, Result]], list[str]]:
    """The solution at each t that is on the curve, and a message for each that is not."""
    from orchard.repl.reports.tables import number

    # An end that was copied from the table has been rounded, perhaps to just off the curve.
    ends = {number(point.t): point.t for point in (*curve.points[:1], *curve.points[-1:])}
    solutions, misses = [], []
    for asked in wanted:
        t = ends.get(number(asked), asked)
        try:
            solutions.append((t, curve.solution_at(t)))
        except ArgumentError as error:
            misses.append(str(error))
    return solutions, misses


def _write_files(curve: Curve, direction: str, options: Namespace) -> None:
    from orchard.formats.files.saving import save
    from orchard.repl.pictures.plots import save_plot
    from orchard.repl.reports.curve import curve_csv

    if options.csv not in (None, "-"):
        save(options.csv, curve_csv(curve))
    if options.plot is None:
        return
    for warning in save_plot(options.plot, curve, direction):
        console.note(f"warning: {options.plot}: {warning}")
