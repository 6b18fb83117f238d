"""The basis inverse of the numpy kernels."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np

from orchard.vm.kernels.elimination import mend
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.model.numbers import Vector

if TYPE_CHECKING:
    from orchard.vm.kernels.numpy.product_form import ProductForm, SparseInverse
    from orchard.vm.kernels.numpy.superlu import Factorizer

# A factorization that solves a test system no better than this may be of a singular basis.
_SUSPECT_ERROR = 1e-3
# η vectors folded into one sparse matrix stand in for factors if they solve it this well.
_FOLDED_ERROR = 1e-10


class BlockInverse:
    """SuperLU's factors times a block of η vectors."""

    _form: ProductForm

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix = matrix
        self.size = m = matrix.shape[0]
        self.updates = 0
        self._capacity = min(70 + m // 25, 110)
        self._factorizer: Factorizer | None = None
        # What the last update made of the η vectors, for `factorize` to test and take up.
        self._folded: SparseInverse | None = None

    def factorize(self, basis: Vector) -> list[tuple[int, int]]:
        self.updates = 0
        m, width = self.matrix.shape
        slacks = np.arange(width - m, width)
        folded, self._folded = self._folded, None
        if not np.count_nonzero(basis != slacks):
            self._take_slacks()
            return []
        if folded:
            self._take(folded)
            if self._error(basis) < _FOLDED_ERROR:
                return []
        if self._try(basis) < _SUSPECT_ERROR:
            return []
        return mend(self.matrix, basis, lambda mended: self._try(mended) < 1)

    def _take_slacks(self) -> None:
        from orchard.vm.kernels.numpy.product_form import SparseInverse

        self._take(SparseInverse.identity(self.size))

    def _take(self, factors: object) -> None:
        # scipy's solvers are slow to import, and the other kernels do without them.
        from orchard.vm.kernels.numpy.product_form import ProductForm

        self._form = ProductForm(factors, self.size, self._capacity + 1)

    def _try(self, basis: Vector) -> float:
        """Factorize, and give the error."""
        from orchard.vm.kernels.numpy.superlu import Factorizer

        self._factorizer = self._factorizer or Factorizer(self.matrix)
        try:
            self._take(self._factorizer.factors(basis))
        except np.linalg.LinAlgError:
            return np.inf
        return self._error(basis)

    def _error(self, basis: Vector) -> float:
        """The error in solving for a vector of known numbers."""
        x = np.zeros(self.matrix.shape[1])
        x[basis] = known = np.sqrt(np.arange(self.size, 2.0 * self.size) / self.size)
        return float(abs(self.ftran(self.matrix.times(x)) - known).max())

    def ftran(self, column: Vector) -> Vector:
        return self._form.ftran(column)

    def btran(self, row: Vector) -> Vector:
        return self._form.btran(row)

    def row(self, r: int) -> Vector:
        return self._form.row(r)

    def update(self, r: int, s: int, Y: Vector) -> bool:
        form = self._form
        if self.updates == self._capacity:
            self._folded = form.folded(r, Y)
            return False
        form.update(r, Y)
        self.updates += 1
        return True

    def eta_file(self) -> list[tuple[int, Vector]]:
        return self._form.eta_file()

    def copy(self) -> BlockInverse:
        twin = copy.copy(self)
        twin._form, twin._factorizer = self._form.copy(), copy.copy(self._factorizer)
        return twin
