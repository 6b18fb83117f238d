"""Making the working bounds the model's own."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from orchard.vm.model.exact_values import noted
from orchard.vm.state.machine import Machine


def keep_bounds(m: Machine) -> None:
    """Later verdicts are checked against the present `lower` and `upper`."""
    form, n, numbers = m.form, m.first_slack, m.arithmetic.numbers
    # The model stands at t = 0.
    lower = numbers((m.lower - m.rhs_t * m.lower_rate) * m.column_scale)
    upper = numbers((m.upper - m.rhs_t * m.upper_rate) * m.column_scale)
    # A side that has not moved keeps its own digits.
    row_lower = np.where(upper[n:] == form.upper[n:], form.row_lower, numbers(form.Q - upper[n:]))
    row_upper = np.where(lower[n:] == form.lower[n:], form.row_upper, numbers(form.Q - lower[n:]))
    m.form = evolve(form, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    kept = {"lower": lower[:n], "upper": upper[:n], "row_lower": row_lower, "row_upper": row_upper}
    exact = m.model.exact_values
    if exact or m.arithmetic.exact:
        before = (form.lower[:n], form.upper[:n], form.row_lower, form.row_upper)
        changed = {
            (field, int(at)): values[at]
            for (field, values), old in zip(kept.items(), before, strict=True)
            for at in (values != old).nonzero()[0]
        }
        exact = noted(exact, changed)
    m.model = evolve(
        m.model,
        lower=lower[:n].astype(float),
        upper=upper[:n].astype(float),
        row_lower=row_lower.astype(float),
        row_upper=row_upper.astype(float),
        exact_values=exact,
    )
    m.forget_verdict()
