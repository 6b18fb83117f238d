"""Processes that run jobs, and that can be killed without harm to the other jobs.

They are plain subprocesses. multiprocessing's pools cannot kill one job, and a Dask worker, being
a daemon, may not start them.
"""

from __future__ import annotations

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

from orchard.running.jobs import End, Endings, Job, attempt

# The machine stops at its time limit by itself. A job is killed when it is this much later still.
GRACE_SECONDS = 5.0
_GRACE_FRACTION = 0.1
_BROKEN_PIPE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Worker:
    """One process, which runs job after job until one of them ends it."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            # -P keeps a user's numpy.py or random.py in the current folder from being imported.
            [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # The number of threads can change a sum's rounding, and so the path of a solve.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"},
            # Ctrl-C is for the parent alone, which decides what becomes of the jobs.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._jobs, self._answers = self._process.stdin, self._process.stdout
        self._overdue = False

    @property
    def usable(self) -> bool:
        return not self._overdue and self._process.poll() is None

    def run(self, job: Job[End]) -> End:
        """The job's ending, or an account of how the process ended."""
        limit = math.inf if job.time_limit is None else job.time_limit
        patience = min(limit * (1 + _GRACE_FRACTION) + GRACE_SECONDS, threading.TIMEOUT_MAX / 2)
        watchdog = threading.Timer(patience, self._give_up)
        watchdog.daemon = True
        try:
            _send(self._jobs, job)
            # The process says when it begins, so that its own start is not held against the job.
            pickle.load(self._answers)
            watchdog.start()
            ending: End = pickle.load(self._answers)
            return ending
        except _BROKEN_PIPE:
            self.close()
            if self._overdue:
                reason = f"it did not stop at the limit of {limit:g} seconds"
                return job.failed("killed", reason, patience)
            return job.failed("crashed", _cause_of_death(self._process.returncode))
        finally:
            watchdog.cancel()

    def kill(self) -> None:
        """End the process. Any thread may call this."""
        self._process.kill()

    def close(self) -> None:
        """End the process and release its pipes."""
        self.kill()
        self._process.wait()
        for pipe in (self._jobs, self._answers):
            with suppress(OSError):
                pipe.close()

    def _give_up(self) -> None:
        self._overdue = True
        self.kill()


class Pool:
    """A worker for each thread that asks at once. One that has died is replaced."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def run(self, job: Job[End]) -> End:
        with self._lock:
            if self._closed:
                return job.failed("interrupted")
            while self._idle and not self._idle[-1].usable:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        ending = worker.run(job)
        with self._lock:
            self._busy.remove(worker)
            # After these, the state of the process is not to be trusted.
            if self._closed or ending.status in ("crashed", "out_of_memory"):
                worker.close()
            else:
                self._idle.append(worker)
        return ending

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()


def run_locally(jobs: Iterable[Job[End]], processes: int) -> Endings[End]:
    """Run the jobs side by side. Closing the generator kills the rest."""
    pool, threads, waiting = Pool(), ThreadPoolExecutor(processes), iter(jobs)
    pending: dict[Future[End], Job[End]] = {}
    try:
        while True:
            for job in islice(waiting, processes - len(pending)):
                pending[threads.submit(pool.run, job)] = job
            if not pending:
                return
            # A Ctrl-C that reaches another thread is acted on only when this one wakes.
            for future in wait(pending, 1, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


def serve() -> None:
    """The life of a worker's process."""
    # Nothing that a library prints may get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # When Linux runs out of memory, it should kill this job and not its parent.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    source = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: queue.SimpleQueue[Job[Any]] = queue.SimpleQueue()
    with suppress(BrokenPipeError, EOFError):
        # On Windows, a library that looks at standard input as it loads waits for any read of it
        # to end (numpy#24290). So the libraries load before another thread begins to read.
        (job := pickle.load(source)).prepare()
        threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()
        while True:
            _send(answers, None)
            _send(answers, attempt(job))
            (job := jobs.get()).prepare()
    os._exit(0)


def _listen(source: IO[bytes], jobs: queue.SimpleQueue[Job[Any]]) -> None:
    """Take jobs until the parent is gone, and then end the process, even in the middle of one."""
    try:
        while True:
            jobs.put(pickle.load(source))
    finally:
        os._exit(1)


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its process ended with exit status {code}"
    cause = f"its process was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"{cause}, perhaps for want of memory" if -code == signal.SIGKILL else cause
