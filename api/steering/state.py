"""What Python sees of a paused run, and may change."""

from __future__ import annotations

from collections.abc import Iterator, MutableMapping

from numpy.typing import ArrayLike

from orchard.solving.iteration import Live, Vectors, costs_of
from orchard.solving.variables import Names, UnknownVariable
from orchard.steering.choices import choose_r, choose_s, prices_of
from orchard.vm.bytecode import ROWS, Variable
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.execution.pausing import PausingRun
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.operations import reading
from orchard.vm.state.exchange import checked, exported, imported, position
from orchard.vm.state.machine import Machine, Value
from orchard.vm.state.storage import NONE


def _column(m: Machine) -> Vector | None:
    if (s := m.choice.s) == NONE:
        return None
    Y = m.products.Y if m.products.Y_column == s else m.inverse.ftran(m.work.P.column(s))
    return m.arithmetic.exports(Y * m.work.column_scale[m.basis.column_of] / m.work.column_scale[s])


def _row(m: Machine) -> Vector | None:
    if (r := m.choice.r) == NONE:
        return None
    row = m.products.rho_r if m.products.rho_r_row == r else m.inverse.row(r)
    return m.arithmetic.exports(row * m.work.row_scale * m.work.column_scale[m.basis.column_of[r]])


def _pivot_row(m: Machine) -> Vector | None:
    if (r := m.choice.r) == NONE:
        return None
    products, units = m.products, m.work.column_scale
    alpha = products.alpha if products.alpha_row == r else m.work.P.price(m.inverse.row(r))
    return m.arithmetic.exports(alpha * units[m.basis.column_of[r]] / units)


def _theta(m: Machine) -> Number:
    unit = 1 if m.choice.s == NONE else m.work.column_scale[m.choice.s]
    return m.arithmetic.export(m.choice.theta * unit)


def _phi(m: Machine) -> Number:
    unit = 1 if m.choice.r == NONE else m.work.column_scale[m.basis.column_of[m.choice.r]]
    return m.arithmetic.export(m.choice.phi / (unit * m.work.cost_scale))


def _over_rows(m: Machine, vector: ArrayLike) -> Vector:
    operand = Variable("", ROWS, spelling="the vector")
    numbers: Vector = imported(m, checked(vector, operand, operand.spelling), operand)
    return numbers


class Pause:
    """One pause of a run, with what can still be read once it is over."""

    __slots__ = ("is_over", "leaving", "names", "number", "r", "routine", "run", "s")

    def __init__(self, run: PausingRun, names: Names, routine: str) -> None:
        self.run, self.names, self.routine, self.is_over = run, names, routine, False
        self.number, self.s = run.machine.iterations, run.machine.choice.s
        self.take_row()
        run.share_all()

    def take_row(self) -> None:
        m = self.run.machine
        self.r = m.choice.r
        self.leaving: int = NONE if self.r == NONE else m.basis.column_of.item(self.r)


