"""The handlers of `part`, `blocks` and `dual`, which make new models of the working copy."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from orchard.vm.clock import poll
from orchard.vm.kernels.matrix import entries_of
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.model.coefficients import Coefficients, column_of_entries
from orchard.vm.model.duality import dual_fields
from orchard.vm.model.exact_values import noted
from orchard.vm.model.line_names import LineNames, picked
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Indices, Mask, Number, Scalar, Vector
from orchard.vm.parts.lists import Items
from orchard.vm.signals import Fault
from orchard.vm.state.assigning import set_costs
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

# What a part is called until a variable or a list has it.
UNNAMED = "a part"


def part(m: Machine, rows: Mask, columns: Mask) -> Machine:
    kept = columns[: m.first_slack].nonzero()[0]
    entries, starts = entries_of(m.work.P, kept)
    inside = rows[m.work.P.rows[entries]]
    owners = kept.repeat(np.diff(starts))
    return _part(m, rows.nonzero()[0], kept, entries[inside], owners[inside])


def blocks(m: Machine, linking_rows: Mask, linking_columns: Mask, most: Scalar = math.inf) -> Items:
    """A part for each set of rows and columns that only these link to the rest.

    It has the linking rows and columns that it touches too. They come in the order of their first
    columns, and if there are too many, neighbours share a part.
    """
    if not most >= 1:
        raise Fault(f"the blocks cannot go into {m.arithmetic.show(most)} parts", "allow 1 or more")
    P, n = m.work.P, m.first_slack
    rows, columns = P.rows[: P.starts[n]], column_of_entries(P.starts[: n + 1])
    in_linking_row, in_linking_column = linking_rows[rows], linking_columns[columns]
    joins = ~(in_linking_row | in_linking_column)
    labels = _components(m.width, columns[joins], n + rows[joins])
    firsts, numbers = np.unique(labels[columns[joins]]), np.full(m.width, NONE)
    count = int(min(most, len(firsts)))
    numbers[firsts] = np.arange(len(firsts)) * count // max(len(firsts), 1)
    # Each entry goes with its row, or else with its column.
    homes = numbers[labels[np.where(in_linking_row, columns, n + rows)]]
    order, corner = homes.argsort(kind="stable"), (in_linking_row & in_linking_column).nonzero()[0]
    parts = Items()
    for start, end in pairwise(homes[order].searchsorted(np.arange(count + 1)).tolist()):
        poll()
        entries = order[start:end]
        own_rows, own_columns = np.unique(rows[entries]), np.unique(columns[entries])
        if len(corner):
            is_touched = np.isin(rows[corner], own_rows) & np.isin(columns[corner], own_columns)
            entries = np.union1d(entries, corner[is_touched])
        parts.values.append(block := _part(m, own_rows, own_columns, entries, columns[entries]))
        block.part_name = f"block {len(parts.values)}"
    return parts


def _components(size: int, tails: Indices, heads: Indices) -> Indices:
    """For each node of a graph, the least that it is joined to (Shiloach and Vishkin, 1982).

    scipy would take longer to import than most decompositions take to run.
    """
    labels = np.arange(size)
    while len(apart := (tails != heads).nonzero()[0]):
        poll()
        tails, heads = tails[apart], heads[apart]
        np.minimum.at(labels, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(further := labels[labels], labels):
            labels = further
        tails, heads = labels[tails], labels[heads]
    return labels


def dual(m: Machine) -> Machine:
    P, n, costs = m.work.P, m.first_slack, m.work.c
    if costs[n:].any():
        costs = costs - P.price(costs[n:])
    owners = column_of_entries(P.starts[: n + 1])
    primal = _model(m, np.arange(m.height), np.arange(n), np.arange(len(owners)), owners, costs)
    fields, priced = dual_fields(primal)
    other = _machine(m, Model(**fields))
    other.lines = LineNames(duals=m.lines.duals + 1, priced=priced)
    return other


def _part(
    m: Machine, rows: Indices, columns: Indices, entries: Indices, owners: Indices
) -> Machine:
    other = _machine(m, _model(m, rows, columns, entries, owners, m.work.c))
    # No model has a cost for a slack, but a working copy may.
    if (costs := m.work.c[m.first_slack + rows]).any():
        set_costs(other, np.append(other.work.c[: len(columns)], costs))
    return other


def _machine(m: Machine, model: Model) -> Machine:
    other = Machine(model, seed=m.seed, arithmetic=m.arithmetic)
    other.part_name, other.lines, other.work.tolerance = UNNAMED, m.lines, m.work.tolerance
    return other


def _model(
    m: Machine, rows: Indices, columns: Indices, entries: Indices, owners: Indices, costs: Vector
) -> Model:
    """`entries` are the places in P of its nonzeros, in order, and `owners` are their columns."""
    work, model, slacks = m.work, m.model, m.first_slack + rows
    rhs, places = work.Q[rows], rows.searchsorted(work.P.rows[entries]).astype(np.int32)
    numbers = {
        "matrix": work.P.values[entries],
        "costs": costs[columns],
        "lower": work.lower[columns],
        "upper": work.upper[columns],
        "row_lower": rhs - work.upper[slacks],
        "row_upper": rhs - work.lower[slacks],
        "rhs": rhs,
    }
    exact: dict[Entry, Number] = {}
    if m.arithmetic.exact:
        for field, given in numbers.items():
            values = m.arithmetic.numbers(given)
            axes = (places, columns.searchsorted(owners)) if field == "matrix" else ()
            keys = zip(*(axis.tolist() for axis in axes or [np.arange(len(values))]), strict=True)
            exact |= {(field, *key): value for key, value in zip(keys, values, strict=True)}
            numbers[field] = np.array([FLOATING.number(value) for value in values], float)
    starts = np.append(owners.searchsorted(columns), len(entries)).astype(np.int32)
    names = picked(model.column_names, columns)
    return Model(
        matrix=Coefficients(numbers.pop("matrix"), places, starts, (len(rows), len(columns))),
        column_names=names,
        row_names=picked(model.row_names, rows),
        objective_name=model.objective_name,
        exact_values=noted({}, exact),
        integer=frozenset(filter(model.integer_names.__contains__, names)),
        **numbers,  # type: ignore[arg-type]
    )
