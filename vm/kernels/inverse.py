"""What every set of kernels offers as the basis inverse."""

from __future__ import annotations

from typing import Protocol

from orchard.vm.model.numbers import Indices, Vector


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

    def eta_file(self) -> list[tuple[int, Vector]]:
        """The pivot row and the Y of each update, oldest first."""

    def copy(self) -> Inverse:
        """An inverse of the same basis that can change apart from this one."""
