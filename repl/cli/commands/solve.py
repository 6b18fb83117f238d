"""`orchard solve`."""

from __future__ import annotations

import os
import time
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import orchard
from orchard.formats.files.guard import current_guard
from orchard.repl.options.common import (
    add_modules,
    add_relax,
    add_report,
    add_run_options,
    add_variables,
    model_of,
    settings_of,
    variables_of,
)
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard import Explanation, Result
    from orchard.solving.programs import Script

SUMMARY = "solve a model and report the checked answer"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an MPS or CPLEX LP file")
    parser.add_argument(
        "-p",
        "--program",
        default="solve",
        help="the algorithm: a path, or a library name such as primal or dual (default: solve)",
    )
    add_modules(parser)
    add_variables(parser)
    add_run_options(parser)
    parser.add_argument("--all", action="store_true", help="list every row and column")
    parser.add_argument("--json", action="store_true", help="print the answer as one JSON object")
    parser.add_argument("--csv", metavar="FILE", help="also save the answer as a CSV table")
    add_report(parser)
    parser.add_argument(
        "--certificate",
        metavar="FILE",
        help="also write an exact proof of the optimum or of infeasibility, in the VIPR format",
    )
    parser.add_argument(
        "--explain",
        action="store_true",
        help="name the rows and bounds that conflict, or the ray along which there is no limit",
    )
    add_relax(parser)
    parser.add_argument(
        "--walk",
        metavar="FILE",
        help="also write the worked solution of a small model, as a page (.html) or LaTeX (.tex)",
    )
    _add_restarting(parser)


def _add_restarting(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("restarting")
    start = group.add_mutually_exclusive_group()
    start.add_argument("--read-basis", metavar="FILE", help="start from this MPS basis file")
    start.add_argument("--resume", metavar="FILE", help="start from this checkpoint")
    group.add_argument("--write-basis", metavar="FILE", help="save the last basis in MPS format")
    group.add_argument(
        "--checkpoint", metavar="FILE", help="save progress at intervals, and when stopped"
    )
    group.add_argument(
        "--checkpoint-every", metavar="SECONDS", type=float, help="the interval (default: 30)"
    )


def execute(options: Namespace) -> int:
    from orchard.formats.files.saving import save
    from orchard.repl.cli.watching import watch_run
    from orchard.repl.reports.result import csv_report
    from orchard.solving.programs import load_script
    from orchard.solving.restarts import Restart
    from orchard.solving.runner import Runner
    from orchard.solving.solve import result_of

    settings = settings_of(options)
    script = load_script(options.program, options.modules, variables_of(options))
    _check_outputs(options, script)
    model = model_of(options)
    if options.relax:
        from orchard.analysis.relaxing import movable

        # A name that is mistyped should not have to wait for the solve.
        movable(model, options.relax)
    walk = None
    if options.walk is not None:
        from orchard.teaching.walk import Walk, require_small

        require_small(model)
        walk = Walk(insists=True)
    write = console.note if options.json else console.show
    basis = None if options.read_basis is None else orchard.read_basis(options.read_basis, model)
    restart = Restart(
        basis=basis,
        resume=options.resume,
        checkpoint=options.checkpoint,
        every=options.checkpoint_every,
    )
    outcome = watch_run(
        Runner(settings),
        script,
        model,
        write,
        trace=options.trace,
        profile=options.profile,
        restart=restart,
        witness=walk,
    )
    result = result_of(outcome)
    began = time.monotonic() - result.seconds
    if earlier := outcome.machine.iterations - outcome.iterations:
        console.note(f"resumed at iteration {earlier}; {outcome.machine.iterations} in all")
    try:
        if options.write_basis is not None:
            orchard.write_basis(options.write_basis, result.model, result.basis)
    finally:
        # A full disk must not cost the answer.
        try:
            if options.csv is not None:
                save(options.csv, csv_report(result))
            if options.report is not None:
                from orchard.analysis.reporting import write_report

                write_report(result, options.report)
        finally:
            _show(result, (*script.program.warnings, *outcome.holder.warnings), options)
    if walk:
        from orchard.teaching.saving import save_walk

        title = " with ".join(map(os.path.basename, (options.program, *options.modules)))
        save_walk(options.walk, walk.ended_at(outcome.machine), title)
    if options.certificate is not None and not _certify(result, options, began):
        return ExitStatus.NO_VERDICT
    return ExitStatus.SUCCESS if result.checked else ExitStatus.NO_VERDICT


def _check_outputs(options: Namespace, script: Script) -> None:
    from orchard.repl.options.outputs import check_outputs

    guard = current_guard()
    guard.protect(options.model, "the model")
    for file in script.program.sources:
        guard.protect(file, "the program")
    for path, what, option in (
        (options.read_basis, "the basis", "--write-basis"),
        (options.resume, "the checkpoint", "--checkpoint"),
        # A new solve reads it too, to warn of the progress that it will replace.
        (options.checkpoint, "the checkpoint", "--checkpoint"),
    ):
        if path is not None:
            guard.protect(path, what, renewed_by=option)
    check_outputs(
        {
            "--checkpoint": options.checkpoint,
            "--write-basis": options.write_basis,
            "--csv": options.csv,
            "--report": options.report,
            "--certificate": options.certificate,
            "--walk": options.walk,
        }
    )
    if options.walk is not None:
        from orchard.teaching.saving import is_page

        is_page(options.walk, "--walk")


def _certify(result: Result, options: Namespace, began: float) -> bool:
    """Write the certificate, or say why there is none. That is no fault in the input."""
    from orchard.analysis.certificates import certificate_text
    from orchard.formats.writing import write_text

    # Exact arithmetic can be slow, and the report need not wait for it.
    console.flush()
    limit = options.time_limit
    left = None if limit is None else max(limit - (time.monotonic() - began), 0)
    try:
        text = certificate_text(result, left)
    except orchard.ArgumentError as refusal:
        console.note(f"error: {refusal}")
        return False
    write_text(options.certificate, text)
    return True


def _show(result: Result, told: tuple[str, ...], options: Namespace) -> None:
    """The warnings in `told` were given before the run, or during it."""
    from orchard.display.documents import json_text
    from orchard.repl.reports.result import report, result_keys

    if not options.json:
        if options.trace and result.iterations:
            console.show("")
        console.show(report(result, abridge=not options.all, told=told))
    if options.explain or options.relax:
        from orchard.repl.reports.explanation import explanation_json, findings

        # The search can be long, and the verdict need not wait for it.
        console.flush()
        explanation = _explanation(result, options.relax, options.time_limit)
        if options.json:
            console.show(json_text(result_keys(result) | explanation_json(explanation)))
        else:
            console.show("\n" + findings(explanation, abridge=not options.all))
    elif options.json:
        console.show(json_text(result_keys(result)))


def _explanation(result: Result, relax: list[str], time_limit: float | None) -> Explanation:
    if result.status not in ("infeasible", "unbounded"):
        return orchard.Explanation(
            status=result.status,
            reason=result.reason,
            relaxation={} if relax and result.status == "optimal" else None,
            iterations=0,
            seconds=0,
            model=result.model,
        )
    from orchard.repl.options.explaining import watch_explain

    left = None if time_limit is None else max(time_limit - result.seconds, 0)
    return watch_explain(result.model, relax, result.basis, time_limit=left)
