"""The time that some work may take, and the one way in which long work is cut short.

Whoever starts the work has its `Clock` heeded. Every long loop, at any depth, calls `poll`, which
raises `Stop` once that clock's time is up or it has been interrupted.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from time import perf_counter
from typing import TypeVar

from orchard.vm.signals import Stop

INTERRUPTED = "interrupted"
_TICK_SECONDS = 0.1

_Item = TypeVar("_Item")
_heeded: ContextVar[Clock | None] = ContextVar("clock", default=None)


class Clock:
    """It runs from when it is made. Once it has stopped some work, it stops all that follows.

    After an interruption, an operation that has begun may go on for `grace` seconds.
    """

    def __init__(self, limit: float | None = None, *, grace: float = 0) -> None:
        self.limit, self._grace, self.began = limit, grace, perf_counter()
        self.deadline = math.inf if limit is None else self.began + limit
        self._complaint, self._interrupted_at = "", math.inf
        # Whether an interruption has stopped any work.
        self.was_heard = False
        # When a run is next to look up from its statements.
        self.next_look = min(self.deadline, self.began + _TICK_SECONDS)

    def spent(self) -> float:
        return perf_counter() - self.began

    @property
    def is_interrupted(self) -> bool:
        return self._interrupted_at < math.inf

    def interrupt(self) -> None:
        """A signal handler or another thread may call this."""
        self._interrupted_at, self.next_look = perf_counter(), 0

    def check(self) -> None:
        """Raise `Stop` after an interruption, or if the time is up."""
        if (now := perf_counter()) >= self._interrupted_at + self._grace:
            self.was_heard = True
            raise Stop("interrupted", INTERRUPTED)
        if now >= self.deadline:
            reason = self._complaint or f"the limit of {self.limit:g} seconds was reached"
            raise Stop("time_limit", reason)

    def tick(self) -> None:
        """Check, and set the next look."""
        self.check()
        self.next_look = min(self.deadline, perf_counter() + _TICK_SECONDS)
        if self.is_interrupted:
            self.next_look = 0

    @contextmanager
    def unless_limited(self, seconds: float) -> Iterator[None]:
        """Give the work in this block so long, if it has no deadline already."""
        earlier = self.deadline, self._complaint
        if self.deadline == math.inf:
            self.deadline = perf_counter() + seconds
            self._complaint = f"that would take over {seconds:.0f} seconds"
            self.next_look = min(self.next_look, self.deadline)
        try:
            yield
        finally:
            self.deadline, self._complaint = earlier


class Heeding:
    """A block in which `poll` answers to this clock, or with None to no clock."""

    def __init__(self, clock: Clock | None) -> None:
        self._clock = clock

    def __enter__(self) -> None:
        self._token = _heeded.set(self._clock)

    def __exit__(self, *_: object) -> None:
        _heeded.reset(self._token)


def poll() -> None:
    """Long work calls this every few milliseconds, where it can be given up."""
    if clock := _heeded.get():
        clock.check()


def polled(items: Iterable[_Item], between: int = 1000) -> Iterator[_Item]:
    """The items, with a poll after every so many."""
    return chain.from_iterable(_batches(iter(items), between))


def _batches(rest: Iterator[_Item], size: int) -> Iterator[list[_Item]]:
    while batch := list(islice(rest, size)):
        yield batch
        if len(batch) == size:
            poll()
