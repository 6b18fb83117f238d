"""The options that say which numbers of a model move with t, and how fast."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from orchard import ArgumentError
from orchard.basics import suggest
from orchard.repl.terminal import console

if TYPE_CHECKING:
    from orchard import Model

# The rates by name, under the arguments of `orchard.parametric` that take them.
Moves = Mapping[str, Mapping[Any, float]]

# For each option, the argument that it feeds, how its value is written, and its help.
_OPTIONS = {
    "--rhs": ("rhs", "ROW=RATE", "move a right-hand side"),
    "--rhs-file": ("rhs", "CSV", "move right-hand sides by a file of rows and rates"),
    "--rhs-set": ("rhs", "NAME", "move right-hand sides by an RHS set of the MPS file"),
    "--lower": ("lower", "COLUMN=RATE", "move a lower bound"),
    "--upper": ("upper", "COLUMN=RATE", "move an upper bound"),
    "--cost": ("cost", "COLUMN=RATE", "move a cost"),
    "--entry": ("entry", "ROW,COLUMN=RATE", "move a coefficient; patterns move those that exist"),
    "--cost-file": ("cost", "CSV", "move costs by a file of columns and rates"),
    "--cost-row": ("cost", "NAME", "move costs by an N row of the MPS file"),
}


def add_direction(parser: ArgumentParser) -> None:
    """Declare the options that `moves_of` reads."""
    group = parser.add_argument_group(
        "direction",
        "Each number becomes its own plus t times its rate. Repeat the options for more names. "
        "A name may be a pattern, such as 'demand_*'. If costs move with right-hand sides or "
        "bounds, the objective is piecewise quadratic. If coefficients move, it may jump or have "
        "gaps.",
    )
    for option, (_, form, summary) in _OPTIONS.items():
        convert = named_rate if "=" in form else str
        group.add_argument(
            option, metavar=form, type=convert, action="append", default=[], help=summary
        )


def check_direction(options: Namespace) -> None:
    """Refuse what can be refused before the model is read."""
    if not any(getattr(options, _attribute(option)) for option in _OPTIONS):
        hint = "say what moves, as in --rhs ROW=RATE or --cost COLUMN=RATE; --help lists the ways"
        raise ArgumentError("there is no direction", hint=hint)


def moves_of(options: Namespace, model: Model) -> Moves:
    """The direction that a command line gives."""
    from orchard.analysis.curves.directions import NOUNS

    moves: dict[str, dict[Any, float]] = {}
    for option, (kind, _, _) in _OPTIONS.items():
        for name, rate in _rates(option, options, model):
            rates = moves.setdefault(kind, {})
            if (key := _entry(name, model) if kind == "entry" else name) in rates:
                message = f"{option}: the {NOUNS[kind]} of '{name}' has a rate already"
                raise ArgumentError(message, hint="give each name one rate")
            rates[key] = rate
    return moves


def _entry(text: str, model: Model) -> tuple[str, str]:
    from orchard.inputs.entries import row_and_column
    from orchard.inputs.names import Names

    try:
        return row_and_column(text, Names(model, "row"), Names(model, "column"))
    except ArgumentError as error:
        raise ArgumentError(f"--entry '{text}': {error.message}", hint=error.hint) from None


def _attribute(option: str) -> str:
    return option.removeprefix("--").replace("-", "_")


def _rates(option: str, options: Namespace, model: Model) -> Iterator[tuple[str, float]]:
    kind, form, _ = _OPTIONS[option]
    for value in getattr(options, _attribute(option)):
        if form == "CSV":
            yield from _file_rates(option, value, model).items()
        elif form == "NAME" and kind == "rhs":
            yield from _named_set(value, model.rhs_sets, "RHS set").items()
        elif form == "NAME":
            yield from _named_set(value, model.cost_sets, "N row").items()
        else:
            yield value


def _file_rates(option: str, file: str, model: Model) -> Mapping[str, float]:
    from orchard.formats.csv.directions import read_direction
    from orchard.inputs.arguments import as_path
    from orchard.inputs.names import Names

    # A family's name is just what would head its column.
    names = Names(model, "row" if _OPTIONS[option][0] == "rhs" else "column", has_families=False)
    return read_direction(as_path(file, option), names, names.find, console.warn)


def _named_set(name: str, sets: Moves, noun: str) -> Mapping[str, float]:
    if name not in sets:
        known = f"its {noun}s are {', '.join(sets)}" if sets else f"only MPS files have {noun}s"
        raise ArgumentError(f"the model has no {noun} '{name}'", hint=suggest(name, sets) or known)
    if not sets[name]:
        raise ArgumentError(f"the {noun} '{name}' has no entries to use as rates")
    return sets[name]


def named_rate(text: str) -> tuple[str, float]:
    from orchard.formats.common.complaints import Flaw
    from orchard.formats.common.decimals import parse_coefficient

    # A name may hold "=", and a number cannot.
    name, _, rate = text.rpartition("=")
    if not name.strip():
        raise ArgumentTypeError(f"'{text}' is not NAME=RATE\nhint: write it like capacity=-1")
    try:
        return name.strip(), parse_coefficient(rate.strip())
    except Flaw as flaw:
        raise ArgumentTypeError(f"in '{text}', {flaw.message}\nhint: {flaw.hint}") from None
