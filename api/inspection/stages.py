"""Whether a program is in a phase one, as its working copy shows. No program has to say so."""

from __future__ import annotations

import math
from enum import Enum

from orchard.vm.model.numbers import Mask, Scalar, Vector
from orchard.vm.operations.comparing import is_altered
from orchard.vm.state.machine import Machine

# Costs that have moved by less than this share of the largest are only perturbed.
_PERTURBATION = 0.01


class Stage(Enum):
    MODEL = "the model's own numbers"
    # Other costs, with which to reach a feasible basis.
    PHASE_ONE = "phase one"
    # Q = 0 and a box around each column, with which to reach a dual feasible one.
    DUAL_PHASE_ONE = "the dual's phase one"
    # Any other change, such as a perturbation.
    ALTERED = "altered numbers"

    @property
    def is_phase_one(self) -> bool:
        return self in (Stage.PHASE_ONE, Stage.DUAL_PHASE_ONE)


def stage_of(m: Machine) -> Stage:
    work = m.work
    if not is_altered(m):
        return Stage.MODEL
    form, x = m.form_at_t(), m.basis.x() * work.column_scale
    if turned_about(m).any():
        return Stage.PHASE_ONE
    costs = work.c / (work.column_scale * work.cost_scale)
    if _largest(costs - form.c) > _PERTURBATION * _largest(form.c):
        is_outside = (x < form.lower - work.tolerance) | (x > form.upper + work.tolerance)
        # Artificial columns that a program has added are within their bounds.
        is_replaced = costs.any() and form.c.any() and not (costs * form.c).any()
        if is_outside.any() or is_replaced:
            return Stage.PHASE_ONE
    is_boxed = (work.upper - work.lower < math.inf).all()
    has_open = (form.upper - form.lower == math.inf).any()
    is_dual = is_boxed and not work.Q.any() and (has_open or form.Q.any())
    return Stage.DUAL_PHASE_ONE if is_dual else Stage.ALTERED


def turned_about(m: Machine) -> Mask:
    """The columns that a phase one keeps beyond a violated bound, which is their goal."""
    work, form = m.work, m.form_at_t()
    from_below = (work.lower == -math.inf) & (form.lower > -math.inf) & (work.c < 0)
    from_above = (work.upper == math.inf) & (form.upper < math.inf) & (work.c > 0)
    from_below &= work.upper * work.column_scale <= form.lower + work.tolerance
    from_above &= work.lower * work.column_scale >= form.upper - work.tolerance
    mask: Mask = from_below | from_above
    return mask


def _largest(values: Vector) -> Scalar:
    size: Scalar = abs(values).max(initial=0)
    return size
