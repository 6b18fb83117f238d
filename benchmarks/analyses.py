"""Time the analyses beside highspy, in one process. A time is that of whole calls.

resolve     Change one cost, right-hand side or coefficient by 1% and solve again, many times over
            in one session. A model's time is the mean over its changes, in the best of the runs.
edits       The same with 168 right-hand sides and 336 costs, or 168 coefficients, at a time.
curve       A curve along seeded rates, from an optimal basis, beside as many of the iterations that
            HiGHS makes in a solve. Curves of under 20 pivots are left out. Its target is
            for the plain ratio.
pivots      The same, less the time of a curve of no length: that is, of the set-up and first solve.
ranging     A solve and its ranging, beside HiGHS's, in processor time.
modelled    The same on the corpus's set of that name, with HiGHS's presolve. Its ratios are plain,
            and each model must meet the target.

A ratio is the geometric mean of (ours + 1 ms) / (theirs + 1 ms), and the plain ratio follows it.
The exit status is 1 if a figure misses its target.
"""

import sys
from collections.abc import Iterator
from functools import partial
from operator import truediv
from statistics import geometric_mean
from time import process_time

from shared.measuring import shifted_ratio, timed, warm_up
from shared.options import CorpusParser

# isort: split
import numpy as np

import orchard
from support.curves import random_direction
from support.highs import loaded_highs, run_highs

MODELS = ["adlittle", "share2b", "bandm", "scfxm3", "25fv47", "bnl2"]
CHANGES, ENOUGH_PIVOTS = 20, 20

# A name for what was timed, and Orchard's seconds and HiGHS's.
Timings = Iterator[tuple[str, float, float]]


def changes_of(model: orchard.Model, kind: str, count: int, random: np.random.Generator) -> list:
    """For each, a call of a session's and one of HiGHS's, as a name and its arguments."""
    rows, columns, matrix = model.row_names, model.column_names, model.matrix.tocoo()
    values = {"cost": model.costs, "rhs": model.rhs, "coefficient": matrix.data}[kind]
    pool = values.nonzero()[0] if values.any() else np.arange(len(values))
    changes = []
    for at in random.choice(pool, count).tolist():
        value = float(values[at] * random.choice([0.99, 1.01]))
        if kind == "cost":
            ours, theirs = ("set_cost", columns[at], value), ("changeColCost", at, value)
        elif kind == "rhs":
            sides = (float(s[at] + value - values[at]) for s in (model.row_lower, model.row_upper))
            ours, theirs = ("set_rhs", rows[at], value), ("changeRowBounds", at, *sides)
        else:
            i, j = int(matrix.row[at]), int(matrix.col[at])
            ours = ("set_coefficient", rows[i], columns[j], value)
            theirs = ("changeCoeff", i, j, value)
        changes.append((ours, theirs))
    return changes


def change_and_solve(solver: object, solve: str, calls: list[tuple]) -> object:
    for method, *arguments in calls:
        getattr(solver, method)(*arguments)
    return getattr(solver, solve)()


def resolving(batches: dict[str, dict[str, int]], model: orchard.Model) -> Timings:
    for name, counts in batches.items():
        session, highs, random = (
            orchard.Session(model),
            loaded_highs(model),
            np.random.default_rng(0),
        )
        session.solve(), highs.run()
        ours = theirs = 0.0
        for _ in range(CHANGES):
            changes = [c for kind, n in counts.items() for c in changes_of(model, kind, n, random)]
            own, other = zip(*changes, strict=True)
            seconds, result = timed(partial(change_and_solve, session, "solve", own))
            ours += seconds
            theirs += timed(partial(change_and_solve, highs, "run", other))[0]
            if result.objective is not None:
                expected = highs.getInfo().objective_function_value
                assert abs(result.objective - expected) <= 1e-6 * max(abs(expected), 1)
        yield name, ours / CHANGES, theirs / CHANGES


def curves(model: orchard.Model, *, net: bool = False) -> Timings:
    basis, reference = orchard.solve(model).basis, run_highs(model)
    for kind in ("rhs", "cost"):
        direction = random_direction(model, kind, seed=0)
        trace = partial(orchard.parametric, model, **direction, basis=basis)
        seconds, curve = timed(partial(trace, stop=1))
        seconds -= min(timed(partial(trace, stop=0))[0] for _ in range(3)) if net else 0
        if curve.iterations >= ENOUGH_PIVOTS:
            yield kind, seconds, curve.iterations * reference.seconds / reference.iterations


def ranges(model: orchard.Model, *, presolve: bool = False) -> Timings:
    highs, began = loaded_highs(model, presolve=presolve), process_time()
    found = orchard.ranging(model)
    between = process_time()
    highs.run(), highs.getRanging()
    yield "ranging", between - began, process_time() - between
    assert found.status == "optimal"
    assert None not in (found.unique, found.unique_duals)


ONE = {kind: {kind: 1} for kind in ("cost", "rhs", "coefficient")}
MANY = {"rhs, cost": {"rhs": 168, "cost": 336}, "coefficient": {"coefficient": 168}}
PARTS = {
    "resolve": (partial(resolving, ONE), 1.5),
    "edits": (partial(resolving, MANY), None),
    "curve": (curves, 4),
    "pivots": (partial(curves, net=True), 3),
    "ranging": (ranges, 2),
    "modelled": (partial(ranges, presolve=True), 2),
}


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all but the last)")
    add("--model", dest="models", metavar="MODEL", action="append", help="instead of the usual six")
    add("--max-rows", type=int, metavar="N", help="take all the Netlib models of up to N rows")
    add("--repeats", type=int, default=3, metavar="N", help="best of N runs (default: 3)")
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; the parts are {', '.join(PARTS)}")
    if options.max_rows:
        entries = parser.entries(options, ["netlib"], max_rows=options.max_rows)
    else:
        entries = parser.entries(options, names=options.models or MODELS)
    warm_up(["auto"])
    missed = False
    usual = [name for name in PARTS if name != "modelled"]
    for name in options.parts or usual:
        (measure, target), pairs = PARTS[name], []
        is_plain = name == "modelled"
        ratio_of = truediv if is_plain else shifted_ratio
        print(f"{name:36}{'ms':>9}{'HiGHS':>9}{'ratio':>7}")
        for entry in parser.entries(options, [name], options.models or ()) if is_plain else entries:
            model = orchard.read(entry.path)
            for runs in zip(*(list(measure(model)) for _ in range(options.repeats)), strict=True):
                (what, *_), ours, theirs = zip(*runs, strict=True)
                pairs.append(pair := (min(ours), min(theirs)))
                figures = f"{1e3 * pair[0]:9.2f}{1e3 * pair[1]:9.2f}{ratio_of(*pair):7.2f}"
                print(f"{entry.name:24}{what:12}{figures}", flush=True)
        if pairs:
            ratio = (max if is_plain else geometric_mean)(ratio_of(*pair) for pair in pairs)
            plain = geometric_mean(ours / theirs for ours, theirs in pairs)
            held, which = (plain, " with no shift") if name == "curve" else (ratio, "")
            aim = f"; the target{which} is {target}" if target else ""
            words = ("at most", "in the mean") if is_plain else ("ratio", "with no shift")
            print(f"{words[0]} {ratio:.2f}, or {plain:.2f} {words[1]}{aim}\n")
            missed |= bool(target and held > target)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
