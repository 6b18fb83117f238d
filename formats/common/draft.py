"""A model while it is being put together, and its conversion to arrays."""

from __future__ import annotations

import math

import numpy as np
from attrs import Factory, define

from orchard.formats.common.complaints import Flaw, Warnings, quoted
from orchard.formats.common.decimals import ExactValues
from orchard.vm.clock import poll, polled
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector


@define(eq=False, repr=False)
class Draft:
    """The parts of a `Model` in plain containers, which keep the exact value of each number."""

    warnings: Warnings
    name: str = ""
    objective_name: str = "objective"
    maximize: bool = False
    constant: float = 0.0
    column_numbers: dict[str, int] = Factory(dict)
    row_names: list[str] = Factory(list)
    row_lower: list[float] = Factory(list)
    row_upper: list[float] = Factory(list)
    rhs: list[float] = Factory(list)
    # By column number; only what the file states.
    costs: dict[int, float] = Factory(dict)
    lower: dict[int, float] = Factory(dict)
    upper: dict[int, float] = Factory(dict)
    integers: set[str] = Factory(set)
    # The matrix, with no position twice.
    entry_rows: list[int] = Factory(list)
    entry_columns: list[int] = Factory(list)
    entry_values: list[float] = Factory(list)
    rhs_sets: dict[str, dict[str, float]] = Factory(dict)
    cost_sets: dict[str, dict[str, float]] = Factory(dict)

    def add_terms(self, terms: dict[int, float]) -> None:
        """Give the coefficients, by column, of the row that is added next."""
        self.entry_rows += [len(self.row_names)] * len(terms)
        self.entry_columns += terms
        self.entry_values += terms.values()

    def add_row(self, name: str, lower: float, upper: float, rhs: float) -> None:
        if math.isinf(rhs):
            rhs = next((side for side in (upper, lower) if math.isfinite(side)), 0.0)
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.rhs.append(rhs)

    def set_bounds(self, name: str, lower: float | None, upper: float | None, line: int) -> None:
        """Set those bounds of a column that are given."""
        check_sides(name, lower, upper)
        column = self.column_numbers[name]
        changed = False
        for bounds, value in ((self.lower, lower), (self.upper, upper)):
            if value is not None:
                changed |= bounds.get(column, value) != value
                bounds[column] = value
        if changed:
            self.warnings.note("bound again", line, name)

    def negative_upper_only(self) -> list[int]:
        """The columns whose only stated bound is an upper one below the default lower one."""
        return [j for j, value in self.upper.items() if value < 0 and j not in self.lower]

    def to_model(self) -> Model:
        width = len(self.column_numbers)
        positions = np.array(self.entry_rows, np.int32), np.array(self.entry_columns, np.int32)
        values = np.array(self.entry_values, float)
        matrix = Coefficients.at(*positions, values, (len(self.row_names), width))

        def dense(stated: dict[int, float], default: float) -> Vector:
            poll()
            vector = np.full(width, default)
            vector[list(stated)] = list(stated.values())
            return vector

        return Model(
            matrix=matrix,
            costs=dense(self.costs, 0.0),
            lower=dense(self.lower, 0.0),
            upper=dense(self.upper, math.inf),
            row_lower=np.array(self.row_lower, float),
            row_upper=np.array(self.row_upper, float),
            rhs=np.array(self.rhs, float),
            column_names=tuple(self.column_numbers),
            row_names=tuple(self.row_names),
            maximize=self.maximize,
            constant=float(self.constant),
            name=self.name,
            objective_name=self.objective_name,
            warnings=self.warnings.messages(),
            rhs_sets=_plain(self.rhs_sets),
            cost_sets=_plain(self.cost_sets),
            exact_values=self._exact_values(),
            integer=frozenset(self.integers),
        )

    def _exact_values(self) -> ExactValues:
        values = ExactValues()
        values.offer("matrix", self.entry_values, self.entry_rows, self.entry_columns)
        values.offer("constant", [self.constant])
        for part, stated in ("costs", self.costs), ("lower", self.lower), ("upper", self.upper):
            poll()
            columns = sorted(stated)
            values.offer(part, [stated[j] for j in columns], columns)
        rows = range(len(self.row_names))
        values.offer("row_lower", self.row_lower, rows)
        values.offer("row_upper", self.row_upper, rows)
        values.offer("rhs", self.rhs, rows)
        return values


def check_sides(name: str, lower: float | None, upper: float | None) -> None:
    """Refuse an infinity on the side where no number can meet it."""
    if lower == math.inf or upper == -math.inf:
        demand = "at least +infinity" if lower == math.inf else "at most -infinity"
        hint = "a size of 1e20 or more is infinite; check the sign and the direction"
        raise Flaw(f"{quoted(name)} cannot be {demand}", hint)


def _plain(sets: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    return {
        name: {key: float(value) for key, value in polled(values.items())}
        for name, values in sets.items()
    }
