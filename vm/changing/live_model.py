"""Changing a machine's model while it keeps its basis: Pr.2, Pr.4 and the paper's "tricks".

Numbers are in the model's units and sense, and indices count from 0. The working copy takes the
change and is otherwise left alone. A change is refused with `ArgumentError` before anything moves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence, Sized
from typing import Any

import numpy as np
from attrs import evolve

from orchard.vm.changing.resizing import resize
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.edits import Lines
from orchard.vm.model.exact_values import noted
from orchard.vm.model.model import FAR, Entry, Model
from orchard.vm.model.numbers import Indices, Number, Scalar, Vector
from orchard.vm.model.revision import Bounds, Entries, Revision, Triplets, as_bounds, as_number
from orchard.vm.operations.moving import SeatingKernels
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE, Renumbering


def revise(m: Machine, revision: Revision) -> None:
    """Take all the changes of a revision of the machine's model."""
    n, (priced, columns, rows) = m.first_slack, map(revision.changed, ("costs", "lower", "rhs"))
    if revision.resizes:
        # New lines come with their numbers, and dropped ones need none.
        old = priced[priced < n], np.concatenate([columns[columns < n], n + rows[rows < m.height]])
        targets = resize(m, revision).columns.targets()
        priced, bounded = (new[new != NONE] for new in (targets[old[0]], targets[old[1]]))
    else:
        bounded = np.concatenate([columns, n + rows])
        _take_model(m, revision.applied())
    _take_changes(m, priced, bounded)


def take_numbers(m: Machine, model: Model) -> None:
    """Take another model with the same rows and columns."""
    old = m.form
    _take_model(m, model)
    is_bounded = (old.lower != m.form.lower) | (old.upper != m.form.upper)
    is_bounded[m.first_slack :] |= old.Q != m.form.Q
    _take_changes(m, (old.c != m.form.c).nonzero()[0], is_bounded.nonzero()[0])


def _take_model(m: Machine, model: Model) -> None:
    if model.coefficients is not m.model.coefficients:
        m.take_matrix(model)
    else:
        # The matrix is the same, so the inverse stays as it is.
        m.take_model(model, working_form(model, m.arithmetic, m.form.P))
        m.choice.forget_test()


def _take_changes(m: Machine, priced: Indices, bounded: Indices) -> None:
    if len(priced):
        work = m.work
        work.c[priced] = m.form_at_t().c[priced] * work.column_scale[priced] * work.cost_scale
        m.products.forget_prices()
    if len(bounded):
        _take_bounds(m, bounded)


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
    (revision := Revision(m.model)).set_coefficients({own_entry(m, i, j): value})
    revise(m, revision)


def add_rows(
    m: Machine,
    names: Sequence[str],
    entries: Sequence[Entries],
    lower: Sequence[Number],
    upper: Sequence[Number],
) -> Renumbering:
    """The new slacks are basic, so the basis stays dual feasible."""
    _require_one_each(names, entries, lower, upper)
    entries, lower, upper = list(entries), list(lower), list(upper)
    for k, name in enumerate(names):
        if max(entries[k], default=NONE) >= m.first_slack:
            bounds = as_bounds(name, lower[k], upper[k])
            entries[k], (lower[k], upper[k]) = _without_slacks(m, name, entries[k], bounds)
    (revision := Revision(m.model)).add_rows(names, Triplets.of(entries), lower, upper)
    return resize(m, revision)


def add_columns(
    m: Machine,
    names: Sequence[str],
    entries: Sequence[Entries],
    costs: Sequence[Number],
    bounds: Bounds = (0.0, math.inf),
) -> Renumbering:
    """The new columns are nonbasic, and all have these bounds."""
    _require_one_each(names, entries, costs)
    lower, upper = ([side] * len(names) for side in bounds)
    (revision := Revision(m.model)).add_columns(names, Triplets.of(entries), costs, lower, upper)
    return resize(m, revision)


def drop_rows(m: Machine, rows: Indices) -> Renumbering:
    """A basis that was primal feasible stays so."""
    _drop((revision := Revision(m.model)).rows, rows.tolist())
    return resize(m, revision)


def drop_columns(m: Machine, columns: Indices) -> Renumbering:
    """A basis that was dual feasible stays so."""
    for j in columns[(columns >= m.first_slack) & (columns < m.width)]:
        _own(m, j, "a slack goes with its row: use `drop row`")
    _drop((revision := Revision(m.model)).columns, columns.tolist())
    return resize(m, revision)


def add_row(m: Machine, name: str, entries: Entries, lower: Number, upper: Number) -> Renumbering:
    return add_rows(m, [name], [entries], [lower], [upper])


def add_column(
    m: Machine, name: str, entries: Entries, cost: Number, bounds: Bounds = (0.0, math.inf)
) -> Renumbering:
    return add_columns(m, [name], [entries], [cost], bounds)


def drop_row(m: Machine, i: int) -> Renumbering:
    return drop_rows(m, np.array([i]))


def drop_column(m: Machine, j: int) -> Renumbering:
    return drop_columns(m, np.array([j]))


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
    return reduced_cost(m.arithmetic, duals(m), m.row_name, Triplets.of([entries]), cost)


def duals(m: Machine) -> Vector:
    """Those of this basis, under the model's own costs."""
    form = m.form_at_t()
    return -form.sense * m.work.row_scale * m.multipliers(form.c * m.work.column_scale)


def reduced_cost(
    arithmetic: Arithmetic,
    duals: Vector,
    name: Callable[[int], str],
    column: Triplets,
    cost: Number,
) -> Scalar:
    """`name` gives a row's name. Rows that are newer than the duals count for nothing."""
    own = arithmetic.number(as_number(cost, "the cost"))
    _, places, values = column.checked(lambda _, i: f"the coefficient in '{name(i)}'")
    rows, entries = np.asarray(places, np.intp), arithmetic.numbers(np.asarray(values))
    known = rows < len(duals)
    priced: Scalar = (duals[rows[known]] * entries[known]).sum()
    return own - priced


def own_entry(m: Machine, i: int, j: int) -> tuple[int, int]:
    return int(i), _own(m, j, "name the row first, and then the column")


def _own(m: Machine, j: int, hint: str) -> int:
    if j >= m.first_slack:
        raise ArgumentError(f"{m.column_name(j)} is not one of the model's own columns", hint=hint)
    return int(j)


def _require_one_each(names: Sequence[str], *lists: Sized) -> None:
    for given in lists:
        if len(given) != len(names):
            raise ArgumentError(f"{counted(len(names), 'name')} came with a list of {len(given)}")


def _drop(lines: Lines, positions: list[int]) -> None:
    for at in positions:
        if not 0 <= at < len(lines):
            raise ArgumentError(f"the model has no {lines.kind} at position {at}")
    lines.drop(positions)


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
    if isinstance(m.arithmetic, SeatingKernels) and m.has_values and not m.work.is_moved:
        m.arithmetic.take_bounds(m, columns)
        m.note_seating()
        return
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
