"""Products with the working matrix in floating point."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from orchard.vm.kernels.numpy.products import add_by_columns, add_by_rows
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.numbers import Indices, Vector

# From this many entries on, a sparse vector is priced faster by rows.
_MANY_ENTRIES = 10_000


class SparseMatrix:
    """P in floating point."""

    def __init__(self, height: int, starts: Indices, rows: Indices, values: Vector) -> None:
        self.shape = (height, len(starts) - 1)
        self.starts, self.rows, self.values = starts, rows, values

    @classmethod
    def with_slacks(cls, matrix: csc_array[np.float64]) -> SparseMatrix:
        m = matrix.shape[0]
        slacks = np.arange(m, dtype=np.int32)
        starts = np.concatenate([matrix.indptr, matrix.nnz + 1 + slacks]).astype(np.int32)
        rows = np.concatenate([matrix.indices, slacks]).astype(np.int32)
        return cls(m, starts, rows, np.concatenate([matrix.data, np.ones(m)]))

    @cached_property
    def by_columns(self) -> csc_array[np.float64]:
        return csc_array(
            (np.asarray(self.values, np.float64), self.rows, self.starts), shape=self.shape
        )

    @cached_property
    def _row_indices(self) -> Indices:
        """numpy indexes fastest with its own kind of integer."""
        return self.rows.astype(np.intp)

    @cached_property
    def _by_rows(self) -> tuple[Indices, Indices, Vector]:
        by_rows = self.by_columns.tocsr()
        return by_rows.indptr.astype(np.intp), by_rows.indices.astype(np.intp), by_rows.data

    def column(self, j: int) -> Vector:
        dense = np.zeros(self.shape[0])
        start, end = self.starts.item(j), self.starts.item(j + 1)
        dense[self._row_indices[start:end]] = self.values[start:end]
        return dense

    def times(self, x: Vector) -> Vector:
        m, width = self.shape
        assert len(x) == width
        product = np.zeros(m)
        add_by_columns(m, width, self.starts, self.rows, self.values, x, product)
        return product

    def price(self, y: Vector) -> Vector:
        m, width = self.shape
        assert len(y) == m
        product = np.zeros(width)
        add_by_rows(width, m, self.starts, self.rows, self.values, y, product)
        return product

    def price_sparse(self, y: Vector, product: Vector) -> None:
        m, width = self.shape
        assert len(y) == m and len(product) == width
        product.fill(0)
        if len(self.values) < _MANY_ENTRIES:
            add_by_rows(width, m, self.starts, self.rows, self.values, y, product)
            return
        starts, columns, values = self._by_rows
        rows = y.astype(bool).nonzero()[0]
        if 3 * len(rows) > m:
            add_by_columns(width, m, starts, columns, values, y, product)
        elif len(rows):
            # Taken last row first, the span from each row's end to the next one's start is empty.
            rows = rows[::-1]
            spans = np.empty(2 * len(rows), dtype=np.intp)
            spans[::2], spans[1::2] = starts[rows], starts[1:][rows]
            weights = y[rows].repeat(2)
            add_by_columns(width, len(spans) - 1, spans, columns, values, weights, product)

    def magnitudes(self) -> SparseMatrix:
        return self._magnitudes

    @cached_property
    def _magnitudes(self) -> SparseMatrix:
        return SparseMatrix(self.shape[0], self.starts, self.rows, abs(self.values))

    def scaled(self, row_scale: Vector, column_scale: Vector) -> SparseMatrix:
        counts = self.starts[1:] - self.starts[:-1]
        factors = row_scale.take(self.rows) * column_scale.repeat(counts)
        return SparseMatrix(self.shape[0], self.starts, self.rows, self.values * factors)


def entries_of(matrix: Matrix, columns: Indices) -> tuple[Indices, Indices]:
    """Where these columns' entries are stored, and where each column starts in that list."""
    first = matrix.starts[columns]
    counts = matrix.starts[1:][columns] - first
    starts = np.zeros(len(columns) + 1, dtype=np.int32)
    np.add.accumulate(counts, out=starts[1:])
    return np.arange(starts[-1]) + (first - starts[:-1]).repeat(counts), starts


def combine(matrix: Matrix, columns: Indices, weights: Vector) -> Vector:
    """The weighted sum of a few columns."""
    entries, starts = entries_of(matrix, columns)
    total = np.zeros(matrix.shape[0], dtype=weights.dtype)
    terms = matrix.values[entries] * weights.repeat(starts[1:] - starts[:-1])
    np.add.at(total, matrix.rows[entries], terms)
    return total
