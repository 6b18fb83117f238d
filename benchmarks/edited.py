"""Solve a corpus's models with some of their columns freed, fixed at 0, or fixed at the optimum.

Fixing columns at the optimum must leave it as it was. Any other answer is held against HiGHS's,
and where the two differ, against an exact certificate that independent code has tested. The exit
status is 1 if Orchard gets anything wrong.
"""

import math
import multiprocessing
import sys
from collections import Counter
from functools import partial

from shared.options import CorpusParser

# isort: split
import numpy as np

import orchard
from support.corpus import Entry
from support.highs import run_highs
from support.models import with_columns_at
from support.rationals import truth_of
from support.scoring import VERDICTS, mark_solve

KINDS = ("freed", "at 0", "at optimum")
SHARES = (0.02, 0.1, 0.5, 1.0)


def mark_of(model: orchard.Model, result: orchard.Result, optimum: float | None) -> str:
    if result.status not in VERDICTS:
        return "no verdict"
    status = "optimal"
    if optimum is None:
        reference = run_highs(model, time_limit=20)
        status, optimum = reference.status, reference.objective
    if result.status == status and (
        status != "optimal" or math.isclose(result.objective, optimum, rel_tol=1e-7, abs_tol=1e-7)
    ):
        return "right"
    if status == "optimal" and result.status == "infeasible" and model.name == "at optimum":
        return "wrong"
    return mark_solve(model, truth_of(model), result).split()[0].replace("as", "right")


def marks_of(seeds: int, entry: Entry) -> tuple[Counter, float]:
    model, counts, slowest = orchard.read(entry.path), Counter(), 0.0
    first = orchard.solve(model)
    for kind in KINDS:
        for seed in range(seeds):
            share = SHARES[seed % (4 if kind == "at optimum" else 2)]
            chosen = np.random.default_rng(seed).random(model.shape[1]) < share
            at = {"freed": None, "at 0": 0.0, "at optimum": first.x}[kind]
            edited = with_columns_at(model, chosen, at, name=kind)
            result = orchard.solve(edited, time_limit=60)
            mark = mark_of(edited, result, first.objective if kind == "at optimum" else None)
            counts[kind, mark] += 1
            slowest = max(slowest, result.seconds)
            if mark != "right" or result.seconds > 1 + 10 * first.seconds:
                took = f"{result.status} in {result.seconds:.1f} s {result.reason}"
                print(f"{entry.name}, {kind}, seed {seed}: {mark}, {took}", flush=True)
    return counts, slowest


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="MODEL", help="only these models (default: all of Netlib)")
    add("--seeds", type=int, default=4, metavar="N", help="edits of each kind (default: 4)")
    add("--jobs", type=int, default=1, metavar="N", help="models to run at once (default: 1)")
    options = parser.parse_intermixed_args()
    entries = parser.entries(options, [] if options.names else ["netlib"], options.names)
    with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
        counts, seconds = zip(*pool.imap(partial(marks_of, options.seeds), entries), strict=True)
    total, marks = sum(counts, Counter()), ("right", "no verdict", "wrong")
    print(f"{'columns':12}" + "".join(f"{mark:>12}" for mark in marks))
    for kind in KINDS:
        print(f"{kind:12}" + "".join(f"{total[kind, mark]:>12}" for mark in marks))
    print(f"slowest solve: {max(seconds):.1f} s")
    return 1 if any(total[kind, "wrong"] for kind in KINDS) else 0


if __name__ == "__main__":
    sys.exit(main())
