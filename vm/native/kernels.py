"""Floating point with the native core."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

from orchard.vm.bytecode import Program
from orchard.vm.execution.run import Dispatcher, Engine, Run
from orchard.vm.kernels.elimination import Eliminating
from orchard.vm.kernels.matrix import FloatMatrix, with_slacks
from orchard.vm.kernels.modular import Solve
from orchard.vm.kernels.protocols import Inverse, Matrix, Symmetric
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.native import core, presolve
from orchard.vm.native.translation import translation_of
from orchard.vm.operations.moving import SeatingKernels
from orchard.vm.proof.signs import RefiningKernels, Solver
from orchard.vm.sensitivity.following import FollowingKernels, Path, Piece
from orchard.vm.sensitivity.steps import Room, Stepper, SteppingKernels
from orchard.vm.state.machine import Machine


class NativeMatrix(FloatMatrix, Eliminating):
    """P, with native products."""

    shifts = staticmethod(core.shifts)
    written: core.WrittenMatrix | None = None

    @cached_property
    def product(self) -> core.Product:
        return core.Product(self.shape[0], self.starts, self.rows, self.values)

    def times(self, x: Vector) -> Vector:
        return self.product.times(x)

    def price(self, y: Vector) -> Vector:
        return self.product.price(y)

    def pivots_among(
        self, columns: Indices, is_open: Mask, negligible: float
    ) -> tuple[Indices, Indices]:
        return core.pivots_among(self.product, columns, is_open, negligible)


class Native(Dispatcher, RefiningKernels, SeatingKernels, SteppingKernels, FollowingKernels):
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

    def symmetric(self, matrix: Matrix, order: Indices, first: int) -> Symmetric:
        return core.Symmetric(matrix, order, first)

    def translate(self, program: Program) -> core.Code:
        if program not in self._codes:
            self._codes[program] = core.Code(translation_of(program))
        return self._codes[program]

    def engine(self, run: Run) -> Engine:
        return core.Engine(self.translate(run.program), run)

    def modular_inverse(self, starts: Indices, rows: Indices, residues: Indices) -> Solve | None:
        return core.modular_inverse(starts, rows, residues)

    def refinement(self, m: Machine) -> Solver:
        A = _written(m)
        if not (isinstance(solver := m.solver, core.Refinement) and solver.A is A):
            m.solver = None
            solver = m.solver = core.Refinement(A)
        solver.attend(m)
        return solver

    def take_bounds(self, m: Machine, columns: Indices) -> None:
        core.take_own_bounds(m, columns)

    def stepper(self, solver: Solver, room: Room, noise: Vector, of_costs: bool) -> Stepper:
        return core.Stepper(solver, room, noise, of_costs)

    def proved_objectives(self, m: Machine, pieces: Sequence[Piece]) -> list[list[float] | None]:
        return core.proved_objectives(m, self.refinement(m), pieces)

    def path(self, m: Machine) -> Path:
        return core.Path(m, _written(m))


def _written(m: Machine) -> core.WrittenMatrix:
    P = m.form.P
    assert isinstance(P, NativeMatrix)
    if P.written is None:
        exact = m.model.exact_values.items()
        entries = {tuple(at): value for (field, *at), value in exact if field == "matrix"}
        P.written = core.WrittenMatrix(P.product, entries)
    return P.written


NATIVE = Native()
