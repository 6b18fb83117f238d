"""Bases in the terms of the user's model, whatever a program has made of the working copy."""

from __future__ import annotations

from typing import Any

import numpy as np

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import STATES, Basis, basis_from, basis_of


def present_basis(m: Machine) -> Basis:
    """The machine's basis, with each nonbasic column on the model's bound that is nearest to it.

    A phase one has bounds of its own, and its upper bound may be the model's lower.
    """
    if not m.altered:
        return basis_of(m)
    form = m.form_at_t()
    values = m.value * m.column_scale
    nearer_upper = abs(form.upper - values) < abs(values - form.lower)
    return basis_from(m, nearer_upper, form.lower, form.upper)


def fitted(basis: Basis, model: Model) -> Basis:
    """The basis with only states that the model's bounds allow. It must be of the model's size."""
    if (len(basis.rows), len(basis.columns)) != model.shape:
        raise ArgumentError(
            f"the basis has {len(basis.rows)} rows and {len(basis.columns)} columns, "
            f"and the model has {model.shape[0]} and {model.shape[1]}"
        )
    if unknown := [state for state in basis.columns + basis.rows if state not in STATES]:
        hint = f"the states are {', '.join(STATES)}"
        raise ArgumentError(f"the basis has the unknown state {unknown[0]!r}", hint=hint)
    columns, rows = np.array(basis.columns, object), np.array(basis.rows, object)
    return Basis(
        _states(columns == "basic", columns == "upper", model.lower, model.upper),
        _states(rows == "basic", rows == "upper", model.row_lower, model.row_upper),
    )


def _states(basic: Vector, at_upper: Vector, lower: Vector, upper: Vector) -> list[Any]:
    has_lower, has_upper = finite(lower), finite(upper)
    cases = [basic, lower == upper, has_upper & (at_upper | ~has_lower), has_lower]
    states: list[Any] = np.select(cases, ["basic", "fixed", "upper", "lower"], "free").tolist()
    return states
