"""Seeded models of the kinds on which floating point goes wrong."""

from functools import cache

import numpy as np
from attrs import evolve
from scipy import sparse

from orchard import Model, from_arrays
from support.models import random_model, shuffled

INF = np.inf


def _short(values, digits=3):
    """The numbers as someone would type them."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"), otypes=[float])(values)


def _plain(random) -> Model:
    """A degenerate model of small whole numbers, most often one with an optimum."""
    model = random_model(int(random.integers(2**31)), largest=7)
    if random.random() < 0.6:
        sense = -1 if model.maximize else 1
        ways = np.isfinite(model.lower) * 1.0 - np.isfinite(model.upper)
        model = evolve(model, costs=np.where(ways, sense * ways * abs(model.costs), model.costs))
    return model


def _with(model: Model, **changes) -> Model:
    names = ("costs", "matrix", "lower", "upper", "row_lower", "row_upper", "maximize", "constant")
    return from_arrays(**{name: getattr(model, name) for name in names} | changes)


def _in_units(model: Model, rows, columns, objective=1.0) -> Model:
    return _with(
        model,
        matrix=_short(rows[:, None] * model.matrix.toarray() * columns),
        costs=_short(objective * model.costs * columns),
        constant=0,
        lower=_short(model.lower / columns),
        upper=_short(model.upper / columns),
        row_lower=_short(model.row_lower * rows),
        row_upper=_short(model.row_upper * rows),
    )


def huge_bounds(random):
    """1e12 to 1e19 written for no bound, on columns and sometimes on rows."""
    model, huge = _plain(random), 10.0 ** random.integers(12, 20)
    sides = ("lower", "upper") + ("row_lower", "row_upper") * (random.random() < 0.4)
    return _with(
        model,
        matrix=_short(model.matrix.toarray() * random.choice([1, 1, 0.8, 2.4], model.shape)),
        **{side: np.clip(getattr(model, side), -huge, huge) for side in sides},
    )


def residue(random):
    """What rounding left where a zero was meant."""
    model = _plain(random)

    def dusted(values):
        dust = random.choice([-1, 1], values.shape) * 10.0 ** -random.integers(15, 33, values.shape)
        return np.where((values == 0) & (random.random(values.shape) < 0.3), dust, values)

    return _with(model, matrix=dusted(model.matrix.toarray()), costs=dusted(model.costs))


def trend(random):
    """The polynomial in years or timestamps that misses some readings by least."""
    origin, step, most = [(2000, 1, 4), (1.7e9, 3600, 2), (45000, 1, 3)][random.integers(3)]
    degree = random.integers(1, most + 1)
    count = degree + random.integers(1, 6)
    times = origin + step * np.sort(random.choice(14, count, replace=False))
    powers = times[:, None].astype(float) ** np.arange(degree + 1)
    readings = random.integers(0, 30, count)
    misses = np.eye(count)
    return from_arrays(
        np.r_[np.zeros(degree + 1), np.ones(2 * count)],
        np.c_[powers, misses, -misses],
        row_lower=readings,
        row_upper=readings,
        lower=np.r_[np.full(degree + 1, -INF), np.zeros(2 * count)],
    )


def unit_chain(random):
    """Each quantity is bought in a larger unit, and only the largest has a price."""
    factor = 10.0 ** random.choice([2, 3, 6])
    links = random.integers(2, int(19 / np.log10(factor)) + 1)
    matrix = np.eye(links, links + 1) - factor * np.eye(links, links + 1, 1)
    costs, lower = np.zeros((2, links + 1))
    costs[-1], lower[0] = factor**links, random.integers(1, 9)
    costs[random.integers(links)] = random.choice([0, 0, 2, -0.5])
    upper = np.full(links + 1, INF)
    upper[-1] = random.choice([INF, INF, _short(random.uniform(0, 12) / factor**links)])
    equal = np.where(random.random(links) < 0.3, 0, -INF)
    return from_arrays(costs, matrix, row_lower=equal, row_upper=0, lower=lower, upper=upper)


def tiny_rhs(random):
    """Some or all of the quantities are traces, at prices that may make them matter."""
    model, small = _plain(random), 10.0 ** -random.integers(7, 12)
    rows, columns = model.shape
    if random.random() < 0.5:
        price = random.choice([1, 1 / small])
        return _in_units(model, np.full(rows, small), np.full(columns, 1 / small), price * small)
    shift = small * random.integers(-5, 6, rows)
    return _with(
        model,
        costs=model.costs * random.choice([1, 1 / small]),
        row_lower=np.where(model.row_lower == 0, shift, model.row_lower),
        row_upper=np.where(model.row_upper == 0, shift, model.row_upper),
    )


def big_m(random):
    """Jobs in an order that switches decide, some of them fixed."""
    big, jobs = 10.0 ** random.integers(9, 16), random.integers(2, 5)
    pairs = [(i, j) for i in range(jobs) for j in range(i)]
    matrix, sides = np.zeros((2 * len(pairs), jobs + len(pairs))), []
    lengths = random.integers(1, 12, jobs) / 2
    for k, (i, j) in enumerate(pairs):
        matrix[2 * k, [i, j, jobs + k]] = 1, -1, big
        matrix[2 * k + 1, [i, j, jobs + k]] = -1, 1, -big
        sides += [big - lengths[i], -lengths[j]]
    on, fixed = random.integers(2, size=len(pairs)), random.random(len(pairs)) < 0.8
    return from_arrays(
        np.r_[random.integers(1, 4, jobs), np.zeros(len(pairs))],
        matrix,
        row_upper=sides,
        lower=np.r_[np.zeros(jobs), on * fixed],
        upper=np.r_[random.integers(2, 14, jobs), np.where(fixed, on, 1)],
    )


def discount(random):
    """The values of a decision process whose discount is nearly 1."""
    states, rate = random.integers(2, 6), float(f"0.{'9' * random.integers(6, 14)}")
    own = np.tile(np.eye(states), (random.integers(1, 3), 1))
    moves = random.multinomial(random.choice([1, 2]), np.ones(states) / states, len(own))
    matrix = _short(own - rate * moves / moves.sum(axis=1, keepdims=True), 15)
    rewards = random.integers(-2, 6, len(own))
    return from_arrays(np.ones(states), matrix, row_lower=rewards, lower=-INF)


def wide_entries(random):
    """Entries from 1e-6 to 1e6 that no scaling brings together."""
    model = _plain(random)
    sizes = 10.0 ** random.integers(-6, 7, model.shape)
    return _with(model, matrix=_short(model.matrix.toarray() * sizes))


def penalties(random):
    """Every row may be broken, at a price of 1e10 or more."""
    model, price = _plain(random), 10.0 ** random.integers(10, 17)
    rows, sense = model.shape[0], -1 if model.maximize else 1
    return _with(
        model,
        matrix=np.c_[model.matrix.toarray(), np.eye(rows), -np.eye(rows)],
        costs=np.r_[_short(model.costs / 100), np.full(2 * rows, sense * price)],
        lower=np.r_[model.lower, np.zeros(2 * rows)],
        upper=np.r_[model.upper, np.full(2 * rows, INF)],
    )


def near_ties(random):
    """A degenerate model with a few numbers changed in a late digit."""
    model = _plain(random)

    def nudged(values):
        nudge = random.integers(-2, 3, values.shape) * 10.0 ** -random.integers(7, 10)
        return _short(values + nudge * (random.random(values.shape) < 0.3) * (values != 0), 12)

    return _with(model, matrix=nudged(model.matrix.toarray()), costs=nudged(model.costs))


def mixed_units(random):
    """An ordinary model, with each row and column in a unit of its own."""
    model = _plain(random)
    return _in_units(model, *(10.0 ** random.integers(-8, 9, size) for size in model.shape))


def all_small(random):
    """An ordinary model whose numbers are all tiny."""
    model, small = _plain(random), 10.0 ** -random.integers(5, 13)
    rows, columns = model.shape
    return _in_units(model, np.full(rows, small**2), np.full(columns, 1 / small), small**2)


def hilbert(random):
    """Rows that are nearly dependent, written with all their digits."""
    size = random.integers(5, 13)
    matrix = 1 / (np.arange(size)[:, None] + np.arange(size) + 1)
    sides = matrix @ random.integers(0, 4, size)
    upper = sides if random.random() < 0.5 else INF
    lower = random.choice([0, -10, -INF])
    costs = random.integers(0, 3, size) @ matrix
    return from_arrays(costs, matrix, row_lower=sides, row_upper=upper, lower=lower)


def cancelling(random):
    """A small margin between large flows."""
    model, level = _plain(random), 10.0 ** random.integers(8, 14)
    shift = level * random.integers(0, 3, model.shape[1])
    moved = model.matrix @ shift
    return _with(
        model,
        constant=-model.costs @ shift,
        lower=_short(model.lower / 10 + shift, 15),
        upper=_short(model.upper / 10 + shift, 15),
        row_lower=_short(model.row_lower / 10 + moved, 15),
        row_upper=_short(model.row_upper / 10 + moved, 15),
    )


def computed_shares(random):
    """A balanced transport problem whose shares were rounded as they were written."""
    sources, sinks = random.integers(2, 5, 2)
    shares = [random.integers(1, 9, size) for size in (sources, sinks)]
    sides = _short(np.concatenate([part / part.sum() for part in shares]), random.choice([12, 17]))
    matrix = np.r_[np.kron(np.eye(sources), np.ones(sinks)), np.tile(np.eye(sinks), sources)]
    costs = random.integers(1, 9, sources * sinks)
    return from_arrays(costs, matrix, row_lower=sides, row_upper=sides)


def near_singular(random):
    """Two rows of whole numbers, of up to 8 digits, whose determinant is 1."""
    size = random.integers(10**4, 10 ** random.integers(5, 9))
    matrix = np.array([[size + 1, size], [size, size - 1]])
    sides, kinds = matrix @ random.integers(0, 4, 2) + random.choice([0, 0, 1], 2), random.random(2)
    return from_arrays(
        random.integers(-3, 4, 2),
        matrix,
        row_lower=np.where(kinds < 0.7, sides, -INF),
        row_upper=np.where(kinds > 0.3, sides, INF),
        lower=random.choice([0, -5, -INF], 2),
        upper=random.choice([9, INF], 2),
    )


def unimodular(random):
    """Dense rows of short whole numbers, whose determinant is 1."""
    size = random.integers(3, 9)
    left, right = np.tril(random.integers(-30, 30, (2, size, size)), -1) + np.eye(size)
    matrix, kinds = left @ right.T, random.random(size)
    sides = matrix @ random.integers(0, 3, size) + (random.random(size) < 0.1)
    return from_arrays(
        random.integers(-2, 3, size),
        matrix,
        row_lower=np.where(kinds < 0.8, sides, -INF),
        row_upper=np.where(kinds > 0.2, sides, INF),
        lower=random.choice([0, -INF]),
        upper=random.choice([9, INF]),
    )


def plain_chain(random):
    """A textbook's numbers, whose product along a chain of rows vanishes beside 1."""
    factor, links = random.choice([100, 1000]), random.integers(4, 10)
    matrix = np.eye(links + 1, links + 2) - factor * np.eye(links + 1, links + 2, 1)
    matrix[-1, -1] = 1
    costs, lower = np.zeros((2, links + 2))
    costs[[0, -2, -1]], lower[[0, -1]] = random.integers(-3, 2, 3), random.integers(0, 2, 2)
    return from_arrays(
        costs,
        matrix,
        row_lower=np.r_[np.where(random.random(links) < 0.5, 0, -INF), -INF],
        row_upper=np.r_[np.zeros(links), 1],
        lower=lower,
        upper=np.r_[random.choice([5, INF]), np.full(links + 1, INF)],
    )


