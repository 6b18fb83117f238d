"""Sparse products on bare arrays: (height, width, starts, indices, values, x, total).

scipy's `@` spends longer on its arguments than a small product takes, so the loops behind it are
called directly. Each adds its product to `total`, and checks no sizes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from orchard.vm.model.numbers import Indices, Vector


def add_slowly(
    form: Callable[..., sparse.csc_array[np.float64] | sparse.csr_array[np.float64]],
    height: int,
    width: int,
    starts: Indices,
    indices: Indices,
    values: Vector,
    x: Vector,
    total: Vector,
) -> None:
    """The same through scipy's public interface, since its loops are private and may move."""
    starts = starts[: (width if form is sparse.csc_array else height) + 1]
    total += form((values[: starts[-1]], indices[: starts[-1]], starts), (height, width)) @ x


add_by_columns: Callable[[int, int, Indices, Indices, Vector, Vector, Vector], None]
add_by_rows: Callable[[int, int, Indices, Indices, Vector, Vector, Vector], None]
try:
    from scipy.sparse._sparsetools import csc_matvec, csr_matvec

    add_by_columns, add_by_rows = csc_matvec, csr_matvec
except ImportError:
    add_by_columns = partial(add_slowly, sparse.csc_array)
    add_by_rows = partial(add_slowly, sparse.csr_array)


class Factors(Protocol):
    def solve(self, vector: Vector, transposed: str = "N", /) -> Vector:
        """B⁻¹ vector, or with "T" vector B⁻¹, in a new array."""


class SparseInverse:
    """B⁻¹ itself, by rows, standing in for factors while it has few entries."""

    def __init__(self, starts: Indices, columns: Indices, values: Vector) -> None:
        self.size, self.parts = len(starts) - 1, (starts, columns, values)

    @classmethod
    def identity(cls, size: int) -> SparseInverse:
        places = np.arange(size + 1, dtype=np.int32)
        return cls(places, places[:size], np.ones(size))

    def solve(self, vector: Vector, transposed: str = "N") -> Vector:
        size, (starts, columns, values) = self.size, self.parts
        assert len(vector) == size
        add, result = add_by_rows if transposed == "N" else add_by_columns, np.zeros(size)
        add(size, size, starts, columns, values, vector, result)
        return result
