"""The options of `parametric`, and carrying them out, for the command and the prompt alike."""

from __future__ import annotations

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import orchard
from orchard import ArgumentError
from orchard.basics import Number
from orchard.display.wording import number
from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_exact, share
from orchard.repl.options.directions import add_direction, check_direction, moves_of
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard import Basis, Curve, Model, Result


def add_parametric(parser: ArgumentParser) -> None:
    """Declare the model and the options that `trace_curve` reads."""
    allow_negative_values(parser)
    add = parser.add_argument
    add("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    add_direction(parser)
    add(
        "--from",
        dest="start",
        metavar="T",
        type=parameter_value,
        default=0.0,
        help="the first t (default: 0)",
    )
    add(
        "--to",
        dest="stop",
        metavar="T",
        type=parameter_value,
        default="inf",
        help="the last t (default: inf)",
    )
    add(
        "--at",
        metavar="T",
        type=parameter_value,
        action="append",
        default=[],
        help="also report the solution at this t; repeat for more",
    )
    add(
        "--show",
        metavar="PATTERN",
        action="append",
        default=[],
        help="add the sum of these columns, as in 'coal_*', to the table and the plot; or that of "
        "rows, or of 'dual(ROW)'; repeat for more",
    )
    add(
        "--each",
        metavar="PATTERN",
        action="append",
        default=[],
        help="add each of these by itself, as a column of the table and a line of the plot; "
        "repeat for more",
    )
    add("--kinks", action="store_true", help="list only the points at which the slope changes")
    about = "find fewer points, with the objective proved to be within this share of the true one"
    add("--tolerance", metavar="SHARE", type=share, help=about)
    add("--time-limit", metavar="SECONDS", type=float, help="stop tracing after this long")
    add_exact(parser)
    add("--all", action="store_true", help="list every name, row and column")
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--csv", metavar="FILE", help="write the points to this file, or with - print only them")
    add("--plot", metavar="FILE", help="draw the curve in this .png, .svg or .pdf file")


def check_parametric(options: Namespace) -> None:
    """Refuse what can be refused before the model is read."""
    from orchard.repl.options.outputs import check_plot_outputs

    check_direction(options)
    _check_interval(options)
    for file in (*options.rhs_file, *options.cost_file):
        current_guard().protect(file, "the direction file")
    check_plot_outputs(options)


def trace_curve(
    options: Namespace, model: Model, basis: Basis | None, show: Callable[[str], None]
) -> tuple[Curve, int]:
    """Trace the curve, report it and write its files. Gives it with the exit status."""
    from orchard.analysis.curves.curve import drawing_of, missed, shown_on
    from orchard.analysis.curves.outline import PROPER_ENDS, ending
    from orchard.analysis.curves.shown import add_singles, groups_of
    from orchard.display.figures import figure_of, save_figure
    from orchard.formats.files.saving import save
    from orchard.repl.reports.curve import curve_csv, curve_json, curve_report, listing_of

    moves = moves_of(options, model)
    # A name that is mistyped should not have to wait for the curve.
    add_singles(groups_of(model, options.show), model, "", options.each)
    curve = orchard.parametric(
        model,
        **moves,
        start=options.start,
        stop=options.stop,
        tolerance=options.tolerance,
        basis=basis,
        exact=options.exact,
        time_limit=options.time_limit,
    )
    solutions, misses = _solutions(curve, options.at)
    shown = shown_on(curve, options.show, options.each)
    listing = listing_of(curve, shown, only_kinks=options.kinks)

    # The report comes first, so that a file that cannot be written loses nothing.
    if options.json:
        show(curve_json(curve, listing, solutions))
    elif options.csv != "-":
        show(curve_report(curve, listing, solutions, abridge=not options.all))
    else:
        show(curve_csv(curve, listing).removesuffix("\n"))
        if not listing.points or curve.end not in PROPER_ENDS:
            console.warn(ending(curve))
    if options.csv not in (None, "-"):
        save(options.csv, curve_csv(curve, listing))
    if options.plot is not None:
        figure = figure_of(drawing_of(curve).all(shown), downwards=True)
        for warning in save_figure(options.plot, figure):
            console.warn(f"{options.plot}: {warning}")
    for miss in misses:
        console.note(f"error: --at: {miss}")
    if shown.misses:
        console.warn(missed(shown.misses))
    is_whole = {curve.begin, curve.end} <= {*PROPER_ENDS} and not shown.misses
    if not is_whole or not all(solution.checked for _, solution in solutions):
        return curve, ExitStatus.NO_VERDICT
    return curve, ExitStatus.FAULT if misses else ExitStatus.SUCCESS


def allow_negative_values(parser: ArgumentParser) -> None:
    # argparse takes -1e3 and -inf for options, and has no public way to say that they are not.
    parser._negative_number_matcher = re.compile(r"-([\d.∞]|inf)", re.IGNORECASE)


def parameter_value(text: str) -> float:
    from orchard.formats.common.complaints import Flaw
    from orchard.formats.common.decimals import parse_number

    try:
        return parse_number(text.replace("∞", "inf"))
    except Flaw as flaw:
        raise ArgumentTypeError(f"{flaw.message}\nhint: {flaw.hint}") from None


def _check_interval(options: Namespace) -> None:
    start, stop = options.start, options.stop
    interval = f"--from {start:.10g} --to {stop:.10g}"
    if start > stop or start == math.inf or stop == -math.inf:
        hint = "t rises: put the smaller value in --from, which is 0 unless given"
        raise ArgumentError(f"there is no t in {interval}", hint=hint)
    for t in options.at:
        if math.isinf(t) or not start <= t <= stop:
            raise ArgumentError(f"--at {t:.10g} is not a finite t within {interval}")


def _solutions(curve: Curve, wanted: list[float]) -> tuple[list[tuple[Number, Result]], list[str]]:
    """The solution at each t that is on the curve, and a message for each that is not."""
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
