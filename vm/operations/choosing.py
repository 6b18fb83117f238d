"""The keys of `choose`. Each narrows an ascending vector of candidates; None stands for all."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from orchard.vm.kernels import ratios
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.operations import operations, registers
from orchard.vm.signals import Fault
from orchard.vm.state.machine import DIRECTION, NO_INDICES, NONE, Machine

# No ratio test takes a pivot below this share of the tolerance, or below the floor.
_PIVOT_SHARE = 1e-2
_PIVOT_FLOOR = 1e-12

Test = Callable[[Vector, Vector, Number], tuple[Vector, Number]]


def by_max(m: Machine, candidates: Vector, key: Vector, axis: str) -> Vector:
    if len(key) == 1 and key[0] == key[0]:
        return candidates
    at = key.argmax()
    best = key.item(at)
    if best != best or (m.arithmetic.exact and (key != key).any()):
        at = candidates[(key != key).argmax()]
        name = m.row_name(at) if axis == "row" else m.column_name(at)
        raise Fault(
            f"the key is NaN for {axis} {name}",
            "look for 0 / 0, 0 * ∞, ∞ - ∞ or the root of a negative",
        )
    rounding = m.arithmetic.rounding
    kept: Vector = candidates[key >= best * (1 - rounding if best > 0 else 1 + rounding)]
    return kept


def by_random(m: Machine, candidates: Vector) -> Vector:
    if len(candidates) < 2:
        return candidates
    at = int(m.draw() * len(candidates))
    return candidates[at : at + 1]


def least_pivot(m: Machine) -> Number:
    return m.zero if m.arithmetic.exact else max(m.tolerance * _PIVOT_SHARE, _PIVOT_FLOOR)


def heading(m: Machine) -> int:
    """The way that s moves: 1 up, −1 down."""
    if way := m.move[m.s]:
        return 1 if way > 0 else -1
    return m.heading or (-1 if registers.delta(m)[m.s] > 0 else 1)


def require_entering(m: Machine) -> None:
    if m.s == NONE:
        raise Fault("s is none, so no column can enter", "test `if s is none` first")
    if m.row_of[m.s] >= 0:
        name = m.column_name(m.s)
        raise Fault(f"{name} cannot enter: it is basic already", "choose s among `not basic`")


def falling(m: Machine) -> tuple[Vector, Vector, Number]:
    """How fast each basic value nears its lower and its upper bound, and what speed is noise."""
    if m.Y_column != DIRECTION:
        require_entering(m)
        Y = registers.entering_Y(m)
        return (Y, -Y, least_pivot(m)) if heading(m) > 0 else (-Y, Y, least_pivot(m))
    size = abs(m.q).max(initial=0)
    if not m.bounds_move:
        return m.Y, -m.Y, least_pivot(m) * size
    size = max(size, abs(m.lower_rate).max(), abs(m.upper_rate).max())
    return m.Y + m.lower_rate[m.basis], -m.Y - m.upper_rate[m.basis], least_pivot(m) * size


def row_ratio(m: Machine, among: Vector | None, test: Test) -> Vector:
    """The primal ratio test, (21) and (26). With no row, θ is the step to s's other bound."""
    to_lower, to_upper, least = falling(m)
    along_q = m.Y_column == DIRECTION
    m.theta = math.inf if along_q else m.span(m.s, heading(m))
    down = ((to_lower > least) & (m.basic_lower > -math.inf)).nonzero()[0]
    up = ((to_upper > least) & (m.basic_upper < math.inf)).nonzero()[0]
    rows = np.concatenate([down, up])
    rate = np.concatenate([to_lower[down], to_upper[up]])
    room = np.concatenate([m.V[down] - m.basic_lower[down], m.basic_upper[up] - m.V[up]])
    sides = np.arange(len(rows)) >= len(down)
    if among is not None or m.refused:
        allowed = np.ones(m.height, dtype=bool) if among is None else among.copy()
        allowed[[r for r, s in m.refused if s == m.s]] = False
        kept = allowed[rows]
        rows, rate, room, sides = rows[kept], rate[kept], room[kept], sides[kept]
    if not len(rows):
        return NO_INDICES
    room = np.maximum(room, m.zero)
    near, longest = test(room, rate, m.tolerance)
    if m.theta <= longest:
        return NO_INDICES
    m.blocking = (rows[near], room[near] / rate[near], rate[near], sides[near])
    return np.unique(rows[near]) if len(near) > 1 else rows[near]


