"""The basis inverse in rationals."""

from __future__ import annotations

import copy

import numpy as np

from orchard.vm.clock import poll
from orchard.vm.kernels.elimination import Step, eliminate, replacements, swapped
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.numbers import Indices, Scalar, Vector

_MOST_UPDATES = 20


class RationalInverse:
    """The steps of an exact elimination, and then a list of η vectors."""

    def __init__(self, matrix: Matrix, zero: Scalar) -> None:
        self._matrix, self._zero = matrix, zero
        self._steps: list[Step] = []
        self._transposed: list[Step] = []
        # The pivot row, the pivot, and the other nonzeros of Y.
        self.etas: list[tuple[int, Scalar, list[tuple[int, Scalar]]]] = []
        self.updates = 0

    def factorize(self, basis: Indices) -> list[tuple[int, int]]:
        self.etas, self.updates = [], 0
        height, width = self._matrix.shape
        # Every machine starts at the slack basis, and the identity needs no step.
        if np.array_equal(basis, np.arange(width - height, width)):
            self._steps = self._transposed = []
            return []
        self._steps = eliminate(self._matrix, basis, 0)
        swaps = replacements(self._matrix, basis, 0) if len(self._steps) < height else []
        if swaps:
            self._steps = eliminate(self._matrix, swapped(basis, swaps), 0)
        self._transposed = [step.transposed() for step in self._steps]
        return swaps

    def _solve(self, steps: list[Step], left: list[Scalar]) -> list[Scalar]:
        x = [self._zero] * len(left) if steps else left
        for step in steps:
            if left[step.row] and step.column:
                poll()
                factor = left[step.row] / step.pivot
                for i, entry in step.column.items():
                    left[i] -= factor * entry
        for step in reversed(steps):
            if step.across:
                poll()
            known = sum(entry * x[at] for at, entry in step.across.items() if x[at])
            x[step.position] = (left[step.row] - known) / step.pivot
        return x

    def ftran(self, column: Vector) -> Vector:
        x = self._solve(self._steps, column.tolist())
        for r, pivot, others in self.etas:
            if x[r]:
                poll()
                x[r] /= pivot
                for i, entry in others:
                    x[i] -= x[r] * entry
        return np.array(x, dtype=object)

    def btran(self, row: Vector) -> Vector:
        left = row.tolist()
        for r, pivot, others in reversed(self.etas):
            poll()
            left[r] = (left[r] - sum(entry * left[i] for i, entry in others if left[i])) / pivot
        return np.array(self._solve(self._transposed, left), dtype=object)

    def row(self, r: int) -> Vector:
        unit = np.full(self._matrix.shape[0], self._zero, dtype=object)
        unit[r] += 1
        return self.btran(unit)

    def update(self, r: int, s: int, Y: Vector) -> bool:
        if self.updates == _MOST_UPDATES:
            return False
        self.etas.append((r, Y[r], [(i, entry) for i, entry in enumerate(Y) if entry and i != r]))
        self.updates += 1
        return True

    def rescaled(self, *_: object, is_scaling: bool) -> None:
        """It has to be made anew."""

    def eta_file(self) -> list[tuple[int, Vector]]:
        etas = []
        for r, pivot, others in self.etas:
            Y = np.full(self._matrix.shape[0], self._zero, dtype=object)
            for i, entry in [(r, pivot), *others]:
                Y[i] = entry
            etas.append((r, Y))
        return etas

    def copy(self) -> RationalInverse:
        duplicate = copy.copy(self)
        duplicate.etas = self.etas.copy()
        return duplicate
