"""The one exchange that lets a binding row or a basic column go with the least harm."""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.kernels.ratios import harris
from orchard.vm.model.numbers import Vector
from orchard.vm.state.machine import Machine

# An entry below this fraction of its vector's largest is not a pivot.
_LEAST_PIVOT = 1e-7


def row_for_slack(m: Machine, slack: int) -> tuple[int, bool]:
    """Where a freed slack enters so that the basis stays primal feasible.

    The second answer is whether the column that leaves goes to its upper bound.
    """
    Y = m.inverse.ftran(m.work.P.column(slack))
    improving = -1 if m.work.c[slack] - m.work.c[m.basis.column_of].dot(Y) > 0 else 1
    for way in (improving, -improving):
        room = np.where(way * Y > 0, m.basis.V - m.basis.lower, m.basis.upper - m.basis.V)
        if (row := _first_to_block(m, room, abs(Y))) is not None:
            return row, bool(way * Y[row] < 0)
    return int(abs(Y).argmax()), False


def column_for_row(m: Machine, row: int) -> int:
    """What replaces the column of this row as it goes to zero, keeping the basis dual feasible."""
    alpha = m.work.P.price(m.inverse.row(row))
    alpha[m.basis.column_of] = m.zero
    delta = m.reduced(m.work.c, m.pricing_vector())
    needed = 1 if m.basis.V[row] >= 0 else -1
    for way in (needed, -needed):
        room = np.where(way * m.basis.move * alpha > 0, m.basis.move * delta, math.inf)
        room[m.basis.free] = m.zero
        if (column := _first_to_block(m, room, abs(alpha))) is not None:
            return column
    return int(abs(alpha).argmax())


def _first_to_block(m: Machine, room: Vector, rates: Vector) -> int | None:
    """Harris's (1973) ratio test: the largest pivot among those that block at about one step."""
    least = 0 if m.arithmetic.exact else _LEAST_PIVOT * rates.max()
    candidates = ((rates > least) & (room < math.inf)).nonzero()[0]
    if not len(candidates):
        return None
    room, rates = np.maximum(room[candidates], m.zero), rates[candidates]
    near, _ = harris(room, rates, m.work.tolerance)
    return int(candidates[near][rates[near].argmax()])
