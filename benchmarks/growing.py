"""Add rounds of rows or columns to a session and solve again, beside highspy in the same process.

The models are production plans. A new row caps a sum of ten columns a little below its present
value, and a new column is a cheaper mix of two that are in use, so every round needs pivots. A time
is the median, over the rounds, of the processor time to add k lines and solve. Orchard's single
calls take mappings by name and its batch calls a sparse array. HiGHS has one call, with arrays.

The exit status is 1 if a ratio misses the target.
"""

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import cache, partial
from statistics import median
from time import process_time

from shared.measuring import warm_up
from shared.production import ROWS_PER_PERIOD, production_model

# isort: split
import highspy
import numpy as np
from scipy import sparse

import orchard
from support.highs import loaded_highs

TARGET, ENTRIES, PLANT = 2, 10, 5000
# The rounds for each k at each number of rows. Those of 100 are few, or the model would outgrow it.
ROUNDS = {500: {1: 41, 10: 21, 100: 3}, 50_000: {1: 5, 10: 3, 100: 3}}


def seconds(*calls: Callable[[], object]) -> float:
    began = process_time()
    for call in calls:
        call()
    return process_time() - began


def new_rows(result: orchard.Result, k: int, random: np.random.Generator) -> tuple:
    """Their matrix and upper sides. They leave most purchases open, to keep a plan feasible."""
    model = result.model
    used = ((result.x > 1) & (model.costs < 15)).nonzero()[0]
    firsts = random.integers(len(used) - 5 * ENTRIES, size=k)
    columns = [used[at + np.sort(random.choice(5 * ENTRIES, ENTRIES, False))] for at in firsts]
    values, starts = random.uniform(0.5, 2, k * ENTRIES).round(2), ENTRIES * np.arange(k + 1)
    matrix = sparse.csr_array((values, np.concatenate(columns), starts), (k, model.shape[1]))
    return matrix, (0.98 * matrix @ result.x).round(2)


def new_columns(result: orchard.Result, k: int, random: np.random.Generator) -> tuple:
    """Their matrix, and their costs."""
    model, used = result.model, (result.x > 1).nonzero()[0]
    at = random.integers(len(used) - 1, size=k)
    matrix = sparse.csc_array(model.matrix[:, used[at]] + model.matrix[:, used[at + 1]]) / 2
    matrix.data = matrix.data.round(2)
    matrix.eliminate_zeros()
    return matrix, (0.49 * (model.costs[used[at]] + model.costs[used[at + 1]])).round(3)


def one_round(single, batch, highs, result, kind: str, k: int, random, idle: bool) -> list[float]:
    """The times by single calls, by the batch call, and of HiGHS."""
    model, are_rows = result.model, kind == "rows"
    matrix, numbers = (new_rows if are_rows else new_columns)(result, k, random)
    numbers *= 2 if idle else 1
    names = [f"new{sum(model.shape) + at}" for at in range(k)]
    word, others = ("upper", model.column_names) if are_rows else ("cost", model.row_names)
    starts, places = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    calls = []
    for name, number, start, end in zip(names, numbers.tolist(), starts, starts[1:], strict=False):
        entries = {others[places[e]]: matrix.data.item(e) for e in range(start, end)}
        add = single.add_row if are_rows else single.add_column
        calls.append(partial(add, name, entries, **{word: number}))
    ours = partial(batch.add_rows if are_rows else batch.add_columns, names, matrix)
    arrays, far = (matrix.nnz, starts[:-1], places, matrix.data), np.full(k, np.inf)
    if are_rows:
        theirs = partial(highs.addRows, k, -far, numbers, *arrays)
    else:
        theirs = partial(highs.addCols, k, numbers, np.zeros(k), far, *arrays)
    return [
        seconds(*calls, single.solve),
        seconds(partial(ours, **{word: numbers}), batch.solve),
        seconds(theirs, highs.run),
    ]


