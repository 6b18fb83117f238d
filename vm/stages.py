"""What a program has announced of its methods."""

from __future__ import annotations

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
    counts: dict[str, int] = {}
    for stage, following in pairwise(stages):
        if following.start > stage.start:
            counts[stage.name] = counts.get(stage.name, 0) + following.start - stage.start
    for last in stages[-1:]:
        counts[last.name] = counts.get(last.name, 0) + end - last.start
    counts.pop("", None)
    return counts
