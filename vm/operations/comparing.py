"""Whether the working copy is still the user's model."""

from __future__ import annotations

import numpy as np

from orchard.vm.state.machine import Machine


def is_altered(m: Machine) -> bool:
    """Whether a program has made the working copy differ from the model, as a phase one does."""
    if not (work := m.work).altered:
        return False
    form = m.form_at_t()
    pairs = (
        (work.c, form.c * work.column_scale * work.cost_scale),
        (work.lower * work.column_scale, form.lower),
        (work.upper * work.column_scale, form.upper),
        (work.Q, form.Q * work.row_scale),
    )
    unequal = [(new[at], own[at]) for new, own in pairs if np.count_nonzero(at := new != own)]
    # The next question is then answered at once.
    work.altered = bool(unequal)
    # Shifts add up their steps with rounding.
    allowed = m.arithmetic.rounding
    return not all(
        (abs(new - own) <= allowed * np.minimum(abs(new), abs(own)) + allowed).all()
        for new, own in unequal
    )
