"""A pricing rule that learns to imitate steepest edge (Goldfarb and Reid, 1977).

It watches that rule on some models, and fits the lengths of the edges to features that cost
nothing to keep. Then it chooses the entering columns on models that it has not seen.
"""

import numpy as np

import orchard


def packing_model(seed, rows=30, columns=60):
    random = np.random.default_rng(seed)
    sizes = 10 ** random.uniform(-1, 1, columns)
    matrix = sizes * random.random((rows, columns))
    return orchard.from_arrays(-sizes * random.uniform(1, 2, columns), matrix, row_upper=1)


def features(model):
    """For each column and slack: 1, the logarithm of its squared length, and if it is a slack."""
    rows, columns = model.shape
    lengths = np.append(model.matrix.power(2).sum(axis=0), np.ones(rows))
    is_slack = np.arange(columns + rows) >= columns
    return np.column_stack([np.ones(columns + rows), np.log(lengths), is_slack])


def learn(models):
    seen, lengths = [], []
    for model in models:
        known = features(model)
        for state in orchard.start(model, "steepest_edge", pause_after="primal.entering"):
            seen.append(known[state.improving])
            lengths.append(state.weight[state.improving])
    return np.linalg.lstsq(np.vstack(seen), np.log(np.concatenate(lengths)))[0]


def solve_with(coefficients, model):
    lengths = np.exp(features(model) @ coefficients)
    run = orchard.start(model, "primal", pause_after="primal.entering")
    for state in run:
        if state.s is not None:
            state.s = np.argmax(state.improving * state.delta**2 / lengths)
    return run.result


coefficients = learn(map(packing_model, range(10)))
unseen = [packing_model(seed) for seed in range(10, 30)]
for name, solve in {
    "Dantzig's rule": lambda model: orchard.solve(model, "primal"),
    "the learned rule": lambda model: solve_with(coefficients, model),
    "steepest edge": lambda model: orchard.solve(model, "steepest_edge"),
}.items():
    print(f"{name}: {sum(solve(model).iterations for model in unseen)} iterations")