@cache
def _network(rows: int) -> Model:
    """A degenerate flow problem whose optimum is 0, by a flow and prices that were chosen first."""
    random, arcs = np.random.default_rng(rows), 3 * rows
    tails = np.arange(arcs) % rows
    heads = (tails + random.integers(1, min(rows, 40), arcs)) % rows
    ends = np.r_[tails, heads], np.tile(np.arange(arcs), 2)
    matrix = sparse.csc_array((np.repeat([1.0, -1.0], arcs), ends))
    flow = random.integers(1, 9, arcs) * (random.random(arcs) < 0.3)
    costs = random.integers(0, 9, rows) @ matrix + random.integers(0, 6, arcs) * (flow == 0)
    sides, upper = matrix @ flow, np.where(random.random(arcs) < 0.5, 12, INF)
    return from_arrays(
        costs, matrix, row_lower=sides, row_upper=sides, upper=upper, constant=-costs @ flow
    )


def hidden(model: Model, rows: int, seed: int = 0) -> Model:
    """The model shuffled into a network of so many rows, with the same verdict and optimum.

    One free row joins the two, so that they are not simply two problems.
    """
    easy, sense = _network(rows), -1 if model.maximize else 1
    # The network's constant is the cost of a fixed column, so that no sum of constants is rounded.
    blocks = sparse.block_diag([model.matrix, easy.matrix, np.zeros((0, 1))])
    link = np.isin(np.arange(blocks.shape[1]), [0, model.shape[1], blocks.shape[1] - 2])
    more = {"lower": 1, "upper": 1, "row_lower": -INF, "row_upper": INF}
    whole = _with(
        model,
        matrix=sparse.vstack([blocks, link[None] * 1.0]),
        costs=np.r_[model.costs, sense * easy.costs, sense * easy.constant],
        **{side: np.r_[getattr(model, side), getattr(easy, side), more[side]] for side in more},
    )
    return shuffled(whole, seed)


