"""Solving with a machine's basis, by the quickest way that leaves no sign undecided."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.proof.signs import RefiningKernels, Solver, Values
from orchard.vm.proof.written import Written
from orchard.vm.state.machine import Machine

if TYPE_CHECKING:
    from orchard.vm.proof.rational import ExactSolver

_in_rationals: WeakKeyDictionary[Matrix, Matrix] = WeakKeyDictionary()


class BasisSolver:
    """It tries the native core's 32 digits, then refinement to more, and then exact lifting.

    The basis must stay as it is. If it is singular, any call may raise `Singular`. The answers are
    in the machine's arithmetic, or in that of an `exact` machine with the same model.
    """

    def __init__(self, m: Machine, exact: Machine | None = None) -> None:
        self._m, self._exact = m, exact or (m if m.arithmetic.exact else None)
        self.arithmetic = (exact or m).arithmetic
        # Whether some answer was beyond refinement.
        self.needs_exact_arithmetic = self.arithmetic.exact
        # Making the inverse may change the basis, so that comes first.
        self._inverse = m.inverse
        self.native: Solver | None = None
        if isinstance(m.arithmetic, RefiningKernels) and not exact:
            self.native = m.arithmetic.refinement(m)

    @cached_property
    def _rational(self) -> list[ExactSolver]:
        from orchard.vm.kernels.exact.arithmetic import EXACT
        from orchard.vm.kernels.exact.lifting import LiftedInverse
        from orchard.vm.proof.rational import ExactSolver, Refinement

        m = self._m
        if m.arithmetic.exact:
            return [ExactSolver(m, m.form.P)]
        if not self._exact and m.form.P not in _in_rationals:
            _in_rationals[m.form.P] = EXACT.matrix(m.model)
        P = self._exact.form.P if self._exact else _in_rationals[m.form.P]
        lifted = LiftedInverse(P, m.basis.column_of, m.arithmetic)
        return [kind(m, P, lifted) for kind in (Refinement, ExactSolver)[bool(self._exact) :]]

    def _rational_solvers(self) -> Iterator[Solver]:
        yield from self._rational[:-1]
        self.needs_exact_arithmetic = True
        yield self._rational[-1]

    def values(
        self, lower: Written, upper: Written, at_upper: Mask, held: Indices, costs: Written | None
    ) -> Values:
        given = lower, upper, at_upper, held, costs
        if self.native and (found := self.native.values(*given)):
            return found
        answers = (solver.values(*given) for solver in self._rational_solvers())
        z, below, above, objective = next(filter(None, answers))
        if self._exact:
            return z, below, above, objective
        from orchard.vm.proof.rational import faithful, with_true_signs

        below, above, last = map(with_true_signs, (below, above, np.array([objective])))
        return faithful(z), below, above, last[0]

    def prices(self, costs: Written) -> Vector:
        if self.native and (found := self.native.prices(costs)) is not None:
            return found
        answers = (solver.prices(costs) for solver in self._rational_solvers())
        reduced = next(found for found in answers if found is not None)
        from orchard.vm.proof.rational import with_true_signs

        return reduced if self._exact else with_true_signs(reduced)

    def edge(self, j: int, costs: Written | None = None) -> Values:
        """How fast the values and the objective change as nonbasic column j rises."""
        unit = Written((np.arange(self._m.width) == j).astype(float))
        return self.values(unit, unit, self._m.basis.move < 0, np.zeros(0, np.intp), costs)

    def tableau_nonzeros(self, j: int) -> Indices:
        """The columns whose entries are not zero in the tableau's row or column of column j."""
        return self._rational[-1].tableau_nonzeros(j)

    def tableau_residues(self, j: int) -> Vector:
        """That column, or minus that row, as rationals that equal it modulo the prime."""
        return self._rational[-1].tableau_residues(j)

    def written_entries(self) -> Vector:
        """The nonzeros of P, in rationals."""
        return self._rational[-1].P.values
