"""The basis inverse of the numpy kernels."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from orchard.vm.kernels.elimination import repair
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.numpy.product_form import Factors, ProductForm, SparseInverse
from orchard.vm.model.numbers import Indices

if TYPE_CHECKING:
    from orchard.vm.kernels.numpy.superlu import Factorizer

# A factorization that solves a test system no better than this may be of a singular basis.
_SUSPECT_ERROR = 1e-3
# η vectors folded into one sparse matrix stand in for factors if they solve it this well.
_FOLDED_ERROR = 1e-10


class BlockInverse(ProductForm):
    """SuperLU's factors times a block of η vectors."""

    def __init__(self, matrix: SparseMatrix) -> None:
        m = matrix.shape[0]
        super().__init__(m, capacity=min(70 + m // 25, 110) + 1)
        self._matrix = matrix
        self._factorizer: Factorizer | None = None

    def factorize(self, basis: Indices) -> list[tuple[int, int]]:
        m, width = self._matrix.shape
        if not np.count_nonzero(basis != np.arange(width - m, width)):
            self.restart(SparseInverse.identity(m))
            return []
        if (folded := self.folded()) and self._take(folded, basis) < _FOLDED_ERROR:
            return []
        if self._try(basis) < _SUSPECT_ERROR:
            return []
        return repair(self._matrix, basis, lambda repaired: self._try(repaired) < 1)

    def _try(self, basis: Indices) -> float:
        """Factorize, and give the error."""
        # It is slow to import, and a small model may be solved without it.
        from orchard.vm.kernels.numpy.superlu import Factorizer

        self._factorizer = self._factorizer or Factorizer(self._matrix)
        try:
            return self._take(self._factorizer.factors(basis), basis)
        except np.linalg.LinAlgError:
            return np.inf

    def _take(self, factors: Factors, basis: Indices) -> float:
        """Restart from these, and give the error in solving for a vector of known numbers."""
        self.restart(factors)
        m, width = self._matrix.shape
        x = np.zeros(width)
        x[basis] = known = np.sqrt(np.arange(m, 2.0 * m) / m)
        return float(abs(self.ftran(self._matrix.times(x)) - known).max())

    def copy(self) -> Self:
        twin = super().copy()
        twin._factorizer = copy.copy(self._factorizer)
        return twin
