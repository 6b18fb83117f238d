"""The solve with P D Pᵀ, in rationals."""

from __future__ import annotations

import numpy as np

from orchard.vm.clock import polled
from orchard.vm.kernels.exact.inverse import RationalInverse
from orchard.vm.kernels.exact.matrix import RationalMatrix
from orchard.vm.kernels.projection import Projector
from orchard.vm.model.numbers import Vector


class RationalProjector(Projector):
    """It forms the product, and eliminates that as if it were a basis."""

    @property
    def effort(self) -> float:
        return self.least_effort + self.P.shape[0] ** 3

    def factorize(self, weights: Vector) -> None:
        (height, width), P, self.weights = self.P.shape, self.P, None
        units = [P.column(j) for j in range(width - height, width)]
        columns = [P.times(weights * P.price(unit)) for unit in polled(units, 1)]
        dense = np.array(columns + units, object).reshape(2 * height, height)
        owners, rows = dense.astype(bool).nonzero()
        starts, zero = owners.searchsorted(np.arange(2 * height + 1)), 0 * weights.sum()
        product = RationalMatrix(height, starts, rows, dense[owners, rows], zero)
        self._inverse = RationalInverse(product, zero)
        self._dependent = [row for row, _ in self._inverse.factorize(np.arange(height))]
        self.weights = weights

    def correction(self, missing: Vector) -> Vector:
        assert self.weights is not None
        multipliers = self._inverse.ftran(missing)
        multipliers[self._dependent] *= 0
        step: Vector = self.weights * self.P.price(multipliers)
        return step
