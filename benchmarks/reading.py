"""Time reading beside HiGHS's reader, and see whether time and memory grow linearly.

Times are CPU seconds, the least of several readings by turns, so other work matters little.
Memory is the peak that reading adds to a fresh process; it is measured on Linux only.
"""

import gzip
import sys
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from shared.measuring import high_water_megabytes, in_fresh_process, least_times
from shared.options import CorpusParser

# isort: split
import highspy
import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

import orchard

# The most that the geometric mean of the ratios to HiGHS's times may be.
TARGETS = {"mps": 1.0, "lp": 1.5}
# Growth counts as linear while the cost of one nonzero rises by no more than this factor.
LINEAR = 1.5


@frozen
class Reading:
    nonzeros: int
    seconds: float
    highs_seconds: float
    megabytes: float

    @property
    def ratio(self) -> float:
        return self.seconds / self.highs_seconds


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def write_corpus_model(source: Path, stem: Path) -> None:
    """The MPS file as it is, and an LP file with HiGHS's own names, which are always legal."""
    mps = Path(f"{stem}.mps")
    mps.write_bytes(gzip.decompress(source.read_bytes()))
    highs = quiet_highs()
    highs.readModel(str(mps))
    lp = highs.getLp()
    lp.col_names_, lp.row_names_ = [], []
    highs.passModel(lp)
    highs.writeModel(f"{stem}.lp")


def write_generated_model(nonzeros: int, stem: Path) -> None:
    """Ten nonzeros in a row and five in a column, with numbers such as 12.25."""
    random = np.random.default_rng(0)
    height, width = nonzeros // 10, nonzeros // 5

    def numbers(count: int) -> np.ndarray:
        # HiGHS writes 17 digits, and only binary fractions stay short.
        return random.integers(1, 4000, count) / 4

    rows = np.repeat(np.arange(height), 10)
    columns = random.permutation(len(rows)) % width
    values = numbers(len(rows)) * random.choice([-1, 1], len(rows))
    matrix = csr_array((values, (rows, columns)), shape=(height, width))
    highs = quiet_highs()
    highs.addVars(width, np.zeros(width), np.where(np.arange(width) % 4, np.inf, numbers(width)))
    highs.changeColsCost(width, np.arange(width), numbers(width))
    sides = np.full(height, -np.inf), numbers(height)
    highs.addRows(height, *sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    for suffix in TARGETS:
        highs.writeModel(f"{stem}.{suffix}")


def measure(path: Path, repeats: int) -> Reading:
    def ours() -> int:
        return int(orchard.read(path).matrix.nnz)

    def theirs() -> int:
        highs = quiet_highs()
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS cannot read {path.name}")
        return int(highs.getNumNz())

    # Imports that happen on first use are no part of reading.
    tiny = path.with_name("tiny.lp")
    tiny.write_text("min\n x\nst\n x >= 1\nend\n")
    orchard.read(tiny)
    before = high_water_megabytes(reset=True)
    ours()
    megabytes = high_water_megabytes() - before
    (seconds, nonzeros), (highs_seconds, _) = least_times(repeats, ours, theirs)
    return Reading(nonzeros, seconds, highs_seconds, megabytes)


def report(stem: Path, suffix: str, repeats: int) -> Reading:
    reading = in_fresh_process(partial(measure, Path(f"{stem}.{suffix}"), repeats))
    print(
        f"{stem.name:24}{suffix:7}{reading.nonzeros:10,}{reading.seconds:10.3f}"
        f"{reading.highs_seconds:10.3f}{reading.ratio:7.2f}{reading.megabytes:9.0f}",
        flush=True,
    )
    return reading


def grows_linearly(suffix: str, small: Reading, large: Reading) -> bool:
    size = large.nonzeros / small.nonzeros
    growth = {"time": large.seconds / small.seconds}
    if small.megabytes > 0:
        growth["memory"] = large.megabytes / small.megabytes
    for what, factor in growth.items():
        verdict = "linear" if factor <= LINEAR * size else "NOT linear"
        print(f"{suffix}: {size:.1f} times the nonzeros, {factor:.1f} times the {what}: {verdict}")
    # Its time shows how much of the growth comes from outgrowing the processor's caches.
    print(f"{suffix}: HiGHS takes {large.highs_seconds / small.highs_seconds:.1f} times as long")
    return max(growth.values()) <= LINEAR * size


def is_quick(suffix: str, what: str, readings: list[Reading]) -> bool:
    mean, target = geometric_mean(reading.ratio for reading in readings), TARGETS[suffix]
    verdict = "met" if mean <= target else "MISSED"
    print(
        f"{suffix}, {len(readings)} {what} files: {mean:.2f} times HiGHS's time, in geometric "
        f"mean; the target of {target:g} is {verdict}"
    )
    return mean <= target


def main() -> int:
    parser = CorpusParser(__doc__)
    parser.add_argument("--models", type=int, default=10, help="how many of the largest files")
    parser.add_argument("--millions", type=float, nargs="*", default=[0.3, 1, 3])
    parser.add_argument("--repeats", type=int, default=3, help="readings of each file")
    options = parser.parse_args()
    sources = list(options.corpus.glob("*/*.mps.gz")) if options.corpus else []
    sources.sort(key=lambda path: path.stat().st_size, reverse=True)
    if not sources:
        print("There is no corpus, so only generated files are read.")
    corpus: dict[str, list[Reading]] = {suffix: [] for suffix in TARGETS}
    generated: dict[str, list[Reading]] = {suffix: [] for suffix in TARGETS}
    print(f"{'model':24}format   nonzeros orchard s   HiGHS s  ratio  peak MB")
    with TemporaryDirectory() as folder:
        for source in sources[: options.models]:
            stem = Path(folder, source.name.removesuffix(".mps.gz"))
            write_corpus_model(source, stem)
            for suffix in TARGETS:
                corpus[suffix].append(report(stem, suffix, options.repeats))
        for millions in sorted(options.millions):
            stem = Path(folder, f"generated-{millions:g}M")
            write_generated_model(round(millions * 1e6), stem)
            for suffix in TARGETS:
                generated[suffix].append(report(stem, suffix, options.repeats))
    if not corpus["mps"] and not generated["mps"]:
        parser.error("there is nothing to read; give --corpus or --millions")
    met = [grows_linearly(s, runs[0], runs[-1]) for s, runs in generated.items() if runs[1:]]
    for what, group in ("generated", generated), ("corpus", corpus):
        met += [is_quick(suffix, what, runs) for suffix, runs in group.items() if runs]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
