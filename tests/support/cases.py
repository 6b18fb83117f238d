"""Random tables of cases, and each case's model made without Orchard's own code for that."""

import math

import numpy as np
from attrs import evolve


def random_table(model, seed, count=12, entries=False):
    """Whole numbers and halves near the model's own, with blanks and some infinite bounds."""
    random, (m, n), table = np.random.default_rng(seed), model.shape, {}

    def add(heading, around, none=math.nan):
        values = (around if math.isfinite(around) else 0) + random.integers(-6, 7, count) / 2
        table[heading] = values
        table[heading][random.random(count) < 0.15] = none
        table[heading][random.random(count) < 0.3] = math.nan

    kinds = random.random(3) < 0.6
    for j in random.permutation(n)[:4]:
        name = model.column_names[j]
        if kinds[0] or not kinds.any():
            add(f"cost({name})", model.costs[j])
        if kinds[1] and random.random() < 0.5:
            add(f"lower({name})", model.lower[j] - 2, -math.inf)
        if kinds[1] and random.random() < 0.5:
            add(f"upper({name})", model.upper[j] + 2, math.inf)
    for i in random.permutation(m)[: 4 * kinds[2]]:
        name, is_free = model.row_names[i], model.row_upper[i] == -model.row_lower[i] == math.inf
        if is_free or random.random() < 0.3:
            add(f"lower({name})", model.row_lower[i] - 2, -math.inf)
            add(f"upper({name})", model.row_upper[i] + 2, math.inf)
        else:
            add(f"rhs({name})", model.rhs[i])
    if entries and m:
        add(f"entry({model.row_names[0]}, {model.column_names[-1]})", 1)
    return table or {f"cost({model.column_names[0]})": np.ones(count)}


def case_model(model, table, k):
    fields = ("costs", "lower", "upper", "row_lower", "row_upper")
    new, matrix = {name: getattr(model, name).copy() for name in fields}, model.matrix.tolil()
    for heading, values in table.items():
        word, name = heading[:-1].split("(", 1)
        if math.isnan(value := values[k]):
            continue
        if word == "entry":
            row, column = name.split(", ")
            matrix[model.row_index(row), model.column_index(column)] = value
        elif word == "rhs":
            i = model.row_index(name)
            for side in (new["row_lower"], new["row_upper"]):
                side[i] = value + (side[i] - model.rhs[i])
        elif name in model.column_names:
            new["costs" if word == "cost" else word][model.column_index(name)] = value
        else:
            new[f"row_{word}"][model.row_index(name)] = value
    changed = evolve(model, matrix=matrix, **new)
    return evolve(changed, rhs=changed._finite_side())
