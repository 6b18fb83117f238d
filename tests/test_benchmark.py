"""The benchmarks of speed, on a corpus made of the examples."""

import re
import shutil
import subprocess
import sys

import pytest

from support.paths import EXAMPLES, ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs getrusage")

TABLE = """\
file\trows\tcolumns\tstatus\tobjective
netlib/workshop.lp\t3\t3\toptimal\t2200
netlib/transport.mps\t5\t6\toptimal\t431
"""


@pytest.fixture
def corpus(write):
    for name in ("workshop.lp", "transport.mps"):
        write(f"netlib/{name}", (EXAMPLES / name).read_text())
    return write("expected.tsv", TABLE).parent


def benchmark(name, *arguments):
    command = [sys.executable, ROOT / "benchmarks" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_wrong_objective_is_named_and_fails_the_run(corpus):
    options = ("--shuffle", "1", "--kernels", "numpy", "--jobs", "2")
    done = benchmark("corpus.py", "--corpus", corpus, *options)
    assert (done.returncode, done.stderr) == (1, "")
    assert "numpy kernels\nright: 1 of 2\nfailed: transport\ngeometric means" in done.stdout


def test_the_table_of_rules_counts_only_the_corpuss_optima(corpus):
    done = benchmark("library.py", "devex", "--corpus", corpus)
    assert re.search(r"\| `devex` \| 1 \| [\d.]+ \| 1 \| [\d.]+ \|", done.stdout)
    assert done.returncode == 1 and "WRONG: safe_primal+devex on transport" in done.stdout


def test_the_generated_model_has_the_optimum_that_highs_finds():
    done = benchmark("scaling.py", "--rows", "200", "--kernels", "numpy")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines()[1].split()[:2] == ["200", "optimal"]


def test_the_replay_that_times_dispatch_keeps_to_the_path_of_the_solve(corpus):
    done = benchmark("iteration_cost.py", "dispatch", "--corpus", corpus, "--model", "transport")
    assert done.stderr == ""
    assert re.search(r"transport: [1-9]\d+ statements", done.stdout)


def test_the_decompositions_agree_with_those_written_with_highspy():
    sizes = ("--commodities", "2", "--scenarios", "2", "--rows", "100", "--repeats", "1")
    done = benchmark("decomposition.py", *sizes, "--visits", "10")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("highspy") == 7


@pytest.mark.skipif(not all(map(shutil.which, ("clp", "time"))), reason="it needs clp and time")
def test_the_race_names_the_method_and_a_peer(corpus):
    done = benchmark("peers.py", "workshop", "--corpus", corpus, "--method", "barrier")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"workshop +barrier .* (clp|ipx|simplex) ", done.stdout)
