"""Trace curves along seeded directions on Netlib, check them with HiGHS, and time a breakpoint.

A breakpoint's cost is the time of tracing from an optimal basis over the number of points, in
iterations of the model's cold solve.
"""

import sys
from statistics import median

from shared.options import CorpusParser

import orchard
from orchard.analysis.parametric import parametric
from support.curves import disagreements, random_direction

# Shorter curves measure the set-up, not the breakpoints.
ENOUGH_POINTS = 20


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--max-rows", type=int, default=350)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--samples", type=int, default=20, help="re-solves for each curve")
    options = parser.parse_args()
    costs, curves, wrong = [], 0, 0
    for entry in parser.entries(options, ["netlib"], max_rows=options.max_rows):
        model = orchard.read(entry.path)
        cold = orchard.solve(model)
        for kind in ("rhs", "cost"):
            direction = random_direction(model, kind, options.seed)
            curve = parametric(model, **direction, stop=1, basis=cold.basis)
            faults = [curve.reason]
            if curve.end in ("limit", "infeasible", "unbounded"):
                faults = disagreements(model, direction, curve, options.samples)
            cost = curve.seconds / max(len(curve.points), 1) / (cold.seconds / cold.iterations)
            if len(curve.points) >= ENOUGH_POINTS:
                costs.append(cost)
            curves, wrong = curves + 1, wrong + bool(faults)
            figures = f"{len(curve.points):6} points{curve.iterations:6} pivots{cost:7.1f}"
            print(f"{entry.name:10}{kind:5}{curve.end:11}{figures}", *faults[:2], flush=True)
    print(f"\n{curves - wrong} of {curves} curves agree with HiGHS")
    print(f"a breakpoint costs {median(costs):.2f} iterations (median of {len(costs)} curves)")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
