"""The library's two decompositions as a user of highspy would write them, for models with optima.

Each part is a solver of its own that stays warm, and each gives the objective and its rounds.
"""

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from orchard import Model

OPTIMAL, GAP = highspy.HighsModelStatus.kOptimal, 1e-6


def solver_for(matrix, costs, lower, upper, row_lower, row_upper, primal=False) -> highspy.Highs:
    highs, matrix = highspy.Highs(), sparse.csc_array(matrix)
    options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}
    for name, value in (options | {"simplex_strategy": 4 if primal else 1}).items():
        highs.setOptionValue(name, value)
    (height, width), sides = matrix.shape, (costs, lower, upper, row_lower, row_upper)
    entries = matrix.indptr[:-1], matrix.indices, matrix.data
    highs.passModel(width, height, matrix.nnz, 1, 1, 0, *sides, *entries, np.zeros(width, np.int32))
    return highs


def blocks_of(model: Model, rows, columns, most: int) -> list[tuple[np.ndarray, ...]]:
    """The rows and columns of each block among these, or of each group if there are too many."""
    within = sparse.csr_array(model.matrix)[rows][:, columns]
    count, labels = connected_components(sparse.bmat([[None, within], [within.T, None]]))
    groups, labels, count = [], labels * min(most, count) // count, min(most, count)
    for lines, own in ((rows, labels[: len(rows)]), (columns, labels[len(rows) :])):
        order = own.argsort(kind="stable")
        groups.append(np.split(lines[order], own[order].searchsorted(np.arange(1, count))))
    return list(zip(*groups, strict=True))


def part_of(model: Model, matrix, rows, columns, primal=False) -> highspy.Highs:
    sides = model.lower[columns], model.upper[columns], model.row_lower[rows], model.row_upper[rows]
    return solver_for(matrix, model.costs[columns], *sides, primal)


def dantzig_wolfe(model: Model, prefix: str, groups: int) -> tuple[float, int]:
    is_linking = np.array([name.startswith(prefix) for name in model.row_names])
    linking, A = is_linking.nonzero()[0], sparse.csr_array(model.matrix)
    blocks = blocks_of(model, (~is_linking).nonzero()[0], np.arange(model.shape[1]), groups)
    solvers = [part_of(model, A[i][:, j], i, j, primal=True) for i, j in blocks]
    shared = sparse.csc_array(A[linking])
    uses, count, ones = [shared[:, j] for _, j in blocks], len(blocks), np.ones(len(blocks))
    sides = (np.r_[side[linking], ones] for side in (model.row_lower, model.row_upper))
    master = solver_for((len(linking) + count, 0), [], [], [], *sides, primal=True)
    plans, prices, weight, rounds = [], np.r_[np.zeros(len(linking)), np.inf * ones], 1, 0
    while True:
        rounds, starts, places, values, worths = rounds + 1, [0], [], [], []
        reduced = weight * model.costs - prices[: len(linking)] @ shared
        for k, (highs, (_, j)) in enumerate(zip(solvers, blocks, strict=True)):
            highs.changeColsCost(len(j), np.arange(len(j), dtype=np.int32), reduced[j])
            highs.run()
            if highs.getObjectiveValue() < prices[len(linking) + k] - GAP:
                plans.append((j, plan := np.array(highs.getSolution().col_value)))
                rows = (used := uses[k] @ plan).nonzero()[0]
                places += [rows, [len(linking) + k]]
                values += [used[rows], [1]]
                starts.append(starts[-1] + len(rows) + 1)
                worths.append(model.costs[j] @ plan)
        if not worths:
            break
        new, entries = len(worths), (np.concatenate(places), np.concatenate(values))
        master.addCols(new, worths, [0] * new, [np.inf] * new, starts[-1], starts[:-1], *entries)
        master.run()
        weight = master.getModelStatus() == OPTIMAL
        prices = np.array(master.getSolution().row_dual) if weight else master.getDualRay()[2]
    x = np.zeros(model.shape[1])
    for share, (j, plan) in zip(master.getSolution().col_value, plans, strict=True):
        x[j] += share * plan
    return model.costs @ x, rounds


def benders(model: Model, prefix: str, groups: int) -> tuple[float, int]:
    is_linking = np.array([name.startswith(prefix) for name in model.column_names])
    linking, others = is_linking.nonzero()[0], (~is_linking).nonzero()[0]
    A, n = sparse.csr_array(model.matrix), len(linking)
    has_own = np.diff(A[:, others].indptr) > 0
    blocks, first = blocks_of(model, has_own.nonzero()[0], others, groups), (~has_own).nonzero()[0]
    T = A[:, linking].toarray()
    parts = [
        (part_of(model, _cut_out(A, i, j), i, j), T[i], model.row_lower[i], model.row_upper[i])
        for i, j in blocks
    ]
    groups, master = len(blocks), part_of(model, T[first], first, linking)
    # An estimate costs nothing until it has a cut.
    master.addCols(groups, [0] * groups, [-np.inf] * groups, [np.inf] * groups, 0, [], [], [])
    has_cut, rounds = np.zeros(groups, bool), 0
    while True:
        master.run()
        rounds, trial = rounds + 1, np.array(master.getSolution().col_value)
        cuts = []
        for g, (highs, links, lower, upper) in enumerate(parts):
            used = links @ trial[:n]
            rows = np.arange(len(used), dtype=np.int32)
            highs.changeRowsBounds(len(used), rows, lower - used, upper - used)
            highs.run()
            if highs.getModelStatus() == OPTIMAL:
                slope, estimate = np.array(highs.getSolution().row_dual) @ links, [n + g]
                level = highs.getObjectiveValue() + slope @ trial[:n]
            else:
                ray, estimate = highs.getDualRay()[2], []
                slope, level = ray @ links, ray @ np.where(ray, np.where(ray > 0, lower, upper), 0)
            guess = trial[estimate].sum()
            if estimate and not has_cut[g]:
                master.changeColCost(n + g, 1)
                has_cut[g] = True
            elif level - slope @ trial[:n] - guess <= GAP * (1 + abs(guess)):
                continue
            cuts.append((slope, estimate, level))
        if not cuts:
            break
        places = [[*range(n), *estimate] for _, estimate, _ in cuts]
        values = np.concatenate([np.r_[slope, [1] * len(estimate)] for slope, estimate, _ in cuts])
        starts, sides = np.cumsum([0, *map(len, places)]), [level for *_, level in cuts]
        entries = starts[-1], starts[:-1], np.concatenate(places), values
        master.addRows(len(cuts), sides, [np.inf] * len(cuts), *entries)
    x = np.zeros(model.shape[1])
    x[linking] = trial[:n]
    for (highs, *_), (_, j) in zip(parts, blocks, strict=True):
        x[j] = highs.getSolution().col_value
    return model.costs @ x, rounds


def _cut_out(by_rows: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> sparse.coo_array:
    """Slicing by columns would take time for the whole width."""
    found = by_rows[rows].tocoo()
    places = columns.searchsorted(found.col).clip(max=len(columns) - 1)
    kept, shape = columns[places] == found.col, (len(rows), len(columns))
    return sparse.coo_array((found.data[kept], (found.row[kept], places[kept])), shape)
