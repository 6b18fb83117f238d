"""The factors of a quasi-definite matrix, from SuperLU. It cannot poll."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import block_array, csc_array, diags_array, tril
from scipy.sparse.linalg import splu

from orchard.vm.clock import polled
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.model.numbers import Indices, Vector

# SuperLU cannot leave a lost pivot out. So each diagonal entry grows by a share, from slight up.
_SHIFTS = (1e-15, 1e-12, 1e-9, 1e-6, 1.0)
# The calls of one step of a barrier method, and its share of a crossover's pivots, in numpy.
_CALLS_EFFORT, _NODE_EFFORT = 3e6, 1000


class SymmetricFactors:
    """It eliminates the first nodes by a sparse product."""

    def __init__(self, P: SparseMatrix, order: Indices, first: int) -> None:
        A = P.by_columns[:, : P.shape[1] - P.shape[0]]
        self._first, self._rest = order[:first], order[first:]
        blocks: Any = [[None, A.T], [A, None]]
        whole: Any = csc_array(block_array(blocks))[self._rest]
        self._border, self._core = whole[:, self._first], whole[:, self._rest]
        self.entries = self.work = 0.0

    def _pattern(self) -> csc_array[np.bool_]:
        border = self._border != 0
        return csc_array(border @ border.T + (self._core != 0))

    def graph(self) -> tuple[Indices, Indices]:
        below = tril(self._pattern(), -1)
        graph = csc_array(below + below.T)
        return graph.indptr, graph.indices

    def analyse(self) -> None:
        """A column of the factor has its own rows, and those of the columns that it is first in."""
        self.work = _CALLS_EFFORT + _NODE_EFFORT * len(self._rest)
        below, handed_on = csc_array(tril(self._pattern(), -1)), dict[int, Indices]()
        for j in polled(range(len(self._rest)), 100):
            own = below.indices[below.indptr[j] : below.indptr[j + 1]]
            rows = np.union1d(own, handed_on.pop(j, own))
            if len(rows):
                parent = int(rows[0])
                handed_on[parent] = np.append(handed_on.get(parent, rows[:0]), rows[1:])
            # SuperLU has both triangles, with their indices and room to grow.
            self.entries += 4 * (len(rows) + 1)
            self.work += (len(rows) + 1) ** 2 / 2

    def factorize(self, diagonal: Vector) -> None:
        self._inverse = 1 / diagonal[self._first]
        taken = self._border @ diags_array(self._inverse) @ self._border.T
        schur = self._core + diags_array(diagonal[self._rest]) - taken
        for shift in _SHIFTS:
            shifted = csc_array(schur + diags_array(shift * schur.diagonal()))
            try:
                self._factors = splu(shifted, "NATURAL", 0, options={"SymmetricMode": True})
            except RuntimeError:
                continue
            return
        self._inverse[:] = np.nan
        self._factors = splu(csc_array(diags_array(np.ones(len(self._rest)))))

    def solve(self, rhs: Vector) -> Vector:
        solution, own = np.empty(len(rhs)), rhs[self._first] * self._inverse
        solution[self._rest] = rest = self._factors.solve(rhs[self._rest] - self._border @ own)
        solution[self._first] = own - self._inverse * (self._border.T @ rest)
        return solution
