"""Whether the working copy is still the user's model."""

from __future__ import annotations

import numpy as np

from orchard.vm.model.numbers import Vector
from orchard.vm.operations.moving import restore_model
from orchard.vm.state.machine import Machine


def works_on_the_model(m: Machine) -> bool:
    """Whether the working copy is the user's model, rather than a phase one or a perturbation."""
    form = m.form_at_t()
    return all(
        _agree(m, working, own)
        for working, own in (
            (m.work.c, form.c * m.work.column_scale * m.work.cost_scale),
            (m.work.lower * m.work.column_scale, form.lower),
            (m.work.upper * m.work.column_scale, form.upper),
            (m.work.Q, form.Q * m.work.row_scale),
        )
    )


def is_altered(m: Machine) -> bool:
    """Whether a program has made the working copy differ from the model."""
    return m.work.altered and not works_on_the_model(m)


def as_modelled(m: Machine) -> Machine:
    """The machine, or if a program has altered its numbers, a copy that has the model's own."""
    if not is_altered(m):
        return m
    restore_model(restored := m.snapshot())
    return restored


def _agree(m: Machine, working: Vector, own: Vector) -> bool:
    differ = working != own
    if not np.count_nonzero(differ):
        return True
    # Shifts add up their steps with rounding.
    allowed = m.arithmetic.rounding * np.minimum(abs(working[differ]), abs(own[differ]))
    return bool((abs(working[differ] - own[differ]) <= allowed + m.arithmetic.rounding).all())
