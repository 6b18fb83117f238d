"""The one way in for another tool's problem: a `Model`, or a refusal in the user's own names."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import Factory, define

from orchard.display.wording import listed
from orchard.vm.errors import ArgumentError
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Vector

# The row of the objective's terms.
OBJECTIVE = -1
_MOST_NAMES = 5


def not_linear(what: str, names: Sequence[str]) -> str:
    """The message for a problem that has these things, such as "integer variables"."""
    return f"the problem has {what} ({listed(names, _MOST_NAMES)}), and Orchard solves only LPs"


def refuse(what: str, names: Iterable[str], hint: str = "") -> None:
    """Refuse the problem if it has any of these."""
    if found := list(names):
        raise ArgumentError(not_linear(what, found), hint=hint)


def refuse_repeats(kind: str, names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        name, count = Counter(names).most_common(1)[0]
        raise ArgumentError(f"{count} {kind}s are called '{name}'", hint="rename them")


@define(eq=False, repr=False)
class Lines:
    """The variables of a problem, or its constraints. A limit that is None is absent."""

    kind: str
    names: list[str] = Factory(list)
    lower: list[float | None] = Factory(list)
    upper: list[float | None] = Factory(list)

    def add(self, name: str, lower: float | None, upper: float | None) -> int:
        self.extend([name], [lower], [upper])
        return len(self.names) - 1

    def extend(
        self, names: Iterable[str], lower: Iterable[float | None], upper: Iterable[float | None]
    ) -> None:
        self.names += names
        self.lower += lower
        self.upper += upper

    def limits(self, side: str) -> Vector:
        absent = -math.inf if side == "lower" else math.inf
        limits = np.array([absent if x is None else x for x in getattr(self, side)], float)
        towards = limits * np.sign(absent)
        # Written so that NaN fails too.
        for at in (~(towards > -INFINITE)).nonzero()[0]:
            limit = f"{'a' if side == 'lower' else 'an'} {side} limit of {limits[at]}"
            raise ArgumentError(
                f"{self.kind} '{self.names[at]}' has {limit}, which no number meets"
            )
        return np.where(towards >= INFINITE, absent, limits)


@define(eq=False, repr=False)
class Sketch:
    """A problem as its reader gathers it. Terms in the same place add up."""

    name: str
    maximize: bool = False
    objective_name: str = "objective"
    constant: float = 0.0
    columns: Lines = Factory(lambda: Lines("variable"))
    rows: Lines = Factory(lambda: Lines("constraint"))
    integers: frozenset[str] = frozenset()
    warnings: list[str] = Factory(list)
    # The rows, the columns and the values of the terms.
    _terms: tuple[list[int], list[int], list[float]] = Factory(lambda: ([], [], []))

    def add_terms(
        self, rows: Iterable[int], columns: Iterable[int], values: Iterable[float]
    ) -> None:
        self._terms[0].extend(rows)
        self._terms[1].extend(columns)
        self._terms[2].extend(values)

    def add_row_terms(self, row: int, columns: Sequence[int], values: Iterable[float]) -> None:
        self.add_terms([row] * len(columns), columns, values)

    def warn(self, what: str, names: Sequence[str]) -> None:
        """Warn of these, if there are any."""
        if names:
            self.warnings.append(f"{what}: {listed(names, _MOST_NAMES)}")

    def to_model(self) -> Model:
        for lines in (self.columns, self.rows):
            refuse_repeats(lines.kind, lines.names)
        if not abs(self.constant) < math.inf:
            raise ArgumentError(f"the constant of the objective is {self.constant}")
        rows, columns = (np.array(each, np.intp) for each in self._terms[:2])
        values = np.array(self._terms[2], float)
        shape = len(self.rows.names), len(self.columns.names)
        for at in (~np.isfinite(values)).nonzero()[0]:
            column, row = self.columns.names[columns[at]], rows[at]
            owner = "the objective" if row < 0 else f"constraint '{self.rows.names[row]}'"
            raise ArgumentError(f"the coefficient of '{column}' in {owner} is {values[at]}")
        own = rows != OBJECTIVE
        return Model(
            matrix=Coefficients.at(rows[own], columns[own], values[own], shape),
            costs=np.bincount(columns[~own], values[~own], shape[1]).astype(float),
            row_lower=self.rows.limits("lower"),
            row_upper=self.rows.limits("upper"),
            lower=self.columns.limits("lower"),
            upper=self.columns.limits("upper"),
            column_names=tuple(self.columns.names),
            row_names=tuple(self.rows.names),
            maximize=self.maximize,
            constant=float(self.constant),
            name=self.name,
            objective_name=self.objective_name,
            integer=self.integers,
            warnings=tuple(self.warnings),
        )
