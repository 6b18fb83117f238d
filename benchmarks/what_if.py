"""Time an analyst's work on examples/dispatch-week.mps.gz.

The picture: the curve as the cap on CO2 falls, and then five groups of plants at all its points.
The scenarios: a session takes 168 new demands and 336 prices, or 168 new coefficients, and solves
again. highspy makes the same changes, with its calls for many rows and costs at once. Each number
is drawn anew within a share of its first value, under the cap as given or one that binds.

A time is the least of several runs, each the mean of 20 scenarios. The exit status is 1 if a figure
misses its target.
"""

import sys
from functools import partial
from itertools import product

from shared.measuring import timed, warm_up

# isort: split
import numpy as np

import orchard
from orchard.analysis.curves.curve import drawing_of, shown_on
from support.highs import loaded_highs
from support.paths import DISPATCH

RUNS, SCENARIOS, MOST_SECONDS, MOST_RATIO = 7, 20, 1, 2
MODEL = orchard.read(DISPATCH)
CAP = MODEL.row_index("co2")


def chosen(names: tuple[str, ...], *stems: str) -> tuple[list[str], np.ndarray]:
    at = [k for k, name in enumerate(names) if name.startswith(stems)]
    return [names[k] for k in at], np.array(at, np.int32)


def demands_and_prices(session, highs, factors):
    """The two calls that make one scenario."""
    rows, i = chosen(MODEL.row_names, "demand_")
    columns, j = chosen(MODEL.column_names, "ccgt_", "ocgt_")
    demands, prices = MODEL.rhs[i] * factors(len(i)), MODEL.costs[j] * factors(len(j))
    by_row = dict(zip(rows, demands.tolist(), strict=True))
    by_column = dict(zip(columns, prices.tolist(), strict=True))

    def ours():
        session.set_rhs(by_row)
        session.set_cost(by_column)
        return session.solve()

    def theirs():
        highs.changeRowsBounds(len(i), i, demands, demands)
        highs.changeColsCost(len(j), j, prices)
        highs.run()

    return ours, theirs


def coefficients(session, highs, factors):
    columns, j = chosen(MODEL.column_names, "coal_")
    values = (MODEL.matrix[CAP, j[0]] * factors(len(j))).tolist()
    entries = {("co2", column): value for column, value in zip(columns, values, strict=True)}
    by_position = list(zip(j.tolist(), values, strict=True))

    def ours():
        session.set_coefficients(entries)
        return session.solve()

    def theirs():
        for column, value in by_position:
            highs.changeCoeff(CAP, column, value)
        highs.run()

    return ours, theirs


def scenarios(kind, share: float, cap: float) -> tuple[float, float, float]:
    """Orchard's seconds, HiGHS's, and Orchard's iterations."""
    session, highs, random = orchard.Session(MODEL), loaded_highs(MODEL), np.random.default_rng(0)
    session.set_rhs("co2", cap)
    highs.changeRowBounds(CAP, -np.inf, cap)
    session.solve(), highs.run()
    figures = []
    for _ in range(SCENARIOS):
        ours, theirs = kind(session, highs, partial(random.uniform, 1 - share, 1 + share))
        (seconds, result), (reference, _) = timed(ours), timed(theirs)
        assert abs(result.objective / highs.getInfo().objective_function_value - 1) < 1e-8
        figures.append((seconds, reference, result.iterations))
    return tuple(np.mean(figures, axis=0))


def picture() -> tuple[float, float]:
    tracing, curve = timed(partial(orchard.parametric, MODEL, rhs={"co2": -1}))
    shown = shown_on(curve, ["lignite_*", "coal_*", "ccgt_*", "ocgt_*", "bio_*"])
    return tracing, timed(partial(drawing_of(curve).all, shown))[0]


def main() -> int:
    if sys.argv[1:]:
        print(__doc__)
        return 0
    warm_up(["auto"])
    tracing, paths = np.min([picture() for _ in range(RUNS)], axis=0)
    print(f"the picture: {tracing:.2f} s for the curve, and {paths:.2f} s for the mix\n")
    missed = tracing + paths > MOST_SECONDS
    print(f"{'scenario':20}{'share':>6}{'cap':>7}{'pivots':>8}{'ms':>7}{'HiGHS':>7}{'ratio':>7}")
    for kind, share, cap in product(
        (demands_and_prices, coefficients), (0.01, 0.1), (92400, 50000)
    ):
        ours, theirs, pivots = np.min([scenarios(kind, share, cap) for _ in range(RUNS)], axis=0)
        figures = f"{pivots:8.0f}{1e3 * ours:7.2f}{1e3 * theirs:7.2f}{ours / theirs:7.2f}"
        print(f"{kind.__name__:20}{share:6.0%}{cap:7}{figures}", flush=True)
        missed |= ours > MOST_RATIO * theirs
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
