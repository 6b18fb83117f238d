"""`orchard parametric`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_read_limit, model_of
from orchard.repl.options.parametric import add_parametric, check_parametric, trace_curve
from orchard.repl.terminal import console

SUMMARY = "trace the optimum as right-hand sides, bounds, costs or coefficients move"


def configure(parser: ArgumentParser) -> None:
    add_parametric(parser)
    add_read_limit(parser)


def execute(options: Namespace) -> int:
    current_guard().protect(options.model, "the model")
    check_parametric(options)
    model = model_of(options)
    console.warn(*model.warnings)
    return trace_curve(options, model, None, console.show)[1]
