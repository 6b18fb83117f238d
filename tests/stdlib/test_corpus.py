"""The small models of the public corpus. benchmarks/corpus.py runs them all."""

import pytest

import orchard
from support.command import command
from support.corpus import corpus_folder, read_corpus
from support.models import shuffled
from support.proofs import assert_proven

FOLDER = corpus_folder()
if FOLDER is None:
    pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models", allow_module_level=True)

SMALL = [entry for entry in read_corpus(FOLDER) if entry.rows <= 200 and entry.columns <= 1100]
AFIRO = FOLDER / "netlib" / "afiro.mps.gz"


def assert_known_answer(result, entry):
    assert result.status == entry.status, result.reason
    if entry.status == "optimal":
        assert result.objective == pytest.approx(entry.objective, rel=1e-7)


@pytest.mark.parametrize("shuffle", [False, True], ids=["as written", "shuffled"])
@pytest.mark.parametrize("entry", SMALL, ids=lambda entry: entry.name)
def test_default_program_gives_the_known_answer(entry, shuffle):
    model = orchard.read(entry.path)
    result = orchard.solve(shuffled(model, seed=1) if shuffle else model)
    assert_known_answer(result, entry)
    assert_proven(result)


NETLIB = [entry for entry in read_corpus(FOLDER) if entry.set == "netlib" and entry.rows <= 500]


@pytest.mark.parametrize("entry", NETLIB, ids=lambda entry: entry.name)
def test_the_dual_model_has_the_known_optimum(entry):
    result = orchard.solve(orchard.read(entry.path).dual())
    assert result.status == "optimal", result.reason
    assert result.objective == pytest.approx(entry.objective, rel=1e-7)


MIDDLING = [entry for entry in read_corpus(FOLDER) if entry.rows <= 700 and entry.columns <= 2000]


@pytest.mark.parametrize("entry", MIDDLING, ids=lambda entry: entry.name)
def test_presolve_keeps_the_known_answer(entry):
    result = orchard.solve(entry.path, variables={"presolve": True})
    assert_known_answer(result, entry)


@pytest.mark.parametrize("program", ["primal", "dual"])
def test_the_papers_rules_solve_nine_in_ten_and_are_never_wrong(program):
    entries = [entry for entry in SMALL if entry.set == "netlib"]
    unsolved = []
    for entry in entries:
        result = orchard.solve(entry.path, program, iteration_limit=5000)
        if result.status == "optimal":
            assert entry.relative_error(result.objective) <= 1e-7, entry.name
        else:
            assert result.status in ("cycling", "iteration_limit", "unverified"), entry.name
            unsolved.append(entry.name)
    assert len(unsolved) <= len(entries) / 10, unsolved


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded"])
def test_a_bare_claim_on_afiro_is_unverified(claim, write):
    done = command("solve", AFIRO, "-p", write("claim.pseudo", f"return {claim}\n"), "--json")
    assert (done.status, done.json()["status"]) == (1, "unverified")
    assert done.json()["reason"]


@pytest.mark.parametrize("seed", [1, 3])
def test_violations_from_ten_digit_data_are_mended_without_rationals(seed):
    """A ratio test with too little tolerance takes pivots of 1e-10 here, and then cycles."""
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    if not (path := FOLDER / "modelled" / "sienna-copper-24.mps.gz").exists():
        pytest.skip("the corpus has no modelled/ folder")
    result = orchard.solve(shuffled(orchard.read(path), seed), seed=seed)
    assert result.checked == "floating point"
    assert result.objective == pytest.approx(751873.641879, rel=1e-9)


@pytest.mark.parametrize("entry", SMALL, ids=lambda entry: entry.name)
def test_dualize_gives_the_known_answer(entry):
    result = orchard.solve(entry.path, "dualize")
    assert_known_answer(result, entry)


@pytest.mark.parametrize(
    "name, linking", [("sc205", "*1"), ("share1b", "*1* *2*"), ("klein1", "*1")]
)
def test_dantzig_wolfe_leaves_out_rays_that_gain_too_little_for_the_master(name, linking):
    (entry,) = (each for each in read_corpus(FOLDER) if each.name == name)
    result = orchard.solve(
        entry.path, "dantzig_wolfe", variables={"linking": linking}, time_limit=30
    )
    assert result.status == entry.status, result.reason


@pytest.mark.parametrize("entry", MIDDLING, ids=lambda entry: entry.name)
def test_the_barrier_gives_the_known_answer_by_its_own_steps(entry):
    result = orchard.solve(entry.path, "barrier")
    assert_known_answer(result, entry)
    if entry.status == "optimal":
        assert result.variables["error"] <= 1e-6
