"""Products with the working matrix in floating point."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.kernels.numpy.products import add_by_columns, add_by_rows
from orchard.vm.model.numbers import Indices, Vector

# From this many entries on, a sparse vector is priced faster by rows.
_MANY_ENTRIES = 10_000


class SparseMatrix(FloatMatrix):
    """P, with scipy's products."""

    @cached_property
    def by_columns(self) -> csc_array[np.float64]:
        return csc_array(
            (np.asarray(self.values, np.float64), self.rows, self.starts), shape=self.shape
        )

    @cached_property
    def _by_rows(self) -> tuple[Indices, Indices, Vector]:
        by_rows = self.by_columns.tocsr()
        return by_rows.indptr.astype(np.intp), by_rows.indices.astype(np.intp), by_rows.data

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
