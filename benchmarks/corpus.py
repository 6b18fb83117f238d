"""Run Orchard and HiGHS on the models of a corpus, in turn, and compare them.

Both solve in process on one thread, with the model already read and the kernels warm. HiGHS runs
its simplex method with presolve. The column "after" has Orchard's iterations after postsolve. The
exit status is 1 unless Orchard gets every model right.
"""

import argparse
import math
import multiprocessing
import sys
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean, median
from typing import Any

from attrs import frozen
from shared.measuring import (
    KERNELS,
    TIME_SHIFT,
    as_reference,
    fastest,
    peak_megabytes,
    time_ratio,
    warm_up,
)
from shared.options import CorpusParser

import orchard
from orchard.adapters.answers import presolve_setting
from orchard.solving.programs import load_script
from support.corpus import Entry
from support.highs import Reference, run_highs
from support.models import random_model, shuffled

ALLOWED_ERROR = 1e-7
# A line has the model and HiGHS, then these columns for each kernel set, then its end.
START = "{:<12}{:>6}{:>7}{:>8}{:>9}"
COLUMNS = "  {:<16}{:>6}{:>8}{:>6}{:>9}{:>7}"
END = "{:>6}  {}"


@frozen
class Measurement:
    """One kernel set and HiGHS on one model."""

    entry: Entry
    ours: Reference
    theirs: Reference
    reason: str
    # The iterations after postsolve, if there was one.
    clean_up: int | None
    peak_megabytes: float

    @property
    def error(self) -> float | None:
        return self.entry.relative_error(self.ours.objective)

    @property
    def is_right(self) -> bool:
        return self.ours.status == self.entry.status and (self.error or 0.0) <= ALLOWED_ERROR

    @property
    def iteration_ratio(self) -> float:
        return max(self.ours.iterations, 1) / max(self.theirs.iterations, 1)

    @property
    def time_ratio(self) -> float:
        return time_ratio(self.ours, self.theirs)


def program_of(options: argparse.Namespace) -> dict[str, Any]:
    how = {name: getattr(options, name) for name in ("program", "modules", "seed", "exact")}
    return how | {"variables": presolve_setting(options.program, options.presolve)}


def measure(options: argparse.Namespace, entry: Entry) -> list[Measurement]:
    model = orchard.read(entry.path)
    if options.shuffle is not None:
        model = shuffled(model, options.shuffle)
    # A forked process pays for each page that it first touches.
    warm_up(options.kernels, varied=0, **program_of(options))
    runs = [run_orchard(options, model, kernels) for kernels in options.kernels]
    # Read before HiGHS adds its own.
    peak = peak_megabytes()
    run_highs(random_model(0))
    highs = partial(run_highs, model, options.time_limit, presolve=options.presolve)
    theirs = fastest(highs, options.repeats)
    return [Measurement(entry, ours, theirs, *more, peak) for ours, *more in runs]


def run_orchard(
    options: argparse.Namespace, model: orchard.Model, kernels: str
) -> tuple[Reference, str, int | None]:
    how = program_of(options) | {"kernels": kernels, "time_limit": options.time_limit}
    try:
        result = fastest(partial(orchard.solve, model, **how), options.repeats)
    except orchard.OrchardError as error:
        return Reference("error", None, 0, math.nan), f"{error.place}: {error.message}", None
    clean_up = result.presolve and result.iterations - result.presolve.iterations
    return as_reference(result), result.reason, clean_up


def heading_of(kernels: list[str]) -> Iterator[str]:
    solvers = "".join(COLUMNS.format(name, *[""] * 5) for name in kernels)
    yield (START.format("", "", "", "HiGHS", "") + solvers).rstrip()
    yield (
        START.format("model", "rows", "cols", "iters", "seconds")
        + COLUMNS.format("status", "error", "iters", "after", "seconds", "ratio") * len(kernels)
        + END.format("MB", "note")
    )


def line_of(measurements: list[Measurement]) -> str:
    first = measurements[0]
    entry, theirs = first.entry, first.theirs
    notes = [
        "" if all(measured.is_right for measured in measurements) else "FAILED",
        *dict.fromkeys(measured.reason for measured in measurements),
        "" if theirs.status == entry.status else f"(HiGHS: {theirs.status})",
    ]
    model = (entry.name, entry.rows, entry.columns)
    return (
        START.format(*model, theirs.iterations, f"{theirs.seconds:.3f}")
        + "".join(map(columns_of, measurements))
        + END.format(f"{first.peak_megabytes:.0f}", " ".join(filter(None, notes)))
    ).rstrip()


