"""`record`: the points of a parametric curve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from orchard.vm.model.numbers import Mask, Scalar, Vector
from orchard.vm.operations import multiplying
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.verdicts import finding_for
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.statuses import BASIC, FREE, LOWER, UPPER, BasisLog
from orchard.vm.state.verdict import Record

# A basis, as a status for each column of P.
Codes: TypeAlias = NDArray[np.uint8]

# The full check of optimality runs at every so many records, and whenever the quick one doubts.
FULL_CHECK_EVERY = 50
QUICK_TOLERANCE = 1e-7
# The largest value that scaling is expected to leave.
ORDINARY = 100
# A step of t is none if it moves the working copy, and the model, by less than these.
NO_STEP, SHORT_STEP = 1e-10, 1e-8


def record(m: Machine) -> None:
    """Note the present basis. It replaces the last one if t has not moved.

    A basis that is not optimal makes `status` unverified instead.
    """
    x = m.basis.x()
    if len(m.records) % FULL_CHECK_EVERY == 0 or not looks_optimal(m, x):
        # The ratio tests themselves break conditions, by up to the tolerance.
        if not (finding := finding_for(m, "optimal")).is_slight:
            _refuse(m, finding.flaw)
            return
        m.work.altered = is_altered(m)
    slope, curvature = (
        m.form.sense * rate / m.work.cost_scale + m.zero for rate in (_slope(m, x), _curvature(m))
    )
    _keep(m, m.objective(), slope, curvature, codes_of(m, m.basis.move < 0))


def codes_of(m: Machine, at_upper: Mask) -> bytes:
    """The basis, for a `BasisLog`."""
    codes = np.where(at_upper, UPPER, LOWER).astype(np.uint8)
    codes[m.basis.free], codes[m.basis.column_of] = FREE, BASIC
    return codes.tobytes()


def install_codes(m: Machine, codes: Codes) -> None:
    m.install((codes == BASIC).nonzero()[0], codes == UPPER, (codes == FREE).nonzero()[0])


def _slope(m: Machine, x: Vector) -> Scalar:
    """How fast the working objective changes with t."""
    slope, size = m.work.sigma.dot(x) + m.zero, m.zero
    if slope and not m.arithmetic.exact:
        # Only basic values carry rounding, and a huge one elsewhere must not swamp a real slope.
        largest = min(abs(m.basis.V).max(initial=0), ORDINARY)
        size = abs(m.work.sigma[m.basis.column_of]).sum() * largest
    if m.products.Y_column != DIRECTION and (m.work.bounds_move or m.work.q.any()):
        multiplying.ftran_direction(m)
    if m.products.Y_column == DIRECTION:
        rate, terms = _worth_of_drift(m, m.work.c)
        slope, size = slope + rate, size + terms
    return _unless_rounding(m, slope, size)


def _curvature(m: Machine) -> Scalar:
    """How fast that slope changes. `_slope` has left the direction in Y, if there is one."""
    if m.products.Y_column != DIRECTION or not m.work.sigma.any():
        return m.zero
    return 2 * _unless_rounding(m, *_worth_of_drift(m, m.work.sigma))


def _worth_of_drift(m: Machine, costs: Vector) -> tuple[Scalar, Scalar]:
    """These costs times dx/dt, and the size of the terms that carry rounding."""
    basic, Y = costs[m.basis.column_of], m.products.Y
    carried = costs.dot(m.basis.value_rates()) if m.work.bounds_move else m.zero
    return carried - basic.dot(Y), abs(basic).max(initial=0) * abs(Y).max(initial=0)


def _unless_rounding(m: Machine, rate: Scalar, size: Scalar) -> Scalar:
    return m.zero if abs(rate) <= m.arithmetic.rounding / 1000 * size else rate


def _keep(m: Machine, objective: Scalar, slope: Scalar, curvature: Scalar, codes: bytes) -> None:
    t, log = m.work.t, m.records[-1].log if m.records else BasisLog(m.width)
    if m.records and _is_no_step(m, m.records[-1].t):
        last = m.records.pop()
        t, objective = last.t, last.objective
    m.records.append(Record(t, objective, slope, curvature, log, log.add(codes)))


def _refuse(m: Machine, failure: str) -> None:
    t = m.arithmetic.show(m.work.t)
    m.stop("unverified", f"the basis recorded at t = {t} is not optimal: {failure}")
    if m.records and not _is_no_step(m, (last := m.records[-1]).t):
        # The last basis still holds as far as here.
        m.records.append(last.at(m.work.t))


def _is_no_step(m: Machine, earlier: Scalar) -> bool:
    work, step = m.work, abs(m.work.t - earlier)
    if m.arithmetic.exact or not step:
        return not step
    if step <= m.arithmetic.rounding * abs(m.work.t):
        return True
    rates = (work.q, work.sigma, work.lower_rate, work.upper_rate)[: 4 if work.bounds_move else 2]
    if not 0 < step * _fastest(rates) <= NO_STEP:
        return False
    # Scaling can shrink a rate to nothing, so the model's own units must agree.
    values = work.column_scale
    units = (1 / work.row_scale, 1 / (values * work.cost_scale), values, values)
    return bool(step * _fastest(map(np.multiply, rates, units)) <= SHORT_STEP)


def _fastest(rates: Iterable[Vector]) -> float:
    return float(max(abs(rate).max(initial=0) for rate in rates))


def looks_optimal(m: Machine, x: Vector) -> bool:
    """The quick check, of the working copy alone."""
    tolerance = 0 if m.arithmetic.exact else QUICK_TOLERANCE
    return bool(
        m.products.delta_current
        and not m.work.altered
        and m.basis.excess().max(initial=0) <= tolerance
        and (m.basis.move * m.products.delta).min(initial=0) >= -tolerance
        and not (len(m.basis.free) and abs(m.products.delta[m.basis.free]).max() > tolerance)
        and (m.arithmetic.exact or abs(m.work.Q - m.work.P.times(x)).max(initial=0) <= tolerance)
    )
