"""The working matrix in floating point. Each set of kernels adds its own products."""

from __future__ import annotations

from functools import cached_property
from typing import Self

import numpy as np

from orchard.vm.kernels import scaling
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.coefficients import Coefficients, entries_in_columns
from orchard.vm.model.numbers import Indices, Vector

# Gathering a column's entries takes this many times as long as its part in a whole product.
_GATHERING = 12


def with_slacks(A: Coefficients) -> tuple[int, Indices, Indices, Vector]:
    """The height of P = [A I], and its starts, rows and values."""
    m = A.shape[0]
    slacks = np.arange(m, dtype=np.int32)
    starts = np.concatenate([A.indptr, A.nnz + 1 + slacks], dtype=np.int32)
    rows = np.concatenate([A.indices, slacks], dtype=np.int32)
    return m, starts, rows, np.concatenate([A.data, np.ones(m)])


class FloatMatrix(Matrix):
    """P in floating point. It never changes, so what is found from it is kept."""

    shifts = staticmethod(scaling.shifts)

    def __init__(self, height: int, starts: Indices, rows: Indices, values: Vector) -> None:
        self.shape = (height, len(starts) - 1)
        self.starts, self.rows, self.values = starts, rows, values

    @cached_property
    def _row_indices(self) -> Indices:
        """numpy indexes fastest with its own kind of integer."""
        return self.rows.astype(np.intp)

    def column(self, j: int) -> Vector:
        dense = np.zeros(self.shape[0])
        start, end = self.starts.item(j), self.starts.item(j + 1)
        dense[self._row_indices[start:end]] = self.values[start:end]
        return dense

    def with_values(self, values: Vector) -> Self:
        return type(self)(self.shape[0], self.starts, self.rows, values)

    def magnitudes(self) -> Self:
        return self._magnitudes

    @cached_property
    def _magnitudes(self) -> Self:
        return self.with_values(abs(self.values))

    def scaled(self, row_scale: Vector, column_scale: Vector) -> Self:
        counts = self.starts[1:] - self.starts[:-1]
        factors = row_scale.take(self.rows) * column_scale.repeat(counts)
        return self.with_values(self.values * factors)

    @cached_property
    def balanced(self) -> tuple[Self, Vector, Vector]:
        """The matrix with its entries brought near 1, and the factors of its rows and columns."""
        rows, columns = scaling.scale_factors(self, self.shifts)
        return self.scaled(rows, columns), rows, columns


def entries_of(matrix: Matrix, columns: Indices) -> tuple[Indices, Indices]:
    """Where these columns' entries are stored, and where each column starts in that list."""
    return entries_in_columns(matrix.starts, columns)


def price_columns(matrix: Matrix, columns: Indices, y: Vector) -> Vector:
    """y times each of a few columns."""
    if isinstance(matrix, FloatMatrix) and _GATHERING * len(columns) > matrix.shape[1]:
        return matrix.price(y)[columns]
    entries, starts = entries_of(matrix, columns)
    totals, is_filled = np.zeros(len(columns), dtype=y.dtype), starts[1:] > starts[:-1]
    terms = matrix.values.take(entries) * y.take(matrix.rows.take(entries))
    totals[is_filled] = np.add.reduceat(terms, starts[:-1][is_filled])
    return totals


def combine(matrix: Matrix, columns: Indices, weights: Vector) -> Vector:
    """The weighted sum of a few columns."""
    entries, starts = entries_of(matrix, columns)
    total = np.zeros(matrix.shape[0], dtype=weights.dtype)
    terms = matrix.values[entries] * weights.repeat(starts[1:] - starts[:-1])
    np.add.at(total, matrix.rows[entries], terms)
    return total
