"""The lexicographic rule of Dantzig, Orden and Wolfe (1955), for columns with bounds.

The perturbation is taken at the basis where an unbroken run of lexicographic choices began: there
each basic value, or each reduced cost, is moved inward by its own power of ε. From a feasible
slack basis this is the textbook's comparison of the rows of B⁻¹.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.operations.choosing import least_pivot
from orchard.vm.state.choice import OF_COLUMNS, OF_ROWS, UNPERTURBED
from orchard.vm.state.machine import Machine


def _order(m: Machine, axis: int, columns: Indices, powers: Indices) -> list[tuple[int, int]]:
    """The perturbed columns with their directions, from the largest perturbation down.

    These columns get these signed powers of ε, unless the last ones still hold.
    """
    choice = m.choice
    if choice.perturbed_axis != axis or m.iterations - choice.perturbed_at > 1:
        choice.perturbation[:] = m.zero
        choice.perturbation[columns] = m.arithmetic.numbers(powers)
    choice.perturbed_axis, choice.perturbed_at = axis, m.iterations
    signed = choice.perturbation.astype(np.intp)
    order = abs(signed).argsort()[m.width - np.count_nonzero(signed) :]
    return list(zip(order.tolist(), np.sign(signed[order]).tolist(), strict=True))


def _narrow(m: Machine, candidates: Indices, keys: Iterator[Vector]) -> Indices:
    alive = np.arange(len(candidates))
    while len(alive) > 1 and (whole := next(keys, None)) is not None:
        key = whole[alive]
        alive = alive[key <= key.min() + least_pivot(m) * abs(key).max()]
    kept: Indices = candidates[alive]
    return kept


def _cleaned(m: Machine, values: Vector) -> Vector:
    return np.where(abs(values) > least_pivot(m), values, m.zero)


def among_rows(m: Machine, candidates: Indices) -> Indices:
    fixed: Indices = candidates[m.basis.lower[candidates] == m.basis.upper[candidates]]
    if len(fixed) or not len(candidates):
        # A fixed column has no inside to be moved to. It leaves first, and never returns.
        m.choice.perturbed_axis = UNPERTURBED
        return fixed
    inward = np.where(m.basis.V - m.basis.lower <= m.basis.upper - m.basis.V, 1, -1)
    order = _order(m, OF_ROWS, m.basis.column_of, inward * np.arange(1, m.height + 1))
    rows, _, rates, at_upper, _ = m.choice.blocking
    at = _find(rows, candidates)
    falls = np.where(at_upper[at], -rates[at], rates[at])

    def keys() -> Iterator[Vector]:
        for column, way in order:
            if m.basis.row_of[column] < 0:
                Y = m.inverse.ftran(m.work.P.column(column))
                yield way * _cleaned(m, Y[candidates]) / falls
            elif (own := candidates == m.basis.row_of[column]).any():
                yield way * m.arithmetic.numbers(own) / falls

    return _narrow(m, candidates, keys())


def _find(values: Indices, wanted: Indices) -> Indices:
    order = values.argsort(kind="stable")
    found: Indices = order[values[order].searchsorted(wanted)]
    return found


def among_columns(m: Machine, candidates: Indices) -> Indices:
    free: Indices = candidates[m.basis.move[candidates] == 0]
    if len(free) or not len(candidates):
        # A free column enters first, and never leaves.
        m.choice.perturbed_axis = UNPERTURBED
        return free
    nonbasic = (m.basis.move != 0).nonzero()[0]
    order = _order(m, OF_COLUMNS, nonbasic, m.basis.move[nonbasic].astype(np.intp) * (nonbasic + 1))
    columns, _, rates, *_ = m.choice.blocking
    falls = rates[_find(columns, candidates)] * m.basis.move[candidates]

    def keys() -> Iterator[Vector]:
        for column, way in order:
            if (row := m.basis.row_of[column]) >= 0:
                yield -way * _cleaned(m, m.work.P.price(m.inverse.row(row))[candidates]) / falls
            elif (own := candidates == column).any():
                yield way * m.arithmetic.numbers(own) / falls

    return _narrow(m, candidates, keys())
