"""What a program has announced of its methods."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import TypeAlias

from attrs import evolve, frozen


@frozen
class Stage:
    method: str
    name: str
    # The machine's count of iterations when it began.
    start: int
    progress: str = ""


Stages: TypeAlias = tuple[Stage, ...]


def begun(stages: Stages, new: Stage) -> Stages:
    """A loop of many solves is one stage."""
    if stages and (stages[-1].method, stages[-1].name) == (new.method, new.name):
        return (*stages[:-1], evolve(new, start=stages[-1].start))
    return (*stages, new)


def iterations_by_stage(stages: Stages, end: int) -> dict[str, int]:
    """One that gave way before its first iteration is left out."""
    counts: Counter[str] = Counter()
    for stage, following in pairwise(stages):
        counts[stage.name] += following.start - stage.start
    counts = +counts
    for last in stages[-1:]:
        counts[last.name] += end - last.start
    return {name: count for name, count in counts.items() if name}