def columns_of(measured: Measurement) -> str:
    return COLUMNS.format(
        measured.ours.status,
        "" if measured.error is None else f"{measured.error:.0e}",
        measured.ours.iterations,
        "" if measured.clean_up is None else measured.clean_up,
        f"{measured.ours.seconds:.3f}",
        f"{measured.time_ratio:.2f}",
    )


def summary_of(measurements: list[Measurement]) -> Iterator[str]:
    right = [measured for measured in measurements if measured.is_right]
    failed = [measured.entry.name for measured in measurements if not measured.is_right]
    yield f"right: {len(right)} of {len(measurements)}"
    if failed:
        yield f"failed: {' '.join(failed)}"
    if both := [measured for measured in right if measured.theirs.status == measured.ours.status]:
        iterations = geometric_mean(measured.iteration_ratio for measured in both)
        seconds = geometric_mean(measured.time_ratio for measured in both)
        yield f"geometric means against HiGHS, over the {len(both)} that both got right:"
        yield f"  iterations {iterations:.3f}, time (each + {TIME_SHIFT * 1000:g} ms) {seconds:.2f}"
        worst = max(both, key=lambda measured: measured.time_ratio)
        yield f"greatest ratio: {worst.entry.name}, {worst.time_ratio:.2f}"
        slowest = max(right, key=lambda measured: measured.ours.seconds)
        yield f"slowest of those right: {slowest.entry.name}, {slowest.ours.seconds:.2f} s"
    presolved = (measured for measured in right if measured.clean_up is not None)
    if shares := [each.clean_up / max(each.ours.iterations, 1) for each in presolved]:
        figures = f"median {median(shares):.2%}, greatest {max(shares):.2%}"
        yield f"iterations after postsolve, over the {len(shares)} presolved: {figures}"


def make_parser() -> CorpusParser:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="MODEL", help="only these models, such as afiro")
    add("--set", dest="sets", metavar="SET", action="append", help="a subfolder (default: netlib)")
    add("-p", "--program", default="solve", help="a path or a library name (default: solve)")
    add("--with", dest="modules", metavar="MODULE", action="append", default=[], help="link too")
    add("--kernels", choices=KERNELS, action="append", help="repeat to compare (default: auto)")
    add("--exact", action="store_true", help="solve in exact arithmetic")
    add("--no-presolve", dest="presolve", action="store_false", help="for both solvers")
    add("--max-rows", type=int, default=math.inf, metavar="N", help="leave out larger models")
    add("--shuffle", type=int, metavar="SEED", help="shuffle the rows and columns of each model")
    add("--seed", type=int, default=0, help="the seed of Orchard's random choices")
    add("--time-limit", type=float, default=120.0, metavar="SECONDS", help="(default: 120)")
    add("--repeats", type=int, default=3, metavar="N", help="best of N short solves (default: 3)")
    add("--jobs", type=int, default=1, metavar="N", help="models to run at once (default: 1)")
    return parser


def main() -> int:
    parser = make_parser()
    options = parser.parse_intermixed_args()
    sets = options.sets or ([] if options.names else ["netlib"])
    entries = parser.entries(options, sets, options.names, options.max_rows)
    options.kernels = list(dict.fromkeys(options.kernels or ["auto"]))
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    try:
        load_script(options.program, options.modules)
        warm_up(options.kernels, **program_of(options))
    except orchard.OrchardError as error:
        parser.error(str(error))
    print(*heading_of(options.kernels), sep="\n", flush=True)
    lines = []
    # A new process for each model gives each its own peak of memory, and a forked one starts warm.
    with multiprocessing.get_context("fork").Pool(options.jobs, maxtasksperchild=1) as pool:
        for measurements in pool.imap(partial(measure, options), entries):
            print(line_of(measurements), flush=True)
            lines.append(measurements)
    for at, kernels in enumerate(options.kernels):
        print(f"\n{kernels} kernels", *summary_of([line[at] for line in lines]), sep="\n")
    largest = max((line[0] for line in lines), key=lambda measured: measured.peak_megabytes)
    print(f"\npeak memory: {largest.entry.name}, {largest.peak_megabytes:.0f} MB")
    return 0 if all(measured.is_right for line in lines for measured in line) else 1


if __name__ == "__main__":
    sys.exit(main())
