"""Small degenerate models of all three verdicts, with the structures that presolve looks for."""

import numpy as np

from orchard import Model, from_arrays
from support.models import random_model

INF = np.inf
FACTORS = (-2.0, -1.0, -0.5, 1.0, 1.0, 3.0)


class Draft:
    """A model that grows. New bounds pass through or near `point`, so they bind and tie."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        model = random_model(seed, largest=6)
        self.maximize, self.matrix, self.costs = model.maximize, model.matrix.toarray(), model.costs
        self.lower, self.upper = model.lower, model.upper
        self.point = np.clip(self.random.integers(-2, 3, model.shape[1]), self.lower, self.upper)
        sides = [self.around(activity) for activity in self.matrix @ self.point]
        self.row_lower, self.row_upper = map(np.array, zip(*sides, strict=True))
        if self.random.random() < 0.6:
            ways = np.isfinite(self.lower) * 1.0 - np.isfinite(self.upper)
            self.costs = np.where(ways, ways * self.sense * abs(self.costs), self.costs)

    @property
    def sense(self) -> int:
        return -1 if self.maximize else 1

    def pick(self, *choices: float) -> float:
        return float(self.random.choice(choices))

    def around(self, value: float) -> tuple[float, float]:
        value += self.pick(-2, 2) * (self.random.random() < 0.06)
        return value - self.pick(0, 0, 1, INF), value + self.pick(0, 0, 2, INF)

    def entries(self, axis: int, count: int | None = None) -> np.ndarray:
        """A new column (axis 0) or row (axis 1) with this many nonzeros."""
        size = self.matrix.shape[axis]
        count = min(count or int(self.random.integers(2, 4)), size)
        line = np.zeros(size)
        line[self.random.choice(size, count, replace=False)] = self.random.choice(FACTORS, count)
        return line

    def add_row(self, entries: np.ndarray, sides: tuple[float, float] | None = None) -> None:
        lower, upper = sides or self.around(entries @ self.point)
        self.matrix = np.vstack([self.matrix, entries])
        self.row_lower, self.row_upper = np.r_[self.row_lower, lower], np.r_[self.row_upper, upper]

    def add_equation(self, entries: np.ndarray) -> None:
        self.add_row(entries, (entries @ self.point,) * 2)

    def add_column(
        self, entries: np.ndarray, cost: float, bounds: tuple[float, float] | None = None
    ) -> None:
        lower, upper = bounds or self.around(0)
        self.matrix, self.costs = np.c_[self.matrix, entries], np.r_[self.costs, cost]
        self.lower, self.upper = np.r_[self.lower, lower], np.r_[self.upper, upper]
        self.point = np.r_[self.point, np.clip(0, lower, upper)]

    def model(self) -> Model:
        sides = {name: getattr(self, name) for name in ("lower", "upper", "row_lower", "row_upper")}
        return from_arrays(self.costs, self.matrix, maximize=self.maximize, **sides)


def fixed_columns(d: Draft) -> None:
    d.add_column(d.entries(0), d.pick(-1, 0, 2), (d.pick(0, 0, 0, 1),) * 2)


def singleton_rows(d: Draft) -> None:
    d.add_row(d.entries(1, 1))


def redundant_rows(d: Draft) -> None:
    entries = d.entries(1) * np.isfinite(d.lower)
    least = abs(entries) @ np.where(entries != 0, d.lower, 0)
    d.add_row(abs(entries), (least - d.pick(0, 1), INF))


def implied_rows(d: Draft) -> None:
    """y is at most x, which is at most 2, so the last row is not needed."""
    d.add_column(d.entries(0), d.pick(-1, 1), (0, 2))
    d.add_column(d.entries(0), d.pick(-1, 1), (0, INF))
    nothing = np.zeros(len(d.costs) - 2)
    d.add_row(np.r_[nothing, -1, 1], (-INF, 0))
    d.add_row(np.r_[nothing, 1, 2], (-INF, d.pick(6, 7)))


def forcing_rows(d: Draft) -> None:
    ways = (d.point == d.lower) * 1.0 - (d.point == d.upper) * (d.point != d.lower)
    entries, way = abs(d.entries(1, 3)) * ways, d.pick(-1, 1)
    sides = entries @ d.point - d.pick(0, 1, INF), entries @ d.point
    d.add_row(way * entries, tuple(sorted(way * side for side in sides)))


def dominated_columns(d: Draft) -> None:
    if d.random.random() < 0.5:
        # It may rise without harm to any row.
        ways = np.isinf(d.row_upper) * 1.0 - np.isinf(d.row_lower) * np.isfinite(d.row_upper)
        d.add_column(abs(d.entries(0, 3)) * ways, d.sense * d.pick(0, 0, -1))
    else:
        # The first sets a price on the row, at which the second is too dear.
        entries = d.entries(0, 1)
        d.add_column(entries, d.sense * 4, (0, INF))
        d.add_column(entries, d.sense * d.pick(4, 5), (0, d.pick(1, INF)))


def doubleton_equations(d: Draft) -> None:
    if d.random.random() < 0.5:
        d.add_equation(d.entries(1, 2))
        return
    # A new column that has a cost, and is at least a multiple of another.
    entries = d.entries(1, 1)
    ways = np.isinf(d.row_lower) * 1.0 - np.isinf(d.row_upper) * np.isfinite(d.row_lower)
    least = min(entries @ np.where(entries > 0, d.lower, np.where(entries < 0, d.upper, 0)), 0)
    bounds = least - d.pick(0, 0, 1), d.pick(0, 1, 3, INF)
    d.add_column(abs(d.entries(0)) * ways, d.sense * d.pick(0, 1, 2), bounds)
    d.add_row(np.r_[entries, -1], (d.pick(-INF, -INF, -2), 0))


def free_columns(d: Draft) -> None:
    """A new column that is, or is at least, a sum of others."""
    entries = d.entries(1)
    alone = d.random.random() < 0.5
    d.add_column(d.entries(0) * (not alone), d.sense * d.pick(0, 1), (d.pick(-INF, -20), INF))
    value = entries @ d.point[:-1]
    d.add_row(np.r_[entries, -1], (value - d.pick(0, 0, INF), value))


def slack_columns(d: Draft) -> None:
    d.add_column(d.entries(0, 1), 0)


def parallel_rows(d: Draft) -> None:
    d.add_row(d.pick(*FACTORS) * d.random.choice(d.matrix))


def parallel_columns(d: Draft) -> None:
    j, factor = d.random.integers(len(d.costs)), d.pick(*FACTORS)
    d.add_column(factor * d.matrix[:, j], factor * d.costs[j] + d.pick(0, 0, -1, 1))


# By the reduction that each is meant for.
PLANTERS = {
    planter.__name__.replace("_", " "): planter
    for planter in (
        *(fixed_columns, singleton_rows, redundant_rows, implied_rows, forcing_rows),
        *(dominated_columns, doubleton_equations, free_columns, slack_columns),
        *(parallel_rows, parallel_columns),
    )
}


def planted_model(seed: int, structure: str | None = None) -> Model:
    """With one structure twice, or else with several of any kind."""
    draft = Draft(seed)
    for name in [structure] * 2 if structure else draft.random.choice(list(PLANTERS), 6):
        PLANTERS[name](draft)
    return draft.model()
