"""Writing to streams that may be closed or lack Greek, with text that may come from any file."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import TextIO

from orchard.display.wording import printable, spelled
from orchard.formats.files.saving import lost_output, write_whole

_USUAL_WIDTH = 80
_status_shown = ""


class ExitStatus(IntEnum):
    """What the `orchard` command tells the shell."""

    SUCCESS = 0
    NO_VERDICT = 1
    # In a file, script or option.
    FAULT = 2
    # What a shell reports for any command whose reader has gone, as in `orchard ... | head`.
    CLOSED_PIPE = 141


class OutputLost(BaseException):
    """Standard output has failed. Like SystemExit, it passes the handlers that would go on."""


def show(text: str) -> None:
    """Write a result to standard output."""
    with _as_lost():
        _write(sys.stdout, text)


def note(text: str) -> None:
    """Write a warning, an error or a trace to standard error."""
    # Where both streams go to one place, they keep their order.
    flush()
    _write(sys.stderr, text)


def warn(*warnings: str) -> None:
    """Write each warning to standard error."""
    for warning in warnings:
        note(f"warning: {warning}")


def streams_meet() -> bool:
    """Whether the results go to the same terminal, pipe or file as the warnings."""
    try:
        return sys.stdout is sys.stderr or os.path.sameopenfile(
            sys.stdout.fileno(), sys.stderr.fileno()
        )
    except (AttributeError, OSError, ValueError):
        return False


def columns() -> int:
    """The width that COLUMNS gives, or else the terminal's, or else the usual one."""
    with suppress(KeyError, ValueError):
        if (stated := int(os.environ["COLUMNS"])) > 0:
            return stated
    with suppress(OSError, ValueError):
        return os.get_terminal_size(1).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


def width() -> int | None:
    """That of the terminal, or None if the results go to a pipe or a file."""
    return columns() if sys.stdout and sys.stdout.isatty() else None


def has_status_line() -> bool:
    """Whether standard error is a terminal that can rewrite a line."""
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def status(text: str) -> None:
    """Rewrite one line of standard error in place. Any other output erases it."""
    global _status_shown
    if text:
        # A line that wrapped could not be taken back.
        width = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
        text = printable(text)[: width - 1]
    if text or _status_shown:
        print(f"\r{text.ljust(len(_status_shown))}", end="\r", file=sys.stderr, flush=True)
    _status_shown = text


def flush() -> None:
    """Send the results written so far."""
    if sys.stdout is not None:
        with _as_lost():
            sys.stdout.flush()


def discard_output() -> None:
    """Give up on streams that have failed, so that Python does not try them again at exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def _as_lost() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputLost(lost_output(error)) from None


def _write(stream: TextIO | None, text: str) -> None:
    # Python gives None for a stream that was closed before it started.
    if stream is None:
        return
    status("")
    lines = ("\t".join(map(printable, line.split("\t"))) for line in text.split("\n"))
    write_whole(stream, spelled("\n".join(lines), stream) + "\n")
