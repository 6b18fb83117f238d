"""Products with P in rationals. They skip zeros, since digits are dear."""

from __future__ import annotations

import numpy as np

from orchard.vm.kernels.exact.pieces import pieces
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.coefficients import column_of_entries
from orchard.vm.model.numbers import Indices, Scalar, Vector


class RationalMatrix(Matrix):
    """P with exact entries."""

    def __init__(self, height: int, starts: Indices, rows: Indices, values: Vector, zero: Scalar):
        self.shape = (height, len(starts) - 1)
        self.starts, self.rows, self.values = starts, rows, values
        self._zero = zero
        self._columns = column_of_entries(starts)

    def column(self, j: int) -> Vector:
        dense = np.full(self.shape[0], self._zero, dtype=object)
        span = slice(self.starts[j], self.starts[j + 1])
        dense[self.rows[span]] = self.values[span]
        return dense

    def times(self, x: Vector) -> Vector:
        """It never polls, so that a machine can be made at its slack basis after a stop."""
        entries = x.astype(bool)[self._columns].nonzero()[0]
        product = np.full(self.shape[0], self._zero, dtype=object)
        np.add.at(product, self.rows[entries], self.values[entries] * x[self._columns[entries]])
        return product

    def price(self, y: Vector) -> Vector:
        entries = y.astype(bool)[self.rows].nonzero()[0]
        product = np.full(self.shape[1], self._zero, dtype=object)
        places, values, prices = self._columns[entries], self.values[entries], y[self.rows[entries]]
        for at in pieces(len(entries)):
            np.add.at(product, places[at], values[at] * prices[at])
        return product

    def magnitudes(self) -> RationalMatrix:
        """Zeros: the sizes of the entries serve to bound rounding error, and there is none."""
        nothing = np.zeros(0, dtype=np.intp)
        return RationalMatrix(self.shape[0], self.starts * 0, nothing, self.values[:0], self._zero)
