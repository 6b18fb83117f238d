"""A line on the terminal that shows a comparison moving."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from orchard.display.wording import printable
from orchard.repl.terminal.progress import ProgressLine

_REFRESH_SECONDS = 0.5
_USUAL_WIDTH = 80


@contextmanager
def showing_progress(describe: Callable[[], str]) -> Iterator[None]:
    """Keep the line fresh from another thread, so that its clock runs during a long job."""
    if not ProgressLine.is_possible():
        yield
        return
    done, start = threading.Event(), time.monotonic()

    def refresh() -> None:
        line = ""
        while not done.wait(_REFRESH_SECONDS):
            # A line that wrapped could not be taken back.
            width = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
            text = printable(f"{time.monotonic() - start:.0f} s  {describe()}")
            line = text.ljust(len(line))[: width - 1]
            print(f"\r{line}", end="\r", file=sys.stderr, flush=True)
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
