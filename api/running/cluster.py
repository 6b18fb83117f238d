"""Running jobs on a Dask cluster. Dask is imported on use."""

from __future__ import annotations

import atexit
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from importlib.metadata import version
from itertools import islice
from types import ModuleType
from typing import Any, TypeAlias

from orchard.running.jobs import End, Endings, Job
from orchard.running.workers import Pool
from orchard.vm.errors import ArgumentError, import_extra

# Dask's client, most of whose methods have no annotations.
Client: TypeAlias = Any

_DISTRIBUTION = "orchard-simplex"
_CONNECT_SECONDS = 10
# Each job carries its model, so the scheduler is given only a few more than it can start.
_JOBS_PER_THREAD = 2
_LEAST_IN_FLIGHT = 16

# On a Dask worker, jobs run in processes of their own, so one that hangs can be killed.
_pool = Pool()
atexit.register(_pool.close)


def run_on_cluster(
    jobs: Iterable[Job[End]], address: str, warn: Callable[[str], None]
) -> Endings[End]:
    """Run the jobs on the cluster's workers. Closing the generator withdraws the rest."""
    dask = import_extra("distributed", "--scheduler needs Dask", "cluster", "'dask[distributed]'")
    with _connect(dask, address) as client:
        try:
            _check_workers(client, warn)
            yield from _feed(dask, client, jobs)
        except (OSError, CancelledError) as error:
            hint = "check that it still runs; with --results, `compare` resumes"
            raise ArgumentError(f"lost the scheduler at {address}", hint=hint) from error


def _feed(dask: ModuleType, client: Client, jobs: Iterable[Job[End]]) -> Endings[End]:
    room = max(_JOBS_PER_THREAD * sum(client.nthreads().values()), _LEAST_IN_FLIGHT)
    waiting = iter(jobs)
    sent: dict[object, Job[End]] = {}
    finished = dask.as_completed(loop=client.loop)
    while True:
        for job in islice(waiting, room - len(sent)):
            future = client.submit(_run_job, job, pure=False)
            sent[future] = job
            finished.add(future)
        if not sent:
            return
        future = next(finished)
        try:
            ending = future.result()
        except (OSError, CancelledError):
            raise
        except Exception as error:
            # Dask has already tried other workers if one died.
            ending = sent[future].failed("crashed", f"{type(error).__name__}: {error}")
        yield sent.pop(future), ending


def _run_job(job: Job[End]) -> End:
    return _pool.run(job)


def _connect(dask: ModuleType, address: str) -> Client:
    hint = "give the address that `dask scheduler` printed, such as tcp://HOST:8786"
    if not address.strip():
        raise ArgumentError("the scheduler's address is empty", hint=hint)
    try:
        return dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ArgumentError(f"cannot reach a scheduler at {address}: {error}", hint=hint) from None


def _check_workers(client: Client, warn: Callable[[str], None]) -> None:
    """Bytecode means the same only to the same version."""
    ours = version(_DISTRIBUTION)
    found = client.run(version, _DISTRIBUTION, on_error="return")
    if not found:
        warn("the cluster has no workers yet, so the jobs will wait")
    for worker, theirs in found.items():
        if theirs != ours:
            has = f"Orchard {theirs}" if isinstance(theirs, str) else "no Orchard"
            hint = f"install {_DISTRIBUTION} {ours} on the scheduler and on every worker"
            raise ArgumentError(f"the worker at {worker} has {has}", hint=hint)
