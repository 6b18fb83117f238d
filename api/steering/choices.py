"""The choices that Python may make at a pause. One that is refused changes nothing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels import ratios
from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.operations import choosing
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

_HOOKS = {hook: (f"primal.{hook}", f"dual.{hook}") for hook in ("entering", "leaving")}
_BLOCKS = "take one that ties in the ratio test, to within the tolerance"


def choose_s(m: Machine, routine: str, s: int) -> None:
    _require_hook("s", routine, "entering")
    if s != NONE and m.basis.row_of.item(s) >= 0:
        raise ArgumentError(f"{m.column_name(s)} cannot enter: it is basic already")
    if routine == "primal.entering" and s != NONE and not _improves(m, s):
        hint = "take one where `improving` holds, or None if there is none"
        raise ArgumentError(f"{m.column_name(s)} does not improve the objective", hint=hint)
    if routine == "dual.entering":
        passes = _passes(m, lambda: choosing.column_ratio(ratios.harris, m, None), s)
        if not (passes or _passes(m, lambda: choosing.long_ratio(m, None), s)):
            raise ArgumentError(f"{m.column_name(s)} is not the first to block", hint=_BLOCKS)
    m.choice.set_s(s)
    if routine == "dual.entering":
        choosing.take_column_step(m)


def choose_r(m: Machine, routine: str, r: int) -> None:
    _require_hook("r", routine, "leaving")
    if routine == "dual.leaving" and r != NONE and not _is_violated(m, r):
        hint = "take one where `violated` holds, or None if there is none"
        raise ArgumentError(f"the value in row {m.row_name(r)} is within its bounds", hint=hint)
    is_tested = routine == "primal.leaving"
    if is_tested and not _passes(m, lambda: choosing.row_ratio(ratios.harris, m, None), r):
        raise ArgumentError(f"row {m.row_name(r)} is not the first to block", hint=_BLOCKS)
    m.choice.set_r(r)
    if is_tested:
        choosing.take_row_step(m)


def _require_hook(register: str, routine: str, hook: str) -> None:
    """The primal and the dual have used a choice by the time of their other hooks."""
    if routine in _HOOKS[hook]:
        return
    method, _, own = routine.rpartition(" ")[2].rpartition(".")
    if (chooser := method.removesuffix("_hooks")) in ("primal", "dual"):
        when = "before" if routine.startswith("before ") else "after"
        hint = f'start the run with pause_after="{chooser}.{hook}"'
        raise ArgumentError(f"{register} cannot be chosen {when} {method}.{own}", hint=hint)


def prices_of(m: Machine) -> Vector:
    """δ as the program has it, which may be partial; or computed aside, if it has none."""
    return m.products.delta if m.products.has_prices else m.reduced(m.work.c)


def _improves(m: Machine, s: int) -> bool:
    """As `improving[s]`, without a pass over the columns."""
    price, way = prices_of(m).item(s), m.basis.move.item(s)
    gain = -way * price if way else abs(price) if s in m.basis.free else 0
    return bool(gain > m.work.tolerance)


def _is_violated(m: Machine, r: int) -> bool:
    basis, value = m.basis, m.basis.V.item(r)
    return bool(max(basis.lower.item(r) - value, value - basis.upper.item(r)) > m.work.tolerance)


def _passes(m: Machine, test: Callable[[], Indices], chosen: int) -> bool:
    """Whether the test allows this choice. If so, it has left what taking the step needs."""
    choice = m.choice
    before = choice.theta, choice.side, choice.blocking
    try:
        with np.errstate(all="ignore"):
            tied = test()
    except Fault as fault:
        choice.theta, choice.side, choice.blocking = before
        raise ArgumentError(fault.message, hint=fault.hint) from None
    if chosen in tied or (chosen == NONE and not len(tied)):
        return True
    choice.theta, choice.side, choice.blocking = before
    return False
