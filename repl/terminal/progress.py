"""What shows work moving: a line for each iteration, or one status line."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from orchard.display.wording import number, printable
from orchard.repl.terminal import console
from orchard.vm.state.machine import Machine

# A solve that ends sooner than this leaves the terminal untouched.
_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.5
_LINE = "{:>9}  {:<16} {:<16} {:>12} {:>16} {:>14}"
_HEADING = _LINE.format("iteration", "enters", "leaves", "step", "objective", "infeasibility")


class Trace:
    """Writes a heading before the first iteration, and then a line for each."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._started = False
        self._part: object = None

    def record(self, machine: Machine) -> None:
        """Write the line of the pivot or bound flip that has just happened."""
        if not self._started:
            self._write(_HEADING)
            self._started = True
        # Two parts may have one name.
        if (part := machine.lines if machine.part_name else None) is not self._part:
            self._part = part
            self._write(f"in {printable(machine.part_name) or 'the whole model'}")
        pivot, export = machine.choice.last_pivot, machine.arithmetic.export
        assert pivot is not None
        leaving = "(bound flip)" if pivot.leaving < 0 else machine.column_name(pivot.leaving)
        self._write(
            _LINE.format(
                machine.iterations,
                printable(machine.column_name(pivot.entering)),
                printable(leaving),
                number(export(pivot.theta * machine.work.column_scale[pivot.entering]), 6),
                number(export(machine.objective())),
                number(export(machine.total_infeasibility()), 6),
            )
        )


def standing(machine: Machine) -> str:
    stage, progress = "", ""
    if machine.stages:
        stage, progress = machine.stages[-1].name, machine.stages[-1].progress
    progress = progress or (
        f"objective {number(machine.objective())}"
        f"  infeasibility {number(machine.total_infeasibility(), 3)}"
        + (f"  in {machine.part_name}" if machine.part_name else "")
    )
    return printable(f"iteration {machine.iterations}  {progress}  {stage}".rstrip())


@contextmanager
def solve_progress(
    describe: Callable[[Machine], str] = standing,
) -> Iterator[Callable[[Machine], None] | None]:
    """What a run should call now and then, if there is a terminal to show its progress."""
    start = time.monotonic()

    def update(machine: Machine) -> None:
        if (seconds := time.monotonic() - start) >= _QUIET_SECONDS:
            console.status(f"{seconds:.0f} s  {describe(machine)}")

    try:
        yield update if console.has_status_line() else None
    finally:
        console.status("")


@contextmanager
def showing_progress(describe: Callable[[], str]) -> Iterator[None]:
    """Keep the line fresh from another thread, so that its clock runs during a long job."""
    done, start = threading.Event(), time.monotonic()

    def refresh() -> None:
        while console.has_status_line() and not done.wait(_REFRESH_SECONDS):
            console.status(f"{time.monotonic() - start:.0f} s  {describe()}")

    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        console.status("")
