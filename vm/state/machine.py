"""The machine's state, and what keeps its parts consistent."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import evolve

from orchard.vm.bytecode import Variable
from orchard.vm.kernels.inverse import Inverse
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic, finite
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state.form import Form, empty_model, working_form

if TYPE_CHECKING:
    from orchard.vm.proof.certificates import Certificate
    from orchard.vm.proof.doubts import Doubt
    from orchard.vm.sensitivity.recording import Record
    from orchard.vm.state.statuses import Basis

# No row or column. Inside the machine they count from 0.
NONE = -1
# In place of a column: Y comes from `ftran -q`.
DIRECTION = -2
NO_INDICES = np.zeros(0, dtype=np.intp)
_MOST_REPAIRS = 5


class Pivot(NamedTuple):
    """One iteration. A bound flip has no leaving column and no row."""

    entering: int
    leaving: int
    row: int
    theta: Number
    phi: Number


class Machine:
    """A model, a working copy of it, a basis and the registers."""

    def __init__(
        self, model: Model | None = None, *, seed: int = 0, arithmetic: Arithmetic = FLOATING
    ) -> None:
        self.arithmetic = arithmetic
        self.seed = seed
        self._generator: np.random.Generator | None = None
        self.variables: dict[str, Any] = {}
        self.declared: dict[str, Variable] = {}
        # Counts what makes a program's next steps differ though its state looks the same:
        # random draws, reading `iterations`, and a basis that had to be mended.
        self.surprises = 0
        self.iterations = 0
        self.degenerate_pivots = 0
        self.load(model or empty_model())

    def load(self, model: Model) -> None:
        """Take a model, unscaled, at its slack basis."""
        self.model = model
        self.form = form = working_form(model, self.arithmetic)
        self.height, self.width = m, width = form.P.shape
        self.first_slack = width - m
        zeros = self.arithmetic.zeros
        self.zero = self.arithmetic.number(0)
        self.tolerance = self.arithmetic.tolerance

        # The working copy. Its P is diag(row_scale) × the model's × diag(column_scale).
        self.scaled = False
        # Whether a program may have made it differ from the model.
        self.altered = False
        self.row_scale, self.column_scale = zeros(m) + 1, zeros(width) + 1
        self.cost_scale = self.zero + 1
        self.P = form.P
        self.Q, self.c = form.Q.copy(), form.c.copy()
        self.lower, self.upper = form.lower.copy(), form.upper.copy()
        self.q, self.sigma = zeros(m), zeros(width)
        self.lower_rate, self.upper_rate = zeros(width), zeros(width)
        self.bounds_move = False
        # `shift Q` and `shift c` each have their own parameter; `t` is the one moved last.
        self.t = self.rhs_t = self.cost_t = self.zero
        self.records: list[Record] = []

        self.basis = np.arange(self.first_slack, width)
        self.row_of = np.maximum(np.arange(-self.first_slack, m), NONE)
        # The nonbasic columns' values, and 0 for the basic ones.
        self.value = zeros(width)
        # The way that a nonbasic column can move: 1 from its lower bound, −1 from its upper.
        # It is 0 for basic, fixed and free columns; nonbasic free ones are listed in `free`.
        # A column between far bounds is held at 0 and listed there too, until it has to move.
        self.move = zeros(width)
        self.free = NO_INDICES
        self.inverse = self.arithmetic.inverse(self.P)
        self.inverse.factorize(self.basis)

        self.r = self.s = NONE
        self.theta = self.phi = self.zero
        self.rho: Vector | None = None
        self.rho_r, self.Y = zeros(m), zeros(m)
        self.delta, self.alpha = zeros(width), zeros(width)
        self.forget_prices()
        self.forget_products()
        self.forget_choice()
        self.last_pivot: Pivot | None = None
        # Pairs (r, s) that `pivot` found too small, which ratio tests avoid until it succeeds.
        self.refused: list[tuple[int, int]] = []
        # How often mending a singular basis has led to each signature, and whether too often.
        self.repairs: dict[int, int] = {}
        self.is_stuck = False
        self.forget_verdict()
        self.settle(np.asarray(self.lower <= -FAR, dtype=bool), self.between_far_bounds())
        for name in self.variables:
            self._refill(self.declared[name])

    @cached_property
    def inverse(self) -> Inverse:
        """B⁻¹, made on first use after `forget_inverse`: most solves end as they unscale."""
        self.refactorize()
        return self.inverse

    def forget_inverse(self) -> None:
        vars(self).pop("inverse", None)

    def copy(self) -> Machine:
        """An independent machine in the same state. It shares the model and P, which are fixed."""
        twin = copy.copy(self)
        for name, part in vars(self).items():
            if isinstance(part, np.ndarray | list | dict):
                setattr(twin, name, part.copy())
        twin.variables = {name: copy.copy(value) for name, value in self.variables.items()}
        if "inverse" in vars(self):
            twin.inverse = self.inverse.copy()
        twin._generator = copy.deepcopy(self._generator)
        return twin

    def _refill(self, variable: Variable) -> None:
        element, axis = variable.type.element, variable.type.axis
        size = self.height if axis == "row" else self.width
        if axis and element == "number":
            fill = self.arithmetic.number(variable.fill)
            self.variables[variable.name] = self.arithmetic.zeros(size) + fill
        elif axis:
            kind = bool if element == "truth" else np.intp
            self.variables[variable.name] = np.full(
                size, element == "truth" and variable.fill, kind
            )
        elif element in ("row", "column"):
            self.variables[variable.name] = 0

    def forget_prices(self) -> None:
        # A current ρ may still be None: it is computed only when something reads it.
        self.rho_current = self.delta_current = False
        self.rho = None

    def forget_products(self) -> None:
        # The row that ρr and α belong to, and the column that Y belongs to.
        self.rho_r_row = self.alpha_row = self.Y_column = NONE
        # How δ changes along σ.
        self.delta_rate: Vector | None = None

    def forget_choice(self) -> None:
        self.side = 0
        # The way that s will move if it is free and δ does not say.
        self.heading = 0
        # The (r, s) of the last ratio test, whether it was the primal one, and what it passed.
        self.tested = (NONE, NONE)
        self.tested_primal = False
        self.passed = NO_INDICES
        # What a ratio test found, kept until the other keys have settled its ties.
        self.blocking: tuple[Vector, Vector, Vector, Vector] = (NO_INDICES,) * 4

    def forget_verdict(self) -> None:
        self.status = ""
        self.reason = ""
        self.certificate: Certificate | None = None
        # The verdict that was last checked, what there is to show for it, and why that may not do.
        self.claim = ""
        self.evidence: Certificate | None = None
        self.doubt: Doubt | None = None
        # Where a verdict that was in doubt came to be proved.
        self.settled_basis: Basis | None = None
        # A claim that nothing has checked yet.
        self.claimed = False
        self.verified_at: tuple[int, Number, Number] | None = None

    def place(self, near: Vector) -> None:
        """Put each nonbasic column on the bound nearest its entry of `near`, and recompute V."""
        above, below = abs(near - self.lower), abs(self.upper - near)
        held = self.between_far_bounds()
        if len(held):
            held = held[abs(near[held]) < np.minimum(above[held], below[held])]
        self.settle(np.where(below == above, self.move < 0, below < above), held)

    def between_far_bounds(self) -> Vector:
        """The columns that have no bound within reach of 0."""
        columns: Vector = (self.lower * self.column_scale <= -FAR).nonzero()[0]
        if len(columns):
            columns = columns[self.upper[columns] * self.column_scale[columns] >= FAR]
        return columns

    def settle(self, at_upper: Vector, held: Vector | None = None) -> None:
        """Seat the nonbasic columns, and recompute V."""
        self.seat(at_upper, held)
        self.compute_values()

    def seat(self, at_upper: Vector, held: Vector | None = None) -> None:
        """Put the nonbasic columns on these sides, where there is a bound. V is left stale.

        The columns `held`, or else those in `free`, stay at 0 unless their bounds move.
        """
        is_finite = finite if self.arithmetic.exact else np.isfinite
        has_lower, has_upper = is_finite(self.lower), is_finite(self.upper)
        if len(held := self.free if held is None else held):
            held = held[(self.lower_rate[held] == 0) & (self.upper_rate[held] == 0)]
            has_lower[held] = has_upper[held] = False
        nonbasic = self.row_of < 0
        at_upper = nonbasic & has_upper & (at_upper | ~has_lower)
        elsewhere = nonbasic ^ at_upper
        at_lower = elsewhere & has_lower
        self.value = np.where(at_upper, self.upper, np.where(at_lower, self.lower, self.zero))
        self.movable = (self.lower != self.upper) | (self.lower_rate != self.upper_rate)
        ways = at_lower.view(np.int8) - at_upper.view(np.int8)
        self.move = self.arithmetic.numbers(ways * self.movable.view(np.int8))
        self.free = (elsewhere ^ at_lower).nonzero()[0]
        self.basic_lower, self.basic_upper = self.lower[self.basis], self.upper[self.basis]
        # The sum of the squares of the basic columns' numbers tells most bases apart cheaply.
        self.signature = int(self.basis.dot(self.basis))
        self.lexical_order: Any = None
        self.passed = NO_INDICES
        if self.Y_column == DIRECTION:
            self.Y_column = NONE

    def compute_values(self) -> None:
        self.V = self.inverse.ftran(self.Q - self.P.times(self.value))
        self._excess: Vector | None = None

    def move_values(self, change: Vector) -> None:
        self.V -= change
        self._excess = None

    def excess(self) -> Vector:
        """How far V is outside its bounds; negative inside them."""
        if self._excess is None:
            self._excess = np.maximum(self.basic_lower - self.V, self.V - self.basic_upper)
        return self._excess

    def pricing_vector(self) -> Vector:
        if self.rho is None:
            self.rho = self.inverse.btran(-self.c[self.basis])
        return self.rho

    def compute_prices(self) -> None:
        self.delta = self.c + self.P.price(self.pricing_vector())
        self.delta[self.basis] = self.zero
        self.delta_current = True

    def refactorize(self) -> bool:
        """Rebuild the inverse, and V and δ from it. False means that the basis had to change."""
        if "inverse" not in vars(self):
            self.inverse = self.arithmetic.inverse(self.P)
        swaps = self.inverse.factorize(self.basis)
        if swaps:
            values = self.x()
            for row, slack in swaps:
                self.basis[row] = slack
            self.number_basis()
            self.surprises += 1
            self.forget_products()
            self.place(values)
            self.repairs[self.signature] = count = self.repairs.get(self.signature, 0) + 1
            self.is_stuck |= count > _MOST_REPAIRS
        else:
            self.compute_values()
        self.rho = None
        if self.delta_current:
            self.compute_prices()
        return not swaps

    def number_basis(self) -> None:
        self.row_of[:] = NONE
        self.row_of[self.basis] = np.arange(self.height)

    def x(self) -> Vector:
        values = self.value.copy()
        values[self.basis] = self.V
        return values

    def form_at_t(self, rhs_ahead: Number = 0, cost_ahead: Number = 0) -> Form:
        """The user's model, moved as far along q, σ and the bounds' rates as the program went."""
        form, n = self.form, self.first_slack
        if t := self.cost_t + cost_ahead:
            moved = t * self.sigma / (self.column_scale * self.cost_scale)
            form = evolve(form, c=form.c + moved)
        if t := self.rhs_t + rhs_ahead:
            rhs = t * self.q / self.row_scale
            lower = t * self.lower_rate * self.column_scale
            upper = t * self.upper_rate * self.column_scale
            form = evolve(
                form,
                Q=form.Q + rhs,
                lower=form.lower + lower,
                upper=form.upper + upper,
                row_lower=form.row_lower + rhs - upper[n:],
                row_upper=form.row_upper + rhs - lower[n:],
            )
        return form

    def objective(self) -> Number:
        """The model's objective at the present x, in the user's sense."""
        total = self.form.c.dot(self.x() * self.column_scale)
        if self.cost_t:
            total += self.cost_t * self.sigma.dot(self.x()) / self.cost_scale
        return self.form.sense * total + self.form.constant

    def total_infeasibility(self) -> Number:
        """The sum of the violations of the working bounds, in the model's units."""
        excess = self.excess()
        return (excess * self.column_scale[self.basis])[excess > self.tolerance].sum() + self.zero

    def draw(self, size: int | None = None) -> Any:
        """Seeded uniform numbers in [0, 1)."""
        if self._generator is None:
            self._generator = np.random.default_rng(self.seed)
        self.surprises += 1
        return self._generator.random(size)

    def row_name(self, i: int) -> str:
        return self.model.row_names[i] if i >= 0 else "none"

    def column_name(self, j: int) -> str:
        if j >= self.first_slack:
            return f"slack({self.model.row_names[j - self.first_slack]})"
        return self.model.column_names[j] if j >= 0 else "none"

    def span(self, j: int, way: int) -> Number:
        """How far nonbasic column j can move up (1) or down (−1) before it meets a bound."""
        if not self.movable[j]:
            return self.zero
        return self.upper[j] - self.value[j] if way > 0 else self.value[j] - self.lower[j]

    def release(self, j: int, way: int) -> None:
        """Let a column that is held at 0 set out for a bound."""
        self.move[j], self.free = self.zero + way, self.free[self.free != j]