def _beside_an_ordinary_model(model: Model, random) -> Model:
    """The model with an unrelated part of ordinary numbers."""
    size = 16
    part = random.integers(1, 30, (size, size)) * (random.random((size, size)) < 0.9)
    sense = -1 if model.maximize else 1
    return _with(
        model,
        matrix=sparse.block_diag([model.matrix, part]),
        costs=np.r_[model.costs, -sense * random.integers(1, 30, size)],
        lower=np.r_[model.lower, np.zeros(size)],
        upper=np.r_[model.upper, np.ones(size)],
        row_lower=np.r_[model.row_lower, np.full(size, -INF)],
        row_upper=np.r_[model.row_upper, random.integers(5, 40, size)],
    )


FAMILIES = {
    family.__name__: family
    for family in (
        *(huge_bounds, residue, trend, unit_chain, tiny_rhs, big_m, discount, wide_entries),
        *(penalties, near_ties, mixed_units, all_small, hilbert, cancelling, computed_shares),
        *(near_singular, unimodular, plain_chain),
    )
}


def awkward_model(family: str, seed: int) -> Model:
    """One model of a family. Every fourth has an ordinary model beside it."""
    random = np.random.default_rng([seed, *family.encode()])
    model = FAMILIES[family](random)
    return _beside_an_ordinary_model(model, random) if seed % 4 == 3 else model
