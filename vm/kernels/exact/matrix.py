"""Products with P in rationals. They skip zeros, since digits are dear."""

from __future__ import annotations

import numpy as np

from orchard.vm.kernels.exact.pieces import pieces
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.numbers import Indices, Scalar, Vector


class RationalMatrix(Matrix):
    """P with exact entries."""

    def __init__(self, height: int, starts: Indices, rows: Indices, values: Vector, zero: Scalar):
        self.shape = (height, len(starts) - 1)
        self.starts, self.rows, self.values = starts, rows, values
        self._zero = zero
        self._columns = np.repeat(np.arange(self.shape[1]), np.diff(starts))

    def column(self, j: int) -> Vector:
        dense = np.full(self.shape[0], self._zero, dtype=object)
        span = slice(self.starts[j], self.starts[j + 1])
        dense[self.rows[span]] = self.values[span]
        return dense

    def times(self, x: Vector) -> Vector:
        return self._product(x, self._columns, self.rows, self.shape[0])

    def price(self, y: Vector) -> Vector:
        return self._product(y, self.rows, self._columns, self.shape[1])

    def _product(self, vector: Vector, inner: Indices, outer: Indices, size: int) -> Vector:
        entries = vector.astype(bool)[inner].nonzero()[0]
        product = np.full(size, self._zero, dtype=object)
        places, values, factors = outer[entries], self.values[entries], vector[inner[entries]]
        for at in pieces(len(entries)):
            np.add.at(product, places[at], values[at] * factors[at])
        return product

    def magnitudes(self) -> RationalMatrix:
        """Zeros: the sizes of the entries serve to bound rounding error, and there is none."""
        nothing = np.zeros(0, dtype=np.intp)
        return RationalMatrix(self.shape[0], self.starts * 0, nothing, self.values[:0], self._zero)
