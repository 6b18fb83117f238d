"""The basis inverse of the numpy kernels: SuperLU's factors times the paper's η vectors."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.linalg.blas import dtpsv
from scipy.linalg.lapack import dtrtri
from scipy.sparse import csc_array, csr_array

from orchard.vm.kernels.elimination import repair
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.numpy.products import Factors, SparseInverse, add_by_columns
from orchard.vm.model.numbers import Indices, Vector

if TYPE_CHECKING:
    from orchard.vm.kernels.numpy.superlu import Factorizer

# A factorization that solves a test system no better than this may be of a singular basis.
_SUSPECT_ERROR = 1e-3
# η vectors folded into one sparse matrix stand in for factors if they solve it this well.
_SLIGHT_ERROR = 1e-10
# The nonzeros of the η vectors are listed too, if they are this sparse, and long or to be folded.
_LONG = 500
_SPARSE = 0.15
# A product with an inverse of up to this many entries a row is quicker than SuperLU's solve.
_ENTRIES_A_ROW = 30
# Entries of an inverse below this are what cancellation left.
_NOISE = 1e-14


class BlockInverse:
    """The η vectors are one block, so that a solve takes a triangle and one product."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self._matrix = matrix
        self._factorizer: Factorizer | None = None
        self._size = size = matrix.shape[0]
        capacity = min(70 + size // 25, 110) + 1
        # Row k is the k-th Y less the unit vector of its pivot row.
        self._etas = np.empty((capacity, size))
        self._rows = np.empty(capacity, dtype=np.intp)
        self._counts, self._minus_ones = np.arange(capacity + 1), np.full(capacity, -1.0)
        # The η vectors' entries in the pivot rows: a lower triangle, packed by rows.
        self._triangle = np.empty(capacity * (capacity + 1) // 2)
        room = int(_SPARSE * capacity * size)
        self._starts = np.zeros(capacity + 1, dtype=np.int32)
        self._places, self._values = np.empty(room, dtype=np.int32), np.empty(room)
        self._restart(SparseInverse.identity(size))

    def _restart(self, factors: Factors) -> None:
        """Take these factors, with no η vectors."""
        self._factors, self.updates = factors, 0
        self._listed = self._size >= _LONG or isinstance(factors, SparseInverse)

    def factorize(self, basis: Indices) -> list[tuple[int, int]]:
        m, width = self._matrix.shape
        if not np.count_nonzero(basis != np.arange(width - m, width)):
            self._restart(SparseInverse.identity(m))
            return []
        if folded := self._folded():
            self._restart(folded)
        # An inverse that solves with this basis shows it to be regular, which spares a test.
        is_regular = self._error(basis) < _SLIGHT_ERROR
        if (folded and is_regular) or self._try(basis, is_regular) < _SUSPECT_ERROR:
            return []
        return repair(self._matrix, basis, lambda repaired: self._try(repaired) < 1)

    def _try(self, basis: Indices, is_regular: bool = False) -> float:
        """Factorize, and give the error."""
        # It is slow to import, and a small model may be solved without it.
        from orchard.vm.kernels.numpy.superlu import Factorizer

        self._factorizer = self._factorizer or Factorizer(self._matrix)
        try:
            self._restart(self._factorizer.factors(basis, is_regular))
        except np.linalg.LinAlgError:
            return np.inf
        return self._error(basis)

    def _error(self, basis: Indices) -> float:
        """The error in solving for a vector of known numbers."""
        m, width = self._matrix.shape
        x = np.zeros(width)
        x[basis] = known = np.sqrt(np.arange(m, 2.0 * m) / m)
        return float(abs(self.ftran(self._matrix.times(x)) - known).max())

    def ftran(self, column: Vector) -> Vector:
        result = self._factors.solve(column)
        k = self.updates
        if np.count_nonzero(entries := result[self._rows[:k]]):
            weights = dtpsv(k, self._triangle, entries, 1, 0, 0, 1)
            if self._listed:
                nonzeros = self._starts, self._places, self._values
                add_by_columns(self._size, k, *nonzeros, weights, result)
            else:
                result -= weights.dot(self._etas[:k])
        return result

    def btran(self, row: Vector) -> Vector:
        return self._btran(row.astype(np.float64), self._etas[: self.updates].dot(row))

    def row(self, r: int) -> Vector:
        unit = np.zeros(self._size)
        unit[r] = 1
        return self._btran(unit, self._etas[: self.updates, r])

    def _btran(self, row: Vector, products: Vector) -> Vector:
        if np.count_nonzero(products):
            k = self.updates
            weights = dtpsv(k, self._triangle, products)
            # Pivot rows may repeat, and this is quicker than `np.subtract.at`.
            add_by_columns(self._size, k, self._counts, self._rows, self._minus_ones, weights, row)
        return self._factors.solve(row, "T")

    def update(self, r: int, s: int, Y: Vector) -> bool:
        k = self.updates
        eta = self._etas[k]
        eta[:] = Y
        start = k * (k + 1) // 2
        self._triangle[start : start + k + 1] = self._etas[: k + 1, r]
        eta[r] -= 1
        self._rows[k] = r
        self.updates = k + 1
        if self._listed:
            places = eta.astype(bool).nonzero()[0]
            start = self._starts.item(k)
            end = self._starts[k + 1] = start + len(places)
            self._listed = end <= min(len(self._places), _SPARSE * (k + 8) * self._size)
            if self._listed:
                self._places[start:end] = places
                np.negative(eta[places], self._values[start:end])
        # The last η vector is only for folding.
        return k + 1 < len(self._rows)

    def _folded(self) -> SparseInverse | None:
        """The whole product as one matrix, if the block is full and that matrix is sparse."""
        k, m, old = self.updates, self._size, self._factors
        if not (k == len(self._rows) and self._listed and isinstance(old, SparseInverse)):
            return None
        lower = np.zeros((k, k))
        lower[np.tri(k, dtype=bool)] = self._triangle
        weights, _ = dtrtri(lower, lower=1)
        at, of = weights.nonzero()
        starts = at.searchsorted(np.arange(k + 1)).astype(np.int32)
        mixing = csr_array((weights[at, of], self._rows[of].astype(np.int32), starts), (k, m))
        end = self._starts[k]
        etas = csc_array((self._values[:end], self._places[:end], self._starts), (m, k))
        before = csr_array(old.parts[::-1], (m, m))
        new = before + etas.tocsr() @ (mixing @ before)
        new.data[abs(new.data) < _NOISE] = 0
        new.eliminate_zeros()
        is_sparse = new.nnz <= _ENTRIES_A_ROW * m
        return SparseInverse(new.indptr, new.indices, new.data) if is_sparse else None

    def rescaled(self, *_: object, is_scaling: bool) -> None:
        """It has to be made anew."""

    def eta_file(self) -> list[tuple[int, Vector]]:
        etas = [(int(self._rows[k]), self._etas[k].copy()) for k in range(self.updates)]
        for k, (r, Y) in enumerate(etas):
            # The triangle's diagonal has the pivot with all its digits.
            Y[r] = self._triangle[k * (k + 3) // 2]
        return etas

    def copy(self) -> Self:
        duplicate = copy.copy(self)
        duplicate._factorizer = copy.copy(self._factorizer)
        for name in ("_rows", "_triangle", "_starts", "_places", "_values"):
            setattr(duplicate, name, getattr(self, name).copy())
        duplicate._etas = np.empty_like(self._etas)
        duplicate._etas[: self.updates] = self._etas[: self.updates]
        return duplicate
