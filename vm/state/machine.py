"""The machine: a model, and the components that hold a program's work on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve

from orchard.vm.bytecode import Type, Variable
from orchard.vm.draws import Draws
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.elimination import DEPENDENT, independent, swapped
from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.kernels.projection import Projector
from orchard.vm.kernels.protocols import Inverse, Matrix
from orchard.vm.model.line_names import LineNames
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.presolve.progress import Progress, Removal, Removed
from orchard.vm.signals import VERDICTS
from orchard.vm.stages import Stage, Stages, begun
from orchard.vm.state.basis import LiveBasis, in_rows
from orchard.vm.state.choice import UNPERTURBED, Choice
from orchard.vm.state.form import Form, empty_model, working_form
from orchard.vm.state.products import Products
from orchard.vm.state.statuses import Basis, masks_of, named, require_fit
from orchard.vm.state.storage import NO_INDICES, NONE, Component, Renumbering, Units
from orchard.vm.state.verdict import NO_VERDICT, Record, Verdict
from orchard.vm.state.working_copy import WorkingCopy

# What a program computes with. The compiler has checked its type, which Python cannot know.
Value: TypeAlias = Any
Variables: TypeAlias = dict[str, Value]

# The machine's attributes that hold stored fields.
COMPONENTS: dict[str, type[Component]] = {
    "basis": LiveBasis,
    "products": Products,
    "work": WorkingCopy,
    "choice": Choice,
}
_ENTRY_TYPES: dict[str, type] = {"truth": bool, "row": np.intp, "column": np.intp}


def copied(variables: Variables) -> Variables:
    """Vectors change in place, so they need copies. A list or a part is never copied."""
    return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in variables.items()}


class Machine:
    """Each component keeps its own fields consistent. The methods here keep them in step."""

    def __init__(
        self, model: Model | None = None, *, seed: int = 0, arithmetic: Arithmetic = FLOATING
    ) -> None:
        self.arithmetic, self.zero, self.seed = arithmetic, arithmetic.zero, seed
        self.declared: dict[str, Variable] = {}
        # Whether anyone may care about the run's pivots.
        self.watched = True
        # The last model that was solved as it was meant, and that model with its rows eased.
        self.easing: tuple[Model, Model] | None = None
        self._last_declared: tuple[Variable, ...] = ()
        # Whether V is current. Only work that was cut short leaves it otherwise.
        self.has_values = True
        # For a part: its name, and while a run is in it, the machine that has the user's model.
        self.part_name = ""
        self.root: Machine | None = None
        self._lines = LineNames()
        # What the native core keeps from one proof to the next, and any table of cases.
        self.solver: object = None
        self.caseload: object = None
        self.begin_anew()
        self.load(model or empty_model())

    def begin_anew(self) -> None:
        """Forget the variables, the counts and the draws of the programs that have run."""
        self._draws: Draws | None = None
        self.variables: Variables = {}
        # For each variable that Python has stored, the units that went into its value.
        self.units: dict[str, frozenset[str]] = {}
        self.iterations = self.degenerate_pivots = 0
        # About how many entries of sparse vectors and matrices the pivots have gone through.
        self.effort = 0.0
        self.stages: Stages = ()
        # Counts what makes a program's next steps differ though its state looks the same: random
        # draws, reading `iterations`, refused pivots and repairs of the basis.
        self.hidden_changes = 0
        self.removed: Removed | None = None
        # What `warn` has said.
        self.warnings: tuple[str, ...] = ()

    @property
    def lines(self) -> LineNames:
        lines, model = self._lines, self.model
        if lines.rows.all is not model.row_names or lines.columns.all is not model.column_names:
            lines = self._lines = lines.renamed(model.row_names, model.column_names)
        return lines

    @lines.setter
    def lines(self, lines: LineNames) -> None:
        self._lines = lines

    def take_counts(self, other: Machine) -> None:
        """Go on with a run that has been on another machine."""
        self.iterations, self.degenerate_pivots = other.iterations, other.degenerate_pivots
        self.hidden_changes, self._draws = other.hidden_changes, other._draws
        self.declared, self._last_declared = other.declared, other._last_declared
        self.watched, self.warnings = other.watched, other.warnings
        self.effort, self.stages = other.effort, other.stages

    @property
    def components(self) -> list[Component]:
        return [getattr(self, name) for name in COMPONENTS]

    def load(self, model: Model, hidden: Iterable[Variables] = ()) -> None:
        """Take a model, unscaled, at its slack basis. `hidden` are further variables."""
        change = Renumbering.by_name(self.model, model) if self.variables else None
        self.take_model(model, form := working_form(model, self.arithmetic))
        # While the model is a reduced one: the machine as it was, and which lines it has kept.
        self.whole: Machine | None = None
        self.left: Renumbering | None = None
        self.removed = None
        self.work = work = WorkingCopy(form.P)
        self.basis = LiveBasis(work, self.arithmetic)
        self.products, self.choice = Products(), Choice()
        for component in self.components:
            component.fill(form, self.arithmetic)
        work.tolerance = self.arithmetic.tolerance
        # What `record` has noted.
        self.records: list[Record] = []
        # The entries that move with t, and what `record stretch` has noted.
        self.entry_rates: object = None
        self.stretches: list[object] = []
        # How often repairing a singular basis has led to each signature.
        self.repairs: Counter[int] = Counter()
        self._inverse: Inverse | None = None
        self.install(np.arange(self.first_slack, self.width), work.lower <= -FAR)
        for variables in (self.variables, *hidden):
            self._carry_over(variables, change)

    def _carry_over(self, variables: Variables, change: Renumbering | None) -> None:
        """A computed vector is kept by name, or else has no value. The others start anew."""
        for name, value in list(variables.items()):
            kind = (variable := self.declared[name]).type
            if kind.element in ("row", "column") or (kind.axis and variable.origin == "constant"):
                variables[name] = self.filled(kind, self.fill_of(variable)) if kind.axis else 0
            elif kind.axis and change:
                variables[name] = change.carried(value, kind, 0)
            elif kind.axis:
                del variables[name]

    def declare(self, variables: tuple[Variable, ...]) -> None:
        """Take a program's variables. One that had another type loses its value."""
        if not self.declared:
            self.declared.update({variable.name: variable for variable in variables})
        elif variables is not self._last_declared:
            for variable in variables:
                old = self.declared.get(variable.name, variable).type
                if old is not variable.type and old != variable.type:
                    self.variables.pop(variable.name, None)
                    (self.whole or self).variables.pop(variable.name, None)
                self.declared[variable.name] = variable
        self._last_declared = variables

    def forget_run(self) -> None:
        """Keep only the model, the working copy, the basis and its inverse."""
        self.begin_anew()
        self.choice.set_r(NONE)
        self.choice.set_s(NONE)
        self.choice.theta = self.choice.phi = self.zero
        self.verdict = NO_VERDICT
        self.products.forget_prices()
        self.products.forget_solves()
        self.repairs.clear()

    def take_model(self, model: Model, form: Form) -> None:
        """Answer for this model from now on. The working copy stays as it is."""
        self.model, self.form, self.verdict = model, form, NO_VERDICT
        self.height, self.width = form.P.shape
        self.first_slack = self.width - self.height
        # What presolve has found to take out of this model.
        self.removals: tuple[Removal, ...] = ()
        self.progress: Progress | None = None
        # What `weigh` was last given, and what has been computed from that and from P.
        self.weights: Vector | None = None
        self.projector: Projector | None = None
        # The model and its form from before the first `keep bounds`, if it has had no other change.
        self.before_keeping: tuple[Model, Form] | None = None

    def return_to_whole(self) -> None:
        """Take up the model and the working copy from before `reduce`, for a new basis."""
        whole = self.whole
        assert whole is not None
        self.take_model(whole.model, whole.form)
        whole.work.tolerance = self.work.tolerance
        kept = "_inverse", "records", "entry_rates", "stretches", "repairs", "whole", "left"
        for name in (*COMPONENTS, *kept):
            setattr(self, name, getattr(whole, name))

    def copy(self) -> Machine:
        """An independent machine in the same state. It shares the model and P, which are fixed,
        and any lists and parts.
        """
        other = self.fork()
        other.records, other.repairs = self.records.copy(), self.repairs.copy()
        other.variables, other.stretches = copied(self.variables), self.stretches.copy()
        other.declared, other._last_declared = self.declared.copy(), self._last_declared
        other.whole = self.whole and self.whole.copy()
        other._draws = self._draws and self._draws.copy()
        return other

    def fork(self) -> Machine:
        """A machine for another program, with a copy of this one's working copy and basis."""
        other = object.__new__(Machine)
        vars(other).update(vars(self))
        for name in COMPONENTS:
            setattr(other, name, getattr(self, name).copy())
        other.basis.work, other._inverse = other.work, self._inverse and self._inverse.copy()
        other.records, other.repairs, other._draws = [], Counter(), None
        other.units = self.units.copy()
        other.projector = other.solver = other.caseload = None
        other.variables, other.declared, other._last_declared = {}, {}, ()
        return other

    def resize(self, model: Model, change: Renumbering, columns: Indices, at_upper: Mask) -> None:
        """Take a model with another matrix, and this basis of it."""
        form, self.stretches = working_form(model, self.arithmetic), []
        for component in self.components:
            component.resize(change, form, self.arithmetic)
        if self.work.scaled and len(change.columns.new):
            self.work.scale_new_lines(form.P, change)
        try:
            self._install_in(model, form, columns, at_upper)
        finally:
            self.renumber(change, [self.variables])

    def take_matrix(self, model: Model) -> None:
        """Take a model of the same size with other coefficients."""
        form = working_form(model, self.arithmetic)
        self._install_in(model, form, self.basis.column_of, self.basis.move < 0)

    def _install_in(self, model: Model, form: Form, columns: Indices, at_upper: Mask) -> None:
        work, choice = self.work, self.choice
        self.take_model(model, form)
        work.P = form.P
        if work.scaled and isinstance(form.P, FloatMatrix):
            work.P = form.P.scaled(work.row_scale, work.column_scale)
        self._inverse, self.records, chosen = None, [], (choice.r, choice.s)
        self.basis.free = NO_INDICES
        self.install(columns, at_upper)
        (choice.r, choice.s), choice.refused, choice.last_pivot = chosen, [], None

    def renumber(self, change: Renumbering, scopes: Iterable[Variables]) -> None:
        """Resize and renumber these variables, in place."""
        for variables in scopes:
            for name, value in variables.items():
                kind = (variable := self.declared[name]).type
                variables[name] = change.carried(value, kind, self.fill_of(variable), first=1)

    def fill_of(self, variable: Variable) -> Value:
        if variable.origin not in ("constant", "formula", "result"):
            return getattr(self.work, variable.origin)
        if variable.type.element == "number":
            return self.arithmetic.number(variable.fill) if variable.fill else self.zero
        return bool(variable.fill) if variable.type.element == "truth" else 0

    def filled(self, kind: Type, value: Value) -> Value:
        size = self.height if kind.axis == "row" else self.width
        vector: Value = np.empty(size, _ENTRY_TYPES.get(kind.element) or self.arithmetic.dtype)
        vector[:] = value
        return vector

    def rescale(self, P: Matrix, rows: Vector, columns: Vector, costs: Scalar) -> bool:
        """Scale by these factors, or back by them, and say whether the inverse has been kept.

        P is the matrix that they lead to.
        """
        work, values = self.work, 1 / columns
        factors = {
            Units.RIGHT_HAND_SIDE: rows,
            Units.VALUE: values,
            Units.BASIC_VALUE: values[self.basis.column_of],
            Units.COST: columns * costs,
        }
        for component in self.components:
            component.rescale(factors)
        work.P, work.scaled = P, not work.scaled
        work.row_scale *= rows
        work.column_scale *= columns
        work.cost_scale *= costs
        self.basis.note_values()
        self.products.forget_solves()
        if self._inverse:
            positions = columns[self.basis.column_of]
            self._inverse = self._inverse.rescaled(P, rows, positions, is_scaling=work.scaled)
        return self._inverse is not None

    def forget_inverse(self) -> None:
        self._inverse = None

    @property
    def inverse(self) -> Inverse:
        """B⁻¹. After `rescale` it is made on first use, since most solves end as they unscale."""
        if self._inverse is None:
            self.refactorize()
        assert self._inverse is not None
        return self._inverse

    def _factorize(self, columns: Indices) -> Indices | None:
        """Factorize these columns. If some had to give way to slacks, give what came of them."""
        inverse, self._inverse = self._inverse or self.arithmetic.inverse(self.work.P), None
        # If this is cut short, the next use of the inverse starts again.
        swaps, self._inverse = inverse.factorize(columns), inverse
        return swapped(columns, swaps) if swaps else None

    def refactorize(self) -> bool:
        """Rebuild the inverse, and V and δ from it. False means that the basis had to change."""
        basis, products = self.basis, self.products
        if (repaired := self._factorize(basis.column_of)) is None:
            self.compute_values()
        else:
            values = basis.x()
            basis.take(repaired)
            products.forget_solves()
            self.place(values)
            self.hidden_changes += 1
            self.repairs[basis.signature] += 1
        products.rho = None
        if products.has_prices:
            self.compute_prices()
        return repaired is None

    def completed(self, columns: Indices) -> Indices:
        """One column for each row: these, or as many of them as are independent and then slacks."""
        if len(columns) == self.height:
            return columns
        return independent(self.work.P, columns, 0 if self.arithmetic.exact else DEPENDENT)

    def take_over(self, fork: Machine) -> None:
        """Move to the basis that a fork has reached, and take its inverse if that fits."""
        if fork.work.P is self.work.P and fork._inverse:
            self._inverse, fork._inverse = fork._inverse, None
            self._take(fork.basis.column_of, fork.basis.move < 0, fork.basis.free)
            self.compute_values()
        else:
            self.install(fork.basis.column_of, fork.basis.move < 0, fork.basis.free)

    def install(self, columns: Indices, at_upper: Mask, held: Indices | None = None) -> None:
        """Make these columns basic, in this order. Slacks make up for too few or dependent ones.

        Of the others, those `held` stay at 0: by default, all that are between far bounds. If
        the factorization is cut short, the machine has the basis all the same, without its values.
        """
        if self.projector:
            # A method that takes a basis has left the interior, and can use the memory.
            self.projector.forget_factors()
        self._take(columns := self.completed(columns), at_upper, held)
        if (repaired := self._factorize(columns)) is not None:
            self._take(repaired, at_upper, held)
        self.compute_values()

    def _take(self, columns: Indices, at_upper: Mask, held: Indices | None) -> None:
        self.basis.take(columns)
        self.products.forget_prices()
        self.products.forget_solves()
        self.choice.set_r(NONE)
        self.choice.set_s(NONE)
        self.verdict, self.has_values = NO_VERDICT, False
        self.seat(at_upper, self.work.between_far_bounds() if held is None else held)

    def take_vertex(self, leader: Machine, at_upper: Mask, x: Vector | None) -> None:
        """Move to another machine's basis with no inverse. `x` has the values, if known."""
        self.basis.take(leader.basis.column_of)
        self.seat(at_upper, leader.basis.free)
        self.has_values = x is not None
        if x is not None:
            self.basis.set_values(x[self.basis.column_of])
        self.products.forget_prices()
        self.products.forget_solves()
        self.forget_inverse()

    def take_basis(self, basis: Basis, order: Indices = NO_INDICES) -> None:
        """Move to this basis, or to the nearest thing to it that is a basis.

        `order` has its columns in the rows that pivots gave them, if that is known.
        """
        require_fit(basis, self.model)
        n, (is_basic, at_upper, is_free) = self.first_slack, masks_of(basis)
        held, columns = self.work.between_far_bounds(), is_basic.nonzero()[0]
        if not np.array_equal(np.sort(order), columns):
            order = in_rows(columns, np.arange(n, self.width), self.width)
        self.install(order, at_upper, held[is_free[held]])

    def named_basis(self, *, by_value: bool = False) -> Basis:
        """The basis in the model's terms.

        A phase one has bounds of its own, and its upper bound may be the model's lower. So
        `by_value` puts each nonbasic column on the model's bound that is nearest to it.
        """
        basis, form = self.basis, self.form_at_t()
        at_upper = self.at_upper_by_value() if by_value else basis.move < 0
        return named(basis.column_of, at_upper, basis.free, form.lower, form.upper)

    def at_upper_by_value(self) -> Mask:
        if self.work.is_recentered or not self.work.altered:
            return self.basis.move < 0
        form, values = self.form_at_t(), self.basis.value * self.work.column_scale
        return self._nearer_upper(abs(values - form.lower), abs(form.upper - values))

    def _nearer_upper(self, above: Vector, below: Vector) -> Mask:
        """From the distances to the lower bounds and to the upper. At a tie, the side stays."""
        return np.where(below == above, self.basis.move < 0, below < above)

    def place(self, near: Vector) -> None:
        """Put each nonbasic column on the bound nearest its entry of `near`, and recompute V."""
        above, below = abs(near - self.work.lower), abs(self.work.upper - near)
        held = self.work.between_far_bounds()
        if len(held):
            held = held[abs(near[held]) < np.minimum(above[held], below[held])]
        self.reseat(self._nearer_upper(above, below), held)

    def seat(self, at_upper: Mask | None = None, held: Indices | None = None) -> None:
        """As `LiveBasis.seat`. Unless they are given, the sides and the held columns stay."""
        basis = self.basis
        basis.seat(
            basis.move < 0 if at_upper is None else at_upper, basis.free if held is None else held
        )
        self.note_seating()

    def note_seating(self) -> None:
        self.choice.perturbed_axis, self.choice.passed = UNPERTURBED, NO_INDICES
        self.products.forget_direction()

    def reseat(self, at_upper: Mask | None = None, held: Indices | None = None) -> None:
        self.seat(at_upper, held)
        self.compute_values()

    def compute_values(self) -> None:
        self.has_values = False
        ftran, work = self.inverse.ftran, self.work
        self.basis.set_values(ftran(work.Q - work.P.times(self.basis.value)))
        self.has_values = True

    def multipliers(self, costs: Vector) -> Vector:
        """The ρ of these costs."""
        return self.inverse.btran(-costs[self.basis.column_of])

    def reduced(self, costs: Vector, rho: Vector | None = None) -> Vector:
        """The δ of these costs."""
        delta = costs + self.work.P.price(self.multipliers(costs) if rho is None else rho)
        delta[self.basis.column_of] = self.zero
        return delta

    def pricing_vector(self) -> Vector:
        if self.products.rho is None:
            self.products.rho = self.multipliers(self.work.c)
        return self.products.rho

    def compute_prices(self) -> None:
        self.products.delta[:] = self.reduced(self.work.c, self.pricing_vector())
        self.products.delta_current, self.products.delta_partial = True, False

    def claim(self, status: str) -> None:
        """Take a program's word for a verdict, until it is checked. "" takes the last one back."""
        self.verdict = Verdict(status) if status else NO_VERDICT

    def stop(self, status: str, reason: str) -> None:
        """Say why there is no verdict."""
        assert status not in VERDICTS
        self.verdict = Verdict(status, reason)

    def announce_method(self, name: str) -> None:
        self.stages = begun(self.stages, Stage(name, name, self.iterations))

    def announce_stage(self, name: str) -> None:
        method = self.stages[-1].method if self.stages else ""
        self.stages = begun(self.stages, Stage(method, name, self.iterations))

    def announce_progress(self, text: str) -> None:
        *earlier, last = self.stages or (Stage("", "", self.iterations),)
        self.stages = (*earlier, evolve(last, progress=text))

    def form_at_t(self) -> Form:
        """The user's model, moved as far along q, σ and the bounds' rates as the program went."""
        return self.work.moved(self.form)

    def objective(self) -> Scalar:
        """The model's objective at the present x, in the user's sense."""
        work, x = self.work, self.basis.x()
        total: Scalar = self.form.c.dot(x * work.column_scale)
        if work.cost_t:
            total += work.cost_t * work.sigma.dot(x) / work.cost_scale
        return self.form.sense * total + self.form.constant

    def total_infeasibility(self) -> Scalar:
        """The sum of the violations of the working bounds, in the model's units."""
        excess, units = self.basis.excess(), self.work.column_scale[self.basis.column_of]
        total: Scalar = (excess * units)[excess > self.work.tolerance].sum() + self.zero
        return total

    @property
    def draws(self) -> Draws:
        self._draws = self._draws or Draws.seeded(self.seed)
        return self._draws

    def draw(self, size: int | None = None) -> Value:
        """Seeded uniform numbers in [0, 1)."""
        self.hidden_changes += 1
        return self.draws.uniform(size)

    def row_name(self, i: int) -> str:
        return self.model.row_names[i] if i >= 0 else "none"

    def column_named(self, name: str) -> int:
        """A column of P. A row's name, or `slack(ROW)`, stands for its slack."""
        try:
            return self.model.column_index(name)
        except ArgumentError:
            if name.startswith("slack(") and name.endswith(")"):
                return self.first_slack + self.model.row_index(name[len("slack(") : -1])
            if name in self.model.row_names:
                return self.first_slack + self.model.row_index(name)
            raise

    def column_name(self, j: int) -> str:
        if j >= self.first_slack:
            return f"slack({self.model.row_names[j - self.first_slack]})"
        return self.model.column_names[j] if j >= 0 else "none"
