"""What every set of kernels can do with the working matrix P = [A I]."""

from __future__ import annotations

from typing import Protocol

from orchard.vm.model.numbers import Indices, Vector


class Matrix(Protocol):
    """P, stored by columns."""

    shape: tuple[int, int]
    starts: Indices
    rows: Indices
    values: Vector

    def column(self, j: int) -> Vector:
        """P_j, with an entry for each row."""

    def times(self, x: Vector) -> Vector:
        """P x."""

    def price(self, y: Vector) -> Vector:
        """y P."""

    def price_sparse(self, y: Vector, product: Vector) -> None:
        """The same into `product`, where y is likely to be mostly zeros."""

    def magnitudes(self) -> Matrix:
        """The matrix of the entries' sizes, which bounds the rounding error of a product."""
