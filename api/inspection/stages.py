"""What a program is working on, as its working copy shows. No program has to say so.

Each stage is defined by the numbers, so what a view says of it holds for any program. Whatever
fits no definition is merely altered.
"""

from __future__ import annotations

import math
from enum import Enum

import numpy as np
from attrs import evolve

from orchard.vm.model.model import FAR
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.operations.comparing import is_altered
from orchard.vm.state.form import Form
from orchard.vm.state.machine import Machine

COSTS, BOUNDS, SIDES = "the costs", "the bounds", "the right-hand sides"


class Stage(Enum):
    MODEL = "the model's own numbers"
    # Costs pull columns back to the bounds that they violate.
    PHASE_ONE = "phase one"
    # Q = 0, and each column may go a little way in the directions in which it has no bound.
    DUAL_PHASE_ONE = "the dual's phase one"
    # Any other change, such as a perturbation.
    ALTERED = "altered numbers"

    @property
    def is_phase_one(self) -> bool:
        return self in (Stage.PHASE_ONE, Stage.DUAL_PHASE_ONE)


def stage_of(m: Machine) -> Stage:
    if not is_altered(m):
        return Stage.MODEL
    if m.work.is_recentered:
        return Stage.ALTERED
    if pulled_back(m).any():
        return Stage.PHASE_ONE
    return Stage.DUAL_PHASE_ONE if _has_only_directions(m) else Stage.ALTERED


def turned_about(m: Machine) -> Mask:
    """The columns that a phase one keeps beyond a violated bound, which is their goal."""
    work, form = m.work, m.form_at_t()
    from_below = (work.lower == -math.inf) & (form.lower > -math.inf) & (work.c < 0)
    from_above = (work.upper == math.inf) & (form.upper < math.inf) & (work.c > 0)
    from_below &= work.upper * work.column_scale <= form.lower + work.tolerance
    from_above &= work.lower * work.column_scale >= form.upper - work.tolerance
    mask: Mask = from_below | from_above
    return mask


def pulled_back(m: Machine) -> Mask:
    """Those that are turned about, or else the violated ones, if the costs are just their signs."""
    if (turned := turned_about(m)).any():
        return turned
    form = m.form_at_t()
    signs = beyond(m, form, point(m))
    is_all = (working_numbers(m).c == signs).all() and changes(m, form) == [COSTS]
    mask: Mask = (signs != 0) & is_all
    return mask


def _has_only_directions(m: Machine) -> bool:
    work, form = m.work, m.form_at_t()
    for box, bound in ((-work.lower, -form.lower), (work.upper, form.upper)):
        # A bound that is far away may count as none.
        if not np.where(box > 0, (box < math.inf) & (bound >= FAR), box == 0).all():
            return False
        if ((box == 0) & (bound == math.inf)).any():
            return False
    return not work.Q.any() and any(part != COSTS for part in changes(m, form))


def point(m: Machine) -> Vector:
    """Each column's value, in the model's units."""
    values: Vector = m.basis.x() * m.work.column_scale
    return values


def beyond(m: Machine, form: Form, x: Vector) -> Vector:
    """1 where x is above the form's bounds, −1 where it is below them, and 0 elsewhere."""
    signs: Vector = 1 * (x > form.upper + m.work.tolerance) - (x < form.lower - m.work.tolerance)
    return signs


def working_numbers(m: Machine) -> Form:
    """The working costs, bounds and right-hand sides, in the model's units."""
    work, units = m.work, m.work.column_scale
    return evolve(
        m.form,
        c=work.c / (units * work.cost_scale),
        lower=work.lower * units,
        upper=work.upper * units,
        Q=work.Q / work.row_scale,
    )


def changes(m: Machine, other: Form) -> list[str]:
    """The parts of the working copy that differ from those of another form."""
    own = working_numbers(m)
    parts = {COSTS: ["c"], BOUNDS: ["lower", "upper"], SIDES: ["Q"]}
    return [
        part
        for part, names in parts.items()
        if any(differ(m, getattr(own, name), getattr(other, name)).any() for name in names)
    ]


def differ(m: Machine, one: Vector, other: Vector) -> Mask:
    """Where they differ by more than rounding."""
    mask: Mask = one != other
    a, b = one[mask], other[mask]
    if not m.arithmetic.exact:
        mask[mask] = abs(a - b) > m.arithmetic.rounding * (1 + np.minimum(abs(a), abs(b)))
    return mask
