"""Making the working bounds the model's own."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import evolve

from orchard.vm.model.exact_values import noted
from orchard.vm.model.model import Entry
from orchard.vm.model.numbers import Number
from orchard.vm.state.machine import Machine


def keep_bounds(m: Machine) -> None:
    """Later verdicts are checked against the present `lower` and `upper`."""
    # A bound that is dropped and then put back must have all its digits again.
    model, form = given = m.before_keeping or (m.model, m.form)
    n, numbers = m.first_slack, m.arithmetic.numbers
    # The model stands at t = 0.
    lower = numbers((m.work.lower - m.work.rhs_t * m.work.lower_rate) * m.work.column_scale)
    upper = numbers((m.work.upper - m.work.rhs_t * m.work.upper_rate) * m.work.column_scale)
    # A side that has not moved keeps its own digits.
    row_lower = np.where(upper[n:] == form.upper[n:], form.row_lower, numbers(form.Q - upper[n:]))
    row_upper = np.where(lower[n:] == form.lower[n:], form.row_upper, numbers(form.Q - lower[n:]))

    kept = {"lower": lower[:n], "upper": upper[:n], "row_lower": row_lower, "row_upper": row_upper}
    exact = model.exact_values
    if exact or m.arithmetic.exact:
        before = (form.lower[:n], form.upper[:n], form.row_lower, form.row_upper)
        changed: dict[Entry, Number] = {
            (field, int(at)): values[at]
            for (field, values), old in zip(kept.items(), before, strict=True)
            for at in (values != old).nonzero()[0]
        }
        exact = noted(exact, changed)
    floats: dict[str, Any] = {field: values.astype(float) for field, values in kept.items()}
    form = evolve(form, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    m.take_model(evolve(model, exact_values=exact, **floats), form)
    m.before_keeping = given
