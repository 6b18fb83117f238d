"""Time what the freedom of an interpreter costs. Each time is the best of several runs.

primal    An iteration of `primal` with compiled kernels, beside one of CyLP running its Python
          Dantzig rule. Each is a whole solve's time over its iterations.
rule      An iteration of examples/dual_steepest_edge.pseudo, beside one of the library's rule with
          the same ratio test, under both kernel sets, over the first iterations of a solve.
dispatch  The share of a solve with numpy kernels that goes on the run loop, calls, returns, loop
          checks and entering each statement: the time of replaying the same statements with their
          work taken out, over that of the solve. shared/dispatch.py has details.
words     An iteration of `devex` with one more statement in its loop, beside one without; and one
          of some other rules, beside one of `devex`. All are over the first iterations of a solve.
pricing   An iteration of each rule that prices fewer columns, beside one of `primal`. Each is a
          whole solve's time over its iterations.
steering  The time that a pause adds to `devex`, over the first iterations of a solve: with nothing
          done there, and with an assignment to `s` that has to be checked.
start     `orchard solve` as a whole process, beside a script that reads and solves the same file
          with highspy. They take turns, and the medians are compared.

The exit status is 1 if a figure misses its target.
"""

import argparse
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from time import perf_counter

from shared.dispatch import DUAL, record
from shared.measuring import as_reference, timed, warm_up
from shared.options import CorpusParser

import orchard
from support.corpus import Entry
from support.highs import Reference
from support.paths import EXAMPLES

RULE_TARGET, DISPATCH_TARGET, START_TARGET = 1.2, 0.10, 1.5
PRICING_TARGET, PAUSE_TARGET = 0.5, 20
PRICERS = {"partial_pricing": PRICING_TARGET, "nested_pricing": PRICING_TARGET, "sifting": math.inf}
STARTS = 15
# Each stands just after the ratio test, and may at most double the cost of an iteration.
STATEMENTS = [
    "side = side",
    "z = sum(abs(P[s]))",
    "z = sum(x)",
    "z = sum(ρ^2)",
    "z = iterations",
    "z = random(1)",
    "z = sum(random(columns(1)))",
    "for i in abs(Y) > 1: z += 1",
    "print z",
]
RULES = {"lexicographic": 3, "self_dual": 3, "greatest_improvement": math.inf}
WITH_STATEMENT = """\
use primal
var z = 0
replace primal.leaving
    choose r by ratio
    {}
"""
HIGHSPY = """\
import sys, highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.readModel(sys.argv[1])
highs.run()
print(highs.getInfo().objective_function_value)
"""
SAME_ENTERING = """\
use dual

replace dual.entering
    choose s by harris ratio, then max abs(α)
"""
LINE = "{:<10}{:<10}{:>8}{:>9}{:>9}{:>9}{:>7}"

Solver = Callable[[], Reference]


def microseconds(done: Reference) -> float:
    return 1e6 * done.seconds / max(done.iterations, 1)


def orchard_solver(model: orchard.Model, **how: object) -> Solver:
    return lambda: as_reference(orchard.solve(model, **how))


def compare(name: str, kernels: str, ours: Solver, theirs: Solver, repeats: int) -> float:
    """Print the cost of an iteration of each, and give their ratio."""
    # Taking turns shares out any change in the machine's pace.
    turns = [(ours(), theirs()) for _ in range(repeats)]
    best = [min(runs, key=microseconds) for runs in zip(*turns, strict=True)]
    ratio = microseconds(best[0]) / microseconds(best[1])
    figures = [part for done in best for part in (done.iterations, f"{microseconds(done):.1f}")]
    endings = [done.status for done in best]
    note = [] if set(endings) <= {"optimal", "iteration_limit"} else [f"({', '.join(endings)})"]
    print(LINE.format(name, kernels, *figures, f"{ratio:.2f}"), *note, flush=True)
    return ratio


