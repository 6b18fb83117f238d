"""The numbers that a machine computes with."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from orchard.vm.kernels import modular
from orchard.vm.kernels.matrix import with_slacks
from orchard.vm.kernels.projection import Projector
from orchard.vm.kernels.protocols import Inverse, Matrix, Symmetric
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Indices, Mask, Number, Scalar, Vector

# It takes and gives single values or vectors.
Entrywise: TypeAlias = Callable[..., Any]


class Arithmetic:
    """Floating point. Another arithmetic overrides what differs, and the rest runs unchanged."""

    exact = False
    dtype: type = np.float64
    zero: Scalar = np.float64(0)
    # The starting value of the `tolerance` register.
    tolerance: Scalar = 1e-7
    # Numbers that differ by this fraction of their size differ only by rounding.
    rounding: Scalar = 1e-12
    # The module that has all of `vm/presolve/`. Without one, that runs as Python.
    compiled_presolve: ModuleType | None = None
    modular_inverse = staticmethod(modular.inverse)

    def number(self, value: Number) -> Scalar:
        """One number, truth or index as a number of this arithmetic."""
        try:
            return np.float64(value)
        except OverflowError:
            return np.float64(math.inf if value > 0 else -math.inf)

    def numbers(self, values: Vector | Indices | Mask) -> Vector:
        """A new vector of this arithmetic."""
        return values.astype(np.float64)

    def zeros(self, size: int) -> Vector:
        return np.zeros(size)

    def read(self, values: Vector, field: str, exact: Mapping[Entry, Fraction]) -> Vector:
        """One of a model's vectors."""
        return self.numbers(values)

    def constant(self, model: Model) -> Scalar:
        """The constant term of the model's objective."""
        return self.number(model.constant)

    def matrix(self, model: Model) -> Matrix:
        """The model's matrix with a slack for each row."""
        # scipy is slow to import, and the other kernels do without it.
        from orchard.vm.kernels.numpy.matrix import SparseMatrix

        return SparseMatrix(*with_slacks(model.coefficients))

    def inverse(self, matrix: Matrix) -> Inverse:
        from orchard.vm.kernels.numpy.inverse import BlockInverse
        from orchard.vm.kernels.numpy.matrix import SparseMatrix

        assert isinstance(matrix, SparseMatrix)
        return BlockInverse(matrix)

    def symmetric(self, matrix: Matrix, order: Indices, first: int) -> Symmetric:
        from orchard.vm.kernels.numpy.matrix import SparseMatrix
        from orchard.vm.kernels.numpy.symmetric import SymmetricFactors

        assert isinstance(matrix, SparseMatrix)
        return SymmetricFactors(matrix, order, first)

    def projector(self, matrix: Matrix, is_equation: Mask) -> Projector:
        return Projector(matrix, is_equation, self.symmetric)

    def counterpart(self, function: Entrywise) -> Entrywise:
        """What does a numpy function's work in this arithmetic."""
        return function

    def export(self, value: Scalar) -> Number:
        """As Python's own kind of number, for a result."""
        return float(value) + 0.0

    def exports(self, values: Vector) -> Vector:
        return values

    def show(self, value: Scalar) -> str:
        return f"{value + 0.0:.10g}"


FLOATING = Arithmetic()


def finite(values: Vector) -> Mask:
    """Where the entries are finite. Unlike `np.isfinite`, it takes rationals too."""
    return np.asarray(abs(values) < math.inf, dtype=bool)
