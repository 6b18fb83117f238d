"""Race Orchard against the quickest of Clp, HiGHS's interior point and HiGHS's simplex.

Each solver takes each model in a fresh process, on one thread, and its time leaves out reading. A
peer is stopped once it is slower than another. Memory is the most that the model and its solve add
to what the process held before; it is measured on Linux only. Clp is the command `clp FILE -solve`.
The exit status is 1 unless Orchard gets every model right.
"""

import argparse
import math
import re
import shutil
import subprocess
import sys
from functools import partial
from statistics import geometric_mean

from attrs import frozen
from shared.measuring import fastest, high_water_megabytes, in_fresh_process, warm_up
from shared.options import CorpusParser

import orchard
from support.corpus import Entry
from support.highs import loaded_highs, timed_run
from support.models import random_model

ALLOWED_ERROR = 1e-7
# Added to both times, since Clp gives its own to the nearest 10 ms.
TIME_SHIFT = 0.01
LINE = "{:<12}{:<10}{:>8}{:>9}  {:<9}{:>9}{:>7}{:>7}{:>7}{:>7}  {}"
HEADING = "model method iters seconds peer seconds ratio MB peer ratio note"


@frozen
class Timing:
    """`solver` is a peer, or Orchard's method. One that failed has taken for ever."""

    solver: str
    seconds: float
    megabytes: float
    iterations: int = 0


def seconds_if_right(entry: Entry, status: str, objective: float | None, seconds: float) -> float:
    is_right = status == entry.status and (entry.relative_error(objective) or 0) <= ALLOWED_ERROR
    return seconds if is_right else math.inf


def run_orchard(options: argparse.Namespace, entry: Entry) -> Timing:
    how = {"variables": {"solve.method": options.method}} if options.method else {}
    warm_up(["auto"], **how)
    warm_up(["auto"], varied=0, variables={"solve.method": "barrier", "solve.presolve": True})
    before = high_water_megabytes(reset=True)
    model = orchard.read(entry.path)
    high_water_megabytes(reset=True)
    solve = partial(orchard.solve, model, time_limit=options.time_limit, **how)
    first, added = solve(), high_water_megabytes() - before
    done = fastest(solve, options.repeats) if first.seconds < 1 else first
    seconds = seconds_if_right(entry, done.status, done.objective, done.seconds)
    return Timing(done.method, seconds, added, done.iterations)


def run_highs(options: argparse.Namespace, entry: Entry, solver: str, limit: float) -> Timing:
    def solve(path=None):
        highs = loaded_highs(random_model(0), limit, defaults=True)
        highs.setOptionValue("solver", solver)
        highs.setOptionValue("solve_relaxation", True)
        if path:
            highs.readModel(str(path))
        return timed_run(highs)

    solve()
    before = high_water_megabytes(reset=True)
    first, added = solve(entry.path), high_water_megabytes() - before
    done = fastest(partial(solve, entry.path), options.repeats) if first.seconds < 1 else first
    return Timing(solver, seconds_if_right(entry, done.status, done.objective, done.seconds), added)


def clp_output(*arguments: object) -> tuple[str, float]:
    """What it prints, and its peak memory. The shell keeps this process's peak out of that."""
    command = ["sh", "-c", '/usr/bin/env time -f "peak %M" "$@" 2>&1', "sh", "clp"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    peak = re.search(r"peak (\d+)", done.stdout)
    return done.stdout, int(peak[1]) / 1024 if peak else math.nan


def run_clp(entry: Entry, limit: float) -> Timing:
    output, peak = clp_output(entry.path, "-seconds", limit, "-solve")
    end = re.search(r"^Optimal objective (\S+) - \d+ iterations time ([\d.]+)", output, re.M)
    seconds = seconds_if_right(entry, "optimal", float(end[1]), float(end[2])) if end else math.inf
    return Timing("clp", seconds, peak - clp_output("-quit")[1])


def quickest_peer(options: argparse.Namespace, entry: Entry) -> Timing:
    timings = [in_fresh_process(partial(run_highs, options, entry, "ipx", options.time_limit))]
    for solver in ("clp", "simplex"):
        limit = min(options.time_limit, 1 + min(timing.seconds for timing in timings))
        if solver == "clp":
            timings.append(run_clp(entry, limit))
        else:
            timings.append(in_fresh_process(partial(run_highs, options, entry, solver, limit)))
    return min(timings, key=lambda timing: timing.seconds)


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="MODEL", help="only these models")
    add("--set", dest="sets", metavar="SET", action="append", help="a subfolder (default: hard)")
    add("--method", help="force one of Orchard's methods")
    add("--time-limit", type=float, default=120.0, metavar="SECONDS", help="(default: 120)")
    add("--repeats", type=int, default=3, metavar="N", help="best of N short solves (default: 3)")
    options = parser.parse_intermixed_args()
    sets = options.sets or ([] if options.names else ["hard"])
    entries = parser.entries(options, sets, options.names)
    if not (shutil.which("clp") and shutil.which("time")):
        parser.error("it needs the commands clp and time: Debian's coinor-clp and time have them")
    print(LINE.format(*HEADING.split()), flush=True)
    times, memories = {}, {}
    for entry in entries:
        ours = in_fresh_process(partial(run_orchard, options, entry))
        peer = quickest_peer(options, entry)
        ratio = times[entry.name] = (ours.seconds + TIME_SHIFT) / (peer.seconds + TIME_SHIFT)
        memory = memories[entry.name] = ours.megabytes / peer.megabytes
        cells = (
            *(entry.name, ours.solver, ours.iterations, f"{ours.seconds:.3f}"),
            *(peer.solver, f"{peer.seconds:.3f}", f"{ratio:.2f}"),
            *(f"{ours.megabytes:.0f}", f"{peer.megabytes:.0f}", f"{memory:.2f}"),
            "FAILED" if ours.seconds == math.inf else "",
        )
        print(LINE.format(*cells).rstrip(), flush=True)
    print()
    for title, ratios in ((f"time (each + {TIME_SHIFT * 1000:g} ms)", times), ("memory", memories)):
        if known := {name: ratio for name, ratio in ratios.items() if 0 < ratio < math.inf}:
            worst, mean = max(known, key=known.get), geometric_mean(known.values())
            print(f"{title}: geometric mean {mean:.2f}, greatest {known[worst]:.2f} ({worst})")
    return 0 if all(ratio < math.inf for ratio in times.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
