"""What `scenarios` and `vary` share: their options, their progress and their outputs."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from orchard.repl.options.common import (
    add_exact,
    add_kernels,
    add_read_limit,
    add_report,
    add_spread,
)
from orchard.repl.terminal import console

if TYPE_CHECKING:
    from orchard import Scenarios, Variability


def add_case_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", metavar="SECONDS", type=float, help="stop after this long, in all")
    add_read_limit(parser)
    add_exact(parser)
    add_kernels(parser)
    add_spread(parser)
    add("--all", action="store_true", help="list every line of a long table")
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--csv", metavar="FILE", help="write the table to this file, or with - print only that")
    add_report(parser)


@contextmanager
def case_arguments(options: Namespace, noun: str) -> Iterator[dict[str, Any]]:
    """The keywords that those options stand for. The status line shows the progress meanwhile."""
    from orchard.repl.terminal.progress import showing_progress

    lines = [""]

    def progress(done: int, count: int) -> None:
        lines[0] = f"{done}/{count} {noun}"

    given = ("exact", "kernels", "time_limit", "jobs", "scheduler")
    with showing_progress(lambda: lines[0]):
        yield {"progress": progress, **{name: getattr(options, name) for name in given}}


def deliver(
    options: Namespace,
    found: Scenarios | Variability,
    text: Callable[..., str],
    json: Callable[[Any], str],
    csv: Callable[[Any], str],
) -> None:
    """A full disk must not cost what is printed, nor a closed pipe the files."""
    from orchard.analysis.reporting import write_report
    from orchard.formats.files.saving import save

    try:
        if options.csv not in (None, "-"):
            save(options.csv, csv(found))
        if options.report is not None:
            write_report(found, options.report)
    finally:
        if options.csv == "-":
            console.show(csv(found).removesuffix("\n"))
        else:
            console.show(json(found) if options.json else text(found, abridge=not options.all))
