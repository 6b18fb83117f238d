"""The basis inverse of the numpy kernels."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from orchard.vm.kernels.elimination import repair
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.numpy.product_form import ProductForm, SparseInverse
from orchard.vm.kernels.protocols import Poll
from orchard.vm.model.numbers import Indices

if TYPE_CHECKING:
    from orchard.vm.kernels.numpy.superlu import Factorizer

# A factorization that solves a test system no better than this may be of a singular basis.
_SUSPECT_ERROR = 1e-3
# η vectors folded into one sparse matrix stand in for factors if they solve it this well.
_SLIGHT_ERROR = 1e-10


class BlockInverse(ProductForm):
    """SuperLU's factors times a block of η vectors."""

    def __init__(self, matrix: SparseMatrix) -> None:
        m = matrix.shape[0]
        super().__init__(m, capacity=min(70 + m // 25, 110) + 1)
        self._matrix = matrix
        self._factorizer: Factorizer | None = None

    def factorize(self, basis: Indices, poll: Poll | None = None) -> list[tuple[int, int]]:
        m, width = self._matrix.shape
        if not np.count_nonzero(basis != np.arange(width - m, width)):
            self.restart(SparseInverse.identity(m))
            return []
        if folded := self.folded():
            self.restart(folded)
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
            self.restart(self._factorizer.factors(basis, is_regular))
        except np.linalg.LinAlgError:
            return np.inf
        return self._error(basis)

    def _error(self, basis: Indices) -> float:
        """The error in solving for a vector of known numbers."""
        m, width = self._matrix.shape
        x = np.zeros(width)
        x[basis] = known = np.sqrt(np.arange(m, 2.0 * m) / m)
        return float(abs(self.ftran(self._matrix.times(x)) - known).max())

    def copy(self) -> Self:
        twin = super().copy()
        twin._factorizer = copy.copy(self._factorizer)
        return twin
