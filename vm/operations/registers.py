"""Reading and assigning registers, with the checks that they are current."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from orchard.vm.instructions.table import VERDICTS
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.proof.certificates import CANCELLATION
from orchard.vm.signals import Fault, stale
from orchard.vm.state.machine import DIRECTION, NO_INDICES, NONE, Machine

_CHANGED = "it has not been computed for this basis and these costs"


def rho(m: Machine) -> Vector:
    if not m.rho_current:
        raise stale("ρ", _CHANGED, "develop ρ")
    return m.pricing_vector()


def delta(m: Machine) -> Vector:
    if not m.delta_current:
        raise stale("δ", _CHANGED, "price" if m.rho_current else "develop ρ` and `price")
    return m.delta


def rho_r(m: Machine) -> Vector:
    if m.rho_r_row != m.r or m.r == NONE:
        raise stale("ρr", _whose(m, m.rho_r_row), "develop ρr")
    return m.rho_r


def alpha(m: Machine) -> Vector:
    if m.alpha_row != m.r or m.r == NONE:
        missing = "price ρr" if m.rho_r_row == m.r != NONE else "develop ρr` and `price ρr"
        raise stale("α", _whose(m, m.alpha_row), missing)
    return m.alpha


def _whose(m: Machine, row: int) -> str:
    if row == NONE:
        return "it has not been computed for this basis"
    return f"it belongs to row {m.row_name(row)}, and r is {m.row_name(m.r)}"


def Y(m: Machine) -> Vector:
    if m.Y_column == NONE:
        raise stale("Y", "it has not been computed for this basis", "ftran P[s]")
    return m.Y


def entering_Y(m: Machine) -> Vector:
    """Y, which must be that of column s."""
    if m.Y_column not in (m.s, NONE):
        owner = "-q" if m.Y_column == DIRECTION else f"column {m.column_name(m.Y_column)}"
        raise stale("Y", f"it belongs to {owner}, and s is {m.column_name(m.s)}", "ftran P[s]")
    return Y(m)


def improving(m: Machine) -> Vector:
    mask: Vector = m.move * delta(m) < -m.tolerance
    if len(m.free):
        mask[m.free] = abs(m.delta[m.free]) > m.tolerance
    return mask


def can_move(m: Machine, way: int) -> Vector:
    mask: Vector = m.move == way
    mask[m.free] = True
    return mask


def proof(m: Machine) -> Vector:
    """The Farkas vector times P, in the model's units."""
    if m.certificate is None or m.certificate.farkas is None:
        hint = "run `verify` first" if m.status == "infeasible" else "test `status` first"
        raise Fault("there is no proof without a verified `infeasible`", hint)
    form, farkas = m.form_at_t(), m.certificate.farkas
    if m.certificate.crossed:
        crossed = np.where(form.lower > form.upper, form.lower - form.upper, m.zero)
        return m.arithmetic.numbers(np.arange(m.width) == crossed.argmax())
    if m.certificate.weights is not None:
        return m.certificate.weights.copy()
    weights = form.P.price(farkas)
    if not m.arithmetic.exact:
        rounding = CANCELLATION * form.P.magnitudes().price(abs(farkas))
        unbounded = ~finite(np.where(weights > 0, form.upper, form.lower))
        # The check allowed a weight on a missing bound more noise than one that counts.
        weights[unbounded | (abs(weights) <= rounding / 1000)] = 0
    return weights


def iterations(m: Machine) -> Number:
    m.surprises += 1
    return m.arithmetic.number(m.iterations)


# The Python that reads each register of the machine `m`. `{}` takes a subscript, or nothing.
READERS = {
    "ρ": "registers.rho(m){}",
    "ρr": "registers.rho_r(m){}",
    "Y": "registers.Y(m){}",
    "V": "m.V{}",
    "Q": "m.Q{}",
    "q": "m.q{}",
    "basis": "(m.basis{} + 1)",
    "infeasibility": "np.maximum(m.excess(){}, m.zero)",
    "violated": "(m.excess(){} > m.tolerance)",
    "degenerate": "(abs(m.excess(){}) <= m.tolerance)",
    "δ": "registers.delta(m){}",
    "α": "registers.alpha(m){}",
    "c": "m.c{}",
    "σ": "m.sigma{}",
    "x": "m.x(){}",
    "lower": "m.lower{}",
    "upper": "m.upper{}",
    "lower_rate": "m.lower_rate{}",
    "upper_rate": "m.upper_rate{}",
    "index": "np.arange(1, m.width + 1){}",
    "improving": "registers.improving(m){}",
    "basic": "(m.row_of{} >= 0)",
    "slack": "(np.arange(m.width){} >= m.first_slack)",
    "can_rise": "registers.can_move(m, 1){}",
    "can_fall": "registers.can_move(m, -1){}",
    "proof": "registers.proof(m){}",
    "r": "(m.r + 1)",
    "s": "(m.s + 1)",
    "θ": "m.theta",
    "φ": "m.phi",
    "t": "m.t",
    "side": "number(m.side)",
    "tolerance": "m.tolerance",
    "scaled": "m.scaled",
    "status": "m.status",
    "objective": "m.objective()",
    "iterations": "registers.iterations(m)",
}


