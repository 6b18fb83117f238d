"""The exchanges that let binding rows and basic columns go with the least harm.

In each function, `is_going` marks the columns of P that are to go.
"""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.clock import poll
from orchard.vm.kernels.protocols import Inverse
from orchard.vm.kernels.ratios import harris
from orchard.vm.model.numbers import Mask, Scalar, Vector
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

# An entry below this fraction of its vector's largest is not a pivot.
_LEAST_PIVOT = 1e-7


def bring_in_slacks(m: Machine, is_going: Mask) -> None:
    """Make the slacks basic, so that a primal feasible basis stays so in the other rows."""
    basis, work, n = m.basis, m.work, m.first_slack
    for slack in (n + (is_going[n:] & (basis.row_of[n:] == NONE)).nonzero()[0]).tolist():
        inverse = _ready_inverse(m)
        if basis.row_of[slack] != NONE:
            continue
        Y = inverse.ftran(work.P.column(slack))
        rows = (Y != 0).nonzero()[0]
        improving = -1 if work.c[slack] - work.c[basis.column_of[rows]].dot(Y[rows]) > 0 else 1
        rows = rows[(basis.column_of[rows] < n) | ~is_going[basis.column_of[rows]]]
        if not len(rows):
            continue
        rates, V, lower, upper = Y[rows], basis.V[rows], basis.lower[rows], basis.upper[rows]
        for way in (improving, -improving):
            room = np.where(way * rates > 0, V - lower, upper - V)
            if (k := _first_to_block(m, room, abs(rates))) is not None:
                break
        else:
            k = int(abs(rates).argmax())
        if upper[k] < math.inf and (way * rates[k] < 0 or lower[k] == -math.inf):
            target, side = upper[k], 1
        else:
            target, side = (lower[k], -1) if lower[k] > -math.inf else (m.zero, 0)
        _exchange(m, rows.item(k), slack, Y, target, side)


def take_out_columns(m: Machine, is_going: Mask) -> None:
    """Take the model's own columns out of the basis, so that a dual feasible one stays so."""
    basis, n, delta = m.basis, m.first_slack, None
    for j in (is_going[:n] & (basis.row_of[:n] != NONE)).nonzero()[0].tolist():
        inverse = _ready_inverse(m)
        if (r := basis.row_of.item(j)) == NONE:
            continue
        delta = m.reduced(m.work.c) if delta is None else delta
        alpha = m.work.P.price(inverse.row(r))
        columns = (alpha != 0).nonzero()[0]
        columns = columns[(basis.row_of[columns] == NONE) & ~is_going[columns]]
        if not len(columns):
            continue
        rates, move, is_free = alpha[columns], basis.move[columns], np.isin(columns, basis.free)
        needed = 1 if basis.V[r] >= 0 else -1
        for way in (needed, -needed):
            room = np.where(way * move * rates > 0, move * delta[columns], math.inf)
            room[is_free] = m.zero
            if (k := _first_to_block(m, room, abs(rates))) is not None:
                break
        else:
            k = int(abs(rates).argmax())
        s = columns.item(k)
        delta[columns] -= delta[s] / rates[k] * rates
        _exchange(m, r, s, inverse.ftran(m.work.P.column(s)), m.zero, -1)


def _ready_inverse(m: Machine) -> Inverse:
    """Making it may repair the basis, and so save an exchange."""
    poll()
    if not m.has_values:
        m.refactorize()
    return m.inverse


def _exchange(m: Machine, r: int, s: int, Y: Vector, target: Scalar, side: int) -> None:
    m.products.forget_prices()
    m.products.forget_solves()
    if Y[r]:
        m.basis.exchange(r, s, (m.basis.V[r] - target) / Y[r], Y, target, side)
        if not m.inverse.update(r, s, Y):
            m.refactorize()


def _first_to_block(m: Machine, room: Vector, rates: Vector) -> int | None:
    """Harris's (1973) ratio test: the largest pivot among those that block at about one step."""
    least = 0 if m.arithmetic.exact else _LEAST_PIVOT * rates.max()
    candidates = ((rates > least) & (room < math.inf)).nonzero()[0]
    if not len(candidates):
        return None
    room, rates = np.maximum(room[candidates], m.zero), rates[candidates]
    near, _ = harris(room, rates, m.work.tolerance)
    return int(candidates[near][rates[near].argmax()])
