"""`orchard plane`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import add_read_limit, model_of
from orchard.repl.options.plane import add_plane, check_plane, map_plane
from orchard.repl.terminal import console

SUMMARY = "map the optimum over two parameters"


def configure(parser: ArgumentParser) -> None:
    add_plane(parser)
    add_read_limit(parser)


def execute(options: Namespace) -> int:
    current_guard().protect(options.model, "the model")
    check_plane(options)
    model = model_of(options)
    console.warn(*model.warnings)
    return map_plane(options, model, None, console.show)[1]
