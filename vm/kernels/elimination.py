"""Sparse Gaussian elimination on any kind of number, with Markowitz's (1957) choice of pivots."""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from attrs import frozen

from orchard.vm.clock import poll
from orchard.vm.kernels.protocols import Columns, Matrix
from orchard.vm.model.numbers import Indices, Mask, Scalar

# With rounding, a pivot must be this fraction of the largest entry left in its column.
THRESHOLD = 0.1
# In floating point, a column that elimination shrinks to this share depends on the others.
DEPENDENT = 1e-11
# How small a column must become to count as dependent, from strict to lax.
_DEPENDENCE = (DEPENDENT, 1e-8, 1e-5, 1e-2, 1.0)
# Up to so many columns, all the kernels complete a basis with the same slacks.
_FEW_COLUMNS = 50
# For each row, the positions of the columns that have an entry there.
_Holders: TypeAlias = defaultdict[int, set[int]]


class Eliminating(ABC):
    """A matrix whose kernels have a quicker elimination of their own."""

    @abstractmethod
    def pivots_among(
        self, columns: Indices, is_open: Mask, negligible: float
    ) -> tuple[Indices, Indices]:
        """The positions and the rows of the steps that `eliminate` might make."""


@frozen(eq=False, repr=False)
class Step:
    """One pivot, with what was left of its column (by row) and of its row (by position)."""

    row: int
    position: int
    pivot: Scalar
    column: dict[int, Scalar]
    across: dict[int, Scalar]

    def transposed(self) -> Step:
        return Step(self.position, self.row, self.pivot, self.across, self.column)


def eliminate(
    matrix: Columns, basis: Indices, negligible: float, prime: int = 0, only: Mask | None = None
) -> list[Step]:
    """Pivot on as many of the basis's columns as are independent.

    A column is dependent once its entries have shrunk to the fraction `negligible` of its
    largest, which is 0 in exact arithmetic. With a `prime`, the entries are residues modulo it.
    If `only` marks some rows, the others are taken to have their pivots already.
    """
    columns: list[dict[int, Scalar]] = []
    floors: list[float] = []
    for j in basis.tolist():
        span = slice(matrix.starts[j], matrix.starts[j + 1])
        rows, values = matrix.rows[span], matrix.values[span]
        floors.append(negligible * abs(values).max(initial=0) if negligible else 0)
        if only is not None:
            rows, values = rows[only[rows]], values[only[rows]]
        columns.append(dict(zip(rows.tolist(), values.tolist(), strict=True)))
    holders: _Holders = defaultdict(set)
    for position, column in enumerate(columns):
        for i in column:
            holders[i].add(position)

    first_slack = matrix.shape[1] - matrix.shape[0]
    # Slacks go first, so that no row that is left over has its slack in the basis.
    queue = [(-1 if basis[p] >= first_slack else len(c), p) for p, c in enumerate(columns)]
    queue += [(0, next(iter(held))) for held in holders.values() if len(held) == 1]
    heapq.heapify(queue)
    done = [False] * len(columns)
    steps = []
    while queue:
        count, position = heapq.heappop(queue)
        column = columns[position]
        if done[position] or 0 < count < len(column):
            continue
        done[position] = True
        for i in column:
            holders[i].discard(position)
        row = _pivot_row(column, holders, floors[position])
        if row is None:
            continue
        step = Step(row, position, column.pop(row), column, {})
        for other in holders[row]:
            poll()
            step.across[other] = columns[other].pop(row)
            _subtract(columns[other], other, step, holders, prime)
            heapq.heappush(queue, (len(columns[other]), other))
        holders[row] = set()
        for i in column:
            if len(holders[i]) == 1:
                heapq.heappush(queue, (0, next(iter(holders[i]))))
        steps.append(step)
    return steps


def _pivot_row(column: dict[int, Scalar], holders: _Holders, floor: float) -> int | None:
    rows = list(column)
    if floor and rows:
        least = max(floor, THRESHOLD * max(map(abs, column.values())))
        rows = [i for i in rows if abs(column[i]) >= least]
    return min(rows, key=lambda i: len(holders[i]), default=None)


@lru_cache(maxsize=1024)
def inverse_of(residue: int, prime: int) -> int:
    return pow(residue, -1, prime)


def _subtract(
    target: dict[int, Scalar], position: int, step: Step, holders: _Holders, prime: int
) -> None:
    across = step.across[position]
    factor = across * inverse_of(step.pivot, prime) % prime if prime else across / step.pivot
    for i, entry in step.column.items():
        value = target.get(i, 0) - factor * entry
        if value := value % prime if prime else value:
            target[i] = value
            holders[i].add(position)
        elif i in target:
            del target[i]
            holders[i].discard(position)


def _dependence(matrix: Matrix, columns: Indices, negligible: float) -> tuple[Mask, Indices]:
    """Which of these columns are independent, and the slacks that complete them to a basis."""
    first_slack = matrix.shape[1] - matrix.shape[0]
    # A slack takes its own row, so only the other columns and rows need any work.
    is_kept, is_open = columns >= first_slack, np.ones(matrix.shape[0], bool)
    is_open[columns[is_kept] - first_slack] = False
    others = (~is_kept).nonzero()[0]
    if isinstance(matrix, Eliminating) and len(others) > _FEW_COLUMNS:
        positions, rows = matrix.pivots_among(columns[others], is_open, negligible)
        is_kept[others[positions]], is_open[rows] = True, False
    else:
        for step in eliminate(matrix, columns[others], negligible, only=is_open):
            is_kept[others[step.position]], is_open[step.row] = True, False
    return is_kept, first_slack + is_open.nonzero()[0]


def independent(matrix: Matrix, columns: Indices, negligible: float) -> Indices:
    """A basis of as many of these columns as are independent, and then of slacks."""
    is_kept, slacks = _dependence(matrix, columns, negligible)
    return np.concatenate([columns[is_kept], slacks]).astype(np.intp)


def replacements(matrix: Matrix, basis: Indices, negligible: float) -> list[tuple[int, int]]:
    """For each position whose column depends on the others, a slack that completes the basis."""
    is_kept, slacks = _dependence(matrix, basis, negligible)
    return list(zip((~is_kept).nonzero()[0].tolist(), slacks.tolist(), strict=True))


def swapped(basis: Indices, swaps: list[tuple[int, int]]) -> Indices:
    repaired = basis.copy()
    for position, slack in swaps:
        repaired[position] = slack
    return repaired


def repair(
    matrix: Matrix, basis: Indices, factorize: Callable[[Indices], bool]
) -> list[tuple[int, int]]:
    """Put slacks in place of more and more nearly dependent columns, until `factorize` succeeds."""
    for negligible in _DEPENDENCE:
        swaps = replacements(matrix, basis, negligible)
        if factorize(swapped(basis, swaps)):
            return swaps
    m, width = matrix.shape
    factorize(np.arange(width - m, width))
    return list(enumerate(range(width - m, width)))
