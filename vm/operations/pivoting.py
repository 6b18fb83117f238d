"""Step (v): the change of basis, or the bound flip."""

from __future__ import annotations

import math

from orchard.vm.model.numbers import Scalar
from orchard.vm.operations import choosing, multiplying, reading
from orchard.vm.operations.moving import flip_columns
from orchard.vm.signals import Fault, Stop
from orchard.vm.state.choice import UNTESTED, Pivot
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NO_INDICES, NONE

# Y[r] and α[s] are one number computed two ways. They may differ by this fraction.
AGREEMENT = 1e-7
# With no α to confirm it, a pivot this much smaller than the rest of Y needs a fresh inverse.
DOUBTFUL_PIVOT = 1e-7
# Overruns of up to this many tolerances come from Harris's test, and are not stepped back.
OVERRUN = 1000
_MOST_REFUSALS = 200
# Python takes as long over an iteration as native code does over so many entries.
_PIVOT_EFFORT = 100_000


def pivot(m: Machine, length: Scalar | None = None) -> bool:
    """False means that the pivot proved to be rounding error, and the program must choose again.

    Given the length of the step, it leaves row r's column wherever that step takes it.
    """
    choice = m.choice
    if length is not None and not 0 <= length < math.inf:
        hint = "a step is finite, and 0 or more; s moves away from its bound"
        raise Fault(f"cannot pivot by {m.arithmetic.show(length)}", hint)
    choosing.require_entering(m)
    reading.entering_Y(m)
    if choice.r == NONE:
        _flip(m)
    elif _is_sound(m):
        _exchange(m, length)
    else:
        m.hidden_changes += 1
        if len(choice.refused) > _MOST_REFUSALS:
            raise Stop("unverified", "the basis is too ill-conditioned for any pivot to be trusted")
        return False
    m.iterations += 1
    m.effort += _PIVOT_EFFORT + 10 * m.width + len(m.work.P.values)
    choice.tested = UNTESTED
    choice.refused.clear()
    return True


def _flip(m: Machine) -> None:
    basis, s = m.basis, m.choice.s
    lower, upper = m.work.lower[s], m.work.upper[s]
    is_held = not basis.move[s] and basis.movable[s] and min(-lower, upper) < math.inf
    way = choosing.heading(m) if basis.move[s] or is_held else 1
    step = basis.span(s, way)
    if step == math.inf:
        hint = "choose r first, and test `if θ == ∞` before `pivot`"
        raise Fault(f"r is none, and {m.column_name(s)} has no other bound to flip to", hint)
    if is_held:
        basis.release(s, way)
    basis.flip(s, upper if basis.move[s] > 0 else lower, basis.move[s] * step * m.products.Y)
    m.choice.theta, m.choice.last_pivot = step, Pivot(s, NONE, NONE, step, m.zero)


def _is_sound(m: Machine) -> bool:
    products, r, s = m.products, m.choice.r, m.choice.s
    element = products.Y[r]
    has_alpha = products.alpha_row == r
    expected = products.alpha[s] if has_alpha else element
    # If α shows a pivot where Y has none, rounding is to blame and not the program.
    size = max(abs(element), abs(expected))
    if m.choice.tested != (r, s) and size <= choosing.least_pivot(m) / 100:
        message = f"the pivot is zero: {m.column_name(s)} has no entry of Y in row {m.row_name(r)}"
        raise Fault(message, "choose a row where Y is not zero, as a ratio test does")
    if m.arithmetic.exact:
        return True
    if has_alpha:
        if abs(element - expected) <= AGREEMENT * abs(element):
            return True
    elif abs(element) >= DOUBTFUL_PIVOT * abs(products.Y).max():
        return True
    was_fresh = not m.inverse.updates
    if not was_fresh and not m.refactorize():
        return False
    products.forget_solves()
    multiplying.ftran(m, s)
    multiplying.develop_row(m)
    multiplying.price_row(m)
    element = products.Y[r]
    # Either way of computing it may be the one that was right.
    if max(abs(element - products.alpha[s]), abs(element - expected)) <= 1e-3 * abs(element):
        return True
    if was_fresh:
        m.choice.refused.append((r, s))
    return False


def _target(m: Machine) -> tuple[Scalar, int]:
    """The value that row r's column leaves at, and its side."""
    basis, r, side = m.basis, m.choice.r, m.choice.side
    lower, upper = basis.lower[r], basis.upper[r]
    if not side:
        way = lower <= basis.V[r] <= upper and basis.move[m.choice.s]
        side = (-1 if way * m.products.Y[r] > 0 else 1) if way else choosing.leaving_side(m)
    if upper < math.inf and (side > 0 or lower == -math.inf):
        return upper, 1
    return (lower, -1) if lower > -math.inf else (m.zero, 0)


def _exchange(m: Machine, length: Scalar | None) -> None:
    basis, products, choice, tolerance = m.basis, m.products, m.choice, m.work.tolerance
    r, s, Y, delta = choice.r, choice.s, products.Y, products.delta
    leaving, tested = basis.column_of.item(r), choice.tested == (r, s)
    step = None if length is None else length * choosing.heading(m)
    target, side = _target(m)
    if tested and len(choice.passed):
        flip_columns(m, choice.passed)
    primal, value = tested and choice.tested_primal, basis.V[r]
    if step is not None:
        target = value - step * Y[r]
    else:
        if primal and 0 < side * (value - target) <= OVERRUN * tolerance:
            target = value
        step = (value - target) / Y[r]
    choice.theta = abs(step)

    if products.has_prices:
        dual_step = delta[s] / Y[r]
        choice.phi = abs(dual_step)
    if products.delta_current and products.alpha_row == r:
        if dual_step:
            delta -= dual_step * products.alpha
            delta[basis.column_of] = m.zero
        delta[s], delta[leaving] = m.zero, -dual_step
    else:
        products.forget_prices()
    if (choice.phi if tested and not primal else choice.theta) <= tolerance / 100:
        m.degenerate_pivots += 1

    inverse = m.inverse
    basis.exchange(r, s, step, Y, target, side)
    choice.side, choice.passed = 0, NO_INDICES
    choice.last_pivot = Pivot(s, leaving, r, choice.theta, choice.phi)
    products.forget_solves()
    if not inverse.update(r, s, Y):
        m.refactorize()
