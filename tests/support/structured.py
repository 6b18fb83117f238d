"""Seeded models with the structures that the methods in parts are for, of each verdict."""

import numpy as np
from scipy import sparse

from orchard import Model


def _model(matrix, costs, row_sides, row_names, column_names, **more) -> Model:
    bounds = {"lower": np.zeros(len(costs)), "upper": np.full(len(costs), np.inf)} | more
    return Model(
        matrix=sparse.csc_array(matrix, dtype=float),
        costs=np.asarray(costs, float),
        row_lower=np.concatenate([low for low, _ in row_sides], dtype=float),
        row_upper=np.concatenate([high for _, high in row_sides], dtype=float),
        row_names=tuple(row_names),
        column_names=tuple(column_names),
        **bounds,
    )


def _at_most(limits):
    return np.full(len(limits), -np.inf), limits


def multicommodity(seed, commodities=4, nodes=8, arcs=24, verdict="optimal") -> Model:
    """Each commodity flows from its sources to its sinks. The rows `cap_*` share the arcs out.

    A dear ring has room for all, and the other arcs are short of it.
    """
    random, ring = np.random.default_rng(seed), np.arange(nodes)
    tails = np.r_[ring, random.integers(nodes, size=arcs - nodes)]
    heads = (tails + np.r_[np.ones(nodes, int), random.integers(1, nodes, arcs - nodes)]) % nodes
    signs, ends = np.repeat([1, -1], arcs), (np.r_[tails, heads], np.tile(np.arange(arcs), 2))
    network = sparse.coo_array((signs, ends), (nodes, arcs))
    supplies = np.zeros((commodities, nodes))
    for supply in supplies:
        places, amounts = random.choice(nodes, 4, replace=False), random.integers(5, 20, 2)
        supply[places] = np.r_[amounts, -amounts]
    total = supplies.clip(0).sum()
    room = np.r_[np.full(nodes, total), random.integers(5, 30, arcs - nodes)]
    costs = random.integers(1, 20, (commodities, arcs)) + 40 * (np.arange(arcs) < nodes)
    shares = np.ones((commodities, arcs))
    if verdict == "infeasible":
        room = room / total
    elif verdict == "unbounded":
        # The last commodity is paid to go round the ring, and takes no room there.
        costs[-1, :nodes], shares[-1, :nodes] = -1, 0
    own = sparse.block_diag([network] * commodities)
    linking = sparse.hstack([sparse.diags_array(each) for each in shares])
    return _model(
        sparse.vstack([own, linking]),
        costs.ravel(),
        [(supplies.ravel(),) * 2, _at_most(room)],
        [f"node_{k}_{i}" for k in range(commodities) for i in ring]
        + [f"cap_{a}" for a in range(arcs)],
        [f"flow_{k}_{a}" for k in range(commodities) for a in range(arcs)],
    )


def two_stage(seed, scenarios=5, plants=3, markets=4, verdict="optimal") -> Model:
    """The columns `build_*` are capacities, which then serve each scenario's demands.

    Every demand must be met, so too little capacity leaves a scenario infeasible.
    """
    random = np.random.default_rng(seed)
    demands = random.integers(10, 60, (scenarios, markets))
    yields = random.integers(6, 11, (scenarios, plants)) / 10
    freight = random.integers(1, 30, plants * markets) * random.integers(8, 13, (scenarios, 1))
    prices = random.integers(20, 60, plants) * 10.0 * scenarios
    budget = demands.sum(axis=1).max() * (0.9 if verdict == "infeasible" else 3)
    leaving = sparse.kron(sparse.identity(plants), np.ones((1, markets)))
    arriving = sparse.kron(np.ones((1, plants)), sparse.identity(markets))
    use = [sparse.vstack([sparse.diags_array(-y), np.zeros((markets, plants))]) for y in yields]
    own = sparse.block_diag([sparse.vstack([leaving, arriving])] * scenarios)
    spending = np.ones((1, plants))
    if verdict == "unbounded":
        # One plant is outside the budget, and its deliveries earn more than it costs.
        spending[0, 0], freight[:, 0] = 0, -2000
    sides = [_at_most(np.array([budget]))]
    for demand in demands:
        sides += [_at_most(np.zeros(plants)), (demand, np.full(markets, np.inf))]
    kinds = [f"plant_{i}" for i in range(plants)] + [f"market_{j}" for j in range(markets)]
    return _model(
        sparse.bmat([[sparse.coo_array(spending), None], [sparse.vstack(use), own]]),
        np.r_[prices, freight.ravel()],
        sides,
        ["budget"] + [f"{kind}_{k}" for k in range(scenarios) for kind in kinds],
        [f"build_{i}" for i in range(plants)]
        + [f"ship_{k}_{a}" for k in range(scenarios) for a in range(plants * markets)],
    )


def tall(seed, rows=200, columns=4, verdict="optimal") -> Model:
    """Free columns within many planes, each of which nearly touches a ball."""
    random = np.random.default_rng(seed)
    normals = random.normal(size=(rows, columns)).round(2)
    costs = random.integers(1, 10, columns) * random.choice([-1, 1], columns)
    limits = (np.linalg.norm(normals, axis=1) * random.uniform(10, 11, rows)).round(2)
    if verdict == "infeasible":
        normals[-1], limits[-1] = -normals[0], -limits[0] - 1
    elif verdict == "unbounded":
        normals *= np.where(normals @ costs < 0, -1, 1)[:, None]
    return _model(
        normals,
        costs,
        [_at_most(limits)],
        [f"plane_{i}" for i in range(rows)],
        [f"x_{j}" for j in range(columns)],
        lower=np.full(columns, -np.inf),
    )
