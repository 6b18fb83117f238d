"""Time many related solves beside a warm loop over highspy, and check every answer against it.

Each table has 1,000 cases, and draws 20 of a model's right-hand sides, bounds or costs anew, within
10% of their own values. Both solvers begin at the model's optimum. highspy makes one call for a
case's changes, runs, and reads the status and the objective; for costs it has the quicker of its
primal and its dual. Orchard also checks each verdict, and
shows three columns. `session` changes one right-hand side before each solve instead.

`--growth` times ten times the cases, and two processes. `--cobra` times `vary` beside COBRApy's
flux variability. A time is the least of several runs. The exit status is 1 if a target is missed.
"""

import math
import sys
from functools import partial
from itertools import product
from statistics import geometric_mean

from shared.measuring import timed, warm_up
from shared.options import CorpusParser

# isort: split
import highspy
import numpy as np

import orchard
from support.highs import STATUSES, loaded_highs

MODELS = ("adlittle", "e226", "25fv47", "cre-a", "sienna-copper-24", "ken-11")
DUAL, PRIMAL = 1, 4
KINDS = ("rhs", "upper", "cost")


def movable(model, kind, x):
    """The places that can take this kind of change, and the numbers to draw around."""
    if kind == "cost":
        return model.costs.nonzero()[0], model.costs
    if kind == "upper":
        # Bounds that can bind: some cases cut a column's optimal value, and most leave it.
        return ((x > 0) & (model.lower <= 0)).nonzero()[0], 1.05 * x
    # On a pure network, any change to an equation alone is infeasible.
    is_open = np.isinf(model.row_lower) != np.isinf(model.row_upper)
    rows = (model.rhs != 0) & is_open
    rows = rows if rows.any() else (model.rhs != 0) & (model.row_lower == model.row_upper)
    return rows.nonzero()[0], model.rhs


def drawn(model, kind, x, count, width, spread, seed=0):
    random, (places, around) = np.random.default_rng(seed), movable(model, kind, x)
    places = np.sort(random.permutation(places)[:width]).astype(np.int32)
    return places, around[places] * random.uniform(1 - spread, 1 + spread, (count, len(places)))


def table_of(model, kind, places, values):
    names = model.row_names if kind == "rhs" else model.column_names
    return {f"{kind}({names[at]})": cells for at, cells in zip(places, values.T, strict=True)}


def with_highspy(model, kind, places, values, strategy=DUAL):
    """The seconds of the loop alone, and the status and objective of each case."""
    (highs := loaded_highs(model)).run()
    highs.setOptionValue("simplex_strategy", strategy)
    if kind == "rhs":
        sides = model.row_lower[places], model.row_upper[places]
        change, lines = highs.changeRowsBounds, [np.where(np.isinf(s), s, values) for s in sides]
    elif kind == "upper":
        change, lines = highs.changeColsBounds, [[model.lower[places]] * len(values), values]
    else:
        change, lines = highs.changeColsCost, [values]
    lines, count = list(zip(*lines, strict=True)), len(places)

    def loop():
        answers = []
        for line in lines:
            change(count, places, *line)
            highs.run()
            answers.append((highs.getModelStatus(), highs.getObjectiveValue()))
        return answers

    return timed(loop)


def differences(statuses, objectives, reference) -> int:
    wrong = 0
    for status, objective, (theirs, value) in zip(statuses, objectives, reference, strict=True):
        is_near = status != "optimal" or math.isclose(objective, value, rel_tol=1e-7, abs_tol=1e-7)
        is_open = theirs == highspy.HighsModelStatus.kUnboundedOrInfeasible and status != "optimal"
        wrong += not (is_open or (status == STATUSES.get(theirs) and is_near))
    return wrong


def least(runs, work):
    return min((work() for _ in range(runs)), key=lambda run: run[0])


def in_session(model, basis, name, values):
    (session := orchard.Session(model, basis=basis)).solve()

    def loop():
        answers = []
        for value in values:
            session.set_rhs(name, value)
            result = session.solve()
            answers.append((result.status, result.objective))
        return answers

    return timed(loop)


