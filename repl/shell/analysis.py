"""The prompt's commands of analysis. They start from the present basis, and leave it as it is."""

from __future__ import annotations

import shutil
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, NoReturn

from orchard.analysis import conflicts
from orchard.analysis.ranging import ranging as find_ranges
from orchard.repl.cli.commands import parametric as parametric_command
from orchard.repl.options.outputs import check_outputs
from orchard.repl.pictures.text_plots import curve_picture, region_picture
from orchard.repl.reports.explanation import explanation_report
from orchard.repl.reports.ranging import ranging_report
from orchard.repl.shell.quoting import words_of
from orchard.repl.terminal import console
from orchard.vm.errors import ArgumentError

if TYPE_CHECKING:
    from orchard.repl.shell.shell import Shell

# A longer report is cut in the middle.
_LONGEST_REPORT = 60


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ArgumentError(message, hint=f"`help {self.prog}` shows how to write it")

    def parse(self, rest: str, *first: str) -> Namespace:
        try:
            words = words_of(rest)
        except ValueError as error:
            self.error(str(error).lower())
        return self.parse_args([*first, *words])


def _show(report: str, whole: bool) -> None:
    lines, half = report.splitlines(), _LONGEST_REPORT // 2
    if len(lines) > _LONGEST_REPORT and not whole:
        lines[half:-half] = [f"({len(lines) - 2 * half} lines left out; --all shows them)"]
    console.show("\n".join(lines))


def _screen() -> tuple[int, bool]:
    """Its width, and whether it can show any character."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return shutil.get_terminal_size().columns, encoding.lower().startswith("utf")


def ranging(shell: Shell, rest: str) -> None:
    parser = _Parser("ranging", add_help=False)
    parser.add_argument("--two-sided", action="store_true")
    parser.add_argument("--all", action="store_true")
    options, m = parser.parse(rest), shell.machine
    found = find_ranges(
        m.model,
        two_sided=options.two_sided,
        basis=m.named_basis(by_value=True),
        exact=m.arithmetic.exact,
    )
    _show(ranging_report(found), options.all)


def parametric(shell: Shell, rest: str) -> None:
    parser = _Parser("parametric", add_help=False)
    parametric_command.configure(parser)
    m = shell.machine
    options = parser.parse(rest, "the prompt's model")
    options.exact = options.exact or m.arithmetic.exact
    parametric_command.check(options)
    curve, _ = parametric_command.trace(
        options,
        m.model,
        m.named_basis(by_value=True),
        lambda report: _show(report, options.all or options.json),
    )
    if curve.points and not options.json and options.csv != "-":
        console.show("\n" + curve_picture(curve, *_screen()))


def explain(shell: Shell, rest: str) -> None:
    parser = _Parser("explain", add_help=False)
    parser.add_argument("--all", action="store_true")
    whole, m = parser.parse(rest).all, shell.machine
    found = conflicts.explain(m.model, basis=m.named_basis(by_value=True))
    _show(explanation_report(found, abridge=not whole), whole)


def plot(shell: Shell, file: str) -> None:
    model, path = shell.machine.model, shell.state.path
    if not file:
        console.show(region_picture(model, path, *_screen()))
        return
    from orchard.repl.pictures.region_plot import save_region

    check_outputs({"plot": file})
    for warning in save_region(file, model, path):
        console.note(f"warning: {warning}")
    console.show(f"drawn in {file}")
