"""The options of `plane`, and carrying them out, for the command and the prompt alike."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import orchard
from orchard import ArgumentError
from orchard.repl.options.common import add_exact, share
from orchard.repl.options.directions import named_rate
from orchard.repl.options.parametric import allow_negative_values, parameter_value
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard import Basis, Model, Plane

_KINDS = {
    "cost": ("COLUMN=RATE", "a cost"),
    "rhs": ("ROW=RATE", "a right-hand side"),
    "lower": ("COLUMN=RATE", "a lower bound"),
    "upper": ("COLUMN=RATE", "an upper bound"),
}


def add_plane(parser: ArgumentParser) -> None:
    """Declare the model and the options that `map_plane` reads."""
    allow_negative_values(parser)
    add = parser.add_argument
    add("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    move = parser.add_argument_group(
        "parameters",
        "Each number becomes its own plus x and y times their rates. Repeat the options for more "
        "names. A name may be a pattern, such as 'demand_*'. Both parameters move costs, or both "
        "move right-hand sides and bounds.",
    ).add_argument
    for axis in "xy":
        for kind, (form, noun) in _KINDS.items():
            option, about = f"--{axis}-{kind}", f"move {noun} with {axis}"
            move(option, metavar=form, type=named_rate, action="append", default=[], help=about)
        option, about = f"--{axis}-range", f"the least and the greatest {axis}"
        move(
            option, metavar=("FROM", "TO"), nargs=2, type=parameter_value, required=True, help=about
        )
    about = "also report the solution at this point; repeat for more"
    add(
        "--at",
        metavar=("X", "Y"),
        nargs=2,
        type=parameter_value,
        action="append",
        default=[],
        help=about,
    )
    for option, what in (
        ("--show", "the sum of these columns, as in 'coal_*'; or that of rows, or of 'dual(ROW)'"),
        ("--each", "each of these by itself"),
    ):
        about = f"from each region's plan, add {what}; repeat for more"
        add(option, metavar="PATTERN", action="append", default=[], help=about)
    about = "find fewer regions, with the objective proved to be within this share of the true one"
    add("--tolerance", metavar="SHARE", type=share, help=about)
    add("--time-limit", metavar="SECONDS", type=float, help="stop mapping after this long")
    add_exact(parser)
    add("--all", action="store_true", help="list every region, row and column")
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--csv", metavar="FILE", help="write the regions to this file, or with - print only them")
    add("--plot", metavar="FILE", help="draw the plane in this .png, .svg or .pdf file")


def check_plane(options: Namespace) -> None:
    """Refuse what can be refused before the model is read."""
    from orchard.analysis.planes.arguments import as_range, as_tolerance
    from orchard.repl.options.outputs import check_plot_outputs

    as_tolerance(options.tolerance)
    for k, axis in enumerate("xy"):
        if not _moves(options, axis):
            hint = f"say what moves, as in --{axis}-rhs ROW=RATE or --{axis}-cost COLUMN=RATE"
            raise ArgumentError(f"nothing moves with {axis}", hint=hint)
        as_range(ends := getattr(options, f"{axis}_range"), f"--{axis}-range")
        for point in options.at:
            if not ends[0] <= point[k] <= ends[1]:
                raise ArgumentError(
                    f"--at {point[0]:.10g} {point[1]:.10g} is not in --{axis}-range"
                )
    check_plot_outputs(options)


def _moves(options: Namespace, axis: str) -> dict[str, dict[str, float]]:
    moves: dict[str, dict[str, float]] = {}
    for kind in _KINDS:
        for name, rate in getattr(options, f"{axis}_{kind}"):
            if name in moves.setdefault(kind, {}):
                message = f"--{axis}-{kind}: '{name}' has a rate already"
                raise ArgumentError(message, hint="give each name one rate")
            moves[kind][name] = rate
    return moves


def map_plane(
    options: Namespace, model: Model, basis: Basis | None, show: Callable[[str], None]
) -> tuple[Plane, int]:
    """Map the plane, report it and write its files. Gives it with the exit status."""
    from orchard.analysis.planes.plane import picture_of, plane_warnings, shown_groups, tile_columns
    from orchard.display.figures import save_pictures
    from orchard.formats.files.saving import save
    from orchard.repl.reports.plane import plane_csv, plane_json, plane_report

    # A name that is mistyped should not have to wait for the plane.
    groups = shown_groups(model, options.show, options.each)
    found = orchard.plane(
        model,
        x=_moves(options, "x"),
        y=_moves(options, "y"),
        x_range=options.x_range,
        y_range=options.y_range,
        tolerance=options.tolerance,
        basis=basis,
        exact=options.exact,
        time_limit=options.time_limit,
    )
    solutions = [(x, y, found.solution_at(x, y)) for x, y in options.at]
    columns, misses = tile_columns(found, groups)
    warnings = [*plane_warnings(found), *misses]

    # The report comes first, so that a file that cannot be written loses nothing.
    if options.json:
        show(plane_json(found, {label: columns[label] for label in groups}, solutions))
    elif options.csv != "-":
        show(plane_report(found, columns, solutions, abridge=not options.all))
    else:
        show(plane_csv(columns, warnings).removesuffix("\n"))
        console.warn(*warnings[: found.status != "complete"])
    if options.csv not in (None, "-"):
        save(options.csv, plane_csv(columns, warnings))
    for warning in save_pictures(options.plot, [picture_of(found)]) if options.plot else ():
        console.warn(f"{options.plot}: {warning}")
    console.warn(*misses)
    is_whole = found.status == "complete" and not misses
    is_whole = is_whole and all(result.checked for *_, result in solutions)
    return found, ExitStatus.SUCCESS if is_whole else ExitStatus.NO_VERDICT
