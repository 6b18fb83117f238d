"""Which arithmetic an analysis gets, when floating point was asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from orchard.solving.runner import Runner
from orchard.vm.model.model import Model
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import BRIEF, PATIENCE

Answer = TypeVar("Answer")

DOUBTFUL = ("unverified", "cycling")


def with_enough_digits(
    runner: Runner,
    model: Model,
    in_floats: Callable[[Runner], Answer],
    in_rationals: Callable[[Runner], Answer | None],
    status_of: Callable[[Answer], str],
    *,
    is_treacherous: bool,
    is_suspect: Callable[[Answer], bool] = lambda answer: False,
) -> Answer:
    """The answer in floating point, unless the model is treacherous or that answer is in doubt.

    Either attempt stands in for the other where that fails, and the one in rationals gives None if
    it does not apply. Mere suspicion is worth less time the larger the model is.
    """
    is_small = digits.is_small(model)

    def exactly(share: float, *, is_needed: bool) -> Answer | None:
        if not (is_needed or digits.is_within_reach(model)):
            return None
        allowed = PATIENCE if runner.clock.limit is None else share * runner.clock.left()
        seconds = allowed if is_needed or is_small else min(allowed, BRIEF)
        answer = in_rationals(runner.in_rationals(seconds))
        return None if answer is None or status_of(answer) in (*DOUBTFUL, "time_limit") else answer

    if is_treacherous and (proved := exactly(0.5, is_needed=False)):
        return proved
    answer = in_floats(runner)
    if (is_treacherous and is_small) or status_of(answer) == "interrupted":
        return answer
    if status_of(answer) in DOUBTFUL:
        return exactly(1, is_needed=True) or answer
    if is_suspect(answer) and not is_treacherous:
        return exactly(1, is_needed=False) or answer
    return answer
