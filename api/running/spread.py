"""The caller's choice of where jobs run."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable

from attrs import frozen

from orchard.inputs.arguments import as_count
from orchard.running.jobs import End, Endings, Job
from orchard.vm.errors import ArgumentError


@frozen
class Spread:
    """So many local processes, or the workers of a Dask scheduler."""

    processes: int | None = None
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.processes is not None and not as_count(self.processes, "jobs"):
            raise ArgumentError("jobs must be 1 or more, not 0")
        if self.scheduler is not None and not isinstance(self.scheduler, str):
            given = reprlib.repr(self.scheduler)
            raise ArgumentError(f"the scheduler must be an address, not {given}")
        if self.scheduler is not None and self.processes is not None:
            raise ArgumentError("the work runs in local jobs or on a scheduler, not both")

    def run(self, jobs: Iterable[Job[End]], warn: Callable[[str], None]) -> Endings[End]:
        """A job is taken only when there is room for it. Closing the generator ends the rest."""
        from orchard.running.cluster import run_on_cluster
        from orchard.running.workers import run_locally

        if self.scheduler is None:
            return run_locally(jobs, self.processes or 1)
        return run_on_cluster(jobs, self.scheduler, warn)
