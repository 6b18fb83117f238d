"""How long each kind of long work goes on after its time limit, and after Ctrl-C.

Each is stopped at moments spread over its first seconds, and the longest wait until the call
returns is kept. The exit status is 1 if one is over 0.2 s. Last comes the growth of `explain` on
one wide row, and of `ranging` on a chain.
"""

import gc
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from shared.measuring import timed, warm_up
from shared.options import CorpusParser
from shared.production import production_model

# isort: split
import numpy as np

import orchard
from support.models import dispatch, heavy_basis, stock_chain

TARGET = 0.2
# It takes a time limit.
Work = Callable[..., object]


def phases(folder: Path, pilot: orchard.Model) -> dict[str, Work]:
    large, (heavy, basis), week = production_model(1000), heavy_basis(6000), dispatch(2000)
    for suffix in ("mps", "lp"):
        orchard.write(large, folder / f"large.{suffix}")
    short = orchard.Session(week)
    short.add_row("budget", dict(zip(week.column_names, week.costs, strict=True)), upper=0)
    demands = dict.fromkeys(week.row_names[12000:14000], 1)
    return {
        "reading MPS": partial(orchard.read, folder / "large.mps"),
        "reading LP": partial(orchard.read, folder / "large.lp"),
        "presolve, and the pivots after it": partial(orchard.solve, large),
        "a factorization in floats": partial(orchard.solve, heavy, basis=basis),
        "an exact solve of pilot": partial(orchard.solve, pilot, exact=True),
        "exact factors, in ranging pilot": partial(orchard.ranging, pilot, exact=True),
        "ranging, with slopes": partial(orchard.ranging, week, two_sided=True),
        "ranging a chain": partial(orchard.ranging, stock_chain(30_000)),
        "a curve": partial(orchard.parametric, week, rhs=demands),
        "explain": partial(orchard.explain, short.model, relax="r*"),
    }


def by_limit(work: Work, seconds: float) -> None:
    with suppress(orchard.FileError):
        work(time_limit=seconds)


def by_signal(work: Work, seconds: float) -> None:
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    with suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, seconds)
        work()
        signal.setitimer(signal.ITIMER_REAL, 0)


def wait_after(moment: float, stopped: Callable[[Work, float], None], work: Work) -> float:
    # What earlier work has left is not to be freed in the middle of this.
    gc.collect()
    return timed(partial(stopped, work, moment))[0] - moment


def wide_row(size: int) -> orchard.Model:
    return orchard.from_arrays(np.ones(size), np.ones((1, size)), row_lower=size + 1, upper=1)


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--moments", type=int, default=8, help="how often each is stopped")
    parser.add_argument("--seconds", type=float, default=5, help="the latest of those moments")
    options = parser.parse_args()
    pilot = orchard.read(parser.entries(options, names=["pilot"])[0].path)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warm_up(["auto"])
    for analysis in (orchard.ranging, partial(orchard.ranging, exact=True), orchard.explain):
        analysis(wide_row(5))

    print(f"{'seconds':<36}{'of work':>8}{'past a limit':>14}{'past Ctrl-C':>13}")
    worst = 0.0
    with TemporaryDirectory() as folder:
        for name, work in phases(Path(folder), pilot).items():
            whole = min(timed(partial(by_limit, work, options.seconds))[0], options.seconds)
            moments = whole * (np.arange(options.moments) + 0.5) / options.moments
            waits = [
                max(wait_after(moment, stopped, work) for moment in moments)
                for stopped in (by_limit, by_signal)
            ]
            worst = max(worst, *waits)
            print(f"{name:<36}{whole:>8.2f}{waits[0]:>14.3f}{waits[1]:>13.3f}", flush=True)
    for analysis, model_of in (orchard.explain, wide_row), (orchard.ranging, stock_chain):
        seconds = [timed(partial(analysis, model_of(size)))[0] for size in (10_000, 100_000)]
        print(f"{analysis.__name__}, at 10,000 and 100,000: {seconds[0]:.2f} and {seconds[1]:.2f}")
    return 0 if worst <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
