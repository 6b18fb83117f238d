"""`orchard parametric`."""

from __future__ import annotations

from argparse import Namespace

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.options.parametric import add_parametric, check_parametric, trace_curve
from orchard.repl.terminal import console

SUMMARY = "trace the optimum as right-hand sides, bounds or costs move"

configure = add_parametric


def execute(options: Namespace) -> int:
    current_guard().protect(options.model, "the model")
    check_parametric(options)
    model = orchard.read(options.model)
    console.warn(*model.warnings)
    return trace_curve(options, model, None, console.show)[1]
