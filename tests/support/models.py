"""Seeded models: small degenerate ones, and shuffled copies of any."""

from functools import cache

import numpy as np
from attrs import evolve
from scipy import sparse
from scipy.sparse import csc_array

import orchard
from orchard import Model, from_arrays

# Whether each kind has a lower and an upper bound, and how often it is drawn.
_KINDS = {
    "at least": (True, False, 0.3),
    "at most": (False, True, 0.25),
    "between": (True, True, 0.2),
    "fixed": (True, True, 0.15),
    "free": (False, False, 0.1),
}


def random_model(seed: int, largest: int = 8) -> Model:
    """A model with every kind of row and bound, and any of the three verdicts.

    Small whole numbers make ties common, and most bounds pass through one point, which makes it
    degenerate. Some rows repeat others, and some rows and columns are empty.
    """
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, largest + 1, size=2)
    matrix = random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 0.6)
    if rows > 2 and random.random() < 0.4:
        matrix[-1] = matrix[0] + random.integers(-1, 2) * matrix[1]
    point = random.integers(-2, 3, columns)
    activities = matrix @ point
    if random.random() < 0.3:
        activities += random.integers(-3, 4, rows)
    lower, upper = _bounds_around(point, random)
    row_lower, row_upper = _bounds_around(activities, random)
    return Model(
        name=f"random-{seed}",
        matrix=csc_array(matrix.astype(float)),
        costs=random.integers(-3, 4, columns).astype(float),
        constant=float(random.integers(-2, 3)),
        maximize=bool(random.integers(2)),
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        column_names=tuple(f"x{j + 1}" for j in range(columns)),
        row_names=tuple(f"row{i + 1}" for i in range(rows)),
    )


def tied_model(seed: int, rows: int, per_column: int = 2) -> Model:
    """Sparse and feasible, with small whole numbers and every kind of bound."""
    random, columns = np.random.default_rng(seed), rows + rows // 2
    count = per_column * columns
    places = random.integers(rows, size=count), np.arange(count) % columns
    matrix = csc_array((random.choice([-2.0, -1, 1, 2], count), places), (rows, columns))
    middle = matrix @ random.integers(0, 2, columns)
    return from_arrays(
        random.integers(-2, 3, columns),
        matrix,
        row_lower=middle - random.choice([0, 1, np.inf], rows),
        row_upper=middle + random.choice([0, 0, 2], rows),
        lower=random.choice([0, -1, -np.inf, -1e10], columns, p=[0.8, 0.1, 0.05, 0.05]),
        upper=random.choice([1, 2, np.inf, 1e10], columns, p=[0.5, 0.3, 0.15, 0.05]),
    )


def _bounds_around(values: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, ...]:
    has_lower, has_upper, chances = map(np.array, zip(*_KINDS.values(), strict=True))
    kinds = random.choice(len(_KINDS), len(values), p=chances)
    below, above = random.choice([0, 0, 1, 3], (2, len(values)))
    loose = kinds != list(_KINDS).index("fixed")
    return (
        np.where(has_lower[kinds], values - below * loose, -np.inf),
        np.where(has_upper[kinds], values + above * loose, np.inf),
    )


def shuffled(model: Model, seed: int) -> Model:
    """The same model with its rows and its columns in another order."""
    random = np.random.default_rng(seed)
    rows, columns = (random.permutation(size) for size in model.shape)
    return evolve(
        model,
        matrix=csc_array(model.matrix[rows][:, columns]).sorted_indices(),
        costs=model.costs[columns],
        lower=model.lower[columns],
        upper=model.upper[columns],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        rhs=model.rhs[rows],
        column_names=tuple(model.column_names[j] for j in columns),
        row_names=tuple(model.row_names[i] for i in rows),
        exact_values={},
    )


def with_columns_at(model: Model, chosen, values, **changes) -> Model:
    """The model with the chosen columns fixed at these values, or with None set free."""
    lower, upper = (-np.inf, np.inf) if values is None else (values, values)
    lower, upper = np.where(chosen, lower, model.lower), np.where(chosen, upper, model.upper)
    return evolve(model, lower=lower, upper=upper, **changes)


@cache
def dispatch(hours=60):
    """Three plants and a store, with every bound written as a row and each output copied."""
    random, each = np.random.default_rng(0), sparse.eye_array(hours)
    plants, change = sparse.eye_array(3 * hours), each - sparse.eye_array(hours, k=-1)
    demand, nothing = random.integers(40, 100, hours), np.zeros(3 * hours)
    blocks = [
        ([plants, -plants, None], nothing, nothing),
        ([plants, None, None], nothing, random.integers(35, 60, 3 * hours)),
        ([None, sparse.hstack([each] * 3), -change], demand, demand),
        ([None, None, each], np.zeros(hours), np.full(hours, 50)),
        ([sparse.block_diag([change] * 3), None, None], nothing - 35, nothing + 35),
    ]
    rows, lower, upper = zip(*blocks, strict=True)
    costs = np.r_[nothing, random.integers(1, 30, 3 * hours), np.zeros(hours)]
    sides = {"row_lower": np.concatenate(lower), "row_upper": np.concatenate(upper)}
    return orchard.from_arrays(costs, sparse.block_array(rows), lower=-np.inf, **sides)


def stock_chain(periods):
    """All is made in the first period. An unused backlog joins the same rows as each stock."""
    stock = sparse.eye(periods, periods - 1, k=-1) - sparse.eye(periods, periods - 1)
    costs = np.r_[1 + np.arange(periods), np.full(periods - 1, 0.25), np.full(periods - 1, 0.5)]
    matrix = sparse.hstack([sparse.identity(periods), stock, -stock], format="csc")
    return orchard.from_arrays(costs, matrix, row_lower=1, row_upper=1)


@cache
def heavy_basis(size):
    """Equations with a few random entries each, and their one basis, whose factors fill in."""
    random = np.random.default_rng(0)
    places = random.integers(0, size, (2, 6 * size))
    matrix = sparse.csc_array((random.integers(1, 10, 6 * size), places), (size, size))
    matrix = matrix + 20 * sparse.eye_array(size)
    model = orchard.from_arrays(np.ones(size), matrix, lower=-np.inf, row_lower=1, row_upper=1)
    return model, orchard.Basis(["basic"] * size, ["fixed"] * size)
