"""The handlers of `weigh` and `project`: the solve with P D Pᵀ that interior methods rest on."""

from __future__ import annotations

import math

from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.kernels.projection import Projector
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.signals import Fault, NotANumber, TooLarge
from orchard.vm.state.machine import Machine


def weigh(m: Machine, weights: Vector) -> None:
    if not (is_fit := (weights >= 0) & finite(weights)).all():
        j = int(is_fit.argmin())
        message = f"the weight of {m.column_name(j)} is {m.arithmetic.show(weights[j])}"
        raise NotANumber(message, "weights must be finite, and 0 or more")
    (projector := _projector(m)).factorize(weights.copy())
    m.weights = projector.weights
    m.iterations += 1
    m.hidden_changes += 1
    m.effort += projector.effort


def project(m: Machine, point: Vector, target: Vector) -> Vector:
    if m.weights is None:
        raise Fault("the columns of this model have no weights yet", "run `weigh` first")
    if (projector := _projector(m)).weights is not m.weights:
        projector.factorize(m.weights)
    step: Vector = projector.correction(target - m.work.P.times(point))
    return point + step


def estimate(m: Machine, allowed: Scalar) -> Scalar:
    try:
        projector = _projector(m)
        effort = projector.least_effort if projector.least_effort > allowed else projector.effort
    except TooLarge:
        effort = math.inf
    return m.arithmetic.number(effort)


def _projector(m: Machine) -> Projector:
    if not (m.projector and m.projector.P is m.work.P):
        is_equation = m.form.lower[m.first_slack :] == m.form.upper[m.first_slack :]
        m.projector = m.arithmetic.projector(m.work.P, is_equation)
    return m.projector
