"""Whether the working copy is still the user's model, and its products still numbers."""

from __future__ import annotations

import numpy as np

from orchard.vm.state.machine import Machine

_SQUARABLE = 1e150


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


def has_overflowed(m: Machine) -> bool:
    """Whether the machine's own products are beyond what floats can multiply."""
    products = (m.basis.V, m.products.delta, m.products.alpha, m.products.Y)
    return not m.arithmetic.exact and not all((abs(v) < _SQUARABLE).all() for v in products)
