"""The lexicographic rule of Dantzig, Orden and Wolfe (1955), for columns with bounds.

The perturbation is taken at the basis where an unbroken run of lexicographic choices began: there
each basic value, or each reduced cost, is moved inward by its own power of ε. From a feasible
slack basis this is the textbook's comparison of the rows of B⁻¹.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from orchard.vm.model.numbers import Vector
from orchard.vm.operations.choosing import least_pivot
from orchard.vm.state.machine import Machine


def _order(m: Machine, axis: str, columns: Vector, ways: Vector) -> list[tuple[int, int]]:
    """The perturbed columns with their directions, from the largest perturbation down."""
    known = m.lexical_order
    unbroken = known and known[0] == axis and m.iterations - known[1] <= 1
    order = known[2] if unbroken else list(zip(columns.tolist(), ways.tolist(), strict=True))
    m.lexical_order = (axis, m.iterations, order)
    return order


def _narrow(m: Machine, candidates: Vector, keys: Iterator[Vector]) -> Vector:
    alive = np.arange(len(candidates))
    while len(alive) > 1 and (whole := next(keys, None)) is not None:
        key = whole[alive]
        alive = alive[key <= key.min() + least_pivot(m) * abs(key).max()]
    kept: Vector = candidates[alive]
    return kept


def _cleaned(m: Machine, values: Vector) -> Vector:
    return np.where(abs(values) > least_pivot(m), values, m.zero)


def among_rows(m: Machine, candidates: Vector) -> Vector:
    fixed: Vector = candidates[m.basic_lower[candidates] == m.basic_upper[candidates]]
    if len(fixed) or not len(candidates):
        # A fixed column has no inside to be moved to. It leaves first, and never returns.
        m.lexical_order = None
        return fixed
    inward = np.where(m.V - m.basic_lower <= m.basic_upper - m.V, 1, -1)
    order = _order(m, "row", m.basis, inward)
    rows, _, rates, at_upper = m.blocking
    at = _find(rows, candidates)
    falls = np.where(at_upper[at], -rates[at], rates[at])

    def keys() -> Iterator[Vector]:
        for column, way in order:
            if m.row_of[column] < 0:
                yield way * _cleaned(m, m.inverse.ftran(m.P.column(column))[candidates]) / falls
            elif (own := candidates == m.row_of[column]).any():
                yield way * m.arithmetic.numbers(own) / falls

    return _narrow(m, candidates, keys())


def _find(values: Vector, wanted: Vector) -> Vector:
    order = values.argsort(kind="stable")
    found: Vector = order[values[order].searchsorted(wanted)]
    return found


def among_columns(m: Machine, candidates: Vector) -> Vector:
    free: Vector = candidates[m.move[candidates] == 0]
    if len(free) or not len(candidates):
        # A free column enters first, and never leaves.
        m.lexical_order = None
        return free
    nonbasic = (m.move != 0).nonzero()[0]
    order = _order(m, "column", nonbasic, m.move[nonbasic])
    columns, _, rates, _ = m.blocking
    falls = rates[_find(columns, candidates)] * m.move[candidates]

    def keys() -> Iterator[Vector]:
        for column, way in order:
            if (row := m.row_of[column]) >= 0:
                yield -way * _cleaned(m, m.P.price(m.inverse.row(row))[candidates]) / falls
            elif (own := candidates == column).any():
                yield way * m.arithmetic.numbers(own) / falls

    return _narrow(m, candidates, keys())
