"""A line for each iteration."""

from __future__ import annotations

from collections.abc import Callable

from orchard.display.wording import number, printable
from orchard.vm.state.machine import Machine

_LINE = "{:>9}  {:<16} {:<16} {:>12} {:>16} {:>14}"
_HEADING = _LINE.format("iteration", "enters", "leaves", "step", "objective", "infeasibility")


class Trace:
    """Writes a heading before the first iteration, and then a line for each."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._started = False

    def record(self, machine: Machine) -> None:
        """Write the line of the pivot or bound flip that has just happened."""
        if not self._started:
            self._write(_HEADING)
            self._started = True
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
