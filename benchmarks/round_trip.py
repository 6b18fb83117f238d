"""Convert each corpus model from MPS to LP to MPS, and compare what Orchard and HiGHS read back.

Arrays must be equal, except that HiGHS adds a range to its right-hand side in floats. Where an LP
file has stand-in columns, HiGHS also solves it, unless the model is one of the large ones.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from shared.options import CorpusParser

import orchard
from support.corpus import Entry
from support.written import differences, highs_reading, read_by_highs


def faults_of(entry: Entry, folder: Path) -> list[str]:
    original = model = orchard.read(entry.path)
    faults = []
    for path in folder / "model.lp", folder / "model.mps":
        orchard.write(model, path)
        model = orchard.read(path)
        faults += [f"{path.name}: {part}" for part in differences(original, model)]
        seen = differences(original, read_by_highs(path), range_error=1e-14)
        faults += [f"{path.name} in HiGHS: {part}" for part in seen]
    if dict(model.exact_values) != dict(original.exact_values):
        faults.append("exact values")
    highs = highs_reading(folder / "model.lp")
    if highs.getNumCol() != original.shape[1] and entry.set != "large":
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        if status != entry.status or (entry.relative_error(highs.getObjectiveValue()) or 0) > 1e-7:
            faults.append(f"HiGHS's answer: {status}, {highs.getObjectiveValue()}")
    return faults


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("names", nargs="*", help="the models (default: all)")
    options = parser.parse_args()
    entries = parser.entries(options, names=options.names)
    failed = 0
    with TemporaryDirectory() as folder:
        for entry in entries:
            faults = faults_of(entry, Path(folder))
            failed += bool(faults)
            print(f"{entry.name:12} {'; '.join(faults) or 'same'}", flush=True)
    print(f"{len(entries) - failed} of {len(entries)} models survive")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