def choose_row(m: Machine, candidates: Vector, tested: bool) -> None:
    registers.set_r(m, candidates.item(0) + 1 if len(candidates) else 0)
    if tested and m.r != NONE:
        rows, steps, _, at_upper = m.blocking
        at = (rows == m.r).argmax()
        m.theta, m.side = steps[at], 1 if at_upper[at] else -1
        if m.Y_column != DIRECTION:
            m.tested, m.tested_primal = (m.r, m.s), True


def leaving_side(m: Machine) -> int:
    """The bound that row r's column goes to: the decided one, the violated one or the nearer."""
    if m.side:
        return m.side
    value = m.V[m.r]
    return -1 if value - m.basic_lower[m.r] <= m.basic_upper[m.r] - value else 1


def _blocking_columns(
    m: Machine, among: Vector | None, change: Vector, way: int, least: Number
) -> tuple[Vector, Vector, Vector]:
    """The columns whose reduced costs near 0 as δ falls by way × change; their room and rate."""
    delta = registers.delta(m)
    rates = change * m.move
    if len(m.free):
        rates[m.free] = way * abs(change[m.free])
    for r, s in m.refused:
        if r == m.r:
            rates[s] = m.zero
    blocks = rates > least if way > 0 else rates < -least
    columns = (blocks if among is None else among & blocks).nonzero()[0]
    room = np.maximum(delta[columns] * m.move[columns], m.zero)
    return columns, room, rates[columns] if way > 0 else -rates[columns]


def _dual_candidates(m: Machine, among: Vector | None) -> tuple[Vector, Vector, Vector]:
    if m.r == NONE:
        raise Fault("r is none, so there is no row for a ratio test", "test `if r is none` first")
    alpha = registers.alpha(m)
    m.side = leaving_side(m)
    return _blocking_columns(m, among, alpha, m.side, least_pivot(m))


def _block(m: Machine, columns: Vector, room: Vector, rate: Vector, near: Vector) -> Vector:
    chosen: Vector = columns[near]
    m.blocking = (chosen, room[near], rate[near], NO_INDICES)
    return chosen


def column_ratio(m: Machine, among: Vector | None, test: Test) -> Vector:
    """The dual ratio test, (iia)."""
    columns, room, rate = _dual_candidates(m, among)
    if not len(columns):
        return columns
    return _block(m, columns, room, rate, test(room, rate, m.tolerance)[0])


def long_ratio(m: Machine, among: Vector | None) -> Vector:
    columns, room, rate = _dual_candidates(m, among)
    if not len(columns):
        return columns
    slope = max(m.excess()[m.r], m.zero)
    near, _ = ratios.harris(room, rate, m.tolerance)
    chosen = _block(m, columns, room, rate, near)
    # Most often the first of them ends the slope by itself, and nothing is passed.
    rates = m.blocking[2]
    if len(near) and rates[0] * (m.upper[chosen[0]] - m.lower[chosen[0]]) >= slope:
        return chosen
    span = m.upper[columns] - m.lower[columns]
    if len(m.free):
        span[m.move[columns] == 0] = math.inf
    if len(near) > 1 and rates.dot(span[near]) >= slope:
        return chosen
    near, passed = ratios.long(room, rate, span, slope, m.tolerance)
    chosen = columns[near]
    m.blocking = (chosen, room[near], rate[near], columns[passed])
    return chosen


def cost_ratio(m: Machine, among: Vector | None) -> Vector:
    """Criterion (31)."""
    least = least_pivot(m) * abs(m.sigma).max(initial=0)
    columns, room, rate = _blocking_columns(m, among, operations.delta_rate(m), -1, least)
    if not len(columns):
        return columns
    # A rate is no pivot, so a small one is as good as any.
    return _block(m, columns, room, rate, ratios.harris(room, rate, least_pivot(m) / 100)[0])


def choose_column(m: Machine, candidates: Vector, test: str) -> None:
    """Set s. `test` is the opcode of the ratio test that chose it, if one did."""
    registers.set_s(m, candidates.item(0) + 1 if len(candidates) else 0)
    if not test:
        return
    if m.s == NONE:
        m.phi = math.inf
        return
    columns, room, rate, m.passed = m.blocking
    at = columns.searchsorted(m.s) if len(columns) > 1 else 0
    m.phi = room[at] / rate[at]
    if test == "BY_COST_RATIO":
        m.heading = -1 if operations.delta_rate(m)[m.s] > 0 else 1
    else:
        m.tested, m.tested_primal = (m.r, m.s), False
