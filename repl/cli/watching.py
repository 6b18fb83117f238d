"""A run as seen from the terminal: its warnings, output, trace and progress."""

from __future__ import annotations

from collections.abc import Callable

from orchard import Model
from orchard.repl.terminal import console
from orchard.repl.terminal.progress import Trace, solve_progress
from orchard.solving.programs import Script
from orchard.solving.restarts import Restart, run_restartable
from orchard.solving.runner import Outcome, Runner
from orchard.vm.execution.run import Listeners, Witness


def watch_run(
    runner: Runner,
    script: Script,
    model: Model | None,
    write: Callable[[str], None],
    *,
    trace: bool,
    profile: bool = False,
    restart: Restart | None = None,
    witness: Witness | None = None,
) -> Outcome:
    """Run a script, passing what it prints and any trace to `write`."""
    console.warn(*script.program.warnings, *(model.warnings if model else ()))
    runner.drops_late_ctrl_c = True
    counts = None
    if profile:
        from orchard.vm.execution.profile import Profile

        counts = Profile(script.program)
    with solve_progress() as on_tick:
        listeners = Listeners(
            write=write,
            on_model=lambda loaded: console.warn(*loaded.warnings),
            on_warning=console.warn,
            on_iteration=Trace(write).record if trace else None,
            on_tick=on_tick,
            profile=counts,
            witness=witness,
        )
        if restart is not None and model is not None:
            outcome = run_restartable(runner, script, model, listeners, restart, console.warn)
        else:
            outcome = runner.run(runner.machine(model), script, listeners)
    if listeners.profile:
        from orchard.repl.reports.profile import profile_report

        console.note(profile_report(listeners.profile) + "\n")
    return outcome
