"""Trace curves along seeded directions on Netlib, and check them with HiGHS.

The objective must agree within 1e-6 at random t, and the proof of each end must hold. The kinds
row, column and scattered move up to 12 entries of the matrix, for t from -1 to 1. Their verdicts
must agree too, and with an odd seed some right-hand sides and costs move with them.
"""

import sys

from shared.options import CorpusParser

# isort: split
import numpy as np

import orchard
from support import matrix_curves
from support.curves import disagreements, random_direction

KINDS = ("rhs", "cost", "joint", *matrix_curves.KINDS)
ENDS = ("limit", "infeasible", "unbounded")


def checked(model, kind, options, **how):
    """A curve, and what is wrong with it."""
    if kind not in matrix_curves.KINDS:
        direction = random_direction(model, kind, options.seed)
        curve = orchard.parametric(model, **direction, stop=1, **how)
        if curve.end in ENDS:
            return curve, disagreements(model, direction, curve, options.samples)
        return curve, [curve.reason]
    direction = {"entry": matrix_curves.random_entries(model, kind, options.seed)}
    direction |= random_direction(model, "joint", options.seed, 0.1) if options.seed % 2 else {}
    curve = orchard.parametric(model, **direction, start=-1, stop=1, **how)
    ts = np.random.default_rng(options.seed).uniform(-1, 1, options.samples)
    if curve.end in ENDS:
        return curve, matrix_curves.disagreements(model, direction, curve, ts)
    return curve, [curve.reason]


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--max-rows", type=int, default=350)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--samples", type=int, default=20, help="re-solves for each curve")
    parser.add_argument(
        "--kind", action="append", choices=KINDS, help="what moves (default: no entry)"
    )
    parser.add_argument("--exact", action="store_true", help="trace in rationals")
    parser.add_argument("--time-limit", type=float, default=60, help="for each curve (default: 60)")
    options = parser.parse_args()
    curves = wrong = 0
    how = {"exact": options.exact, "time_limit": options.time_limit}
    for entry in parser.entries(options, ["netlib"], max_rows=options.max_rows):
        model = orchard.read(entry.path)
        cold = orchard.solve(model)
        for kind in options.kind or KINDS[:3]:
            curve, faults = checked(model, kind, options, basis=cold.basis, **how)
            curves, wrong = curves + 1, wrong + bool(faults)
            figures = (
                f"{len(curve.points):6} points{curve.iterations:6} pivots{curve.seconds:7.2f} s"
            )
            print(f"{entry.name:10}{kind:10}{curve.end:11}{figures}", *faults[:2], flush=True)
    print(f"\n{curves - wrong} of {curves} curves agree with HiGHS")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
