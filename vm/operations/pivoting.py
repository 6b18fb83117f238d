"""Step (v): the change of basis, or the bound flip."""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.model.numbers import Number
from orchard.vm.operations import choosing, operations, registers
from orchard.vm.signals import Fault, Stop
from orchard.vm.state.machine import NO_INDICES, NONE, Machine, Pivot

# Y[r] and α[s] are one number computed two ways. They may differ by this fraction.
AGREEMENT = 1e-7
# With no α to confirm it, a pivot this much smaller than the rest of Y needs a fresh inverse.
DOUBTFUL_PIVOT = 1e-7
# Overruns of up to this many tolerances come from Harris's test, and are not stepped back.
OVERRUN = 1000
_MOST_REFUSALS = 200


def pivot(m: Machine) -> bool:
    """False means that the pivot proved to be rounding error, and the program must choose again."""
    choosing.require_entering(m)
    registers.entering_Y(m)
    if m.r == NONE:
        _flip(m)
    elif _is_sound(m):
        _exchange(m)
    else:
        m.surprises += 1
        if len(m.refused) > _MOST_REFUSALS:
            raise Stop("unverified", "the basis is too ill-conditioned for any pivot to be trusted")
        return False
    m.iterations += 1
    m.tested = (NONE, NONE)
    if m.refused:
        m.refused = []
    return True


def _flip(m: Machine) -> None:
    s = m.s
    is_held = not m.move[s] and m.movable[s] and min(-m.lower[s], m.upper[s]) < math.inf
    way = choosing.heading(m) if m.move[s] or is_held else 1
    step = m.span(s, way)
    if step == math.inf:
        raise Fault(
            f"r is none, and {m.column_name(s)} has no other bound to flip to",
            "choose r first, and test `if θ == ∞` before `pivot`",
        )
    if is_held:
        m.release(s, way)
    way = m.move[s]
    m.move_values(way * step * m.Y)
    m.value[s] = m.upper[s] if way > 0 else m.lower[s]
    m.move[s] = -way
    m.theta = step
    m.last_pivot = Pivot(s, NONE, NONE, step, m.zero)


def _is_sound(m: Machine) -> bool:
    r, s = m.r, m.s
    element = m.Y[r]
    tested = m.tested == (r, s)
    if not tested and abs(element) <= choosing.least_pivot(m) / 100:
        raise Fault(
            f"the pivot is zero: {m.column_name(s)} has no entry of Y in row {m.row_name(r)}",
            "choose a row where Y is not zero, as a ratio test does",
        )
    if m.arithmetic.exact:
        return True
    has_alpha = m.alpha_row == r
    expected = m.alpha[s] if has_alpha else element
    if has_alpha:
        if abs(element - expected) <= AGREEMENT * abs(element):
            return True
    elif abs(element) >= DOUBTFUL_PIVOT * abs(m.Y).max():
        return True

    was_fresh = not m.inverse.updates
    if not was_fresh and not m.refactorize():
        return False
    m.forget_products()
    operations.ftran(m, s)
    operations.develop_row(m)
    operations.price_row(m)
    element = m.Y[r]
    # Either way of computing it may be the one that was right.
    if max(abs(element - m.alpha[s]), abs(element - expected)) <= 1e-3 * abs(element):
        return True
    if was_fresh:
        m.refused.append((r, s))
    return False


def _target(m: Machine) -> tuple[Number, int]:
    """The value that row r's column leaves at, and its side."""
    r = m.r
    lower, upper = m.basic_lower[r], m.basic_upper[r]
    side = m.side
    if not side:
        inside = lower <= m.V[r] <= upper and m.move[m.s]
        side = (-1 if m.move[m.s] * m.Y[r] > 0 else 1) if inside else choosing.leaving_side(m)
    if upper < math.inf and (side > 0 or lower == -math.inf):
        return upper, 1
    return (lower, -1) if lower > -math.inf else (m.zero, 0)


def _exchange(m: Machine) -> None:
    r, s, Y = m.r, m.s, m.Y
    leaving = int(m.basis[r])
    tested = m.tested == (r, s)
    target, side = _target(m)
    if len(m.passed):
        if tested:
            operations.flip_columns(m, m.passed)
        m.passed = NO_INDICES
    primal = tested and m.tested_primal
    if primal and 0 < side * (m.V[r] - target) <= OVERRUN * m.tolerance:
        target = m.V[r]
    step = (m.V[r] - target) / Y[r]
    m.move_values(step * Y)
    m.V[r] = m.value[s] + step
    m.theta = abs(step)

    if m.delta_current:
        dual_step = m.delta[s] / Y[r]
        m.phi = abs(dual_step)
        if m.alpha_row == r:
            if dual_step:
                m.delta -= dual_step * m.alpha
                m.delta[m.basis] = m.zero
            m.delta[s], m.delta[leaving] = m.zero, -dual_step
            m.rho = None
        else:
            m.forget_prices()
    else:
        m.forget_prices()
    if (m.phi if tested and not primal else m.theta) <= m.tolerance / 100:
        m.degenerate_pivots += 1

    if len(m.free) and not m.move[s]:
        m.free = m.free[m.free != s]
    if not side:
        m.free = np.union1d(m.free, [leaving])
    m.basis[r], m.row_of[s], m.row_of[leaving] = s, r, NONE
    m.basic_lower[r], m.basic_upper[r] = m.lower[s], m.upper[s]
    m.value[s], m.value[leaving] = m.zero, target
    m.move[s], m.move[leaving] = m.zero, m.zero - side if m.movable[leaving] else m.zero
    m.signature += s * s - leaving * leaving
    m.side = 0
    m.last_pivot = Pivot(s, leaving, r, m.theta, m.phi)
    m.forget_products()
    if not m.inverse.update(r, s, Y):
        m.refactorize()
