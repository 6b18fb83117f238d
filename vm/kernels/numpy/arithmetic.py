"""The numbers that a machine computes with."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from orchard.vm.bytecode import Program
from orchard.vm.kernels.inverse import Inverse
from orchard.vm.kernels.numpy.inverse import BlockInverse
from orchard.vm.kernels.numpy.matrix import Matrix, SparseMatrix
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Number, Vector

# Takes the run and a loop's first statement, and gives the statement that Python runs next.
Loops: TypeAlias = Callable[[Any, int], int]


class Arithmetic:
    """Floating point. Another arithmetic overrides what differs, and the rest runs unchanged."""

    exact = False
    dtype: Any = np.float64
    # The starting value of the `tolerance` register.
    tolerance: Number = 1e-7
    # Numbers that differ by this fraction of their size differ only by rounding.
    rounding: Number = 1e-12

    def number(self, value: Any) -> Number:
        """One number, truth or index as a number of this arithmetic."""
        try:
            return np.float64(value)
        except OverflowError:
            return np.float64(math.inf if value > 0 else -math.inf)

    def numbers(self, values: Vector) -> Vector:
        """A new vector of this arithmetic."""
        return values.astype(np.float64)

    def zeros(self, size: int) -> Vector:
        return np.zeros(size)

    def read(self, values: Vector, field: str, exact: Mapping[Entry, Fraction]) -> Vector:
        """One of a model's vectors."""
        return self.numbers(values)

    def constant(self, model: Model) -> Number:
        """The constant term of the model's objective."""
        return self.number(model.constant)

    def matrix(self, model: Model) -> Matrix:
        """The model's matrix with a slack for each row."""
        return SparseMatrix.with_slacks(model.matrix)

    def inverse(self, matrix: Matrix) -> Inverse:
        assert isinstance(matrix, SparseMatrix)
        return BlockInverse(matrix)

    def loop_heads(self, program: Program) -> Container[int]:
        """The statements from which these kernels can run a whole loop."""
        return ()

    def loops(self, program: Program) -> Loops | None:
        """What runs those loops, for one run."""
        return None

    # These take and give one number or a vector.

    def divide(self, top: Any, bottom: Any) -> Any:
        return np.divide(top, bottom)

    def remainder(self, top: Any, bottom: Any) -> Any:
        return np.mod(top, bottom)

    def power(self, base: Any, exponent: Any) -> Any:
        return np.power(base, exponent)

    def sqrt(self, value: Any) -> Any:
        return np.sqrt(value)

    def floor(self, value: Any) -> Any:
        return np.floor(value)

    def sign(self, value: Any) -> Any:
        return np.sign(value)

    def export(self, value: Any) -> Any:
        """As Python's own kind of number, for a result."""
        return value if isinstance(value, np.ndarray) else float(value) + 0.0

    def show(self, value: Number) -> str:
        return f"{value + 0.0:.10g}"


FLOATING = Arithmetic()


def arithmetic_for(exact: bool) -> Arithmetic:
    if not exact:
        return FLOATING
    from orchard.vm.kernels.exact.arithmetic import EXACT

    return EXACT


def finite(values: Vector) -> Vector:
    """Where the entries are finite. Unlike `np.isfinite`, it takes rationals too."""
    return np.asarray(abs(values) < math.inf, dtype=bool)
