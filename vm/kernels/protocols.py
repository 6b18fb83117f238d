"""What every set of kernels can do with the working matrix and with the basis inverse."""

from __future__ import annotations

from typing import Protocol

from orchard.vm.model.numbers import Indices, Vector


class Columns(Protocol):
    """A sparse matrix, stored by columns."""

    shape: tuple[int, int]
    starts: Indices
    rows: Indices
    values: Vector


class Matrix(Columns, Protocol):
    """P = [A I]."""

    def column(self, j: int) -> Vector:
        """P_j, with an entry for each row."""

    def times(self, x: Vector) -> Vector:
        """P x."""

    def price(self, y: Vector) -> Vector:
        """y P."""

    def price_sparse(self, y: Vector, product: Vector) -> None:
        """The same into `product`, where y is likely to be mostly zeros."""
        product[:] = self.price(y)

    def magnitudes(self) -> Matrix:
        """The matrix of the entries' sizes, which bounds the rounding error of a product."""


class Inverse(Protocol):
    """B⁻¹. No method changes its arguments."""

    @property
    def updates(self) -> int:
        """Changes of basis since the last factorization."""

    def factorize(self, basis: Indices) -> list[tuple[int, int]]:
        """Start afresh. Gives the (row, slack) pairs that had to replace dependent columns."""

    def ftran(self, column: Vector) -> Vector:
        """B⁻¹ column."""

    def btran(self, row: Vector) -> Vector:
        """row B⁻¹."""

    def row(self, r: int) -> Vector:
        """Row r of B⁻¹."""

    def update(self, r: int, s: int, Y: Vector) -> bool:
        """Take column s into row r. False means that the caller must factorize instead."""

    def rescaled(
        self, matrix: Matrix, rows: Vector, positions: Vector, *, is_scaling: bool
    ) -> Inverse | None:
        """Itself as the inverse of diag(rows) B diag(positions), or None to factorize anew."""

    def eta_file(self) -> list[tuple[int, Vector]]:
        """The pivot row and the Y of each update, oldest first."""

    def copy(self) -> Inverse:
        """An inverse of the same basis that can change apart from this one."""


class Symmetric(Protocol):
    """Factors of [diagonal Aᵀ; A diagonal], whose nodes are numbered like the columns of P.

    It is made from P, an order of elimination, and how many come first. No two of those are
    neighbours, so their part of the factors is the matrix itself.
    """

    @property
    def entries(self) -> float:
        """After `analyse`, how many numbers the factors have."""

    @property
    def work(self) -> float:
        """After `analyse`, the effort of one factorization."""

    def graph(self) -> tuple[Indices, Indices]:
        """For the others, by their places after the first: where their neighbours start, and those
        neighbours, once the first have been eliminated.
        """

    def analyse(self) -> None:
        """Find the size of the factors, in far less time and memory than they take."""

    def factorize(self, diagonal: Vector) -> None:
        """The columns' diagonal is negative, and the rows' positive."""

    def solve(self, rhs: Vector) -> Vector:
        """A node that depends on earlier ones gets 0."""
