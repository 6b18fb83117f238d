"""Time the solves that need `refine`, each beside the same work where it is not needed.

noise        A session on a network of 60 rows gets new costs, with noise of 1e-15 or without.
variability  A session finds the least and greatest of some columns with the objective held at its
             own optimum, or at 99% of that. The models are those of --model.
files        Any model files that are given are solved, beside HiGHS.
"""

import sys
from functools import partial

from shared.measuring import timed, warm_up
from shared.options import CorpusParser

# isort: split
import numpy as np

import orchard
from support.awkward import hidden
from support.highs import run_highs

SOLVES, REPEATS = 100, 5


def with_noise(changed: float, noise: float) -> float:
    """Seconds for a solve, after this share of the costs has changed."""
    model, random = hidden(orchard.from_arrays([0], [[1]]), 60), np.random.default_rng(0)
    session, costs, seconds = orchard.Session(model), abs(model.costs), 0.0
    session.solve()
    for _ in range(SOLVES):
        costs = np.where(random.random(len(costs)) < changed, random.permutation(costs), costs)
        noisy = costs * (1 + noise * random.normal(size=len(costs)))
        named = dict(zip(model.column_names, noisy.tolist(), strict=True))
        seconds += timed(partial(session.set_cost, named))[0] + timed(session.solve)[0]
    return seconds / SOLVES


def variability(model: orchard.Model, slack: float) -> float:
    session = orchard.Session(model)
    optimum, names = session.solve().objective - model.constant, model.column_names
    side = optimum + slack * abs(optimum) * (-1 if model.maximize else 1)
    terms = dict(zip(names, model.costs.tolist(), strict=True))
    session.add_row("held", terms, **{"lower" if model.maximize else "upper": side})
    session.set_cost(dict.fromkeys(names, 0.0))
    seconds = 0.0
    for name in names[: SOLVES // 2]:
        for cost in (1.0, -1.0):
            session.set_cost(name, cost)
            took, result = timed(session.solve)
            assert result.status in ("optimal", "unbounded")
            seconds += took
        session.set_cost(name, 0.0)
    return seconds / SOLVES


def report(name: str, ours: float, other: float) -> None:
    print(f"{name:40}{1000 * ours:10.2f}{1000 * other:10.2f}{ours / other:7.2f}", flush=True)


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE", help="models to solve beside HiGHS")
    parser.add_argument("--model", dest="models", action="append", help="(default: blend, e226)")
    options = parser.parse_intermixed_args()
    warm_up(["auto"])
    print(f"{'':40}{'ms':>10}{'beside':>10}{'ratio':>7}")
    for changed in (0, 0.03, 1):
        pairs = [[with_noise(changed, noise) for noise in (1e-15, 0)] for _ in range(REPEATS)]
        report(f"noise, {changed:.0%} of the costs changed", *np.min(pairs, axis=0))
    for entry in parser.entries(options, names=options.models or ["blend", "e226"]):
        model = orchard.read(entry.path)
        pairs = [[variability(model, slack) for slack in (0, 0.01)] for _ in range(REPEATS)]
        report(f"variability of {entry.name}", *np.min(pairs, axis=0))
    for file in options.files:
        result = orchard.solve(model := orchard.read(file))
        name = f"{model.name[:12]}: {result.status} {result.objective or 0:.10g}"
        report(name, result.seconds, run_highs(model, presolve=True).seconds)
    return 0


if __name__ == "__main__":
    sys.exit(main())
