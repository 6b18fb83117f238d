"""Changing a machine's model while it keeps its basis: Pr.2, Pr.4 and the paper's "tricks".

Numbers are in the model's units and sense, and indices count from 0. The working copy takes the
change and is otherwise left alone. A change is refused with `ArgumentError` before anything moves.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from attrs import evolve

from orchard.vm.changing.replacing import column_for_row, row_for_slack
from orchard.vm.errors import ArgumentError
from orchard.vm.model import edits
from orchard.vm.model.edits import Bounds, Entries
from orchard.vm.model.exact_values import noted
from orchard.vm.model.model import FAR, Entry, Model
from orchard.vm.model.numbers import Indices, Mask, Number, Scalar
from orchard.vm.model.revision import Revision, as_bounds, as_number
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE, Numbering, Renumbering


def revise(m: Machine, revision: Revision) -> None:
    """Take all the changes of a revision of the machine's model."""
    model, numbers, n = revision.applied(), revision.numbers, m.first_slack
    if revision.coefficients:
        m.take_matrix(model)
    else:
        # The matrix is the same, so the inverse stays as it is.
        m.take_model(model, working_form(model, m.arithmetic, m.form.P))
        m.choice.forget_test()
    if len(priced := np.fromiter(numbers["costs"], np.intp)):
        work = m.work
        work.c[priced] = m.form_at_t().c[priced] * work.column_scale[priced] * work.cost_scale
        m.products.forget_prices()
    columns, rows = (np.fromiter(numbers[field], np.intp) for field in ("lower", "rhs"))
    if len(columns) or len(rows):
        _take_bounds(m, np.append(columns, n + rows))


def set_rhs(m: Machine, i: int, value: Number) -> None:
    (revision := Revision(m.model)).set_rhs({int(i): value})
    revise(m, revision)


def set_cost(m: Machine, j: int, value: Number) -> None:
    (revision := Revision(m.model)).set_costs({_own(m, j, "a slack has no cost"): value})
    revise(m, revision)


def set_bounds(
    m: Machine, j: int, lower: Number | None = None, upper: Number | None = None
) -> None:
    """Set a column's bounds, or for a slack the sides of its row. None leaves one as it is."""
    revision = Revision(m.model)
    if j < m.first_slack:
        revision.set_bounds({int(j): (lower, upper)})
    else:
        revision.set_row_bounds({int(j - m.first_slack): (lower, upper)})
    revise(m, revision)


def set_entry(m: Machine, i: int, j: int, value: Number) -> None:
    j = _own(m, j, "name the row first, and then the column")
    (revision := Revision(m.model)).set_coefficients({(int(i), j): value})
    revise(m, revision)


def add_row(m: Machine, name: str, entries: Entries, lower: Number, upper: Number) -> Renumbering:
    """The new slack is basic, so the basis stays dual feasible."""
    bounds = as_bounds(name, lower, upper)
    if any(j >= m.first_slack for j in entries):
        entries, bounds = _without_slacks(m, name, entries, bounds)
    model = edits.with_row(m.model, name, entries, bounds)
    rows, columns = Numbering.of(m.height, added=m.height), Numbering.of(m.width, added=m.width)
    basis = np.append(m.basis.column_of, m.width)
    return _resize(m, model, rows, columns, basis, m.basis.move < 0)


def add_column(
    m: Machine, name: str, entries: Entries, cost: Number, bounds: Bounds = (0.0, math.inf)
) -> Renumbering:
    """The new column is nonbasic, on the bound nearest to zero."""
    model = edits.with_column(m.model, name, entries, cost, bounds)
    rows, columns = Numbering.of(m.height), Numbering.of(m.width, added=m.first_slack)
    basis = columns.targets()[m.basis.column_of]
    at_upper = abs(model.upper[-1]) < abs(model.lower[-1])
    return _resize(m, model, rows, columns, basis, m.basis.move < 0, at_upper)


def drop_row(m: Machine, i: int) -> Renumbering:
    model = edits.without_row(m.model, int(i))
    slack = m.first_slack + i
    basis, at_upper, row = m.basis.column_of.copy(), m.basis.move < 0, m.basis.row_of[slack]
    if row == NONE:
        row, side = row_for_slack(m, slack)
        at_upper[basis[row]] = side
    basis[row] = basis[i]
    rows, columns = Numbering.of(m.height, dropped=i), Numbering.of(m.width, dropped=slack)
    basis = columns.targets()[np.delete(basis, i)]
    return _resize(m, model, rows, columns, basis, at_upper)


def drop_column(m: Machine, j: int) -> Renumbering:
    model = edits.without_column(m.model, _own(m, j, "a slack goes with its row: use `drop row`"))
    basis = m.basis.column_of.copy()
    if (row := m.basis.row_of[j]) != NONE:
        basis[row] = column_for_row(m, row)
    rows, columns = Numbering.of(m.height), Numbering.of(m.width, dropped=j)
    return _resize(m, model, rows, columns, columns.targets()[basis], m.basis.move < 0)


