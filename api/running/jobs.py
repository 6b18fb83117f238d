"""What a piece of work must be, to run in another process."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Protocol, TypeAlias, TypeVar

from orchard.vm.errors import OrchardError


class Ending(Protocol):
    @property
    def status(self) -> str:
        """The job's own, or "error", "killed", "out_of_memory", "crashed" or "interrupted"."""


End = TypeVar("End", bound=Ending, covariant=True)


class Job(Protocol[End]):
    """It is pickled, and has all that it needs, so that whoever runs it reads no file."""

    @property
    def time_limit(self) -> float | None: ...

    def prepare(self) -> None:
        """Do what the process must do first, and the job should not be charged for."""

    def run(self) -> End: ...

    def failed(self, status: str, reason: str = "", seconds: float | None = None) -> End: ...


# Each job with its ending, as they end.
Endings: TypeAlias = Generator[tuple[Any, End], None, None]


def attempt(job: Job[End]) -> End:
    """Run a job in this process. Whatever goes wrong becomes its status."""
    try:
        return job.run()
    except OrchardError as error:
        return job.failed("error", str(error))
    except MemoryError:
        return job.failed("out_of_memory", "the system refused more memory")
    except Exception as error:
        return job.failed("crashed", f"{type(error).__name__}: {error}")
