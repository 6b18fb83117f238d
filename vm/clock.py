"""The time that some work has taken, and may take."""

from __future__ import annotations

import math
from time import perf_counter

from orchard.vm.signals import Stop


class Clock:
    """It runs from when it is made. The `complaint` is what to say when the time is up."""

    def __init__(self, limit: float | None = None, complaint: str = "") -> None:
        self.limit, self._complaint, self.began = limit, complaint, perf_counter()

    @property
    def deadline(self) -> float:
        return math.inf if self.limit is None else self.began + self.limit

    def spent(self) -> float:
        return perf_counter() - self.began

    def left(self) -> float:
        return max(self.deadline - perf_counter(), 0)

    def check(self) -> None:
        """Raise `Stop` if the time is up."""
        if perf_counter() >= self.deadline:
            usual = f"the limit of {self.limit:g} seconds was reached"
            raise Stop("time_limit", self._complaint or usual)
