"""The least move of some rows and bounds that makes a model feasible."""

from __future__ import annotations

from collections import Counter

import numpy as np

from orchard.inputs.names import as_texts, lines_of
from orchard.solving.runner import Runner
from orchard.solving.solve import result_of
from orchard.vm.kernels.matrix import entries_of
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Vector

HOPELESS = "no move of those rows and bounds makes the model feasible"
# A move below this share of the largest is what rounding left of none.
_NOISE = 1e-11


def movable(model: Model, relax: object) -> Indices:
    """The columns of P whose bounds these names or patterns let move. A row's is its slack."""
    found = {j for text in as_texts(relax) for j in lines_of(model, text)}
    return np.array(sorted(found), np.intp)


def least_moves(
    runner: Runner, model: Model, chosen: Indices
) -> tuple[dict[str, float] | None, str]:
    """What to add to each limit that must move, by name. Or None, and why there is no answer."""
    n = model.shape[1]
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    falls, rises = chosen[np.isfinite(lower[chosen])], chosen[np.isfinite(upper[chosen])]
    # Every point between two bounds that cross needs the same move in all.
    crossed = chosen[lower[chosen] > upper[chosen]]
    low, high = lower.copy(), upper.copy()
    low[crossed], high[crossed] = upper[crossed], lower[crossed]
    elastic = _elastic(model, low, high, falls, rises)
    result = result_of(runner.solve(runner.machine(elastic)))
    if result.x is None or result.activities is None:
        unsolved = f"the least move was not found: {result.reason or result.status}"
        return None, HOPELESS if result.status == "infeasible" else unsolved
    down, up = np.zeros((2, len(lower)))
    down[falls], up[rises] = np.split(result.x[n:], [len(falls)])
    if len(crossed):
        point = (np.append(result.x[:n], result.activities) + up - down)[crossed]
        down[crossed], up[crossed] = lower[crossed] - point, point - upper[crossed]
    return _by_name(model, chosen, down, up), ""


def _elastic(model: Model, lower: Vector, upper: Vector, falls: Indices, rises: Indices) -> Model:
    """The model with a column for each way past a limit, whose sum is to be least."""
    (height, n), sources = model.shape, np.append(falls, rises)
    # A copy of a column adds to its value, and a copy of a slack takes from its row's activity.
    signs = np.repeat([-1, 1], [len(falls), len(rises)]) * np.where(sources < n, 1, -1)
    sources, signs = np.append(np.arange(n), sources), np.append(np.ones(n, int), signs)
    P, added = FLOATING.matrix(model), len(sources) - n
    entries, starts = entries_of(P, sources)
    values = P.values[entries] * signs.repeat(np.diff(starts))
    return Model(
        matrix=Coefficients(values, P.rows[entries], starts, (height, len(sources))),
        costs=np.append(np.zeros(n), np.ones(added)),
        lower=np.append(lower[:n], np.zeros(added)),
        upper=np.append(upper[:n], np.full(added, np.inf)),
        row_lower=lower[n:],
        row_upper=upper[n:],
        column_names=tuple(f"c{j}" for j in range(len(sources))),
        row_names=model.row_names,
    )


def _by_name(model: Model, chosen: Indices, down: Vector, up: Vector) -> dict[str, float]:
    """Rows come first. Limits that share a name are told apart by their kind and side."""
    n, names = model.shape[1], model.column_names + model.row_names
    noise = _NOISE * max(down.max(initial=0), up.max(initial=0))
    moves = [
        (j, side, sign * float(sizes[j]))
        for j in sorted((np.maximum(down, up) > noise).nonzero()[0].tolist(), key=lambda j: j < n)
        for side, sign, sizes in (("lower", -1, down), ("upper", 1, up))
        if sizes[j] > noise
    ]
    uses = Counter(names[j] for j in chosen.tolist())
    uses.update(names[j] for j in (np.minimum(down, up) > noise).nonzero()[0].tolist())
    return {
        names[j] + f" ({'column' if j < n else 'row'}, {side})" * (uses[names[j]] > 1): move
        for j, side, move in moves
    }
