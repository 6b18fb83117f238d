"""The one guard against writing over a file that a command or a conversation also uses.

While a guard is on duty, `read_bytes` tells it of every file and `save` asks it first. So it also
covers the files that only a running program names. The Python interface runs without one.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

from orchard.vm.errors import ArgumentError

_SOME_INPUT = "a file that was read"


class _Use(NamedTuple):
    what: str
    # The path as it was given, for messages.
    shown: str
    # The one option that may replace the file.
    renewed_by: str = ""


class Guard:
    """Knows files by their real paths, since an editor that saves one gives it a new inode."""

    def __init__(self) -> None:
        self._inputs: dict[str, _Use] = {}
        self._outputs: dict[str, _Use] = {}
        # The programs that came through pipes, which cannot be read again.
        self.piped: dict[str, str] = {}

    def protect(self, path: str, what: str = _SOME_INPUT, *, renewed_by: str = "") -> None:
        """Note an input, where "-" is standard input. Its first description holds."""
        key = _key(path)
        if key not in self._inputs or self._inputs[key].what == _SOME_INPUT:
            self._inputs[key] = _Use(what, path, renewed_by)

    def claim(self, outputs: Mapping[str, str]) -> None:
        """Note the files that the present command will write, by the options that name them."""
        self._outputs = {}
        for option, path in outputs.items():
            self._refuse_clash(option, path)
            self._outputs[_key(path)] = _Use(f"the file of {option}", path, option)

    def permit(self, path: str) -> None:
        """Refuse a write that would lose something, by all that has been read until now."""
        claimed = self._outputs.get(_key(path))
        self._refuse_clash(claimed.renewed_by if claimed else "saving", path)

    def _refuse_clash(self, option: str, path: str) -> None:
        key, target = _key(path), _status(path)
        # Devices and pipes keep nothing that could be lost.
        if target and not stat.S_ISREG(target.st_mode):
            return
        for other, use in (*self._inputs.items(), *self._outputs.items()):
            status = _status(other) if target else None
            is_same = other == key or (target and status and os.path.samestat(target, status))
            if is_same and use.renewed_by != option:
                shown = path if use.shown == "-" else use.shown
                message = f"{option} would overwrite {use.what}, {shown}"
                raise ArgumentError(message, hint="give the output another name")


_ON_DUTY: ContextVar[Guard | None] = ContextVar("guard", default=None)


def current_guard() -> Guard:
    """The guard on duty, or else a new one that knows of no file."""
    return _ON_DUTY.get() or Guard()


@contextmanager
def on_duty(guard: Guard | None) -> Iterator[None]:
    token = _ON_DUTY.set(guard)
    try:
        yield
    finally:
        _ON_DUTY.reset(token)


def _key(path: str) -> str:
    # Whoever opens a faulty path explains what is wrong with it.
    with suppress(OSError, ValueError):
        if path != "-":
            return os.path.normcase(os.path.realpath(path))
    return path


def _status(path: str) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        if path != "-":
            return os.stat(path)
        if sys.stdin is not None:
            return os.fstat(sys.stdin.fileno())
    return None
