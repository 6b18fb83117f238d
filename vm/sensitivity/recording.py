"""`record`: the points of a parametric curve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import evolve, frozen

from orchard.vm.model.numbers import Number, Vector
from orchard.vm.operations import operations
from orchard.vm.proof import verdicts
from orchard.vm.proof.certificates import Refuted
from orchard.vm.state.machine import DIRECTION, Machine

# The full check of optimality runs at every so many records, and whenever the quick one doubts.
_FULL_CHECK_EVERY = 50
_QUICK_TOLERANCE = 1e-7
# The largest value that scaling is expected to leave.
_ORDINARY = 100
# A step of t is none if it moves the working copy, and the model, by less than these.
_NO_STEP, _SHORT_STEP = 1e-10, 1e-8


@frozen(eq=False)
class Record:
    """An optimal basis at t, with the objective and its slope in the user's sense."""

    t: Number
    objective: Number
    slope: Number
    # One bit for each column of P.
    basic: Any
    at_upper: Any
    # The nonbasic columns that are at 0, and on no bound.
    free: Vector


def record(m: Machine) -> None:
    """Note the present basis. It replaces the last one if t has not moved.

    A basis that is not optimal makes `status` unverified instead.
    """
    x = m.x()
    if len(m.records) % _FULL_CHECK_EVERY == 0 or not _looks_optimal(m, x):
        try:
            doubt = verdicts.weigh(m, "optimal")[1]
        except Refuted as failure:
            _refuse(m, str(failure))
            return
        # The ratio tests themselves break conditions, by up to the tolerance.
        if doubt and doubt.grave and not doubt.broken:
            _refuse(m, doubt.reason)
            return
        m.altered = m.altered and not verdicts.works_on_the_model(m)
    slope, size = m.sigma.dot(x) + m.zero, m.zero
    if slope and not m.arithmetic.exact:
        # Only basic values carry rounding, and a huge one elsewhere must not swamp a real slope.
        size = abs(m.sigma[m.basis]).sum() * min(abs(m.V).max(initial=0), _ORDINARY)
    if m.Y_column != DIRECTION and (m.bounds_move or m.q.any()):
        operations.ftran_direction(m)
    if m.Y_column == DIRECTION:
        costs = m.c[m.basis]
        slope -= costs.dot(m.Y)
        if m.bounds_move:
            slope += m.c.dot(operations.value_rates(m))
        size += abs(costs).max(initial=0) * abs(m.Y).max(initial=0)
    if abs(slope) <= m.arithmetic.rounding / 1000 * size:
        slope = m.zero
    point = Record(
        m.t,
        m.objective(),
        m.form.sense * slope / m.cost_scale + m.zero,
        np.packbits(m.row_of >= 0),
        np.packbits(m.move < 0),
        m.free.copy(),
    )
    if m.records and _is_no_step(m, m.records[-1].t):
        last = m.records.pop()
        point = evolve(point, t=last.t, objective=last.objective)
    m.records.append(point)


def _refuse(m: Machine, failure: str) -> None:
    m.forget_verdict()
    m.status = "unverified"
    m.reason = f"the basis recorded at t = {m.arithmetic.show(m.t)} is not optimal: {failure}"
    if m.records and not _is_no_step(m, (last := m.records[-1]).t):
        # The last basis still holds as far as here.
        objective = last.objective + last.slope * (m.t - last.t)
        m.records.append(evolve(last, t=m.t, objective=objective))


def _is_no_step(m: Machine, earlier: Number) -> bool:
    step = abs(m.t - earlier)
    if m.arithmetic.exact or not step:
        return not step
    if step <= m.arithmetic.rounding * abs(m.t):
        return True
    rates = (m.q, m.sigma, m.lower_rate, m.upper_rate) if m.bounds_move else (m.q, m.sigma)
    if not 0 < step * _fastest(rates) <= _NO_STEP:
        return False
    # Scaling can shrink a rate to nothing, so the model's own units must agree.
    units = (1 / m.row_scale, 1 / (m.column_scale * m.cost_scale), m.column_scale, m.column_scale)
    return bool(step * _fastest(map(np.multiply, rates, units)) <= _SHORT_STEP)


def _fastest(rates: Iterable[Vector]) -> float:
    return float(max(abs(rate).max(initial=0) for rate in rates))


def _looks_optimal(m: Machine, x: Vector) -> bool:
    tolerance = 0 if m.arithmetic.exact else _QUICK_TOLERANCE
    return bool(
        m.delta_current
        and not m.altered
        and m.excess().max(initial=0) <= tolerance
        and (m.move * m.delta).min(initial=0) >= -tolerance
        and not (len(m.free) and abs(m.delta[m.free]).max() > tolerance)
        and (m.arithmetic.exact or abs(m.Q - m.P.times(x)).max(initial=0) <= tolerance)
    )
