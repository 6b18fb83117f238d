"""Run each rule of the library on Netlib, by itself and inside the safeguards.

It prints the table of docs/algorithms/library.md. Every run starts from the slack basis with the
seed 0. A model is solved if the run ends with a checked optimum within 1e-7, relatively, of the
corpus's. The iterations are the geometric mean of a program's over those of `solve` with the dual
and no presolve, on the models that both solved. The exit status is 1 if any checked answer is not
the corpus's.
"""

import sys
from statistics import geometric_mean

from shared.options import CorpusParser

import orchard

PRIMAL = (
    "primal devex steepest_edge greatest_improvement shadow_vertex cunningham least_entered bland "
    "random_edge lexicographic harris expand partial_pricing nested_pricing sifting crash composite"
)
DUAL = "dual dual_devex dual_steepest_edge long_step"
# Each program, with the safeguards that it can be linked into.
HOSTS = {
    "solve": "",
    **dict.fromkeys(PRIMAL.split(), "safe_primal"),
    **dict.fromkeys(DUAL.split(), "safe_dual"),
    **dict.fromkeys(("self_dual", "criss_cross"), ""),
}


def main() -> int:
    parser = CorpusParser(__doc__)
    add = parser.add_argument
    add("rules", nargs="*", metavar="RULE", help="files of the library (default: all)")
    add("--model", dest="models", metavar="MODEL", action="append", help="instead of all of Netlib")
    add("--time-limit", type=float, default=5, metavar="SECONDS", help="for each run (default: 5)")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time (default: 1)")
    options = parser.parse_intermixed_args()
    if unknown := set(options.rules) - set(HOSTS):
        parser.error(f"no rule {', '.join(sorted(unknown))}; the rules are {', '.join(HOSTS)}")
    entries = parser.entries(options, names=options.models or ())
    entries = {entry.name: entry for entry in entries if entry.set == "netlib"}
    models = {name: orchard.read(entry.path) for name, entry in entries.items()}
    wrong = []

    def iterations(program: str) -> dict[str, int]:
        """Those of each model that the program solves."""
        how = {"time_limit": options.time_limit, "jobs": options.jobs}
        plain = {"solve.presolve": False, "solve.method": "dual"} if program == "solve" else None
        runs = orchard.compare(models, program, variables=plain, **how)
        solved = {}
        for run in runs.runs:
            entry, status = entries[run["model"]], run["status"]
            if status == "optimal" and entry.relative_error(run["objective"]) <= 1e-7:
                solved[entry.name] = max(run["iterations"], 1)
            elif status in ("optimal", "infeasible", "unbounded"):
                wrong.append(f"{program} on {entry.name}: {status} {run['objective']}")
        return solved

    def cells(program: str) -> list[str]:
        own = default if program == "solve" else iterations(program)
        ratios = [own[name] / default[name] for name in own if name in default]
        return [str(len(own)), f"{geometric_mean(ratios):.2f}" if ratios else ""]

    default = iterations("solve")
    print(f"| program | solved, of {len(models)} | iterations | with safeguards | iterations |")
    print("|---|---|---|---|---|")
    for rule in options.rules or HOSTS:
        host = HOSTS[rule]
        guarded = cells(host if host == f"safe_{rule}" else f"{host}+{rule}") if host else ["", ""]
        print("|", " | ".join([f"`{rule}`", *cells(rule), *guarded]), "|", flush=True)
    for line in wrong:
        print("WRONG:", line)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
