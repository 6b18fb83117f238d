"""Time many related solves beside a warm loop over highspy, and check every answer against it.

Each table has 1,000 cases, and draws 20 of a model's right-hand sides, bounds or costs anew, within
10% of their own values. Both solvers begin at the model's optimum. highspy makes one call for a
case's changes, runs, and reads the status and the objective; for costs it has the quicker of its
primal and its dual. Orchard also checks each verdict, and shows three columns.

`--session` changes one of those 20 numbers before each solve of a `Session`. `--growth` times ten
times the cases, and two processes. `--cobra` times `vary` beside COBRApy's flux variability. A
time is the least of several runs. The exit status is 1 if a target is missed.
"""

import math
import sys
from functools import partial
from itertools import product
from statistics import geometric_mean

from shared.measuring import best_of, timed, warm_up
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


def highspy_calls(highs, model, kind, places, values):
    """The function and the arguments of each case. One that has a single place has its own call."""
    if kind == "rhs":
        sides = model.row_lower[places], model.row_upper[places]
        lines = [np.where(np.isinf(side), side, values) for side in sides]
    else:
        lines = [np.broadcast_to(model.lower[places], values.shape)] * (kind == "upper") + [values]
    if values.ndim == 1:
        ones = {"rhs": "changeRowBounds", "upper": "changeColBounds", "cost": "changeColCost"}
        return getattr(highs, ones[kind]), [
            *zip(*(x.tolist() for x in (places, *lines)), strict=True)
        ]
    many = {"rhs": "changeRowsBounds", "upper": "changeColsBounds", "cost": "changeColsCost"}
    return getattr(highs, many[kind]), [(len(places), places, *x) for x in zip(*lines, strict=True)]


def with_highspy(model, kind, places, values, strategy=DUAL):
    """The seconds of the loop alone, and the status and objective of each case."""
    (highs := loaded_highs(model)).run()
    highs.setOptionValue("simplex_strategy", strategy)
    change, calls = highspy_calls(highs, model, kind, places, values)

    def loop():
        answers = []
        for arguments in calls:
            change(*arguments)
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


def in_session(model, basis, kind, places, values):
    (session := orchard.Session(model, basis=basis)).solve()
    names = model.row_names if kind == "rhs" else model.column_names
    change = getattr(session, "set_bounds" if kind == "upper" else f"set_{kind}")
    lower = (None,) * (kind == "upper")
    calls = [(names[at], *lower, value) for at, value in zip(places, values.tolist(), strict=True)]

    def loop():
        answers = []
        for arguments in calls:
            change(*arguments)
            result = session.solve()
            answers.append((result.status, result.objective, result.iterations))
        return answers

    seconds, answers = timed(loop)
    statuses, objectives, pivots = zip(*answers, strict=True)
    return seconds, statuses, objectives, sum(pivots)


def as_table(model, basis, kind, places, values):
    table, shown = table_of(model, kind, places, values), model.column_names[:3]
    seconds, found = timed(partial(orchard.scenarios, model, table, shown, basis=basis))
    return seconds, found.statuses, found.objectives, found.iterations


def beside_highspy(entries, options) -> bool:
    ratios, wrong, solve = [], 0, in_session if options.session else as_table
    print(f"{'model':18}{'rows':>6} {'moves':8} pivots optimal{'µs':>8}{'HiGHS':>8} ratio")
    for entry in entries:
        first = orchard.solve(model := orchard.read(entry.path))
        for kind in KINDS:
            places, values = drawn(
                model, kind, first.x, options.cases, options.width, options.spread
            )
            if not len(places):
                continue
            if options.session:
                turns = np.arange(len(values)) % len(places)
                places, values = places[turns], values[np.arange(len(values)), turns]
            ours = partial(solve, model, first.basis, kind, places, values)
            loop = partial(with_highspy, model, kind, places, values)
            (seconds, statuses, objectives, pivots), (theirs, reference) = best_of(
                options.runs, ours, partial(loop, PRIMAL if kind == "cost" else DUAL)
            )
            if kind == "cost":
                theirs = min(theirs, loop(DUAL)[0])
            wrong += (differing := differences(statuses, objectives, reference))
            ratios.append(seconds / theirs)
            each, count = 1e6 / len(values), statuses.count("optimal")
            print(
                f"{entry.name:18}{model.shape[0]:6} {kind:8}{pivots / len(values):7.1f}{count:8}"
                f"{seconds * each:8.0f}{theirs * each:8.0f}{ratios[-1]:6.2f}"
                + f"  {differing} differ"
                * bool(differing),
                flush=True,
            )
    mean, (target, most) = geometric_mean(ratios), (1.5, math.inf) if options.session else (0.5, 1)
    print(f"\ngeometric mean {mean:.2f} (target {target}), greatest {max(ratios):.2f}")
    print(f"{wrong} answers differ from HiGHS's")
    return not wrong and mean <= target and max(ratios) <= most


def growth(entries, options) -> bool:
    is_met = True
    for entry in entries:
        first = orchard.solve(model := orchard.read(entry.path))
        times = []
        for count, jobs in (options.cases, 1), (10 * options.cases, 1), (10 * options.cases, 2):
            cells = drawn(model, "rhs", first.x, count, options.width, options.spread)
            table = table_of(model, "rhs", *cells)
            solve = partial(orchard.scenarios, model, table, basis=first.basis, jobs=jobs)
            times.append(best_of(options.runs, partial(timed, solve))[0][0])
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
        analysis = partial(flux_variability_analysis, network, fraction_of_optimum=1 - within)
        works = partial(orchard.vary, network, within=within), partial(analysis, processes=1)
        (ours, found), (theirs, _) = best_of(runs, *(partial(timed, work) for work in works))
        # At its usual tolerance, COBRApy lets one flux of iJO1366 stray by 2e-4.
        network.tolerance = 1e-9
        frame = analysis(processes=1)
        ends = found.to_frame().loc[frame.index, ["least", "greatest"]].to_numpy()
        off = (abs(ends - frame.to_numpy()) / np.maximum(abs(ends), 1)).max()
        print(
            f"{name:9} within {within:<4}{ours:8.4f} s, COBRApy {theirs:8.4f} s, "
            f"ratio {ours / theirs:.2f} (target 0.33); the ends differ by at most {off:.1e}"
        )
        is_met &= ours <= theirs / 3 and off <= 1e-6
    return is_met


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--width", type=int, default=20, help="the numbers that a case moves")
    parser.add_argument("--spread", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--session", action="store_true")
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
