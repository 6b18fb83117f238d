"""Changing a machine's model while it keeps its basis: Pr.2, Pr.4 and the paper's "tricks".

Numbers are in the model's units and sense, and indices count from 0. The working copy takes the
change and is otherwise left alone. A change is refused with `ArgumentError` before anything moves.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from orchard.vm.changing.replacing import column_for_row, row_for_slack
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.model import edits
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import NONE, Machine
from orchard.vm.state.renumbering import Numbering, Renumbering
from orchard.vm.state.statuses import install


def set_rhs(m: Machine, i: int, value: Number) -> None:
    _take_numbers(m, edits.with_rhs(m.model, int(i), value))
    _take_bounds(m, m.first_slack + i)


def set_cost(m: Machine, j: int, value: Number) -> None:
    _take_numbers(m, edits.with_cost(m.model, int(j), value))
    m.c[j] = m.form_at_t().c[j] * m.column_scale[j] * m.cost_scale
    m.forget_prices()


def set_bounds(m: Machine, j: int, lower: Number = None, upper: Number = None) -> None:
    """Set a column's bounds, or for a slack the sides of its row. None leaves one as it is."""
    if j < m.first_slack:
        model = edits.with_bounds(m.model, int(j), lower, upper)
    else:
        model = edits.with_row_bounds(m.model, int(j - m.first_slack), lower, upper)
    _take_numbers(m, model)
    _take_bounds(m, j)


def set_entry(m: Machine, i: int, j: int, value: Number) -> None:
    model = edits.with_entries(m.model, {(int(i), int(j)): value})
    same = Renumbering(Numbering.of(m.height), Numbering.of(m.width))
    _take_matrix(m, model, same, m.basis, m.move < 0)


def add_row(
    m: Machine, name: str, entries: Mapping[int, Number], lower: Number, upper: Number
) -> Renumbering:
    """The new slack is basic, so the basis stays dual feasible."""
    model = edits.with_row(m.model, name, entries, lower, upper)
    rows, columns = Numbering.of(m.height, added=m.height), Numbering.of(m.width, added=m.width)
    basis = np.append(m.basis, m.width)
    return _take_matrix(m, model, Renumbering(rows, columns), basis, m.move < 0)


def add_column(
    m: Machine,
    name: str,
    entries: Mapping[int, Number],
    cost: Number,
    lower: Number = 0.0,
    upper: Number = math.inf,
) -> Renumbering:
    """The new column is nonbasic, on the bound nearest to zero."""
    model = edits.with_column(m.model, name, entries, cost, lower, upper)
    columns = Numbering.of(m.width, added=m.first_slack)
    change = Renumbering(Numbering.of(m.height), columns)
    at_upper = abs(model.upper[-1]) < abs(model.lower[-1])
    return _take_matrix(m, model, change, columns.target(m.basis), m.move < 0, at_upper)


def drop_row(m: Machine, i: int) -> Renumbering:
    model = edits.without_row(m.model, int(i))
    slack = m.first_slack + i
    basis, at_upper, row = m.basis.copy(), m.move < 0, m.row_of[slack]
    if row == NONE:
        row, side = row_for_slack(m, slack)
        at_upper[basis[row]] = side
    basis[row] = basis[i]
    rows, columns = Numbering.of(m.height, dropped=i), Numbering.of(m.width, dropped=slack)
    basis = columns.target(np.delete(basis, i))
    return _take_matrix(m, model, Renumbering(rows, columns), basis, at_upper)


def drop_column(m: Machine, j: int) -> Renumbering:
    model = edits.without_column(m.model, int(j))
    basis = m.basis.copy()
    if (row := m.row_of[j]) != NONE:
        basis[row] = column_for_row(m, row)
    columns = Numbering.of(m.width, dropped=j)
    change = Renumbering(Numbering.of(m.height), columns)
    return _take_matrix(m, model, change, columns.target(basis), m.move < 0)


def price_column(m: Machine, entries: Mapping[int, Number], cost: Number) -> Number:
    """The reduced cost that a column would have at this basis, under the model's own costs."""
    number, form = m.arithmetic.number, m.form_at_t()
    reduced = number(edits.as_number(cost, "the cost"))
    duals = form.sense * m.row_scale * m.inverse.btran((form.c * m.column_scale)[m.basis])
    for i, value in entries.items():
        what = f"the coefficient in '{m.row_name(i)}'"
        reduced -= duals[i] * number(edits.as_number(value, what))
    return reduced


def _take_numbers(m: Machine, model: Model) -> None:
    """Take a model with the same matrix. The inverse stays as it is."""
    m.model, m.form = model, working_form(model, m.arithmetic, m.form.P)
    m.forget_choice()
    m.forget_verdict()


def _take_bounds(m: Machine, j: int) -> None:
    form, value = m.form_at_t(), m.value[j]
    if (i := j - m.first_slack) >= 0:
        rhs = form.Q[i] * m.row_scale[i]
        value += rhs - m.Q[i]
        m.Q[i] = rhs
    m.lower[j], m.upper[j] = form.lower[j] / m.column_scale[j], form.upper[j] / m.column_scale[j]
    at_upper = m.move < 0
    if not m.move[j] or abs(m.upper[j] if at_upper[j] else m.lower[j]) * m.column_scale[j] >= FAR:
        # A fixed or free column had no side to keep, and a far side is not worth keeping.
        at_upper[j] = abs(m.upper[j] - value) < abs(value - m.lower[j])
    # A new bound may be near enough for a column that was held at 0.
    m.settle(at_upper, np.intersect1d(m.between_far_bounds(), np.append(m.free, j)))


def _take_matrix(
    m: Machine,
    model: Model,
    change: Renumbering,
    basis: Vector,
    at_upper: Vector,
    new_at_upper: bool = False,
) -> Renumbering:
    """Take a model with another matrix. `basis` has the new numbers, and `at_upper` the old."""
    rows, columns = change.rows, change.columns
    m.model = model
    m.form = form = working_form(model, m.arithmetic)
    m.height, m.width = form.P.shape
    m.first_slack = m.width - m.height

    m.row_scale = rows.carry(m.row_scale, m.zero + 1)
    m.column_scale = columns.carry(m.column_scale, m.zero + 1)
    m.P = form.P
    if m.scaled and isinstance(form.P, SparseMatrix):
        m.P = form.P.scaled(m.row_scale, m.column_scale)
    m.Q, m.c = rows.carry(m.Q, form.Q), columns.carry(m.c, form.c * m.cost_scale)
    m.lower, m.upper = columns.carry(m.lower, form.lower), columns.carry(m.upper, form.upper)
    for name in ("q", "rho_r", "Y"):
        setattr(m, name, rows.carry(getattr(m, name), m.zero))
    for name in ("sigma", "lower_rate", "upper_rate", "delta", "alpha"):
        setattr(m, name, columns.carry(getattr(m, name), m.zero))

    r, s = int(rows.target(m.r)), int(columns.target(m.s))
    m.row_of = np.full(m.width, NONE)
    m.inverse = m.arithmetic.inverse(m.P)
    install(m, basis, columns.carry(at_upper, new_at_upper))
    m.r, m.s = r, s
    m.records, m.refused, m.last_pivot = [], [], None
    change.update(m, [m.variables])
    return change
