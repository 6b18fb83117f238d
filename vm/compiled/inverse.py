"""The compiled factorization, as the machine's inverse."""

from __future__ import annotations

import copy

import numpy as np

from orchard.vm.compiled import factors, markowitz, solves
from orchard.vm.compiled.factors import Columns, Factors, new_factors, new_scratch
from orchard.vm.kernels.elimination import repair
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.model.numbers import Indices, Vector


class CompiledInverse:
    """Markowitz factors with Forrest-Tomlin updates."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix, self.size = matrix, matrix.shape[0]
        starts, rows = (
            np.asarray(part, np.int32).view(np.uint32) for part in (matrix.starts, matrix.rows)
        )
        self.columns = Columns(starts, rows, matrix.values)
        self.places = np.empty(self.size + 1, np.uint32)
        self._allocate(40 * self.size + 4 * len(rows) + 1000)

    def _allocate(self, room: int) -> None:
        self.factors, self.scratch = new_factors(self.size, room), new_scratch(self.size, room)

    @property
    def updates(self) -> int:
        return int(self.factors.head[factors.UPDATES])

    def factorize(self, basis: Indices) -> list[tuple[int, int]]:
        return [] if self._try(basis) else repair(self.matrix, basis, self._try)

    def _try(self, basis: Indices) -> bool:
        basis = np.ascontiguousarray(basis, np.int64)
        while True:
            outcome = markowitz.factorize(self.factors, self.scratch, self.columns, basis)
            if outcome != factors.NO_ROOM:
                return outcome == factors.DONE
            self._allocate(2 * len(self.factors.index))

    def _serve(
        self, vector: Vector, what: int, r: int = -1, s: int = -1, pivot: float = 0.0
    ) -> bool:
        return solves.serve(self.factors, self.columns, vector, self.places, what, r, s, pivot)

    def _solve(self, vector: Vector, what: int) -> Vector:
        # The kernels drop what is tiny beside 1, and must not lose NaN or a vector of small units.
        sizes = abs(vector)
        size = sizes.item(sizes.argmax()) if self.size else 0
        if not size < np.inf:
            return np.full(self.size, np.nan)
        unit = 2.0 ** np.floor(np.log2(size)) if 0 < size < 1e-3 else 1.0
        solved: Vector = vector / unit
        self._serve(solved, what)
        return solved if unit == 1 else solved * unit

    def ftran(self, column: Vector) -> Vector:
        return self._solve(column, solves.FTRAN)

    def btran(self, row: Vector) -> Vector:
        return self._solve(row, solves.BTRAN)

    def row(self, r: int) -> Vector:
        unit = np.zeros(self.size)
        unit[r] = 1
        self._serve(unit, solves.BTRAN, r=int(r))
        return unit

    def update(self, r: int, s: int, Y: Vector) -> bool:
        return self._serve(np.zeros(self.size), solves.UPDATE, int(r), int(s), float(Y[r]))

    def eta_file(self) -> list[tuple[int, Vector]]:
        """None: an update changes U in place."""
        return []

    def copy(self) -> CompiledInverse:
        twin = copy.copy(self)
        *parts, marks, _ = (part.copy() for part in self.factors)
        twin.factors = Factors._make([*parts, marks, marks.view(np.uint64)])
        twin.scratch, twin.places = (
            new_scratch(self.size, len(self.factors.index)),
            self.places.copy(),
        )
        return twin
