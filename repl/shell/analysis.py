"""The prompt's commands of analysis. They start from the present basis, and leave it as it is."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import NoReturn, TypeVar

import orchard
from orchard import Basis, Model
from orchard.analysis.curves.curve import drawing_of
from orchard.display.figures import save_pictures
from orchard.geometry.places import ray_of
from orchard.repl.options.common import add_quick, add_relax
from orchard.repl.options.explaining import watch_explain
from orchard.repl.options.outputs import check_outputs
from orchard.repl.options.parametric import add_parametric, check_parametric, trace_curve
from orchard.repl.options.plane import add_plane, check_plane, map_plane
from orchard.repl.reports.explanation import explanation_report
from orchard.repl.reports.ranging import ranging_report
from orchard.repl.shell.quoting import words_of
from orchard.repl.shell.shell import Shell
from orchard.repl.terminal import console
from orchard.vm.errors import counted

# A longer report is cut in the middle.
_LONGEST_REPORT = 60

_Found = TypeVar("_Found")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise orchard.ArgumentError(message, hint=f"`help {self.prog}` shows how to write it")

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


def ranging(shell: Shell, rest: str) -> None:
    parser = _Parser("ranging", add_help=False)
    parser.add_argument("--only", action="append")
    parser.add_argument("--two-sided", action="store_true")
    parser.add_argument("--all", action="store_true")
    options, m = parser.parse(rest), shell.whole
    found = orchard.ranging(
        m.model,
        only=options.only,
        two_sided=options.two_sided,
        basis=m.named_basis(by_value=True),
        exact=m.arithmetic.exact,
    )
    _show(ranging_report(found), options.all)


def _analysed(
    shell: Shell,
    name: str,
    rest: str,
    declare: Callable[[ArgumentParser], None],
    check: Callable[[Namespace], None],
    carry_out: Callable[[Namespace, Model, Basis, Callable[[str], None]], tuple[_Found, int]],
) -> _Found | None:
    """Run a command on the prompt's model. Gives its answer, if a picture may follow the report."""
    declare(parser := _Parser(name, add_help=False))
    m = shell.whole
    options = parser.parse(rest, "the prompt's model")
    options.exact = options.exact or m.arithmetic.exact
    check(options)
    found, _ = carry_out(
        options,
        m.model,
        m.named_basis(by_value=True),
        lambda report: _show(report, options.all or options.json),
    )
    return None if options.json or options.csv == "-" else found


def parametric(shell: Shell, rest: str) -> None:
    curve = _analysed(shell, "parametric", rest, add_parametric, check_parametric, trace_curve)
    if curve and curve.points:
        console.show("")
        shell.screen.picture(drawing_of(curve).objective())


def plane(shell: Shell, rest: str) -> None:
    # It needs gmpy2, which is slow to import.
    from orchard.analysis.planes.plane import picture_of

    found = _analysed(shell, "plane", rest, add_plane, check_plane, map_plane)
    if found and found.regions:
        console.show("")
        shell.screen.picture(picture_of(found))


def explain(shell: Shell, rest: str) -> None:
    parser = _Parser("explain", add_help=False)
    parser.add_argument("--all", action="store_true")
    add_relax(parser)
    add_quick(parser)
    options, m = parser.parse(rest), shell.whole
    found = watch_explain(m.model, options.relax, m.named_basis(by_value=True), quick=options.quick)
    _show(explanation_report(found, abridge=not options.all), options.all)


def plot(shell: Shell, file: str) -> None:
    # These need gmpy2, which is slow to import.
    from orchard.geometry.pictures import region_picture

    m = shell.machine
    picture = region_picture(m.model, shell.state.story.path, ray_of(m))
    if not file:
        shell.screen.picture(picture)
        return
    check_outputs({"plot": file})
    console.warn(*save_pictures(file, [picture], "plot"))
    console.show(f"drawn in {file}")


def walk(shell: Shell, file: str) -> None:
    from orchard.teaching.saving import is_page, save_walk
    from orchard.teaching.slides import lecture_of

    moments = shell.state.story.walk.ended_at(shell.machine)
    if not file:
        shell.screen.lecture(lecture_of(moments, drawn=shell.screen.draws_walks))
        return
    is_page(file, "walk")
    check_outputs({"walk": file})
    save_walk(file, moments)
    iterations = sum(moment.outcome is not None for moment in moments)
    console.show(f"{counted(iterations, 'iteration')} written to {file}")
