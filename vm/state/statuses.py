"""A basis apart from any machine, and how a machine takes one up."""

from __future__ import annotations

import numpy as np
from attrs import field, frozen

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.elimination import eliminate, missing_slacks
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.model import FAR
from orchard.vm.model.numbers import Vector
from orchard.vm.state.machine import NONE, Machine

STATES = ("basic", "lower", "upper", "fixed", "free")
_BASIC, _LOWER, _UPPER, _FIXED, _FREE = range(len(STATES))
_NAMES = np.array(STATES, dtype=object)
_DEPENDENT = 1e-11


@frozen
class Basis:
    """Where each column and each row stands: "basic", "lower", "upper", "fixed" or "free"."""

    columns: tuple[str, ...] = field(converter=tuple)
    rows: tuple[str, ...] = field(converter=tuple)


def basis_of(m: Machine) -> Basis:
    form = m.form_at_t()
    return basis_from(m, m.move < 0, form.lower, form.upper)


def basis_from(m: Machine, at_upper: Vector, lower: Vector, upper: Vector) -> Basis:
    """The machine's basis, with the nonbasic columns of P on these sides of these bounds."""
    codes = np.where(at_upper, _UPPER, _LOWER)
    # A row is at its upper bound when its slack is at its lower.
    codes[m.first_slack :] = _LOWER + _UPPER - codes[m.first_slack :]
    codes[~(finite(lower) | finite(upper))] = codes[m.free[lower[m.free] <= -FAR]] = _FREE
    codes[lower == upper] = _FIXED
    codes[m.basis] = _BASIC
    names = _NAMES[codes].tolist()
    return Basis(names[: m.first_slack], names[m.first_slack :])


def take_basis(m: Machine, basis: Basis, order: Vector | None = None) -> None:
    """Move to this basis, or to the nearest thing to it that is a basis.

    `order` has its columns in the rows that pivots gave them, if that is known.
    """
    if (len(basis.rows), len(basis.columns)) != m.model.shape:
        raise ArgumentError(
            f"the basis has {len(basis.rows)} rows and {len(basis.columns)} columns, "
            f"and the model has {m.height} and {m.first_slack}"
        )
    if unknown := set(basis.columns + basis.rows) - set(STATES):
        hint = f"the states are {', '.join(STATES)}"
        raise ArgumentError(f"the basis has the unknown state {unknown.pop()!r}", hint=hint)
    states = np.array(basis.columns + basis.rows, dtype=object)
    at_upper = states == np.where(np.arange(m.width) < m.first_slack, "upper", "lower")
    held = m.between_far_bounds()
    columns = (states == "basic").nonzero()[0]
    is_known = order is not None and np.array_equal(np.sort(order), columns)
    columns = order if order is not None and is_known else _in_rows(m, columns)
    install(m, columns, at_upper, held[states[held] == "free"])


def _in_rows(m: Machine, columns: Vector) -> Vector:
    """The columns in an order that has each slack in its own row."""
    if len(columns) != m.height:
        return columns
    ordered = np.full(m.height, NONE)
    slacks = columns[columns >= m.first_slack]
    ordered[slacks - m.first_slack] = slacks
    ordered[ordered == NONE] = columns[columns < m.first_slack]
    return ordered


def install(m: Machine, columns: Vector, at_upper: Vector, held: Vector | None = None) -> None:
    """Make these columns basic, in this order. Slacks make up for too few or dependent ones.

    Of the others, those `held` stay at 0: by default, all that are between far bounds.
    """
    if len(columns) != m.height:
        steps = eliminate(m.P, columns, 0 if m.arithmetic.exact else _DEPENDENT)
        independent = columns[sorted(step.position for step in steps)]
        columns = np.concatenate([independent, missing_slacks(m.P, steps)]).astype(np.intp)
    m.basis = np.array(columns, dtype=np.intp)
    for row, slack in m.inverse.factorize(m.basis):
        m.basis[row] = slack
    m.number_basis()
    m.r = m.s = NONE
    m.forget_prices()
    m.forget_products()
    m.forget_choice()
    m.forget_verdict()
    m.settle(at_upper, m.between_far_bounds() if held is None else held)