def run_cylp(path: Path) -> Reference:
    from cylp.cy import CyClpSimplex
    from cylp.py.pivots import DantzigPivot

    clp = CyClpSimplex()
    clp.logLevel = 0
    if clp.readMps(str(path)):
        raise SystemExit(f"CyLP cannot read {path.name}")
    clp.setPivotMethod(DantzigPivot(clp))
    start = perf_counter()
    status = clp.primal()
    return Reference(status, clp.objectiveValue, clp.iteration, perf_counter() - start)


def primal(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    if not find_spec("cylp"):
        print("skipped: this needs CyLP (pip install cylp)")
        return True
    warm_up(["compiled"], program="primal")
    print(LINE.format("model", "kernels", "iters", "µs each", "CyLP", "µs each", "ratio"))
    ratios = []
    for entry in entries:
        model, path = orchard.read(entry.path), folder / f"{entry.name}.mps"
        orchard.write(model, path)
        ours = orchard_solver(model, program="primal", kernels="compiled", time_limit=3)
        theirs = partial(run_cylp, path)
        ratios.append(compare(entry.name, "compiled", ours, theirs, options.repeats))
    print(f"at worst {max(ratios):.2f} times CyLP (target: at most 1)")
    return max(ratios) <= 1


def rule(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    entering = folder / "same_entering.pseudo"
    entering.write_text(SAME_ENTERING, encoding="utf-8")
    example = {"program": EXAMPLES / "dual_steepest_edge.pseudo"}
    library = {"program": "dual", "modules": ["dual_steepest_edge", entering]}
    print(LINE.format("model", "kernels", "iters", "µs each", "library", "µs each", "ratio"))
    models = {entry.name: orchard.read(entry.path) for entry in entries}
    ratios = []
    for kernels in ("numpy", "compiled"):
        for how in (example, library):
            warm_up([kernels], **how)
        for name, model in models.items():
            solver = partial(
                orchard_solver, model, kernels=kernels, iteration_limit=options.iteration_limit
            )
            pair = solver(**example), solver(**library)
            ratios.append(compare(name, kernels, *pair, options.repeats))
    print(f"at worst {max(ratios):.2f} times the library's (target: at most {RULE_TARGET})")
    return max(ratios) <= RULE_TARGET


def dispatch(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    shares = []
    for entry in entries:
        model = orchard.read(entry.path)
        recording, solver = record(model), orchard_solver(model, kernels="numpy", variables=DUAL)
        turns = [(solver().seconds, recording.replay()) for _ in range(options.repeats)]
        solving, replaying = map(min, zip(*turns, strict=True))
        shares.append(replaying / solving)
        print(
            f"{entry.name}: {recording.statements} statements, {replaying:.4f} of {solving:.4f} s,"
            f" {shares[-1]:.1%} (target: under {DISPATCH_TARGET:.0%})"
        )
    return max(shares) < DISPATCH_TARGET


def words(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    cases = {name: ({"program": name}, target) for name, target in RULES.items()}
    for at, statement in enumerate(STATEMENTS):
        module = folder / f"statement_{at}.pseudo"
        module.write_text(WITH_STATEMENT.format(statement), encoding="utf-8")
        cases[statement] = ({"program": "devex", "modules": [module]}, 2)
    models, met = {entry.name: orchard.read(entry.path) for entry in entries}, True
    print(f"{'µs an iteration':30}", *(f"{name:>14}" for name in models), "  ratio")
    for what, (how, target) in cases.items():
        warm_up(["auto"], **how)
        ratios, cells = [], []
        for model in models.values():
            solver = partial(orchard_solver, model, iteration_limit=options.iteration_limit)
            pair = solver(**how), solver(program="devex")
            turns = [[microseconds(solve()) for solve in pair] for _ in range(options.repeats)]
            ours, plain = map(min, zip(*turns, strict=True))
            ratios.append(ours / plain)
            cells.append(f"{f'{ours:.0f} / {plain:.0f}':>14}")
        print(f"{what:30}", *cells, f"{geometric_mean(ratios):7.2f}", flush=True)
        met &= geometric_mean(ratios) <= target
    return met


def pricing(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    print(LINE.format("model", "rule", "iters", "µs each", "primal", "µs each", "ratio"))
    met = True
    for entry in entries:
        model = orchard.read(entry.path)
        for name, target in PRICERS.items():
            pair = (orchard_solver(model, program=each) for each in (name, "primal"))
            met &= compare(entry.name, name.split("_")[0], *pair, options.repeats) <= target
    print(f"target: at most {PRICING_TARGET}, for partial and nested pricing")
    return met


def steering(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    # The program's own choice is taken back, so that Python's is never the same and is checked.
    undecided = orchard.program("use primal\nafter primal.entering\n    s = none")
    how, costs = {"program": "devex", "iteration_limit": options.iteration_limit}, []

    def idle(model: orchard.Model) -> None:
        for _ in orchard.start(model, pause_after="primal.entering", **how):
            pass

    def choosing(model: orchard.Model, choices: list[int | None]) -> None:
        run = orchard.start(model, pause_after="primal.entering", modules=undecided, **how)
        for state, s in zip(run, choices, strict=True):
            state.s = s

    for entry in entries:
        model = orchard.read(entry.path)
        choices = [state.s for state in orchard.start(model, pause_after="primal.entering", **how)]
        runs = partial(orchard.solve, **how), idle, partial(choosing, choices=choices)
        turns = [[timed(partial(run, model))[0] for run in runs] for _ in range(options.repeats)]
        plain, *others = (1e6 * min(times) / len(choices) for times in zip(*turns, strict=True))
        costs.append(others[1] - plain)
        print(
            f"{entry.name}: {plain:.1f} µs an iteration; a pause adds {others[0] - plain:.1f},"
            f" and with a choice {costs[-1]:.1f} (target: at most {PAUSE_TARGET})"
        )
    return max(costs) <= PAUSE_TARGET


def start(entries: list[Entry], options: argparse.Namespace, folder: Path) -> bool:
    script = shutil.which("orchard", path=Path(sys.executable).parent)
    ours = [script, "solve"] if script else [sys.executable, "-m", "orchard", "solve"]
    ratios = []
    for entry in entries:
        # It starts empty, so the first run shows what a new program costs.
        os.environ["ORCHARD_CACHE"] = str(folder / f"cache-{entry.name}")
        commands = ([*ours, entry.path], [sys.executable, "-c", HIGHSPY, entry.path])
        run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, cwd=folder)
        turns = [[timed(partial(run, each))[0] for each in commands] for _ in range(STARTS)]
        own, theirs = map(median, zip(*turns, strict=True))
        ratios.append(own / theirs)
        print(
            f"{entry.name}: {own:.3f} s, and {turns[0][0]:.3f} s the first time; highspy"
            f" {theirs:.3f} s; ratio {own / theirs:.2f} (target: at most {START_TARGET})"
        )
    return max(ratios) <= START_TARGET


PARTS = {
    "primal": (primal, ["bandm", "degen2", "scfxm3", "25fv47", "bnl2"]),
    "rule": (rule, ["degen2", "scfxm3", "25fv47", "bnl2"]),
    "dispatch": (dispatch, ["25fv47"]),
    "words": (words, ["bandm", "degen2", "scfxm3", "25fv47", "bnl2"]),
    "pricing": (pricing, ["fit2d", "osa-07"]),
    "steering": (steering, ["bandm", "degen2", "scfxm3", "25fv47", "bnl2"]),
    "start": (start, ["afiro", "25fv47"]),
}


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    add("--model", dest="models", metavar="MODEL", action="append", help="instead of a part's own")
    add("--repeats", type=int, default=3, metavar="N", help="best of N solves (default: 3)")
    add(
        "--iteration-limit",
        type=int,
        default=1000,
        metavar="N",
        help="for rule, words and steering (default: 1000)",
    )
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; the parts are {', '.join(PARTS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    met = []
    for name in options.parts or PARTS:
        part, own_models = PARTS[name]
        entries = parser.entries(options, names=options.models or own_models)
        print(f"\n{name}" if met else name, flush=True)
        with TemporaryDirectory() as folder:
            try:
                met.append(part(entries, options, Path(folder)))
            except orchard.OrchardError as error:
                parser.error(str(error))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
