"""The answer to a solve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import Factory, field, frozen

from orchard.display.frames import frame_by_name
from orchard.display.notebook import headline, listing, page
from orchard.display.table import Columns
from orchard.display.wording import number
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.model.writes import checksum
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
    # The pivots, bound flips and barrier steps of this run, without any from before a checkpoint.
    iterations: int
    # The last that the program announced: for the default, "dual", "sifting" or "barrier".
    method: str | None = None
    # The iterations of each method or stage that it announced, in order.
    stages: Mapping[str, int] = Factory(dict)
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
    # A certificate takes an exact answer as it is, if the model still has these numbers.
    _solved: int | None = field(init=False)

    @_solved.default
    def _checksum(self) -> int | None:
        return checksum(self.model) if self.checked == "exact" else None

    def __getitem__(self, name: str) -> Any:
        """A column's value, or a row's activity. A pattern gives a dictionary by name."""
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        from orchard.inputs.names import Names

        return name in Names(self.model, "column") or name in Names(self.model, "row")

    # Python would otherwise iterate by asking for the names 0, 1 and so on.
    __iter__ = None

    def dual(self, row: str) -> Any:
        """A row's dual, or for a pattern a dictionary of them."""
        return self._read(row, "dual")

    def reduced_cost(self, column: str) -> Any:
        """A column's reduced cost, or for a pattern a dictionary of them."""
        return self._read(column, "reduced_cost")

    def _read(self, text: str, word: str = "") -> Any:
        from orchard.inputs.names import reading_of

        reading = reading_of(self.model, text, word)
        if (vector := getattr(self, reading.field)) is None:
            lacking = reading.field.replace("_", " ").replace("x", "values")
            raise ArgumentError(f"the result has no {lacking}, since its status is {self.status}")
        names = (reading.names.all[at] for at in reading.positions)
        found = dict(zip(names, vector[reading.positions].tolist(), strict=True))
        return found.popitem()[1] if reading.is_single else found

    def to_frame(self) -> Any:
        """A pandas DataFrame indexed by name, with a line for each column and then each row."""
        return frame_by_name(result_tables(self), table_warnings(self))

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {float(self.objective):.10g}"
        reason = f" ({self.reason})" if self.reason else ""
        return f"<Result {self.status}{reason}{objective}, {counted(self.iterations, 'iteration')}>"

    def _repr_html_(self) -> str:
        columns = {"value": self.x, "reduced cost": self.reduced_costs, "ray": self.ray}
        rows = {"activity": self.activities, "dual": self.duals, "Farkas weight": self.farkas}
        return page(
            headline_of(self, self.status, self.reason),
            listing({"column": self.model.column_names, **columns}),
            listing({"row": self.model.row_names, **rows}),
        )


def result_tables(result: Result) -> dict[str, Columns]:
    """The columns and the rows, under the headings of a frame and of CSV."""
    model, headings = result.model, ("name", "value", "reduced_cost", "dual", "ray", "farkas")
    columns = model.column_names, result.x, result.reduced_costs, None, result.ray, None
    rows = model.row_names, result.activities, None, result.duals, None, result.farkas
    kinds = {"column": columns, "row": rows}
    return {kind: dict(zip(headings, cells, strict=True)) for kind, cells in kinds.items()}


def is_outdated(result: Result) -> bool:
    """Whether the answer is exact, and its model's arrays have been written to since."""
    return result._solved is not None and result._solved != checksum(result.model)


def table_warnings(result: Result) -> tuple[str, ...]:
    """The warnings for a table that has no place for the status."""
    short = () if result.checked else (cut_short(result.status, result.reason),)
    return (*short, *result.warnings)


def why_no_optimum(result: Result) -> str:
    causes = {
        "infeasible": "no point meets all the rows and bounds",
        "unbounded": "the objective improves without limit",
    }
    return result.reason or causes.get(result.status, "")


def cut_short(status: str, reason: str) -> str:
    return f"the answer is not complete ({status})" + (
        f": {reason}" if reason not in ("", status) else ""
    )


def headline_of(result: Result, status: str, reason: str) -> str:
    """The HTML that opens an answer which rests on this solve."""
    facts = f" ({reason})" if reason else ""
    if result.objective is not None:
        facts += f", {result.model.objective_name} = {number(result.objective)}"
    return headline(status, f"{facts}, {counted(result.iterations, 'iteration')}", result.warnings)
