"""The solve with P D Pᵀ, in floating point.

It works on the quasi-definite matrix [−1/D Aᵀ; A D], with a node for each column of P, where a
slack stands for its row (Vanderbei, 1995). Eliminating the model's columns first gives P D Pᵀ. A
long column would fill that product, so it stays a node. In a tall model the rows go first instead.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from orchard.vm.clock import poll
from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.kernels.ordering import fill_reducing_order
from orchard.vm.kernels.protocols import Matrix, Symmetric
from orchard.vm.memory import require_memory
from orchard.vm.model.numbers import Indices, Mask, Vector

_Kernel: TypeAlias = Callable[[Matrix, Indices, int], Symmetric]

# A pivot that elimination shrinks to this share is only rounding error.
LOST_PIVOT = 1e-30
# The diagonal of the product grows by this share, so that rounding leaves it definite.
_SHIFT = 1e-14
# A row or column is long if it has this many entries, and so many times as many as the median.
_LONG, _LONG_BESIDE_MEDIAN = 30, 10
# What ordering takes for each node and each pair of neighbours, in effort and in bytes.
_NODE_EFFORT, _EDGE_EFFORT, _EDGE_BYTES = 3000, 100, 40
# Refinement ends at a residual of this share, or after so many solves.
_ACCURATE, _MOST_SOLVES = 1e-11, 5
# It stands for 0, and its inverse can be squared.
_LEAST_WEIGHT = 1e-100


class Projector:
    """Its numbers depend only on P and the weights. The equations have a say in its order."""

    def __init__(self, P: Matrix, is_equation: Mask, kernel: _Kernel) -> None:
        self.P, self._kernel = P, kernel
        height, width = P.shape
        self._n = n = width - height
        lengths = np.append(np.diff(P.starts[: n + 1]), np.bincount(P.rows, minlength=height) - 1)
        # An equation has too small a diagonal to go first.
        sides = np.arange(width) < n, np.append(np.zeros(n, bool), ~is_equation)
        choices = [_short_ones(lengths, side) for side in sides]
        by_columns, by_rows = ((width - first.sum()) * edges for first, edges in choices)
        self._columns_go_first = bool(by_columns <= 2 * by_rows or choices[1][0].sum() < n / 2)
        self._is_first, self._edges = choices[not self._columns_go_first]
        self._first = int(self._is_first.sum())
        ordering = _NODE_EFFORT * (width - self._first) + _EDGE_EFFORT * self._edges
        # A step of a barrier method goes through its vectors, and bears a share of the ordering.
        self.least_effort = 10 * len(P.values) + 200 * width + ordering // 10
        self.forget_factors()

    def forget_factors(self) -> None:
        # Those of the present factors.
        self.weights: Vector | None = None
        self._factors: Symmetric | None = None

    @cached_property
    def _order(self) -> Indices:
        require_memory(_EDGE_BYTES * self._edges, "ordering P D Pᵀ")
        order = np.argsort(~self._is_first, kind="stable")
        starts, neighbours = self._kernel(self.P, order, self._first).graph()
        rest, places = order[self._first :], 2 * fill_reducing_order(starts, neighbours).argsort()
        poll()
        # A node that was kept out of the product has a sound pivot only after its neighbours.
        waits = ((rest < self._n) == self._columns_go_first) & (np.diff(starts) > 0)
        if waits.any():
            last = np.maximum.reduceat(np.append(places[neighbours], 0), starts[:-1])
            places[waits] = np.maximum(places, last + 1)[waits]
        rest[:] = rest[places.argsort(kind="stable")]
        return order

    def _analysed(self) -> Symmetric:
        (factors := self._kernel(self.P, self._order, self._first)).analyse()
        require_memory(8 * factors.entries, "the factors of P D Pᵀ")
        return factors

    @property
    def effort(self) -> float:
        """That of one factorization, and of the other work in one step of a barrier method."""
        factors = self._factors = self._factors or self._analysed()
        return round(self.least_effort + factors.work + 10 * factors.entries)

    def factorize(self, weights: Vector) -> None:
        self.weights, self._diagonal = None, np.maximum(weights, _LEAST_WEIGHT)
        self._diagonal[: self._n] = -1 / self._diagonal[: self._n]
        self._factors = self._factors or self._analysed()
        self._factors.factorize(self._diagonal + _SHIFT * self._product_diagonal())
        self.weights = weights

    def _product_diagonal(self) -> Vector:
        """What the other side adds to the diagonal of the side that does not go first."""
        squares, n = self._squares, self._n
        added: Vector = -1 / self._diagonal
        if self._columns_go_first:
            added[n:] = 0
            return np.append(np.zeros(n), squares.times(added))
        added = squares.price(np.where(self._is_first[n:], added[n:], 0))
        added[n:] = 0
        return added

    @cached_property
    def _squares(self) -> Matrix:
        assert isinstance(self.P, FloatMatrix)
        return self.P.with_values(self.P.values**2)

    def correction(self, missing: Vector) -> Vector:
        """D Pᵀ (P D Pᵀ)⁻¹ missing, refined for as long as that helps."""
        assert self._factors and self.weights is not None
        P, n, weights = self.P, self._n, self.weights
        solution, residual = np.zeros(len(weights)), np.append(np.zeros(n), missing)
        best, least = solution, math.inf
        for _ in range(_MOST_SOLVES):
            solution = solution + self._factors.solve(residual)
            step = np.append(solution[:n], weights[n:] * solution[n:])
            prices = P.price(solution[n:])
            residual[:n] = -self._diagonal[:n] * solution[:n] - prices[:n]
            residual[n:] = missing - P.times(step)
            error = max(_share(residual[:n], prices), _share(residual[n:], missing))
            if not error >= least:
                best = step
            if not _ACCURATE < error < least / 4:
                break
            least = error
        return best


def _short_ones(lengths: Indices, side: Mask) -> tuple[Mask, float]:
    """The nodes of this side that may go first, and at most how many edges the others then have."""
    usual = np.median(lengths[side]) if side.any() else 0
    is_first = side & (lengths <= max(_LONG, _LONG_BESIDE_MEDIAN * usual))
    counts, left = lengths[is_first].astype(float), float(np.count_nonzero(~is_first))
    return is_first, min(counts @ counts + lengths.sum() - 2 * counts.sum(), left * left)


def _share(residual: Vector, whole: Vector) -> float:
    return float(abs(residual).max(initial=0) / abs(whole).max(initial=_LEAST_WEIGHT))
