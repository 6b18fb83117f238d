"""Floating point with the native core."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from orchard.vm.bytecode import Program
from orchard.vm.execution.run import Dispatcher, Engine, Run
from orchard.vm.kernels.matrix import FloatMatrix, with_slacks
from orchard.vm.kernels.protocols import Inverse, Matrix
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.native import core, presolve
from orchard.vm.native.translation import Translation
from orchard.vm.proof import digits, doubts
from orchard.vm.proof.ties import may_be_false
from orchard.vm.proof.verdicts import CheckingKernels
from orchard.vm.sensitivity.steps import Room, Stepper, SteppingKernels
from orchard.vm.state.form import Form
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate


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


class Native(Dispatcher, CheckingKernels, SteppingKernels):
    compiled_presolve = presolve

    def __init__(self) -> None:
        self._codes: WeakKeyDictionary[Program, core.Code] = WeakKeyDictionary()

    def __reduce__(self) -> str:
        """There is only one, so what refers to it can be copied or pickled."""
        return "NATIVE"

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

    def engine(self, run: Run) -> Engine:
        return core.Engine(self.translate(run.program), run)

    def stepper(self, m: Machine, room: Room, of_costs: bool) -> Stepper:
        return core.Stepper(m, room, of_costs)

    def plain_optimum(self, m: Machine, form: Form) -> Certificate | None:
        model, found, is_moved = m.model, core.Optimum(m, form), form is not m.form
        is_small = digits.is_small(model)
        most_vague = doubts.FINE_ERROR if is_small and not is_moved else doubts.VALUE_ERROR
        if not found.is_plain(most_vague, not is_small):
            return None
        is_tied = np.count_nonzero(found.ties)
        if is_tied and digits.is_within_reach(model) and found.is_wide():
            return None
        if not is_moved:
            if (is_tied or model.exact_values) and may_be_false(m, found.ties, found.x, found.y):
                return None
            if is_tied and is_small and found.ties_are_deep(doubts.depth_for(model)):
                return None
        return Certificate(
            objective=form.sense * self.number(found.cost) + form.constant,
            x=found.x,
            activities=found.activities,
            duals=form.sense * found.y + 0.0,
            reduced_costs=form.sense * found.reduced + 0.0,
        )


NATIVE = Native()