def keep_bounds(m: Machine) -> None:
    """Later verdicts are checked against the present `lower` and `upper`."""
    # A bound that is dropped and then put back must have all its digits again.
    model, form = given = m.before_keeping or (m.model, m.form)
    n, numbers = m.first_slack, m.arithmetic.numbers
    # The model stands at t = 0.
    lower = numbers((m.work.lower - m.work.rhs_t * m.work.lower_rate) * m.work.column_scale)
    upper = numbers((m.work.upper - m.work.rhs_t * m.work.upper_rate) * m.work.column_scale)
    # A side that has not moved keeps its own digits.
    row_lower = np.where(upper[n:] == form.upper[n:], form.row_lower, numbers(form.Q - upper[n:]))
    row_upper = np.where(lower[n:] == form.lower[n:], form.row_upper, numbers(form.Q - lower[n:]))

    kept = {"lower": lower[:n], "upper": upper[:n], "row_lower": row_lower, "row_upper": row_upper}
    exact = model.exact_values
    if exact or m.arithmetic.exact:
        before = (form.lower[:n], form.upper[:n], form.row_lower, form.row_upper)
        changed: dict[Entry, Number] = {
            (field, int(at)): values[at]
            for (field, values), old in zip(kept.items(), before, strict=True)
            for at in (values != old).nonzero()[0]
        }
        exact = noted(exact, changed)
    floats: dict[str, Any] = {field: values.astype(float) for field, values in kept.items()}
    form = evolve(form, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    m.take_model(evolve(model, exact_values=exact, **floats), form)
    m.before_keeping = given


def price_column(m: Machine, entries: Entries, cost: Number) -> Scalar:
    """The reduced cost that a column would have at this basis, under the model's own costs."""
    number, form = m.arithmetic.number, m.form_at_t()
    reduced = number(as_number(cost, "the cost"))
    duals = -form.sense * m.work.row_scale * m.multipliers(form.c * m.work.column_scale)
    for i, value in entries.items():
        what = f"the coefficient in '{m.row_name(i)}'"
        reduced -= duals[i] * number(as_number(value, what))
    return reduced


def _own(m: Machine, j: int, hint: str) -> int:
    if j >= m.first_slack:
        raise ArgumentError(f"{m.column_name(j)} is not one of the model's own columns", hint=hint)
    return int(j)


def _without_slacks(
    m: Machine, name: str, entries: Entries, bounds: Bounds
) -> tuple[Entries, Bounds]:
    """The same row in the model's own columns: a slack is Q less its row's activity."""
    form, n, arithmetic = m.form_at_t(), m.first_slack, m.arithmetic
    given = arithmetic.zeros(m.width)
    for j, value in entries.items():
        what = f"the coefficient of '{m.column_name(j)}' in '{name}'"
        given[j] = arithmetic.number(as_number(value, what))
    own, offset = (given - form.P.price(given[n:]))[:n], given[n:].dot(form.Q)
    # What is left where terms cancel would pass for a coefficient.
    noise = arithmetic.rounding / 100 * form.P.magnitudes().price(abs(given[n:]))[:n]
    lower, upper = (arithmetic.export(arithmetic.number(side) - offset) for side in bounds)
    return {j: own[j] for j in (abs(own) > noise).nonzero()[0].tolist()}, (lower, upper)


def _take_bounds(m: Machine, columns: Indices) -> None:
    work, basis, form = m.work, m.basis, m.form_at_t()
    values, at_upper, is_slack = basis.value[columns], basis.move < 0, columns >= m.first_slack
    rows = columns[is_slack] - m.first_slack
    rhs = form.Q[rows] * work.row_scale[rows]
    values[is_slack] += rhs - work.Q[rows]
    work.Q[rows], units = rhs, work.column_scale[columns]
    work.lower[columns] = lower = form.lower[columns] / units
    work.upper[columns] = upper = form.upper[columns] / units
    # A fixed or free column had no side to keep, and a far side is not worth keeping.
    side = np.where(at_upper[columns], upper, lower)
    is_lost = (basis.move[columns] == 0) | (abs(side) * units >= FAR)
    at_upper[columns[is_lost]] = (abs(upper - values) < abs(values - lower))[is_lost]
    # A new bound may be near enough for a column that was held at 0.
    if len(held := work.between_far_bounds()):
        held = np.intersect1d(held, np.append(basis.free, columns))
    m.reseat(at_upper, held)


def _resize(
    m: Machine,
    model: Model,
    rows: Numbering,
    columns: Numbering,
    basis: Indices,
    at_upper: Mask,
    new_at_upper: bool = False,
) -> Renumbering:
    """`basis` has the columns' new numbers, and `at_upper` their old ones."""
    change = Renumbering(rows, columns)
    m.resize(model, change, basis, columns.carry(at_upper, new_at_upper))
    return change
