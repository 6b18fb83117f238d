"""Count Orchard's and HiGHS's wrong answers on seeded models that are hard on floating point.

The truth is an exact certificate, tested by code that shares nothing with the solver. For each
model that has an optimum, Orchard's ranges, one row's slopes and one curve are marked too. HiGHS
runs with its default options. With --rows, each model is hidden in an easy network, and only the
solves are marked. The exit status is 1 if Orchard gets anything wrong.
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial

from shared.measuring import KERNELS

import orchard
from support.awkward import FAMILIES, awkward_model, hidden
from support.highs import run_highs
from support.rationals import truth_of
from support.scoring import mark_analyses, mark_answer, mark_solve

MARKS = (
    "models",
    "wrong",
    "no verdict",
    "as meant",
    "exact",
    "analysed",
    "wrong analyses",
    "unfinished",
    "HiGHS wrong",
    "HiGHS no verdict",
)


def kind_of(mark: str) -> str:
    return "wrong" if mark.startswith("wrong") else mark


def marks_of(options: argparse.Namespace, family: str) -> tuple[Counter[str], float]:
    counts: Counter[str] = Counter()
    slowest = 0.0
    variables = {"solve.presolve": True} if options.presolve else {}
    variables |= {"solve.method": options.method} if options.method else {}
    for seed in range(options.first, options.first + options.models):
        model = awkward_model(family, seed)
        truth = truth_of(model)
        whole = hidden(model, options.rows, seed) if options.rows else model
        result = orchard.solve(whole, kernels=options.kernels, variables=variables)
        marks = ["models", kind_of(mark_solve(model, truth, result)), result.checked]
        if truth.status == "optimal" and not options.rows:
            marks.append("analysed")
            for mark in mark_analyses(model, truth, seed).values():
                if mark != "right":
                    marks.append("unfinished" if mark == "no verdict" else "wrong analyses")
        # HiGHS gives no warning, but is not blamed for an answer that Orchard's would excuse.
        theirs = run_highs(whole, time_limit=10, defaults=True)
        mark = mark_answer(model, truth, theirs.status, theirs.objective, result.warnings)
        marks.append(f"HiGHS {kind_of(mark)}")
        counts.update(marks)
        slowest = max(slowest, result.seconds)
        if {"wrong", "wrong analyses"} & set(marks):
            print(f"wrong: {family}, seed {seed}", file=sys.stderr)
    return counts, slowest


def line_of(name: str, cells: Sequence[object]) -> str:
    return f"{name:<16}" + "".join(
        f"{cell:>{len(mark) + 2}}" for cell, mark in zip(cells, MARKS, strict=True)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--models", type=int, default=300, metavar="N", help="of each family (default: 300)")
    add("--first", type=int, default=0, metavar="SEED", help="the first seed (default: 0)")
    add("--rows", type=int, metavar="N", help="hide each in a network of so many rows")
    add("--kernels", choices=KERNELS, default="auto", help="for the solves (default: auto)")
    add("--presolve", action="store_true", help="for the solves, though the models are small")
    add("--method", help="force this one for the solves, such as barrier")
    add("--jobs", type=int, default=1, metavar="N", help="families to run at once (default: 1)")
    options = parser.parse_args()
    total: Counter[str] = Counter()
    slowest = 0.0
    print(line_of("family", MARKS))
    with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
        for family, (counts, seconds) in zip(
            FAMILIES, pool.imap(partial(marks_of, options), FAMILIES), strict=True
        ):
            print(line_of(family, [counts[mark] for mark in MARKS]), flush=True)
            total, slowest = total + counts, max(slowest, seconds)
    print(line_of("all", [total[mark] for mark in MARKS]))
    print(f"slowest solve: {slowest:.1f} s")
    return 1 if total["wrong"] or total["wrong analyses"] else 0


if __name__ == "__main__":
    sys.exit(main())
