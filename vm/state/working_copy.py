"""The numbers that a program works on."""

from __future__ import annotations

from attrs import define, evolve

from orchard.vm.bytecode import COLUMNS, NUMBER, ROWS, TRUTH
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.kernels.scaling import extend_factors
from orchard.vm.model.model import FAR
from orchard.vm.model.numbers import Indices, Scalar, Vector
from orchard.vm.state.form import Form
from orchard.vm.state.storage import Component, Renumbering, Units, stored


@define(eq=False, repr=False)
class WorkingCopy(Component):
    """The model, scaled, moved to t, and perhaps altered by a program.

    P is diag(row_scale) × the model's P × diag(column_scale). Q and the bounds have moved by rhs_t
    times their rates, and c by cost_t times σ.
    """

    P: Matrix
    # fmt: off
    Q: Vector = stored(ROWS, "Q", "the right-hand side", assignable=True, reserved=True,
                       units=Units.RIGHT_HAND_SIDE, start=lambda form: form.Q)
    q: Vector = stored(ROWS, "q", "how Q changes with t", assignable=True, reserved=True,
                       units=Units.RIGHT_HAND_SIDE)
    c: Vector = stored(COLUMNS, "c", "the costs, as of a minimization", assignable=True,
                       reserved=True, units=Units.COST, start=lambda form: form.c)
    sigma: Vector = stored(COLUMNS, "σ", "how c changes with t", ascii="sigma", assignable=True,
                           reserved=True, units=Units.COST)
    lower: Vector = stored(COLUMNS, "lower", "the lower bounds", assignable=True, reserved=True,
                           units=Units.VALUE, start=lambda form: form.lower)
    upper: Vector = stored(COLUMNS, "upper", "the upper bounds", assignable=True, reserved=True,
                           units=Units.VALUE, start=lambda form: form.upper)
    lower_rate: Vector = stored(COLUMNS, "lower_rate", "how `lower` changes with t",
                                assignable=True, units=Units.VALUE)
    upper_rate: Vector = stored(COLUMNS, "upper_rate", "how `upper` changes with t",
                                assignable=True, units=Units.VALUE)
    column_scale: Vector = stored(COLUMNS, "column_scale", "what one unit of it is in the model's "
                                  "units: 1, unless it is scaled", start=1, watched=False)
    tolerance: Scalar = stored(NUMBER, "tolerance", "how far a value or reduced cost may stray: "
                               "1e-7, and 0 in exact arithmetic", assignable=True)
    # fmt: on
    # `shift Q` and `shift c` each have their own parameter; `t` is the one moved last.
    t: Scalar = stored(NUMBER, "t", "the parameter", assignable=True, reserved=True, watched=False)
    rhs_t: Scalar = stored(NUMBER)
    cost_t: Scalar = stored(NUMBER)
    scaled: bool = stored(TRUTH, "scaled", "whether the working copy is scaled")
    row_scale: Vector = stored(ROWS, start=1, watched=False)
    cost_scale: Scalar = stored(NUMBER, start=1, watched=False)
    # Whether any bound has a rate.
    bounds_move: bool = False
    # Whether a program may have made it differ from the model.
    altered: bool = False
    # Whether its bounds are measured from a vertex, and no longer from the model's origin.
    is_recentered: bool = False

    @property
    def is_moved(self) -> bool:
        return bool(self.rhs_t or self.cost_t)

    def shift_rhs(self, step: Scalar) -> None:
        self.Q += step * self.q
        if self.bounds_move:
            self.lower += step * self.lower_rate
            self.upper += step * self.upper_rate
        self.t = self.rhs_t = self.rhs_t + step

    def shift_costs(self, step: Scalar) -> None:
        self.c += step * self.sigma
        self.t = self.cost_t = self.cost_t + step

    def go_to(self, t: Scalar, origin: WorkingCopy) -> None:
        """Move to t from a copy at t = 0, so that the rounding of earlier moves is left behind."""
        for name in ("Q", "c", "lower", "upper"):
            getattr(self, name)[:] = getattr(origin, name)
        self.rhs_t = self.cost_t = origin.t
        self.shift_rhs(t)
        self.shift_costs(t)

    def scale_new_lines(self, P: Matrix, change: Renumbering) -> None:
        """Bring new rows and columns from the units of the model, whose matrix is P, into scale."""
        rows, columns = change.rows.new, change.columns.new
        extend_factors(P, self.row_scale, self.column_scale, rows, columns)
        self.Q[rows] *= self.row_scale[rows]
        self.c[columns] *= (units := self.column_scale[columns]) * self.cost_scale
        self.lower[columns] /= units
        self.upper[columns] /= units

    def between_far_bounds(self) -> Indices:
        """The columns that have no bound within reach of 0."""
        lower = self.lower * self.column_scale if self.scaled else self.lower
        columns = (lower <= -int(FAR)).nonzero()[0]
        if len(columns):
            columns = columns[self.upper[columns] * self.column_scale[columns] >= FAR]
        return columns

    def moved(self, form: Form) -> Form:
        """The form, moved as far along q, σ and the bounds' rates as this copy."""
        if t := self.cost_t:
            form = evolve(form, c=form.c + t * self.sigma / (self.column_scale * self.cost_scale))
        if t := self.rhs_t:
            n, rhs = len(self.c) - len(self.Q), t * self.q / self.row_scale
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
