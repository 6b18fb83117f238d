"""Options that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

import orchard
from orchard import ArgumentError

if TYPE_CHECKING:
    from orchard import Model
    from orchard.solving.settings import Settings


def add_modules(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--with",
        dest="modules",
        metavar="MODULE",
        action="append",
        default=[],
        help="link this module too, by path or library name; repeat for more, and the last wins",
    )


def add_variables(parser: ArgumentParser, metavar: str = "NAME=VALUE", more: str = "") -> None:
    parser.add_argument(
        "--set",
        dest="assignments",
        metavar=metavar,
        action="append",
        default=[],
        help=f"give a top-level var its first value{more}; MODULE.NAME reaches a linked file",
    )


def variables_of(options: Namespace) -> dict[str, str]:
    """The text of each value that `--set` gives, by name."""
    values: dict[str, str] = {}
    for assignment in options.assignments:
        name, sign, value = assignment.partition("=")
        if not sign or not (name := name.strip()):
            hint = "write NAME=VALUE without blanks, as in --set gamma=0.5"
            raise ArgumentError(f"--set cannot read '{assignment}'", hint=hint)
        if name in values:
            raise ArgumentError(f"--set gives '{name}' twice")
        values[name] = value
    return values


def share(text: str) -> float:
    """The value of an option such as `--within 0.02` or `--within 2%`."""
    from decimal import Decimal, DecimalException

    try:
        # In floats, 0.7 / 100 is not 0.007.
        value = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if value.is_finite():
            return float(value)
    except DecimalException:
        pass
    raise ArgumentTypeError(f"'{text}' is not a share such as 0.02 or 2%")


def add_exact(parser: ArgumentParser) -> None:
    parser.add_argument("--exact", action="store_true", help="compute in fractions, not in floats")


def add_kernels(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--kernels",
        choices=("auto", "numpy", "compiled"),
        default="auto",
        help="auto and compiled take the native core, if it was built",
    )


def add_limits(parser: ArgumentParser, stop: str, seconds: float | None = None) -> None:
    add = parser.add_argument
    default = f" (default: {seconds:g}; inf for none)" if seconds else ""
    too_long = f"{stop} after this long{default}"
    add("--iteration-limit", metavar="N", type=int, help=f"{stop} after N iterations")
    add("--time-limit", metavar="SECONDS", type=float, default=seconds, help=too_long)


def add_read_limit(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--read-time-limit",
        metavar="SECONDS",
        type=float,
        help="give up reading the model after this long; the other limit starts once it is read",
    )


def model_of(options: Namespace) -> Model:
    """The model that a command line names."""
    return orchard.read(options.model, time_limit=options.read_time_limit)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", metavar="N", type=int, default=0, help="seed the random choices (default: 0)"
    )


def add_run_options(parser: ArgumentParser) -> None:
    """Declare the options that `settings_of` and `model_of` read, `--trace` and `--profile`."""
    add_limits(parser, "stop")
    add_read_limit(parser)
    add_seed(parser)
    add_exact(parser)
    add_kernels(parser)
    parser.add_argument("--trace", action="store_true", help="print a line for each iteration")
    parser.add_argument(
        "--profile", action="store_true", help="time and count each source line and opcode"
    )


def settings_of(options: Namespace) -> Settings:
    """The limits and the seed that a command line asks for."""
    from orchard.solving.settings import Settings

    limits = options.iteration_limit, options.time_limit
    return Settings(*limits, options.seed, options.exact, options.kernels)


def add_relax(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--relax",
        metavar="PATTERN",
        action="append",
        default=[],
        help="find the least total move of these rows or columns' bounds that makes the model "
        "feasible; repeat for more",
    )


def add_spread(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", type=int, help="use N local processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")


def add_report(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        metavar="FILE",
        help="also write a document to hand on, as a workbook (.xlsx) or a page (.html)",
    )


def add_quick(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--quick",
        action="store_true",
        help="take the conflict from the solve's own proof, with no search",
    )
