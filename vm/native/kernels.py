"""Floating point with the native core."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

from orchard.vm.bytecode import Program
from orchard.vm.execution.run import Dispatcher, Run
from orchard.vm.kernels.matrix import FloatMatrix, with_slacks
from orchard.vm.kernels.protocols import Inverse, Matrix
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.native import core
from orchard.vm.native.translation import Translation


class NativeMatrix(FloatMatrix):
    """P, with native products."""

    shifts = staticmethod(core.shifts)

    @cached_property
    def product(self) -> core.Product:
        return core.Product(self.shape[0], self.starts, self.rows, self.values)

    def times(self, x: Vector) -> Vector:
        return self.product.times(x)

    def price(self, y: Vector) -> Vector:
        return self.product.price(y)

    def price_sparse(self, y: Vector, product: Vector) -> None:
        product[:] = self.price(y)


class Native(Dispatcher):
    def __init__(self) -> None:
        self._codes: WeakKeyDictionary[Program, core.Code] = WeakKeyDictionary()

    def matrix(self, model: Model) -> Matrix:
        P = NativeMatrix(*with_slacks(model.coefficients))
        P.product.require_sound()
        return P

    def inverse(self, matrix: Matrix) -> Inverse:
        return core.Inverse(matrix)

    def translate(self, program: Program) -> core.Code:
        if program not in self._codes:
            self._codes[program] = core.Code(Translation(program))
        return self._codes[program]

    def engine(self, run: Run) -> Callable[[], None]:
        return core.Engine(self.translate(run.program), run)


NATIVE = Native()
