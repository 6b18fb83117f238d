"""A line on the terminal that shows a long solve moving."""

from __future__ import annotations

import os
import sys
import time

from orchard.display.wording import number
from orchard.vm.state.machine import Machine

# A solve that ends sooner than this leaves the terminal untouched.
_QUIET_SECONDS = 1.0
_USUAL_WIDTH = 80


class ProgressLine:
    """Rewrites one line of standard error in place."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._shown = ""

    @staticmethod
    def is_possible() -> bool:
        """Whether standard error is a terminal that can rewrite a line."""
        return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def update(self, machine: Machine) -> None:
        """Show where the machine is now."""
        seconds = time.monotonic() - self._start
        if seconds < _QUIET_SECONDS:
            return
        line = (
            f"{seconds:.0f} s  iteration {machine.iterations}"
            f"  objective {number(machine.objective())}"
            f"  infeasibility {number(machine.total_infeasibility(), 3)}"
        )
        # A line that wrapped could not be taken back.
        width = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
        self._replace(line[: width - 1])

    def erase(self) -> None:
        """Make way for other output."""
        if self._shown:
            self._replace("")

    def _replace(self, line: str) -> None:
        sys.stderr.write(f"\r{line.ljust(len(self._shown))}\r")
        sys.stderr.flush()
        self._shown = line