def beside_highspy(entries, options) -> bool:
    ratios, wrong = {kind: [] for kind in (*KINDS, "session")}, 0
    print(f"{'model':18}{'rows':>6} {'moves':8}{'pivots':>7}{'optimal':>8}{'µs':>8}{'HiGHS':>8} ratio")
    for entry in entries:
        first = orchard.solve(model := orchard.read(entry.path))
        shown = model.column_names[:3]
        for kind in ratios:
            field, width = ("rhs", 1) if kind == "session" else (kind, options.width)
            places, values = drawn(model, field, first.x, options.cases, width, options.spread)
            if not len(places):
                continue
            if kind == "session":
                given = model, first.basis, model.row_names[places[0]], values[:, 0].tolist()
                ours, answers = least(options.runs, partial(in_session, *given))
                (statuses, objectives), pivots = zip(*answers, strict=True), math.nan
            else:
                table = table_of(model, kind, places, values)
                solve = partial(orchard.scenarios, model, table, shown, basis=first.basis)
                ours, found = least(options.runs, partial(timed, solve))
                statuses, objectives, pivots = found.statuses, found.objectives, found.iterations
            loop = partial(with_highspy, model, field, places, values)
            theirs, reference = least(options.runs, partial(loop, PRIMAL if kind == "cost" else DUAL))
            if kind == "cost":
                theirs = min(theirs, loop(DUAL)[0])
            wrong += (differing := differences(statuses, objectives, reference))
            ratios[kind].append(ours / theirs)
            each, count = 1e6 / len(values), statuses.count("optimal")
            print(
                f"{entry.name:18}{model.shape[0]:6} {kind:8}{pivots / len(values):7.1f}{count:8}"
                f"{ours * each:8.0f}{theirs * each:8.0f}{ours / theirs:6.2f}"
                + f"  {differing} differ" * bool(differing),
                flush=True,
            )
    single = ratios.pop("session")
    tables = [ratio for own in ratios.values() for ratio in own]
    mean, single_mean = geometric_mean(tables), geometric_mean(single)
    print(f"\nscenarios: geometric mean {mean:.2f} (target 0.5), greatest {max(tables):.2f} (1)")
    print(f"session: geometric mean {single_mean:.2f} (target 1.5), greatest {max(single):.2f}")
    print(f"{wrong} answers differ from HiGHS's")
    return not wrong and mean <= 0.5 and max(tables) <= 1 and single_mean <= 1.5


def growth(entries, options) -> bool:
    is_met = True
    for entry in entries:
        first = orchard.solve(model := orchard.read(entry.path))
        times = []
        for count, jobs in (options.cases, 1), (10 * options.cases, 1), (10 * options.cases, 2):
            cells = drawn(model, "rhs", first.x, count, options.width, options.spread)
            table = table_of(model, "rhs", *cells)
            solve = partial(orchard.scenarios, model, table, basis=first.basis, jobs=jobs)
            times.append(least(options.runs, partial(timed, solve))[0])
        few, many, shared = times
        print(
            f"{entry.name:18}{few:7.2f} s; ten times the cases {many:6.2f} s ({many / few:.1f}); "
            f"on two processes {shared:6.2f} s ({shared / many:.2f})"
        )
        is_met &= many < 12 * few and shared <= 0.65 * many
    return is_met


def beside_cobra(options) -> bool:
    from cobra.flux_analysis import flux_variability_analysis
    from cobra.io import load_model

    is_met = True
    for name, within in product(("textbook", "iJO1366"), (0, 0.1)):
        (network := load_model(name)).optimize()
        runs = options.runs * (10 if name == "textbook" else 1)
        ours, found = least(runs, partial(timed, partial(orchard.vary, network, within=within)))
        analysis = partial(flux_variability_analysis, network, fraction_of_optimum=1 - within)
        theirs, frame = least(runs, partial(timed, partial(analysis, processes=1)))
        ends = found.to_frame().loc[frame.index, ["least", "greatest"]].to_numpy()
        off = (abs(ends - frame.to_numpy()) / np.maximum(abs(ends), 1)).max()
        print(
            f"{name:9} within {within:<4}{ours:8.4f} s, COBRApy {theirs:8.4f} s, "
            f"ratio {ours / theirs:.2f} (target 0.33); the ends differ by at most {off:.1e}"
        )
        is_met &= ours <= theirs / 3 and off <= 1e-5
    return is_met


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--width", type=int, default=20, help="the numbers that a case moves")
    parser.add_argument("--spread", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--cobra", action="store_true")
    options = parser.parse_args()
    warm_up(["auto"])
    if options.cobra:
        return int(not beside_cobra(options))
    entries = sorted(parser.entries(options, names=options.models), key=lambda entry: entry.rows)
    return int(not (growth if options.growth else beside_highspy)(entries, options))


if __name__ == "__main__":
    sys.exit(main())
