"""Change one number of each Netlib model by 1%, solve from the last basis, and check with HiGHS.

A model's share is the mean iterations of its re-solves over those of its cold solve. Each re-solve
starts from the unchanged model's optimal basis.
"""

import sys
from statistics import mean, median

from shared.options import CorpusParser

# isort: split
import numpy as np

import orchard
from support.highs import reference_answer

TARGET = 0.05


def nonzeros(model: orchard.Model, kind: str) -> list[tuple[tuple[str, ...], float]]:
    """The numbers of this kind, each with the names that say where it is."""
    rows, columns = model.row_names, model.column_names
    if kind == "coefficient":
        matrix = model.matrix.tocoo()
        entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
        return [((rows[i], columns[j]), value) for i, j, value in entries]
    names, values = (rows, model.rhs) if kind == "rhs" else (columns, model.costs)
    return [((names[at],), values[at]) for at in values.nonzero()[0]]


def agrees(result: orchard.Result) -> bool:
    reference = reference_answer(result.model)
    if result.objective is None or reference.objective is None:
        return result.status == reference.status
    return abs(result.objective - reference.objective) <= 1e-6 * max(1, abs(reference.objective))


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--max-rows", type=int, default=300)
    parser.add_argument("--change", choices=("rhs", "cost", "coefficient"), default="rhs")
    parser.add_argument("--percent", type=float, default=1)
    parser.add_argument("--samples", type=int, default=5, help="changes for each model")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    shares, solves, wrong = [], 0, 0
    for entry in parser.entries(options, ["netlib"], max_rows=options.max_rows):
        model = orchard.read(entry.path)
        numbers = nonzeros(model, options.change)
        if not numbers:
            print(f"{entry.name:10} has no nonzero {options.change}")
            continue
        cold, counts = orchard.solve(model), []
        random = np.random.default_rng(options.seed)
        for at in random.permutation(len(numbers))[: options.samples]:
            names, value = numbers[at]
            session = orchard.Session(model, basis=cold.basis)
            factor = 1 + random.choice([-1, 1]) * options.percent / 100
            getattr(session, f"set_{options.change}")(*names, value * factor)
            result = session.solve()
            counts.append(result.iterations)
            solves += 1
            if not agrees(result):
                wrong += 1
                print(f"{entry.name:10} differs from HiGHS after a change to {names}: {result}")
        shares.append(mean(counts) / max(cold.iterations, 1))
        print(f"{entry.name:10}{cold.iterations:6} cold{shares[-1]:8.2%}  {counts}", flush=True)
    if not shares:
        parser.error("no model of the corpus fits")
    print(f"\n{solves - wrong} of {solves} re-solves agree with HiGHS")
    print(
        f"share of the cold iterations over {len(shares)} models: median {median(shares):.2%} "
        f"(target {TARGET:.0%}), mean {mean(shares):.2%}, most {max(shares):.2%}"
    )
    return 1 if wrong or median(shares) >= TARGET else 0


if __name__ == "__main__":
    sys.exit(main())
