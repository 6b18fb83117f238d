"""`record`: the points of a parametric curve."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations import multiplying
from orchard.vm.proof import verdicts
from orchard.vm.proof.certificates import Refuted
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.verdict import Record

# The full check of optimality runs at every so many records, and whenever the quick one doubts.
FULL_CHECK_EVERY = 50
QUICK_TOLERANCE = 1e-7
# The largest value that scaling is expected to leave.
ORDINARY = 100
# A step of t is none if it moves the working copy, and the model, by less than these.
_NO_STEP, _SHORT_STEP = 1e-10, 1e-8


def record(m: Machine) -> None:
    """Note the present basis. It replaces the last one if t has not moved.

    A basis that is not optimal makes `status` unverified instead.
    """
    x = m.basis.x()
    if len(m.records) % FULL_CHECK_EVERY == 0 or not _looks_optimal(m, x):
        try:
            doubt = verdicts.weigh(m, "optimal")[1]
        except Refuted as failure:
            _refuse(m, str(failure))
            return
        # The ratio tests themselves break conditions, by up to the tolerance.
        if doubt and doubt.grave and not doubt.broken:
            _refuse(m, doubt.reason)
            return
        m.work.altered = m.work.altered and not verdicts.works_on_the_model(m)
    slope, size = m.work.sigma.dot(x) + m.zero, m.zero
    if slope and not m.arithmetic.exact:
        # Only basic values carry rounding, and a huge one elsewhere must not swamp a real slope.
        largest = min(abs(m.basis.V).max(initial=0), ORDINARY)
        size = abs(m.work.sigma[m.basis.column_of]).sum() * largest
    if m.products.Y_column != DIRECTION and (m.work.bounds_move or m.work.q.any()):
        multiplying.ftran_direction(m)
    if m.products.Y_column == DIRECTION:
        costs = m.work.c[m.basis.column_of]
        slope -= costs.dot(m.products.Y)
        if m.work.bounds_move:
            slope += m.work.c.dot(m.basis.value_rates())
        size += abs(costs).max(initial=0) * abs(m.products.Y).max(initial=0)
    if abs(slope) <= m.arithmetic.rounding / 1000 * size:
        slope = m.zero
    point = Record(
        m.work.t,
        m.objective(),
        m.form.sense * slope / m.work.cost_scale + m.zero,
        np.packbits(m.basis.row_of >= 0).tobytes(),
        np.packbits(m.basis.move < 0).tobytes(),
        m.basis.free,
    )
    keep(m, point)


def keep(m: Machine, point: Record, speed: float | None = None) -> None:
    """`speed` is the size of the working copy's largest rate, if that is known."""
    if m.records and _is_no_step(m, m.records[-1].t, speed):
        last = m.records.pop()
        point = Record(last.t, last.objective, point.slope, point.basic, point.at_upper, point.free)
    m.records.append(point)


def _refuse(m: Machine, failure: str) -> None:
    t = m.arithmetic.show(m.work.t)
    m.stop("unverified", f"the basis recorded at t = {t} is not optimal: {failure}")
    if m.records and not _is_no_step(m, (last := m.records[-1]).t):
        # The last basis still holds as far as here.
        objective = last.objective + last.slope * (m.work.t - last.t)
        m.records.append(evolve(last, t=m.work.t, objective=objective))


def _is_no_step(m: Machine, earlier: Scalar, speed: float | None = None) -> bool:
    work, step = m.work, abs(m.work.t - earlier)
    if m.arithmetic.exact or not step:
        return not step
    if step <= m.arithmetic.rounding * abs(m.work.t):
        return True
    rates = (work.q, work.sigma, work.lower_rate, work.upper_rate)[: 4 if work.bounds_move else 2]
    if not 0 < step * (_fastest(rates) if speed is None else speed) <= _NO_STEP:
        return False
    # Scaling can shrink a rate to nothing, so the model's own units must agree.
    values = work.column_scale
    units = (1 / work.row_scale, 1 / (values * work.cost_scale), values, values)
    return bool(step * _fastest(map(np.multiply, rates, units)) <= _SHORT_STEP)


def _fastest(rates: Iterable[Vector]) -> float:
    return float(max(abs(rate).max(initial=0) for rate in rates))


def _looks_optimal(m: Machine, x: Vector) -> bool:
    tolerance = 0 if m.arithmetic.exact else QUICK_TOLERANCE
    return bool(
        m.products.delta_current
        and not m.work.altered
        and m.basis.excess().max(initial=0) <= tolerance
        and (m.basis.move * m.products.delta).min(initial=0) >= -tolerance
        and not (len(m.basis.free) and abs(m.products.delta[m.basis.free]).max() > tolerance)
        and (m.arithmetic.exact or abs(m.work.Q - m.work.P.times(x)).max(initial=0) <= tolerance)
    )
