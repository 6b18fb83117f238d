"""Trace curves along seeded directions on Netlib, and check them with HiGHS.

The objective must agree within 1e-6 at random t, and the proof of each end must hold.
"""

import sys

from shared.options import CorpusParser

import orchard
from support.curves import disagreements, random_direction

KINDS = ("rhs", "cost", "joint")


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--max-rows", type=int, default=350)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--samples", type=int, default=20, help="re-solves for each curve")
    parser.add_argument("--kind", action="append", choices=KINDS, help="what moves (default: all)")
    parser.add_argument("--exact", action="store_true", help="trace in rationals")
    parser.add_argument("--time-limit", type=float, default=60, help="for each curve (default: 60)")
    options = parser.parse_args()
    curves = wrong = 0
    how = {"exact": options.exact, "time_limit": options.time_limit}
    for entry in parser.entries(options, ["netlib"], max_rows=options.max_rows):
        model = orchard.read(entry.path)
        cold = orchard.solve(model)
        for kind in options.kind or KINDS:
            direction = random_direction(model, kind, options.seed)
            curve = orchard.parametric(model, **direction, stop=1, basis=cold.basis, **how)
            faults = [curve.reason]
            if curve.end in ("limit", "infeasible", "unbounded"):
                faults = disagreements(model, direction, curve, options.samples)
            curves, wrong = curves + 1, wrong + bool(faults)
            figures = (
                f"{len(curve.points):6} points{curve.iterations:6} pivots{curve.seconds:7.2f} s"
            )
            print(f"{entry.name:10}{kind:6}{curve.end:11}{figures}", *faults[:2], flush=True)
    print(f"\n{curves - wrong} of {curves} curves agree with HiGHS")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
