"""A seeded plan of production and inventory over many periods: a sparse staircase."""

import numpy as np
from scipy import sparse

from orchard import Model

PRODUCTS, MACHINES = 80, 19
# A balance for each product, a capacity for each machine, and the warehouse.
ROWS_PER_PERIOD = PRODUCTS + MACHINES + 1
SEASON = 12


def production_model(
    periods: int, seed: int = 0, products: int = PRODUCTS, machines: int = MACHINES
) -> Model:
    """In each period, make, stock or buy in each product, and pay for overtime on each machine.

    Buying in meets any demand, so the model is feasible, and no cost is negative, so it is bounded.
    Demand is seasonal and the machines fall short of its peaks, so stock ties the periods together.
    """
    random = np.random.default_rng(seed)
    hours = np.zeros((machines, products))
    for product in range(products):
        hours[random.choice(machines, 2, replace=False), product] = random.uniform(0.5, 2, 2)
    usual_demand, volume = random.uniform(20, 100, products), random.uniform(0.5, 2, products)
    price, usual_hours = random.uniform(5, 15, products), hours @ usual_demand

    def varying(usual: np.ndarray, spread: float) -> np.ndarray:
        return usual * random.uniform(1 - spread, 1 + spread, (periods, len(usual)))

    each = sparse.identity(products)
    period = sparse.bmat(
        [
            [each, -each, each, None],
            [sparse.coo_array(hours), None, None, -sparse.identity(machines)],
            [None, sparse.coo_array(volume[None]), None, None],
        ]
    )
    at = np.arange(products)
    carried = sparse.coo_array((np.ones(products), (at, products + at)), shape=period.shape)
    within = sparse.kron(sparse.identity(periods), period, format="csc")
    between = sparse.kron(sparse.eye(periods, k=-1), carried, format="csc")
    matrix = sparse.csc_array(within + between).sorted_indices()

    phase = np.arange(periods)[:, None] / SEASON + random.uniform(0, 0.3, products)
    demand = varying(usual_demand, 0.3) * (1 + 0.5 * np.sin(2 * np.pi * phase))
    limits = np.hstack([varying(usual_hours, 0.1), np.full((periods, 1), volume @ usual_demand)])
    costs = [varying(price * share, 0.1) for share in (1, 0.03, 3)]
    upper = np.r_[np.full(3 * products, np.inf), 0.2 * usual_hours]
    height, width = matrix.shape
    return Model(
        name=f"production-{periods}",
        matrix=matrix,
        costs=np.hstack([*costs, varying(np.full(machines, 3.0), 0.3)]).ravel(),
        lower=np.zeros(width),
        upper=np.tile(upper, periods),
        row_lower=np.hstack([demand, np.full_like(limits, -np.inf)]).ravel(),
        row_upper=np.hstack([demand, limits]).ravel(),
        column_names=tuple(f"x{j + 1}" for j in range(width)),
        row_names=tuple(f"row{i + 1}" for i in range(height)),
    )