def _require(name: str, values: Any, *allowed: float) -> None:
    """Refuse NaN, and infinities other than the allowed one."""
    values = np.atleast_1d(values)
    sound = np.isfinite(values) if values.dtype == float else finite(values)
    for infinity in allowed:
        sound |= values == infinity
    if np.count_nonzero(sound) < len(values):
        value = values[sound.argmin()]
        hint = "look for 0 / 0, 0 * ∞ or ∞ - ∞" if value != value else ""
        raise Fault(f"{name} cannot hold {value}", hint)


def set_r(m: Machine, row: int) -> None:
    m.r, m.side = int(row) - 1, 0
    m.tested = (NONE, NONE)


def set_s(m: Machine, column: int) -> None:
    m.s, m.heading = int(column) - 1, 0
    m.tested, m.passed = (NONE, NONE), NO_INDICES


def _set_theta(m: Machine, value: Number) -> None:
    if value != value:
        _require("θ", value)
    m.theta = value


def _set_phi(m: Machine, value: Number) -> None:
    if value != value:
        _require("φ", value)
    m.phi = value


def _set_side(m: Machine, value: Number) -> None:
    if value not in (-1, 0, 1):
        raise Fault(f"side is -1, 0 or 1, not {m.arithmetic.show(value)}")
    m.side = int(value)


def _set_tolerance(m: Machine, value: Number) -> None:
    if not 0 <= value < math.inf:
        raise Fault(f"the tolerance cannot be {m.arithmetic.show(value)}", "it is 0 or more")
    if not m.arithmetic.exact:
        m.tolerance = value


def _set_status(m: Machine, status: str) -> None:
    if status == m.status and status not in VERDICTS:
        return
    if status and status not in VERDICTS:
        raise Fault(f"a program cannot claim `{status}`", f"it may claim {', '.join(VERDICTS)}")
    m.forget_verdict()
    m.status, m.claimed = status, bool(status)


def _set_costs(m: Machine, costs: Vector) -> None:
    m.altered = True
    _require("c", costs)
    if np.count_nonzero(costs != m.c):
        m.c = costs
        m.forget_prices()


def _set_rhs(m: Machine, rhs: Vector) -> None:
    m.altered = True
    _require("Q", rhs)
    m.Q = rhs
    m.compute_values()


def _set_lower(m: Machine, bounds: Vector) -> None:
    m.altered = True
    _require("lower", bounds, -math.inf)
    m.lower = bounds
    m.place(m.value)


def _set_upper(m: Machine, bounds: Vector) -> None:
    m.altered = True
    _require("upper", bounds, math.inf)
    m.upper = bounds
    m.place(m.value)


# The model stands at t, so a new direction or a new t moves the working copy with it.


def _set_q(m: Machine, rates: Vector) -> None:
    _require("q", rates)
    m.Q = m.Q + m.rhs_t * (rates - m.q)
    m.q = rates
    m.settle(m.move < 0)


def _set_sigma(m: Machine, rates: Vector) -> None:
    _require("σ", rates)
    _set_costs(m, m.c + m.cost_t * (rates - m.sigma))
    m.sigma, m.delta_rate = rates, None


def _set_bound_rates(m: Machine, lower: Vector, upper: Vector) -> None:
    _require("a bound's rate", np.concatenate([lower, upper]))
    m.lower = m.lower + m.rhs_t * (lower - m.lower_rate)
    m.upper = m.upper + m.rhs_t * (upper - m.upper_rate)
    m.lower_rate, m.upper_rate = lower, upper
    m.bounds_move = bool((lower != 0).any() or (upper != 0).any())
    m.settle(m.move < 0)


def _set_t(m: Machine, t: Number) -> None:
    _require("t", t)
    step = t - m.rhs_t
    m.Q = m.Q + step * m.q
    m.lower, m.upper = m.lower + step * m.lower_rate, m.upper + step * m.upper_rate
    _set_costs(m, m.c + (t - m.cost_t) * m.sigma)
    m.t = m.rhs_t = m.cost_t = t
    m.settle(m.move < 0)


# Each takes a value that nothing else refers to.
WRITERS: dict[str, Callable[[Machine, Any], None]] = {
    "Q": _set_rhs,
    "q": _set_q,
    "c": _set_costs,
    "σ": _set_sigma,
    "lower": _set_lower,
    "upper": _set_upper,
    "lower_rate": lambda m, rates: _set_bound_rates(m, rates, m.upper_rate),
    "upper_rate": lambda m, rates: _set_bound_rates(m, m.lower_rate, rates),
    "r": set_r,
    "s": set_s,
    "θ": _set_theta,
    "φ": _set_phi,
    "t": _set_t,
    "side": _set_side,
    "tolerance": _set_tolerance,
    "status": _set_status,
}


def assign_at(m: Machine, name: str, at: Any, value: Any) -> None:
    """Assign some entries of a vector register."""
    if (
        name == "c"
        and not isinstance(at, np.ndarray)
        and m.row_of[at] < 0
        and abs(value) < math.inf
    ):
        # One nonbasic cost changes one reduced cost, which keeps cost shifting cheap.
        m.delta[at] += value - m.c[at]
        m.c[at], m.altered = value, True
        return
    whole = getattr(m, "sigma" if name == "σ" else name).copy()
    whole[at] = value
    WRITERS[name](m, whole)
