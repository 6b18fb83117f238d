"""Which arithmetic an analysis gets, when floating point was asked for."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from orchard.vm.model.model import Model
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import BRIEF, PATIENCE

Answer = TypeVar("Answer")
# Takes the seconds that it may use. It gives None if it does not apply.
Attempt = Callable[[float | None], Answer]

DOUBTFUL = ("unverified", "cycling")


def with_enough_digits(
    model: Model,
    in_floats: Attempt[Answer],
    in_rationals: Attempt[Answer | None],
    status_of: Callable[[Answer], str],
    *,
    seconds: float | None,
    is_treacherous: bool,
    is_suspect: Callable[[Answer], bool] = lambda answer: False,
) -> Answer:
    """The answer in floating point, unless the model is treacherous or that answer is in doubt.

    Either attempt stands in for the other where that fails. Mere suspicion is worth less time the
    larger the model is.
    """
    began, is_small = time.perf_counter(), digits.is_small(model)

    def left() -> float | None:
        return None if seconds is None else max(seconds - (time.perf_counter() - began), 0)

    def exactly(share: float, *, is_needed: bool) -> Answer | None:
        if not (is_needed or digits.is_within_reach(model)):
            return None
        remaining = left()
        allowed = PATIENCE if remaining is None else share * remaining
        answer = in_rationals(allowed if is_needed or is_small else min(allowed, BRIEF))
        return None if answer is None or status_of(answer) in (*DOUBTFUL, "time_limit") else answer

    if is_treacherous and (proved := exactly(0.5, is_needed=False)):
        return proved
    answer = in_floats(left())
    if (is_treacherous and is_small) or status_of(answer) == "interrupted":
        return answer
    if status_of(answer) in DOUBTFUL:
        return exactly(1, is_needed=True) or answer
    if is_suspect(answer) and not is_treacherous:
        return exactly(1, is_needed=False) or answer
    return answer
