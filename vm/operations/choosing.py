"""The keys of `choose`. A ratio test takes a mask, or None for all; the rest narrow its ties."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from orchard.vm.kernels import ratios
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.operations import reading
from orchard.vm.operations.multiplying import delta_rate
from orchard.vm.signals import Fault, NotANumber
from orchard.vm.state.choice import Blocking
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NO_INDICES, NONE

# No ratio test takes a pivot below this share of the tolerance, or below the floor.
PIVOT_SHARE = 1e-2
PIVOT_FLOOR = 1e-12

Test = Callable[[Vector, Vector, Scalar], tuple[Indices, Scalar]]


def by_max(m: Machine, candidates: Indices, key: Vector, axis: str) -> Indices:
    if len(key) == 1 and key[0] == key[0]:
        return candidates
    best = key.item(key.argmax())
    if best != best or (m.arithmetic.exact and (key != key).any()):
        at = candidates[(key != key).argmax()]
        name = m.row_name(at) if axis == "row" else m.column_name(at)
        hint = "look for 0 / 0, 0 * ∞, ∞ - ∞ or the root of a negative"
        raise NotANumber(f"the key is NaN for {axis} {name}", hint)
    rounding = m.arithmetic.rounding
    return candidates[key >= best * (1 - rounding if best > 0 else 1 + rounding)]


def by_random(m: Machine, candidates: Indices) -> Indices:
    if len(candidates) < 2:
        return candidates
    at = int(m.draw() * len(candidates))
    return candidates[at : at + 1]


def least_pivot(m: Machine) -> Scalar:
    return m.zero if m.arithmetic.exact else max(m.work.tolerance * PIVOT_SHARE, PIVOT_FLOOR)


def heading(m: Machine) -> int:
    """The way that s moves: 1 up, −1 down."""
    if way := m.basis.move[m.choice.s]:
        return 1 if way > 0 else -1
    return m.choice.heading or (-1 if reading.delta(m)[m.choice.s] > 0 else 1)


def require_entering(m: Machine) -> None:
    if (s := m.choice.s) == NONE:
        raise Fault("s is none, so no column can enter", "test `if s is none` first")
    if m.basis.row_of[s] >= 0:
        hint = "choose s among `not basic`"
        raise Fault(f"{m.column_name(s)} cannot enter: it is basic already", hint)


def falling(m: Machine) -> tuple[Vector, Vector, Scalar]:
    """How fast each basic value nears its lower and its upper bound, and what speed is noise."""
    work, Y, least = m.work, m.products.Y, least_pivot(m)
    if m.products.Y_column != DIRECTION:
        require_entering(m)
        reading.entering_Y(m)
        return (Y, -Y, least) if heading(m) > 0 else (-Y, Y, least)
    size = abs(work.q).max(initial=0)
    if not work.bounds_move:
        return Y, -Y, least * size
    size = max(size, abs(work.lower_rate).max(), abs(work.upper_rate).max())
    basic = m.basis.column_of
    return Y + work.lower_rate[basic], -Y - work.upper_rate[basic], least * size


def row_ratio(test: Test, m: Machine, among: Mask | None) -> Indices:
    """The primal ratio test, (21) and (26). With no row, θ is the step to s's other bound."""
    basis, choice = m.basis, m.choice
    to_lower, to_upper, least = falling(m)
    along_q = m.products.Y_column == DIRECTION
    choice.theta = math.inf if along_q else basis.span(choice.s, heading(m))
    down = ((to_lower > least) & (basis.lower > -math.inf)).nonzero()[0]
    up = ((to_upper > least) & (basis.upper < math.inf)).nonzero()[0]
    rows = np.concatenate([down, up])
    rate = np.concatenate([to_lower[down], to_upper[up]])
    room = np.concatenate([basis.V[down] - basis.lower[down], basis.upper[up] - basis.V[up]])
    sides = np.arange(len(rows)) >= len(down)
    if among is not None or choice.refused:
        allowed = np.ones(m.height, dtype=bool) if among is None else among.copy()
        allowed[[r for r, s in choice.refused if s == choice.s]] = False
        kept = allowed[rows]
        rows, rate, room, sides = rows[kept], rate[kept], room[kept], sides[kept]
    if not len(rows):
        return NO_INDICES
    room = np.maximum(room, m.zero)
    near, longest = test(room, rate, m.work.tolerance)
    if choice.theta <= longest:
        return NO_INDICES
    rows = rows[near]
    choice.blocking = Blocking(rows, room[near], rate[near], sides[near])
    return np.unique(rows) if len(near) > 1 else rows


