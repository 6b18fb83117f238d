"""Assigning the registers that other state depends on. Each value must be the caller's own."""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.signals import VERDICTS, Fault, NotANumber
from orchard.vm.state.machine import Machine


def require(name: str, given: Vector | Scalar, *allowed: float) -> None:
    """Refuse NaN, and infinities other than the allowed ones."""
    values = np.atleast_1d(given)
    sound = np.isfinite(values) if values.dtype == float else finite(values)
    for infinity in allowed:
        sound |= values == infinity
    if np.count_nonzero(sound) < len(values):
        value = values[sound.argmin()]
        hint = "look for 0 / 0, 0 * ∞ or ∞ - ∞" if value != value else ""
        raise NotANumber(f"{name} cannot hold {value}", hint)


def set_side(m: Machine, value: Scalar) -> None:
    if value not in (-1, 0, 1):
        raise Fault(f"side is -1, 0 or 1, not {m.arithmetic.show(value)}")
    m.choice.side = int(value)


def set_tolerance(m: Machine, value: Scalar) -> None:
    if not 0 <= value < math.inf:
        raise Fault(f"the tolerance cannot be {m.arithmetic.show(value)}", "it is 0 or more")
    if not m.arithmetic.exact:
        m.work.tolerance = value


def set_status(m: Machine, status: str) -> None:
    if status in VERDICTS or (not status and m.verdict.status):
        m.claim(status)
    elif status != m.verdict.status:
        raise Fault(f"a program cannot claim `{status}`", f"it may claim {', '.join(VERDICTS)}")


def set_costs(m: Machine, costs: Vector) -> None:
    m.work.altered = True
    require("c", costs)
    if np.count_nonzero(costs != m.work.c):
        m.work.c[:] = costs
        m.products.forget_prices()


def set_nonbasic_cost(m: Machine, j: int, cost: Scalar) -> None:
    """One nonbasic cost changes one reduced cost, which keeps cost shifting cheap."""
    m.products.delta[j] += cost - m.work.c[j]
    m.work.c[j], m.work.altered, m.products.delta_partial = cost, True, False


def set_rhs(m: Machine, rhs: Vector) -> None:
    require("Q", rhs)
    m.work.Q[:], m.work.altered = rhs, True
    m.compute_values()


def set_lower(m: Machine, bounds: Vector) -> None:
    require("lower", bounds, -math.inf)
    m.work.lower[:], m.work.altered = bounds, True
    m.place(m.basis.value)


def set_upper(m: Machine, bounds: Vector) -> None:
    require("upper", bounds, math.inf)
    m.work.upper[:], m.work.altered = bounds, True
    m.place(m.basis.value)


# The model stands at t, so a new direction or a new t moves the working copy with it.


def set_q(m: Machine, rates: Vector) -> None:
    require("q", rates)
    m.work.Q += m.work.rhs_t * (rates - m.work.q)
    m.work.q[:] = rates
    m.reseat()


def set_sigma(m: Machine, rates: Vector) -> None:
    require("σ", rates)
    set_costs(m, m.work.c + m.work.cost_t * (rates - m.work.sigma))
    m.work.sigma[:], m.products.delta_rate = rates, None


def set_bound_rates(m: Machine, lower: Vector, upper: Vector) -> None:
    work = m.work
    require("a bound's rate", np.concatenate([lower, upper]))
    work.lower += work.rhs_t * (lower - work.lower_rate)
    work.upper += work.rhs_t * (upper - work.upper_rate)
    work.lower_rate[:], work.upper_rate[:] = lower, upper
    work.bounds_move = bool((lower != 0).any() or (upper != 0).any())
    m.reseat()


def set_t(m: Machine, t: Scalar) -> None:
    require("t", t)
    work = m.work
    work.shift_rhs(t - work.rhs_t)
    set_costs(m, work.c + (t - work.cost_t) * work.sigma)
    work.t = work.rhs_t = work.cost_t = t
    m.reseat()
