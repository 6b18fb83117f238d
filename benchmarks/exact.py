"""Time `--exact` beside SoPlex's exact mode, on the models of a corpus.

Orchard's time is that of reading and solving in this process, and SoPlex's that of its whole run.
The times that each reports for the solve alone follow. A solve that does not finish counts as the
time limit, and a model that SoPlex cannot read is left out of the means.
The exit status is 1 unless Orchard finishes every model, with its known optimum.
"""

import re
import shutil
import subprocess
import sys
from functools import partial
from statistics import geometric_mean

from shared.measuring import timed, warm_up
from shared.options import CorpusParser

import orchard
from support.corpus import Entry

EXACT_MODE = ["--readmode=1", "--solvemode=2", "-f0", "-o0"]
# SoPlex reports its time to a hundredth of a second, so less than this would be guesswork.
LEAST = 0.005


def soplex_seconds(command: str, entry: Entry, limit: float) -> tuple[float, float] | None:
    arguments = [command, *EXACT_MODE, f"-t{limit}", "--int:timer=2", str(entry.path)]
    run = partial(subprocess.run, arguments, capture_output=True, text=True, timeout=limit + 5)
    try:
        whole, done = timed(run)
    except subprocess.TimeoutExpired:
        return limit, limit
    solving = re.search(r"Solving time \(sec\)\s*: ([\d.]+)", done.stdout)
    return solving and (min(whole, limit), min(float(solving[1]), limit))


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="MODEL", help="only these models (default: all of Netlib)")
    add("--soplex", default=shutil.which("soplex"), metavar="PATH", help="(default: from PATH)")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="(default: 60)")
    options = parser.parse_intermixed_args()
    warm_up(["auto"], exact=True)
    limit, ratios, failed, slowest = options.time_limit, [], [], (0.0, "")
    entries = parser.entries(options, [] if options.names else ["netlib"], options.names)
    print(f"{'model':12}{'whole':>9}{'solve':>9}{'SoPlex':>9}{'solve':>9}")
    for entry in entries:
        whole, result = timed(partial(orchard.solve, entry.path, exact=True, time_limit=limit))
        reading = timed(partial(orchard.read, entry.path))[0]
        ours, slowest = (whole, whole - reading), max(slowest, (whole, entry.name))
        if result.status != entry.status or entry.relative_error(result.objective) > 1e-7:
            failed.append(entry.name)
        if theirs := options.soplex and soplex_seconds(options.soplex, entry, limit):
            ratios.append(
                [max(a, LEAST) / max(b, LEAST) for a, b in zip(ours, theirs, strict=True)]
            )
        cells = "".join(f"{seconds:9.3f}" for seconds in (*ours, *(theirs or ())))
        print(f"{entry.name:12}{cells}", flush=True)
    print(f"finished: {len(entries) - len(failed)} of {len(entries)}", *failed)
    print(f"slowest: {slowest[1]}, {slowest[0]:.1f} s")
    if ratios:
        whole, solving = map(geometric_mean, zip(*ratios, strict=True))
        print(
            f"geometric mean against SoPlex, over {len(ratios)}: {whole:.2f}, solve {solving:.2f}"
        )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