def take_row_step(m: Machine) -> None:
    """Set θ and the side, once the primal ratio test and the other keys have chosen r."""
    choice = m.choice
    if choice.r != NONE:
        rows, room, rate, at_upper, _ = choice.blocking
        at = (rows == choice.r).argmax()
        choice.theta, choice.side = room[at] / rate[at], 1 if at_upper[at] else -1
        if m.products.Y_column != DIRECTION:
            choice.tested, choice.tested_primal = (choice.r, choice.s), True


def leaving_side(m: Machine) -> int:
    """The bound that row r's column goes to: the decided one, the violated one or the nearer."""
    basis, r = m.basis, m.choice.r
    value = basis.V[r]
    return m.choice.side or (-1 if value - basis.lower[r] <= basis.upper[r] - value else 1)


def _blocking_columns(
    m: Machine, among: Mask | None, change: Vector, way: int, least: Scalar
) -> tuple[Indices, Vector, Vector]:
    """The columns whose reduced costs near 0 as δ falls by way × change; their room and rate."""
    delta, move, free = reading.whole_delta(m), m.basis.move, m.basis.free
    rates = change * move
    if len(free):
        rates[free] = way * abs(change[free])
    for r, s in m.choice.refused:
        if r == m.choice.r:
            rates[s] = m.zero
    blocks = rates > least if way > 0 else rates < -least
    columns = (blocks if among is None else among & blocks).nonzero()[0]
    room = np.maximum(delta[columns] * move[columns], m.zero)
    return columns, room, rates[columns] if way > 0 else -rates[columns]


def _dual_candidates(m: Machine, among: Mask | None) -> tuple[Indices, Vector, Vector]:
    if m.choice.r == NONE:
        raise Fault("r is none, so there is no row for a ratio test", "test `if r is none` first")
    alpha = reading.alpha(m)
    m.choice.side = side = leaving_side(m)
    return _blocking_columns(m, among, alpha, side, least_pivot(m))


def _block(
    m: Machine, test: Test, tolerance: Scalar, columns: Indices, room: Vector, rate: Vector
) -> Indices:
    if len(columns):
        near = test(room, rate, tolerance)[0]
        m.choice.blocking = Blocking(columns := columns[near], room[near], rate[near])
    return columns


def column_ratio(test: Test, m: Machine, among: Mask | None) -> Indices:
    """The dual ratio test, (iia)."""
    return _block(m, test, m.work.tolerance, *_dual_candidates(m, among))


def long_ratio(m: Machine, among: Mask | None) -> Indices:
    work, (columns, room, rate) = m.work, _dual_candidates(m, among)
    if not len(columns):
        return columns
    slope = max(m.basis.excess()[m.choice.r], m.zero)
    near, _ = ratios.harris(room, rate, work.tolerance)
    chosen, rates = columns[near], rate[near]
    m.choice.blocking = Blocking(chosen, room[near], rates)
    # Most often the first of them ends the slope by itself, and nothing is passed.
    if len(near) and rates[0] * (work.upper[chosen[0]] - work.lower[chosen[0]]) >= slope:
        return chosen
    span = work.upper[columns] - work.lower[columns]
    if len(m.basis.free):
        span[m.basis.move[columns] == 0] = math.inf
    if len(near) > 1 and rates.dot(span[near]) >= slope:
        return chosen
    near, passed = ratios.long(room, rate, span, slope, work.tolerance)
    chosen = columns[near]
    m.choice.blocking = Blocking(chosen, room[near], rate[near], passed=columns[passed])
    return chosen


def cost_ratio(m: Machine, among: Mask | None) -> Indices:
    """Criterion (31)."""
    least = least_pivot(m) * abs(m.work.sigma).max(initial=0)
    # A rate is no pivot, so a small one is as good as any.
    found = _blocking_columns(m, among, delta_rate(m), -1, least)
    return _block(m, ratios.harris, least_pivot(m) / 100, *found)


def _take_phi(m: Machine) -> bool:
    choice = m.choice
    if choice.s == NONE:
        choice.phi = math.inf
        return False
    columns, room, rate, _, choice.passed = choice.blocking
    at = columns.searchsorted(choice.s) if len(columns) > 1 else 0
    choice.phi = room[at] / rate[at]
    return True


def take_column_step(m: Machine) -> None:
    """Set φ, once the dual ratio test and the other keys have chosen s."""
    if _take_phi(m):
        m.choice.tested, m.choice.tested_primal = (m.choice.r, m.choice.s), False


def take_cost_step(m: Machine) -> None:
    if _take_phi(m):
        m.choice.heading = -1 if delta_rate(m)[m.choice.s] > 0 else 1
