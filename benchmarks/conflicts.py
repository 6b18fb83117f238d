"""Explain the corpus's infeasible models, and check each conflict with HiGHS and exactly.

A conflict is right if it is infeasible, and feasible without any one member. The exit status is 1
unless Orchard proves every one, and at least one of the two checks confirms it.
"""

import math
import sys

from shared.options import CorpusParser

import orchard
from support.conflicts import exactly_irreducible, objections

_LINE = "{:<10}{:>6}{:>9}{:>12}{:>9}{:>10}  {:<8}{:<7}{}"
_HEADING = "model rows members iterations seconds gap proved exact HiGHS"
_YES = {True: "yes", False: "no"}


def _opinion(against: list[str]) -> str:
    contrary = [objection for objection in against if not objection.endswith("unknown")]
    parts = [f"{len(against) - len(contrary)} undecided"] if contrary != against else []
    parts += [f"{len(contrary)} contrary: {contrary[0]}"] if contrary else []
    return ", ".join(parts) or "agrees"


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("names", nargs="*", help="the models to run (default: all)")
    parser.add_argument("--max-rows", type=int, default=500)
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each model")
    options = parser.parse_args()
    max_rows = math.inf if options.names else options.max_rows
    entries = parser.entries(options, ["infeasible"], options.names, max_rows)

    print(_LINE.format(*_HEADING.split()))
    proved = confirmed = exact = right = 0
    for entry in entries:
        model = orchard.read(entry.path)
        found = orchard.explain(model, time_limit=options.time_limit)
        against = objections(model, found.conflict) if found.conflict else ["there is no conflict"]
        holds = exactly_irreducible(found.conflict)
        proved += found.irreducible
        exact += holds
        right += found.irreducible and (holds or not against)
        confirmed += not against
        opinion = _opinion(against)
        figures = (len(found.conflict), found.iterations, f"{found.seconds:.2f}")
        verdict = (f"{found.gap or 0:.1e}", _YES[found.irreducible], _YES[holds], opinion)
        print(_LINE.format(entry.name, entry.rows, *figures, *verdict), flush=True)
        if found.reason:
            print(f"  {found.status}: {found.reason}")
    print(
        f"Of {len(entries)}: {proved} proved, {exact} hold exactly, {confirmed} confirmed by HiGHS"
    )
    return 0 if right == len(entries) else 1


if __name__ == "__main__":
    sys.exit(main())
