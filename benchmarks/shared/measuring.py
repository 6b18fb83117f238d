"""Timing a solver, and weighing its memory."""

import math
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from operator import itemgetter
from pathlib import Path
from time import perf_counter, process_time
from typing import Any, TypeVar

import orchard
from shared.production import production_model
from support.highs import Reference
from support.models import random_model

KERNELS = ("auto", "numpy", "compiled")
# Added to both times, so that models that take no time do not rule the mean.
TIME_SHIFT = 0.001
# A solve is repeated until this much time has gone on it, or the repeats are used up.
ENOUGH_SECONDS = 3
# Enough small models to meet each verdict, and so to run nearly every statement of a program.
VARIED = 24

Outcome = TypeVar("Outcome")
Timed = TypeVar("Timed", orchard.Result, Reference)


def warm_up(kernels: Iterable[str], varied: int = VARIED, **how: Any) -> None:
    """Load the kernels and bind the program's statements. `how` is passed to `orchard.solve`."""
    models = [production_model(periods=4, products=5, machines=2)]
    models += map(random_model, range(varied))
    for name in kernels:
        for model in models:
            # A program may be written for one model, and fail on these.
            with suppress(orchard.ScriptError):
                orchard.solve(model, kernels=name, iteration_limit=200, **how)


def fastest(run: Callable[[], Timed], repeats: int) -> Timed:
    runs = [run()]
    while len(runs) < repeats and sum(done.seconds for done in runs) < ENOUGH_SECONDS:
        runs.append(run())
    return min(runs, key=lambda done: done.seconds)


def as_reference(result: orchard.Result) -> Reference:
    """A result's figures, without its vectors."""
    objective = None if result.objective is None else float(result.objective)
    return Reference(result.status, objective, result.iterations, result.seconds)


def time_ratio(ours: Reference, theirs: Reference) -> float:
    return shifted_ratio(ours.seconds, theirs.seconds)


def shifted_ratio(ours: float, theirs: float) -> float:
    return (ours + TIME_SHIFT) / (theirs + TIME_SHIFT)


def timed(
    work: Callable[[], Outcome], clock: Callable[[], float] = perf_counter
) -> tuple[float, Outcome]:
    began = clock()
    outcome = work()
    return clock() - began, outcome


def best_of(runs: int, *works: Callable[[], tuple], enough: float = math.inf) -> list[tuple]:
    """The quickest run of each work, which gives its own seconds first. They take turns, to share
    any noise, and no turn starts once `enough` seconds have gone.
    """
    best: list[tuple] = [(math.inf,)] * len(works)
    for _ in range(runs):
        for k, work in enumerate(works):
            best[k] = min(best[k], run := work(), key=itemgetter(0))
            enough -= run[0]
        if enough <= 0:
            break
    return best


def least_times(
    runs: int, *works: Callable[[], Any], clock=process_time, enough: float = math.inf
) -> list[tuple[float, Any]]:
    """The least time of each, and its outcome."""
    return best_of(runs, *(partial(timed, work, clock) for work in works), enough=enough)


def peak_megabytes() -> float:
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 2**20


def high_water_megabytes(*, reset: bool = False) -> float:
    """Unlike `peak_megabytes`, this does not inherit the peak of the parent. It needs Linux."""
    if sys.platform != "linux":
        return math.nan
    if reset:
        # The peak falls to the present use, so that what was loaded before hides nothing.
        Path("/proc/self/clear_refs").write_text("5")
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def in_fresh_process(work: Callable[[], Outcome]) -> Outcome:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()
