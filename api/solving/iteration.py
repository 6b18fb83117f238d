"""What a callback sees of a solve."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Indices, Mask, Number, Vector
from orchard.vm.operations.reading import improving
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE


class Iteration:
    """A read-only view of the machine just after a pivot or a bound flip.

    The single values may be kept. Each vector is computed when it is read, which must be during
    the callback, and is a copy. Vectors over columns have the model's columns and then a slack for
    each row. Positions count from 0, and numbers are in the model's units, however the program has
    scaled it. Costs and prices are those of a minimization, as in pseudo-code.
    """

    # Nothing here may leave a ρ in the machine: one kept from an older factorization has other
    # rounding errors, which could change the path of the solve.
    __slots__ = (
        "_entering",
        "_leaving",
        "_live",
        "_number",
        "_objective",
        "_phi",
        "_pivot",
        "_t",
        "_theta",
    )

    def __init__(self, machine: Machine) -> None:
        m, pivot = machine, machine.choice.last_pivot
        assert pivot is not None
        self._live: Machine | None = m
        export = m.arithmetic.export
        self._number, self._objective, self._t = (
            m.iterations,
            export(m.objective()),
            export(m.work.t),
        )
        self._entering = m.column_name(pivot.entering)
        self._leaving, phi = None, m.zero
        if (j := pivot.leaving) != NONE:
            self._leaving = m.column_name(j)
            # The register φ is left as it was by a pivot without current prices.
            price = (
                m.products.delta[j]
                if m.products.delta_current
                else m.work.c[j] + m.work.P.column(j).dot(_rho(m))
            )
            phi = abs(price) / (m.work.column_scale[j] * m.work.cost_scale)
        self._pivot, self._phi = pivot, export(phi)
        self._theta = export(pivot.theta * m.work.column_scale[pivot.entering])

    @property
    def number(self) -> int:
        """Pivots and bound flips so far, this one included."""
        return self._number

    @property
    def entering(self) -> str:
        """The name of the column that entered the basis, or that flipped."""
        return self._entering

    @property
    def leaving(self) -> str | None:
        """The name of the column that left, or None for a bound flip."""
        return self._leaving

    @property
    def s(self) -> int:
        """The position of the entering column."""
        return int(self._pivot.entering)

    @property
    def r(self) -> int | None:
        """The position of the pivot's row, or None for a bound flip."""
        return None if self._leaving is None else int(self._pivot.row)

    @property
    def theta(self) -> Number:
        """The primal step: how far the entering column moved."""
        return self._theta

    @property
    def phi(self) -> Number:
        """The dual step: the size of the leaving column's new reduced cost."""
        return self._phi

    @property
    def objective(self) -> Number:
        """The model's objective at x, in its own sense."""
        return self._objective

    @property
    def t(self) -> Number:
        """The parameter."""
        return self._t

    @property
    def column_names(self) -> tuple[str, ...]:
        """The names of the columns, with those of the slacks."""
        return tuple(map(self._machine.column_name, range(self._machine.width)))

    @property
    def row_names(self) -> tuple[str, ...]:
        """The names of the rows."""
        return self._machine.model.row_names

    @property
    def basis(self) -> Indices:
        """For each row, the position of the column that is basic there."""
        return self._machine.basis.column_of.copy()

    @property
    def basic(self) -> Mask:
        """Whether each column is in the basis."""
        return self._machine.basis.row_of >= 0

    @property
    def x(self) -> Vector:
        """The value of each column."""
        return self._as_values(self._machine.basis.x())

    @property
    def V(self) -> Vector:
        """The values of the basic columns."""
        return self.x[self._machine.basis.column_of]

    @property
    def lower(self) -> Vector:
        """The working lower bounds."""
        return self._as_values(self._machine.work.lower)

    @property
    def upper(self) -> Vector:
        """The working upper bounds."""
        return self._as_values(self._machine.work.upper)

    @property
    def infeasibility(self) -> Vector:
        """How far V is outside the working bounds."""
        m = self._machine
        return self._export(
            np.maximum(m.basis.excess(), m.zero) * m.work.column_scale[m.basis.column_of]
        )

    @property
    def violated(self) -> Mask:
        """Whether that is more than the tolerance."""
        return self._machine.basis.excess() > self._machine.work.tolerance

    @property
    def Q(self) -> Vector:
        """The working right-hand side."""
        return self._export(self._machine.work.Q / self._machine.work.row_scale)

    @property
    def q(self) -> Vector:
        """How Q changes with t."""
        return self._export(self._machine.work.q / self._machine.work.row_scale)

    @property
    def c(self) -> Vector:
        """The working costs."""
        return self._as_costs(self._machine.work.c)

    @property
    def sigma(self) -> Vector:
        """How c changes with t."""
        return self._as_costs(self._machine.work.sigma)

    @property
    def rho(self) -> Vector:
        """The pricing vector of the new basis."""
        m = self._machine
        return self._export(_rho(m) * m.work.row_scale / m.work.cost_scale)

    @property
    def delta(self) -> Vector:
        """The reduced costs at the new basis."""
        return self._as_costs(_delta(self._machine))

    @property
    def improving(self) -> Mask:
        """Whether moving each column off its bound improves the working objective."""
        return improving(self._machine, _delta(self._machine))

    @property
    def Y(self) -> Vector:
        """The entering column in terms of the old basis."""
        m, basis = self._machine, self.basis
        if self.r is not None:
            basis[self.r] = self._pivot.leaving
        return self._export(m.products.Y * m.work.column_scale[basis] / m.work.column_scale[self.s])

    @property
    def rho_r(self) -> Vector | None:
        """Row r of the old basis's inverse, or None for a bound flip."""
        return None if self.r is None else self._export(self._old_row())

    @property
    def alpha(self) -> Vector | None:
        """The pivot row at the old basis, or None for a bound flip."""
        return None if self.r is None else self._export(self._machine.form.P.price(self._old_row()))

    def __repr__(self) -> str:
        change = "flips" if self.leaving is None else f"enters, {self.leaving} leaves"
        return f"<Iteration {self.number}: {self.entering} {change}, objective {self.objective}>"

    @property
    def _machine(self) -> Machine:
        if self._live is None:
            hint = "read them inside the callback, and keep the arrays"
            raise ArgumentError(f"the vectors of iteration {self.number} are gone", hint=hint)
        return self._live

    def _old_row(self) -> Vector:
        m, r, leaving = self._machine, self._pivot.row, self._pivot.leaving
        # The pivot divided this row of the inverse by Y[r].
        row: Vector = (
            m.inverse.row(r) * m.work.row_scale * (m.products.Y[r] * m.work.column_scale[leaving])
        )
        return row

    def _export(self, vector: Vector) -> Vector:
        return self._machine.arithmetic.exports(vector)

    def _as_values(self, scaled: Vector) -> Vector:
        return self._export(scaled * self._machine.work.column_scale)

    def _as_costs(self, scaled: Vector) -> Vector:
        return self._export(
            scaled / (self._machine.work.column_scale * self._machine.work.cost_scale)
        )


Callback: TypeAlias = Callable[[Iteration], object]


def listener_for(callback: Callback | None) -> Callable[[Machine], None] | None:
    """What a run must call after each iteration on behalf of a user's callback."""
    if callback is None:
        return None
    if not callable(callback):
        raise ArgumentError(f"the callback must be a function, not {reprlib.repr(callback)}")
    # A run silences numpy's warnings, but the caller's own code should keep them.
    callers_errors = np.geterr()

    def listen(machine: Machine) -> None:
        iteration = Iteration(machine)
        try:
            with np.errstate(**callers_errors):
                answer = callback(iteration)
        finally:
            iteration._live = None
        # Not any true value: `lambda it: log.write(...)` returns a count.
        if answer is True or answer is np.True_:
            raise Stop(
                "interrupted", f"the callback stopped the run at iteration {iteration.number}"
            )

    return listen


def _rho(m: Machine) -> Vector:
    return m.multipliers(m.work.c)


def _delta(m: Machine) -> Vector:
    return m.products.delta if m.products.delta_current else m.reduced(m.work.c)
