"""Steps (i) to (iii): the products with the inverse and with P. Indices count from 0."""

from __future__ import annotations

import numpy as np

from orchard.vm.bytecode import Axis
from orchard.vm.kernels.matrix import price_columns
from orchard.vm.model.coefficients import column_of_entries
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.operations import reading
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NONE


def develop(m: Machine) -> None:
    m.products.rho_current = True


def develop_row(m: Machine) -> None:
    products, r = m.products, m.choice.r
    if r == NONE:
        raise Fault("r is none, so there is no row to develop", "test `if r is none` first")
    if products.rho_r_row != r:
        products.rho_r[:], products.rho_r_row = m.inverse.row(r), r


def price(m: Machine) -> None:
    if not m.products.delta_current:
        reading.rho(m)
        m.compute_prices()


def price_among(m: Machine, mask: Mask) -> None:
    """It drops a whole δ, or a rule's choices would depend on what other rules had computed."""
    products, rho, columns = m.products, reading.rho(m), mask.nonzero()[0]
    if not products.delta_partial:
        products.delta.fill(m.zero)
    products.delta_current, products.delta_partial = False, True
    columns = columns[m.basis.row_of[columns] < 0]
    products.delta[columns] = m.work.c[columns] + price_columns(m.work.P, columns, rho)


def price_row(m: Machine) -> None:
    products, row = m.products, reading.rho_r(m)
    if products.alpha_row != m.choice.r:
        m.work.P.price_sparse(row, products.alpha)
        products.alpha_row = m.choice.r


def ftran(m: Machine, j: int) -> None:
    products = m.products
    if products.Y_column != j:
        products.Y[:], products.Y_column = m.inverse.ftran(m.work.P.column(j)), int(j)


def ftran_direction(m: Machine) -> None:
    work = m.work
    column = work.P.times(m.basis.value_rates()) - work.q if work.bounds_move else -work.q
    m.products.Y[:], m.products.Y_column = m.inverse.ftran(column), DIRECTION


def norms(m: Machine, axis: Axis) -> Vector:
    P = m.work.P
    owners = P.rows if axis == "row" else column_of_entries(P.starts)
    sums = m.arithmetic.zeros(m.height if axis == "row" else m.width)
    np.add.at(sums, owners, abs(P.values))
    return sums


def delta_rate(m: Machine) -> Vector:
    """How fast each reduced cost changes as c moves along σ."""
    if m.products.delta_rate is None:
        m.products.delta_rate = m.reduced(m.work.sigma)
    return m.products.delta_rate


def reinvert(m: Machine) -> None:
    # Harris's test and `pivot by` let a column leave the basis off its bound.
    if m.arithmetic.exact:
        m.basis.seat(m.basis.move < 0, m.basis.free)
    else:
        m.seat()
    if m.inverse.updates:
        m.refactorize()
        return
    m.compute_values()
    if m.products.has_prices:
        m.compute_prices()


def unreachable(m: Machine) -> Mask:
    work, P = m.work, m.work.P
    owners = column_of_entries(P.starts)
    ends = P.values * work.lower[owners], P.values * work.upper[owners]
    least, most = m.arithmetic.zeros(m.height), m.arithmetic.zeros(m.height)
    np.add.at(least, P.rows, np.minimum(*ends))
    np.add.at(most, P.rows, np.maximum(*ends))
    found: Mask = np.maximum(least - work.Q, work.Q - most) > work.tolerance * (1 + abs(work.Q))
    return found
