"""What a callback sees of a solve."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeAlias, TypeVar, cast

import numpy as np
from attrs import frozen

from orchard.vm.clock import Heeding
from orchard.vm.errors import ArgumentError
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.model.numbers import Mask, Number, Vector
from orchard.vm.operations import reading
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

_Value = TypeVar("_Value")


class Live(Generic[_Value]):
    """An attribute that is computed from the machine when it is read."""

    def __init__(self, meaning: str, compute: Callable[[Machine], _Value]) -> None:
        self.__doc__, self._compute = meaning, compute

    def __get__(self, view: Vectors | None, owner: type) -> _Value:
        return cast(_Value, self) if view is None else self._compute(view._machine())


def _vector(meaning: str, compute: Callable[[Machine], Vector]) -> Live[Vector]:
    return Live(meaning, lambda m: m.arithmetic.exports(compute(m)))


def _mask(name: str) -> Live[Mask]:
    register = REGISTERS[name]
    convert = register.convert or (lambda m, mask: mask)
    meaning = f"For each {register.type.axis}: {register.summary}."
    return Live(meaning, lambda m: convert(m, register.read(m)))


def _values(meaning: str, read: Callable[[Machine], Vector]) -> Live[Vector]:
    return _vector(meaning, lambda m: read(m) * m.work.column_scale)


def costs_of(meaning: str, read: Callable[[Machine], Vector]) -> Live[Vector]:
    return _vector(meaning, lambda m: read(m) / (m.work.column_scale * m.work.cost_scale))


# Nothing here may leave a ρ in the machine: one kept from an older factorization has other rounding
# errors, which could change the path of the solve.
def _rho(m: Machine) -> Vector:
    return m.multipliers(m.work.c) * m.work.row_scale / m.work.cost_scale


def _delta(m: Machine) -> Vector:
    return m.products.delta if m.products.delta_current else m.reduced(m.work.c)


def _infeasibility(m: Machine) -> Vector:
    return np.maximum(m.basis.excess(), m.zero) * m.work.column_scale[m.basis.column_of]


def _old_column(m: Machine) -> Vector:
    pivot, basis, units = m.choice.last_pivot, m.basis.column_of.copy(), m.work.column_scale
    assert pivot is not None
    if pivot.row != NONE:
        basis[pivot.row] = pivot.leaving
    column: Vector = m.products.Y * units[basis] / units[pivot.entering]
    return column


def _old_row(m: Machine, *, priced: bool = False) -> Vector | None:
    if (pivot := m.choice.last_pivot) is None or pivot.row == NONE:
        return None
    # The pivot divided this row of the inverse by Y[r].
    factor = m.products.Y[pivot.row] * m.work.column_scale[pivot.leaving]
    row = m.inverse.row(pivot.row) * m.work.row_scale * factor
    return m.arithmetic.exports(m.form.P.price(row) if priced else row)


class Vectors(ABC):
    """The vectors that mean the same after an iteration and in the middle of one."""

    __slots__ = ()

    # fmt: off
    column_names = Live("The names of the columns, with those of the slacks.",
                        lambda m: tuple(map(m.column_name, range(m.width))))
    row_names = Live("The names of the rows.", lambda m: m.model.row_names)
    basis = Live("For each row, the position of the column that is basic there.",
                 lambda m: m.basis.column_of.copy())
    x = _values("The value of each column.", lambda m: m.basis.x())
    V = _vector("The values of the basic columns.",
                lambda m: m.basis.V * m.work.column_scale[m.basis.column_of])
    lower = _values("The working lower bounds.", lambda m: m.work.lower)
    upper = _values("The working upper bounds.", lambda m: m.work.upper)
    column_scale = _vector("What one unit of each column in the program is in the model's units.",
                           lambda m: m.work.column_scale.copy())
    violated, degenerate = map(_mask, ("violated", "degenerate"))
    basic, slack, integer = map(_mask, ("basic", "slack", "integer"))
    can_rise, can_fall = map(_mask, ("can_rise", "can_fall"))
    infeasibility = _vector("How far V is outside the working bounds.", _infeasibility)
    Q = _vector("The working right-hand side.", lambda m: m.work.Q / m.work.row_scale)
    q = _vector("How Q changes with t.", lambda m: m.work.q / m.work.row_scale)
    c = costs_of("The working costs.", lambda m: m.work.c)
    sigma = costs_of("How c changes with t.", lambda m: m.work.sigma)
    rho = _vector("The pricing vector.", _rho)
    # fmt: on

    @abstractmethod
    def _machine(self) -> Machine:
        """The machine, for as long as it stands as it did."""


@frozen(init=False, eq=False, repr=False)
class Iteration(Vectors):
    """A read-only view of the machine just after a pivot or a bound flip.

    The single values may be kept. Each vector is computed when it is read, which must be during
    the callback, and is a copy. Vectors over columns have the model's columns and then a slack for
    each row. Positions count from 0, and numbers are in the model's units, however the program has
    scaled it. Costs and prices are those of a minimization, as in pseudo-code.
    """

    # Pivots and bound flips so far, this one included.
    number: int
    # The name and the position of the column that entered the basis, or that flipped.
    entering: str
    s: int
    # The name of the column that left, and the position of its row. None for a bound flip.
    leaving: str | None
    r: int | None
    # How far the entering column moved, and the size of the leaving one's new reduced cost.
    theta: Number
    phi: Number
    # The model's objective at x, in its own sense, and the parameter.
    objective: Number
    t: Number
    # The name of the part that it was made in, whose model all else is about; or None.
    part: str | None
    # The machine, until the callback returns.
    _machines: list[Machine]

    # fmt: off
    delta = costs_of("The reduced costs at the new basis.", _delta)
    improving = Live("Whether moving each column off its bound improves the working objective.",
                     lambda m: reading.improving(m, _delta(m)))
    Y = _vector("The entering column in terms of the old basis.", _old_column)
    rho_r = Live("Row r of the old basis's inverse, or None for a bound flip.", _old_row)
    alpha = Live("The pivot row at the old basis, or None for a bound flip.",
                 lambda m: _old_row(m, priced=True))
    # fmt: on

    def __init__(self, machine: Machine) -> None:
        m, work, export = machine, machine.work, machine.arithmetic.export
        assert m.choice.last_pivot is not None
        s, j, r, theta, _ = m.choice.last_pivot
        # The register φ is left as it was by a pivot without current prices.
        price = m.zero if j == NONE else m.products.delta[j]
        if j != NONE and not m.products.delta_current:
            price = work.c[j] + work.P.column(j).dot(m.multipliers(work.c))
        self.__attrs_init__(
            m.iterations,
            m.column_name(s),
            int(s),
            None if j == NONE else m.column_name(j),
            None if j == NONE else int(r),
            export(theta * work.column_scale[s]),
            export(abs(price) / (work.column_scale[j] * work.cost_scale)),
            export(m.objective()),
            export(work.t),
            m.part_name or None,
            [m],
        )

    def _machine(self) -> Machine:
        if not self._machines:
            hint = "read them inside the callback, and keep the arrays"
            raise ArgumentError(f"the vectors of iteration {self.number} are gone", hint=hint)
        return self._machines[0]

    def __repr__(self) -> str:
        change = "flips" if self.leaving is None else f"enters, {self.leaving} leaves"
        return f"<Iteration {self.number}: {self.entering} {change}, objective {self.objective}>"


Callback: TypeAlias = Callable[[Iteration], object]


def listener_for(callback: Callback | None) -> Callable[[Machine], None] | None:
    """What a run must call after each iteration on behalf of a user's callback."""
    if callback is None:
        return None
    if not callable(callback):
        raise ArgumentError(f"the callback must be a function, not {reprlib.repr(callback)}")
    # The caller's own code keeps numpy's warnings, and is not cut short by the run's limits.
    callers_errors = np.geterr()

    def listen(machine: Machine) -> None:
        iteration = Iteration(machine)
        try:
            with np.errstate(**callers_errors), Heeding(None):
                answer = callback(iteration)
        finally:
            iteration._machines.clear()
        # Not any true value: `lambda it: log.write(...)` returns a count.
        if answer is True or answer is np.True_:
            reason = f"the callback stopped the run at iteration {iteration.number}"
            raise Stop("interrupted", reason)

    return listen
