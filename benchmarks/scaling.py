"""See how time and memory grow with a multi-period model, beside HiGHS with presolve.

Each solver takes each size in a fresh process, with its kernels warm. Memory is the most that the
model and its solve add to what that process held before; it is measured on Linux only. The exit
status is 1 unless the optima agree and, from the least size to the greatest, the memory for each
row grows by at most a half and the ratio to HiGHS at most doubles.
"""

import argparse
import math
import sys
from functools import partial

from attrs import frozen
from shared.measuring import (
    KERNELS,
    as_reference,
    high_water_megabytes,
    in_fresh_process,
    time_ratio,
    warm_up,
)
from shared.production import ROWS_PER_PERIOD, production_model

import orchard
from support.highs import Reference, run_highs

MEMORY_GROWTH, RATIO_GROWTH = 1.5, 2
LINE = "{:>8}  {:<12}{:>8}{:>8}{:>9}{:>9}{:>7}{:>8}{:>8}  {}"
HEADING = "rows status iters HiGHS seconds HiGHS ratio MB HiGHS note"


@frozen
class Size:
    """Both solvers at one size."""

    rows: int
    ours: Reference
    megabytes: float
    theirs: Reference
    their_megabytes: float

    @property
    def ratio(self) -> float:
        return time_ratio(self.ours, self.theirs)

    @property
    def agrees(self) -> bool:
        ours, theirs = self.ours.objective, self.theirs.objective
        return ours is not None and theirs is not None and math.isclose(ours, theirs, rel_tol=1e-7)


def measure(options: argparse.Namespace, periods: int, highs: bool) -> tuple[Reference, float]:
    if highs:
        run_highs(production_model(1))
    else:
        warm_up([options.kernels])
    baseline = high_water_megabytes(reset=True)
    model, limit = production_model(periods, options.seed), options.time_limit
    if highs:
        done = run_highs(model, limit, presolve=True)
    else:
        done = as_reference(orchard.solve(model, kernels=options.kernels, time_limit=limit))
    return done, high_water_megabytes() - baseline


def measure_both(options: argparse.Namespace, periods: int) -> Size:
    ours = in_fresh_process(partial(measure, options, periods, highs=False))
    theirs = in_fresh_process(partial(measure, options, periods, highs=True))
    return Size(periods * ROWS_PER_PERIOD, *ours, *theirs)


def line_of(size: Size) -> str:
    ours, theirs = size.ours, size.theirs
    return LINE.format(
        *(size.rows, ours.status, ours.iterations, theirs.iterations),
        *(f"{ours.seconds:.3f}", f"{theirs.seconds:.3f}", f"{size.ratio:.2f}"),
        *(f"{size.megabytes:.1f}", f"{size.their_megabytes:.1f}"),
        ""
        if size.agrees
        else f"FAILED: {ours.objective}; HiGHS {theirs.status}, {theirs.objective}",
    ).rstrip()


def grows_gently(least: Size, most: Size) -> bool:
    per_row = [size.megabytes / size.rows for size in (least, most)]
    memory = per_row[1] / per_row[0] if per_row[0] else math.nan
    ratio = most.ratio / least.ratio
    print(f"\nfrom {least.rows} to {most.rows} rows:")
    print(f"  memory for each row × {memory:.2f} (target: at most {MEMORY_GROWTH})")
    print(f"  ratio to HiGHS × {ratio:.2f} (target: at most {RATIO_GROWTH})")
    return (math.isnan(memory) or memory <= MEMORY_GROWTH) and ratio <= RATIO_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--rows", type=int, nargs="+", default=[10_000, 100_000], help="(default: 10000 100000)")
    add("--kernels", choices=KERNELS, default="compiled", help="(default: compiled)")
    add("--seed", type=int, default=0, help="the seed of the model")
    add("--time-limit", type=float, default=900.0, metavar="SECONDS", help="(default: 900)")
    options = parser.parse_args()
    if min(options.rows) < ROWS_PER_PERIOD:
        parser.error(f"one period has {ROWS_PER_PERIOD} rows, so --rows must be at least that")
    try:
        # Any compilation happens here, where its memory is not counted.
        warm_up([options.kernels], varied=0)
    except orchard.OrchardError as error:
        parser.error(str(error))
    print(LINE.format(*HEADING.split()), flush=True)
    sizes = []
    for periods in sorted({rows // ROWS_PER_PERIOD for rows in options.rows}):
        sizes.append(measure_both(options, periods))
        print(line_of(sizes[-1]), flush=True)
    gentle = len(sizes) == 1 or grows_gently(sizes[0], sizes[-1])
    return 0 if gentle and all(size.agrees for size in sizes) else 1


if __name__ == "__main__":
    sys.exit(main())
