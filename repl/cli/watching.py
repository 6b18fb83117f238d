"""A run as seen from the terminal: its warnings, output, trace and progress."""

from __future__ import annotations

from collections.abc import Callable

from orchard import Model
from orchard.repl.reports.profile import profile_report
from orchard.repl.terminal import console
from orchard.repl.terminal.progress import ProgressLine
from orchard.repl.terminal.trace import Trace
from orchard.solving.listeners import Listeners
from orchard.solving.programs import Script
from orchard.solving.restarts import Restart, run_restartable
from orchard.solving.runner import Outcome, Runner
from orchard.vm.execution.profile import Profile


def watch_run(
    runner: Runner,
    script: Script,
    model: Model | None,
    write: Callable[[str], None],
    *,
    trace: bool,
    profile: bool = False,
    restart: Restart | None = None,
) -> Outcome:
    """Run a script, passing what it prints and any trace to `write`."""
    progress = ProgressLine()

    def write_line(line: str) -> None:
        progress.erase()
        write(line)

    def warn(warning: str) -> None:
        progress.erase()
        console.note(f"warning: {warning}")

    def warn_about(model: Model) -> None:
        for warning in model.warnings:
            warn(warning)

    if model is not None:
        warn_about(model)
    listeners = Listeners(
        write=write_line,
        on_model=warn_about,
        on_iteration=Trace(write_line).record if trace else None,
        on_tick=progress.update if ProgressLine.is_possible() else None,
        profile=Profile(script.program) if profile else None,
    )
    try:
        if restart is not None and model is not None:
            outcome = run_restartable(runner, script, model, listeners, restart, warn)
        else:
            outcome = runner.run(runner.machine(model), script, listeners)
    finally:
        progress.erase()
    if listeners.profile:
        console.note(profile_report(listeners.profile) + "\n")
    return outcome
