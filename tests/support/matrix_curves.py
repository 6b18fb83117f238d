"""Random moves of a model's entries, and HiGHS's opinion of their curves."""

import numpy as np
from attrs import evolve
from scipy import sparse

from support.curves import moved
from support.highs import reference_answer

KINDS = ("row", "column", "scattered")


def random_entries(model, kind, seed, count=12):
    """Rates for some entries in one row, in one column or anywhere, of about their own size."""
    random, matrix = np.random.default_rng(seed), model.matrix.tocoo()
    pool, first = np.arange(matrix.nnz), random.integers(matrix.nnz)
    if kind != "scattered":
        lines = matrix.row if kind == "row" else matrix.col
        pool = pool[lines == lines[first]]
    return {
        (model.row_names[matrix.row[k]], model.column_names[matrix.col[k]]): float(
            f"{random.normal() * matrix.data[k]:.3g}"
        )
        for k in random.choice(pool, min(count, len(pool)), replace=False)
    }


def model_at(model, direction, t):
    rates = sparse.dok_array(model.shape)
    for (row, column), rate in direction["entry"].items():
        rates[model.row_index(row), model.column_index(column)] = rate
    return evolve(moved(model, direction, t), matrix=model.matrix + t * rates.tocsc())


def traced_at(curve, t):
    """What the trace itself says, without the solve by which `objective_at` checks it."""
    return curve._found.traced(t)[:2]


def disagreements(model, direction, curve, ts):
    """Where HiGHS has another verdict, or an objective that differs by over 1e-6."""
    found = []
    for t in map(float, ts):
        answer, (status, traced) = (
            reference_answer(model_at(model, direction, t)),
            traced_at(curve, t),
        )
        if {status, curve.status_at(t)} != {answer.status}:
            found.append(f"at t = {t} the curve is {status} and HiGHS says {answer.status}")
        elif status == "optimal":
            for ours in map(float, (traced, curve.objective_at(t))):
                if not abs(answer.objective - ours) <= 1e-6 * max(1, abs(ours)):
                    found.append(f"at t = {t} the curve has {ours} and HiGHS {answer.objective}")
    return found
