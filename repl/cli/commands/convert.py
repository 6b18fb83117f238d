"""`orchard convert`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "write a model as an MPS or LP file"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="IN", help="an MPS or LP file, or - for standard input")
    parser.add_argument(
        "target",
        metavar="OUT",
        help="the file to write, or - for standard output; .gz, .bz2 and .xz compress",
    )
    parser.add_argument(
        "--format", choices=("mps", "lp"), help="what to write (default: by the suffix of OUT)"
    )
    parser.add_argument("--dual", action="store_true", help="write the dual of the model")


def execute(options: Namespace) -> int:
    from orchard.formats.writing import format_for, write_model
    from orchard.inputs.arguments import as_path
    from orchard.repl.options.outputs import (
        COMPRESSED,
        check_outputs,
        unless_printed,
        warn_of_suffix,
    )

    target = as_path(options.target, "OUT")
    chosen = format_for(target, options.format)
    current_guard().protect(options.source, "the model")
    check_outputs({"OUT": unless_printed(target)})
    warn_of_suffix(target, chosen.upper(), (f".{chosen}", *COMPRESSED))
    model = orchard.read(options.source)
    console.warn(*model.warnings)
    if options.dual:
        model = model.dual()
        console.warn(*model.warnings)
    console.warn(*write_model(model, target, chosen))
    return ExitStatus.SUCCESS