def growing(
    solved: orchard.Session, kind: str, k: int, rounds: int, options: Namespace
) -> list[float]:
    single, batch, highs = solved.copy(), solved.copy(), warm_highs(solved, options.devex)
    random, times, result = np.random.default_rng(0), [], batch.solve()
    # The first round only warms up.
    for _ in range(1 + rounds):
        times.append(one_round(single, batch, highs, result, kind, k, random, options.idle))
        expected = highs.getInfo().objective_function_value
        for session in (single, batch):
            result = session.solve()
            assert abs(result.objective - expected) <= 1e-6 * abs(expected)
    return [median(each) for each in zip(*times[1:], strict=True)]


@cache
def solved_plant(rows: int) -> orchard.Result:
    return orchard.solve(production_model(rows // ROWS_PER_PERIOD))


def solved_plan(rows: int) -> orchard.Session:
    """A large one has several plants, since one as large would take minutes to solve first."""
    result = solved_plant(min(rows, PLANT))
    plant, basis, count = result.model, result.basis, max(rows // PLANT, 1)
    fields = ("costs", "lower", "upper", "row_lower", "row_upper")
    model = orchard.from_arrays(
        matrix=sparse.block_diag([plant.matrix] * count),
        **{field: np.tile(getattr(plant, field), count) for field in fields},
    )
    session = orchard.Session(model, basis=orchard.Basis(basis.columns * count, basis.rows * count))
    session.solve()
    return session


def warm_highs(session: orchard.Session, devex: bool) -> highspy.Highs:
    highs, basis = loaded_highs(session.model), highspy.HighsBasis()
    if devex:
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    status = highspy.HighsBasisStatus
    codes = {"basic": status.kBasic, "upper": status.kUpper}
    basis.col_status = [codes.get(state, status.kLower) for state in session.basis.columns]
    basis.row_status = [codes.get(state, status.kLower) for state in session.basis.rows]
    highs.setBasis(basis)
    highs.run()
    return highs


def one_row(session: orchard.Session) -> None:
    entries = dict.fromkeys(session.model.column_names[:ENTRIES], 1.0)
    # The first call looks the names up.
    session.add_row("first", entries)
    height = session.model.shape[0] - 1
    add = (partial(session.add_row, f"new{at}", entries, upper=1e3) for at in range(1000))
    print(f"one add_row at {height:,} rows: {1e3 * seconds(*add):.1f} µs")


def dropping(rows: int = 20_000, count: int = 1000) -> None:
    session = solved_plan(rows)
    chosen = np.random.default_rng(0).choice(rows, count, replace=False)
    binding = sum(np.array(session.basis.rows)[chosen] != "basic")
    drops = [partial(session.drop_row, session.model.row_names[i]) for i in chosen]
    spent = seconds(*drops, lambda: session.model)
    print(f"dropping {count:,} of {rows:,} rows, {binding} of them binding: {1e3 * spent:.0f} ms")


def main() -> int:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, choices=ROUNDS, help="only this size")
    parser.add_argument("--idle", action="store_true", help="add lines that need no pivot")
    parser.add_argument("--devex", action="store_true", help="have HiGHS's dual price by Devex")
    options = parser.parse_args()
    warm_up(["auto"])
    missed = False
    print(f"{'rows':>6}{'adding':>13}{'single ms':>11}{'batch ms':>10}{'HiGHS ms':>10}  ratios")
    for rows in [options.rows] if options.rows else ROUNDS:
        solved = solved_plan(rows)
        for kind in ("rows", "columns"):
            for k, rounds in ROUNDS[rows].items():
                single, batch, theirs = growing(solved, kind, k, rounds, options)
                times = f"{1e3 * single:11.2f}{1e3 * batch:10.2f}{1e3 * theirs:10.2f}"
                ratios = f"{single / theirs:6.2f}{batch / theirs:6.2f}"
                print(f"{rows:6}{k:5} {kind:7}{times}{ratios}", flush=True)
                missed |= max(single, batch) > TARGET * theirs
    print(f"the target is a ratio of {TARGET}")
    one_row(solved)
    dropping()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
