"""The answer to a solve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import Factory, frozen

from orchard.display.notebook import headline, listing, page
from orchard.display.wording import number
from orchard.vm.errors import counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.presolve.progress import Removed
from orchard.vm.state.statuses import Basis


@frozen(kw_only=True, eq=False, repr=False)
class Result:
    """How a solve ended, with the evidence that was checked against the model.

    Vectors are in the model's order, units and sense. What does not apply to the status is None.
    """

    # "optimal", "infeasible" or "unbounded" if a verdict passed its check. Otherwise "cycling",
    # "iteration_limit", "time_limit", "interrupted" or "unverified".
    status: str
    # What more there is to say of the status, such as why a claim failed. It may be empty.
    reason: str
    # How the verdict was checked: "floating point" or "exact". None if there is no verdict.
    checked: str | None = None
    # A float, or in exact arithmetic a Fraction, as are the entries of the vectors.
    objective: Number | None = None
    # The pivots and bound flips of this run, without any from before a checkpoint.
    iterations: int
    seconds: float
    # The optimum, or the feasible point from which the ray starts.
    x: Vector | None = None
    # `matrix @ x`.
    activities: Vector | None = None
    # d objective / d right-hand side, for each row.
    duals: Vector | None = None
    # `costs - duals @ matrix`.
    reduced_costs: Vector | None = None
    # Weights y for the rows, such that the greatest `y @ matrix @ x` within the columns' bounds
    # is below the least `y @ activities` within the rows' bounds.
    farkas: Vector | None = None
    # A direction in which x stays feasible and the objective improves for ever.
    ray: Vector | None = None
    # Where the run ended, whatever the status. Another solve can start from it.
    basis: Basis
    # What qualifies the answer, and then what the linker and the reader had to say.
    warnings: tuple[str, ...] = ()
    # The lines that the program printed.
    output: tuple[str, ...] = ()
    # The last values of its top-level `var`s. One of a linked file is called `MODULE.NAME`.
    variables: Mapping[str, Any] = Factory(dict)
    # What presolve took out of the model for a while, or None if it took out nothing.
    presolve: Removed | None = None
    # The model that was solved: the one given, unless the program changed it or loaded another.
    model: Model

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {float(self.objective):.10g}"
        reason = f" ({self.reason})" if self.reason else ""
        return f"<Result {self.status}{reason}{objective}, {self.iterations} iterations>"

    def _repr_html_(self) -> str:
        columns = {"value": self.x, "reduced cost": self.reduced_costs, "ray": self.ray}
        rows = {"activity": self.activities, "dual": self.duals, "Farkas weight": self.farkas}
        return page(
            headline_of(self, self.status, self.reason),
            listing({"column": self.model.column_names, **columns}),
            listing({"row": self.model.row_names, **rows}),
        )


def headline_of(result: Result, status: str, reason: str) -> str:
    """The HTML that opens an answer which rests on this solve."""
    facts = f" ({reason})" if reason else ""
    if result.objective is not None:
        facts += f", {result.model.objective_name} = {number(result.objective)}"
    return headline(status, f"{facts}, {counted(result.iterations, 'iteration')}", result.warnings)