class State(Vectors):
    """A paused run. It has the attributes of an `Iteration`, for the pivot that is being chosen.

    Assign `s` or `r`, by position or name, to make that choice. The program's top-level `var`s are
    in `variables`, and those of its main file are attributes too. Once the run has gone on, only
    `number`, `routine`, `s`, `r`, `entering` and `leaving` can be read.
    """

    __slots__ = ("_pause",)
    _pause: Pause

    # fmt: off
    delta = costs_of("The reduced costs. After `price among`, they are 0 for the rest.", prices_of)
    improving = Live("Whether moving each column off its bound improves the working objective.",
                     lambda m: reading.improving(m, prices_of(m)))
    Y = Live("Column s in terms of the basis, or None if s is.", _column)
    rho_r = Live("Row r of the inverse, or None if r is.", _row)
    alpha = Live("The pivot row, or None if r is.", _pivot_row)
    theta = Live("The primal step, as the last ratio test or pivot left it.", _theta)
    phi = Live("The dual step, as the last ratio test or pivot left it.", _phi)
    objective = Live("The model's objective at x, in its own sense.",
                     lambda m: m.arithmetic.export(m.objective()))
    part = Live("The name of the part that the run is in, or None.", lambda m: m.part_name or None)
    t = Live("The parameter.", lambda m: m.arithmetic.export(m.work.t))
    # fmt: on

    def __init__(self, pause: Pause) -> None:
        object.__setattr__(self, "_pause", pause)

    @property
    def number(self) -> int:
        """Pivots and bound flips so far."""
        return self._pause.number

    @property
    def routine(self) -> str:
        """The one that has just run, or as in "before primal.update" the one that is about to."""
        return self._pause.routine

    @property
    def s(self) -> int | None:
        """The position of the chosen column."""
        return None if (s := self._pause.s) == NONE else int(s)

    def _choose_s(self, column: int | str | None) -> None:
        m = self._machine()
        if (s := position(m, column, "column")) != m.choice.s:
            choose_s(m, self._pause.routine, s)
            self._pause.s = s

    @property
    def r(self) -> int | None:
        """The position of the chosen row."""
        return None if (r := self._pause.r) == NONE else int(r)

    def _choose_r(self, row: int | str | None) -> None:
        m = self._machine()
        if (r := position(m, row, "row")) != m.choice.r:
            choose_r(m, self._pause.routine, r)
            self._pause.take_row()

    @property
    def entering(self) -> str | None:
        """The name of column s."""
        return None if self.s is None else self._pause.run.machine.column_name(self.s)

    @property
    def leaving(self) -> str | None:
        """The name of the column that is basic in row r."""
        return None if self.r is None else self._pause.run.machine.column_name(self._pause.leaving)

    @property
    def variables(self) -> MutableMapping[str, Value]:
        """The top-level `var`s, by name. Reading one gives a copy, so assign to change it."""
        return _LiveVariables(self)

    def ftran(self, vector: ArrayLike) -> Vector:
        """B⁻¹ times a vector over the rows."""
        m = self._machine()
        product = m.inverse.ftran(_over_rows(m, vector) * m.work.row_scale)
        return m.arithmetic.exports(product * m.work.column_scale[m.basis.column_of])

    def btran(self, vector: ArrayLike) -> Vector:
        """A vector over the rows times B⁻¹."""
        m = self._machine()
        product = m.inverse.btran(_over_rows(m, vector) * m.work.column_scale[m.basis.column_of])
        return m.arithmetic.exports(product * m.work.row_scale)

    def _machine(self) -> Machine:
        if self._pause.is_over:
            hint = "read and assign it before the run goes on, and keep the arrays"
            raise ArgumentError(f"the state at iteration {self.number} is gone", hint=hint)
        return self._pause.run.machine

    def __getattr__(self, name: str) -> Value:
        if name.startswith("_") or not self._pause.names.get(name):
            raise self._unknown(name)
        return self.variables[name]

    def __setattr__(self, name: str, value: Value) -> None:
        if name == "s":
            self._choose_s(value)
        elif name == "r":
            self._choose_r(value)
        elif hasattr(State, name):
            raise AttributeError(f"'{name}' is read-only; a state takes s, r and the variables")
        elif self._pause.names.get(name):
            self.variables[name] = value
        else:
            raise self._unknown(name)

    def _unknown(self, name: str) -> AttributeError:
        if name.startswith("_"):
            return AttributeError(name)
        known = [each for each in dir(State) if not each.startswith("_")]
        names = self._pause.names
        hint = suggest(name, [*known, *names.usual]) or f"it has {', '.join(known)}"
        if linked := names.namesakes(name):
            hint = "write " + " or ".join(f"state.variables['{each}']" for each in linked)
        return AttributeError(f"the state has no attribute or variable '{name}'; {hint}")

    def __repr__(self) -> str:
        return f"<State at iteration {self.number}, {self.routine}: s = {self.s}, r = {self.r}>"


class _LiveVariables(MutableMapping[str, Value]):
    def __init__(self, state: State) -> None:
        self._state, self._names = state, state._pause.names

    def __getitem__(self, name: str) -> Value:
        m, variable = self._state._machine(), self._names.find(name)
        if variable.name not in m.variables:
            raise UnknownVariable(f"{name!r} has no value yet")
        return exported(m, m.variables[variable.name], variable.type)

    def __setitem__(self, name: str, value: Value) -> None:
        m, variable = self._state._machine(), self._names.find(name)
        m.variables[variable.name] = imported(m, checked(value, variable, name), variable)
        if variable.type.axis and (engine := self._state._pause.run.engine):
            engine.disturb()

    def __delitem__(self, name: str) -> None:
        raise ArgumentError("a program's variable cannot be deleted")

    def __iter__(self) -> Iterator[str]:
        values = self._state._machine().variables
        return (name for name, each in self._names.usual.items() if each.name in values)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))
