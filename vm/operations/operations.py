"""The paper's pseudo-operations, but for choosing and pivoting. Indices count from 0."""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.kernels.numpy.matrix import SparseMatrix, combine
from orchard.vm.kernels.numpy.scaling import cost_factor, scale_factors, value_factor
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.operations import registers
from orchard.vm.signals import Fault, stale
from orchard.vm.state.machine import DIRECTION, NONE, Machine


def develop(m: Machine) -> None:
    m.rho_current = True


def develop_row(m: Machine) -> None:
    if m.r == NONE:
        raise Fault("r is none, so there is no row to develop", "test `if r is none` first")
    if m.rho_r_row != m.r:
        m.rho_r = m.inverse.row(m.r)
        m.rho_r_row = m.r


def price(m: Machine) -> None:
    if not m.delta_current:
        registers.rho(m)
        m.compute_prices()


def price_row(m: Machine) -> None:
    row = registers.rho_r(m)
    if m.alpha_row != m.r:
        m.alpha = m.P.price_sparse(row) if isinstance(m.P, SparseMatrix) else m.P.price(row)
        m.alpha_row = m.r


def ftran(m: Machine, j: int) -> None:
    if m.Y_column != j:
        m.Y = m.inverse.ftran(m.P.column(j))
        m.Y_column = int(j)


def ftran_direction(m: Machine) -> None:
    m.Y = m.inverse.ftran(m.P.times(value_rates(m)) - m.q if m.bounds_move else -m.q)
    m.Y_column = DIRECTION


def value_rates(m: Machine) -> Vector:
    """How fast each nonbasic column is carried along by its bound."""
    rates = np.where(m.move < 0, m.upper_rate, m.lower_rate)
    rates[m.basis] = rates[m.free] = m.zero
    return rates


def ftran_into(m: Machine, column: Vector) -> Vector:
    return m.inverse.ftran(column)


def btran_into(m: Machine, row: Vector) -> Vector:
    return m.inverse.btran(row)


def price_into(m: Machine, row: Vector) -> Vector:
    return m.P.price(row)


def delta_rate(m: Machine) -> Vector:
    """How fast each reduced cost changes as c moves along σ."""
    if m.delta_rate is None:
        m.delta_rate = m.sigma + m.P.price(m.inverse.btran(-m.sigma[m.basis]))
        m.delta_rate[m.basis] = m.zero
    return m.delta_rate


def _finite_step(name: str, step: Number) -> Number:
    if abs(step) == math.inf:
        raise Fault(f"cannot shift by an infinite {name}", f"test `if {name} == ∞` first")
    return step


def shift_rhs(m: Machine) -> None:
    step = _finite_step("θ", m.theta)
    if m.Y_column != DIRECTION:
        raise stale("Y", "it is not the direction along q", "ftran -q")
    m.Q = m.Q + step * m.q
    if m.bounds_move:
        m.value += step * value_rates(m)
        m.lower, m.upper = m.lower + step * m.lower_rate, m.upper + step * m.upper_rate
        m.basic_lower, m.basic_upper = m.lower[m.basis], m.upper[m.basis]
    m.move_values(step * m.Y)
    m.t = m.rhs_t = m.rhs_t + step


def shift_costs(m: Machine) -> None:
    step = _finite_step("φ", m.phi)
    m.c = m.c + step * m.sigma
    m.rho = None
    if m.delta_current:
        m.delta += step * delta_rate(m)
    m.t = m.cost_t = m.cost_t + step


def flip(m: Machine, mask: Vector) -> None:
    columns = mask.nonzero()[0]
    if not len(columns):
        return
    if len(m.free):
        # One that is held between its bounds goes to the one that its reduced cost favours.
        for j in m.free[mask[m.free]]:
            way = -1 if m.delta_current and m.delta[j] > 0 else 1
            if m.span(j, way) < math.inf:
                m.release(j, way)
    targets = np.where(m.move[columns] > 0, m.upper[columns], m.lower[columns])
    for j in columns[(m.row_of[columns] >= 0) | (abs(targets) == math.inf)]:
        why = "is basic" if m.row_of[j] >= 0 else "has no other bound"
        hint = "narrow the mask with `and not basic and upper - lower < ∞`"
        raise Fault(f"cannot flip {m.column_name(j)}, which {why}", hint)
    flip_columns(m, columns)
    m.lexical_order = None
    if m.Y_column == DIRECTION:
        m.Y_column = NONE


def flip_columns(m: Machine, columns: Vector) -> None:
    if len(columns) == 1:
        j = columns.item(0)
        target = m.upper[j] if m.move[j] > 0 else m.lower[j]
        m.move_values(m.inverse.ftran(m.P.column(j) * (target - m.value[j])))
        m.value[j], m.move[j] = target, -m.move[j]
        return
    ways = m.move[columns]
    targets = np.where(ways > 0, m.upper[columns], m.lower[columns])
    m.move_values(m.inverse.ftran(combine(m.P, columns, targets - m.value[columns])))
    m.value[columns], m.move[columns] = targets, -ways


def reinvert(m: Machine) -> None:
    if m.arithmetic.exact:
        m.refactorize()
        return
    # Harris's test lets a column leave the basis a little way off its bound.
    m.seat(m.move < 0)
    if m.inverse.updates:
        m.refactorize()
        return
    m.compute_values()
    if m.delta_current:
        m.compute_prices()


def restore_costs(m: Machine) -> None:
    registers.WRITERS["c"](m, m.form_at_t().c * m.column_scale * m.cost_scale)


def restore_bounds(m: Machine) -> None:
    form = m.form_at_t()
    m.Q = form.Q * m.row_scale
    m.lower, m.upper = form.lower / m.column_scale, form.upper / m.column_scale
    m.place(m.value)


def scale(m: Machine) -> None:
    if m.scaled or not isinstance(m.form.P, SparseMatrix):
        return
    rows, columns = scale_factors(m.form.P)
    m.P = m.form.P.scaled(rows, columns)
    limits = [m.form.Q * rows, m.form.lower / columns, m.form.upper / columns]
    if (factor := value_factor(np.concatenate(limits))) != 1:
        rows, columns = rows * factor, columns / factor
    _rescale(m, rows, columns, cost_factor(m.form.c * columns))
    m.refactorize()


def unscale(m: Machine) -> None:
    if m.scaled:
        m.P = m.form.P
        _rescale(m, 1 / m.row_scale, 1 / m.column_scale, 1 / m.cost_scale)
        # More pivots are likely, and the basis must not be mended in the middle of one.
        if m.certificate is None:
            m.refactorize()


def _rescale(m: Machine, rows: Vector, columns: Vector, costs: float) -> None:
    m.scaled = not m.scaled
    m.row_scale, m.column_scale = m.row_scale * rows, m.column_scale * columns
    m.cost_scale *= costs
    m.Q, m.q = m.Q * rows, m.q * rows
    m.c, m.sigma = m.c * columns * costs, m.sigma * columns * costs
    m.lower, m.upper, m.value = m.lower / columns, m.upper / columns, m.value / columns
    m.lower_rate, m.upper_rate = m.lower_rate / columns, m.upper_rate / columns
    m.V = m.V / columns[m.basis]
    m.basic_lower, m.basic_upper = m.lower[m.basis], m.upper[m.basis]
    m.forget_products()
    m.delta, m.rho = m.delta * columns * costs, None
    m.move_values(m.zero)
    m.forget_inverse()
