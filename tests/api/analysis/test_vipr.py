"""Certificates in the VIPR format, held against a checker that shares nothing with the solver."""

import gzip
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from pytest import approx

import orchard
from support.awkward import FAMILIES, awkward_model
from support.command import command
from support.corpus import corpus_folder, read_corpus
from support.models import random_model
from support.paths import CASES, EXAMPLES, INPUTS, WORKSHOP
from support.rationals import Literal
from support.vipr import Refused, check

INF = math.inf
PROOF = Path("proof.vipr")
OVERBOOKED = EXAMPLES / "overbooked.lp"
SHARES = """Minimize
 a + 2 b + 3 c
Subject To
 all: a + b + c = 1
Bounds
 a <= 0.333333333333
 b <= 0.333333333333
 c <= 0.333333333333
End
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text_of(result):
    orchard.write_certificate(result, PROOF)
    return PROOF.read_text(encoding="utf-8")


def assert_states(proved, model):
    lp = Literal(model)
    costs = {j: lp.sense * cost for j, cost in enumerate(lp.c) if cost}
    lines = [{j: 1} for j in range(lp.n)] + [{} for _ in range(lp.m)]
    for j, column in enumerate(lp.columns[: lp.n]):
        for i, entry in column.items():
            lines[lp.n + i][j] = entry
    limits = list(zip(lines, lp.lower, lp.upper, strict=True))
    if lp.constant or len(proved.variables) > lp.n:
        limits.insert(lp.n, ({lp.n: 1}, 1, 1))
        costs |= {lp.n: lp.constant} if lp.constant else {}
    expected = [
        (terms, sense, side)
        for terms, low, high in limits
        for sense, side in ([("E", low)] if low == high else [("G", low), ("L", high)])
        if abs(side) != INF
    ]
    assert [(c.terms, c.sense, c.side) for c in proved.constraints] == expected
    assert (proved.maximize, proved.objective) == (model.maximize, costs)
    assert len(set(proved.variables)) == len(limits) - lp.m


def certified(result):
    """What the result's certificate proves, which must be its own verdict on its own model."""
    proved = check(text_of(result))
    assert_states(proved, result.model)
    if result.status == "infeasible":
        assert proved.range is None
    else:
        low, high = proved.range
        assert low == high
        assert low == result.objective or float(low) == approx(result.objective, 1e-6, 1e-6)
    return proved


@pytest.mark.parametrize("exact", [False, True])
def test_random_models(exact):
    results = [orchard.solve(random_model(seed), exact=exact) for seed in range(100)]
    claims = [certified(result).range for result in results if result.status != "unbounded"]
    assert 10 < claims.count(None) < len(claims) - 10


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_models(family):
    for seed in range(4):
        result = orchard.solve(awkward_model(family, seed))
        if any("rounding" in warning for warning in result.warnings):
            result = orchard.solve(result.model, exact=True)
        if result.status != "unbounded":
            certified(result)


@pytest.mark.skipif(not corpus_folder(), reason="set ORCHARD_CORPUS to the Netlib models' folder")
@pytest.mark.parametrize("kind", ["netlib", "infeasible"])
def test_the_smaller_models_of_the_corpus(kind):
    entries = [e for e in read_corpus(corpus_folder()) if e.set == kind]
    entries = [e for e in entries if e.rows <= 200 and e.columns <= 400]
    assert len(entries) > 5
    for entry in entries:
        claim = certified(orchard.solve(entry.path)).range
        assert (claim and float(claim[0])) == approx(entry.objective), entry.name


@pytest.mark.parametrize(
    "name",
    [
        *("crossed-bounds.lp", "fixed-names-with-spaces.mps", "huge-bound.mps", "no-rows.lp"),
        *("infeasible-both-ways.lp", "objective-constant.mps", "ranges.mps", "second-free-row.mps"),
    ],
)
def test_unusual_files(name):
    result = orchard.solve(INPUTS / name)
    if result.status != "unbounded":
        certified(result)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        {"costs": []},
        {"costs": [], "constant": 2.5, "maximize": True},
        {"costs": [0], "lower": -INF},
        {"costs": [1], "matrix": [[0]], "row_lower": -1, "row_upper": 1},
        {"costs": [1], "matrix": [[0]], "row_upper": -1},
        {"costs": [1], "matrix": [[0]], "row_lower": 1, "row_upper": 1},
        {"costs": [1], "matrix": [[1]], "row_lower": 2, "row_upper": 1},
        {"costs": [1], "lower": 2, "upper": 1, "constant": 1},
    ],
    ids=str,
)
def test_empty_and_crossed_models(parts, exact):
    assert certified(orchard.solve(orchard.from_arrays(**parts), exact=exact)).constraints


def test_numbers_are_as_written(write):
    long = "0.12345678901234567890123"
    text = f"Minimize\n 0.1 x + {long}\nSubject To\n a: {long} x >= 1e-3\nEnd"
    optimum = Fraction(1, 10_000) / Fraction(long) + Fraction(long)
    assert certified(orchard.solve(write("long.lp", text))).range == (optimum, optimum)


def test_numbers_of_more_digits_than_python_prints(write):
    step = f"1.{1:0200}"
    rows = "".join(f" x{i + 1} - {step} x{i} >= 0\n" for i in range(30))
    model = write("chain.lp", f"Minimize\n x30\nSubject To\n x0 >= 1\n{rows}End")
    assert certified(orchard.solve(model)).range[0] == Fraction(step) ** 30


def test_names_that_the_format_cannot_take_or_that_clash():
    model = orchard.from_arrays([1] * 5, np.eye(5), row_lower=1, row_upper=[2] + [INF] * 4)
    columns = ("a b", "a_b", "constant", "%\n", "größe")
    rows = ("a_b", "a_b.lower", "% a", "proof12", "OBJ")
    model = evolve(model, column_names=columns, row_names=rows, constant=1.0, name="two\nlines")
    proved = certified(orchard.solve(model))
    assert proved.variables == ["a_b_2", "a_b", "constant", "_%_", "größe", "constant_2"]
    assert [c.name for c in proved.constraints[-4:]] == ["a_b.lower", "_%_a", "proof12", "OBJ"]
    assert "% renamed 2 columns" in PROOF.read_text(encoding="utf-8")


def test_the_comments_say_how_the_problem_differs_from_the_file():
    model = orchard.from_arrays([1], [[2]], row_lower=1, integer=True, constant=3)
    assert certified(orchard.solve(model)).range[0] == Fraction(7, 2)
    assert all(word in PROOF.read_text(encoding="utf-8") for word in ("relaxation", "fixed at 1"))
    certified(orchard.solve(WORKSHOP, CASES / "scripts" / "dropped-rows.pseudo"))
    assert "changed model" in PROOF.read_text(encoding="utf-8")


@pytest.mark.parametrize("exact", [False, True])
def test_a_sessions_result_is_for_the_model_as_it_then_was(exact):
    session = orchard.Session(WORKSHOP, exact=exact)
    first = session.solve()
    session.set_rhs("labour", Fraction(1300, 3))
    assert certified(session.solve()).range != certified(first).range == (2200, 2200)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("3 1  4 4", "3 1  4 5", "does not follow"),
        ("3 1  4 4", "3 1  4 -4", "not suitable"),
        ("3 1  4 4", "3 1  6 4", "out of range"),
        ("3 1  4 4", "3 1  3 4", "repeated"),
        ("wood L 400", "wood L 401", "does not follow"),
        ("wood L 400", "wood G 400", "not suitable"),
        ("shelves.lower G 0", "shelves.lower G -1", "does not follow"),
        ("0 24  1 14", "0 25  1 14", "infeasible"),
        ("0 24  1 14", "0 23  1 14", "no solution reaches"),
        ("SOL 1\noptimum 2  0 24  1 14", "SOL 0", "no solution reaches"),
        ("range 2200 2200", "range 2201 2201", "no solution reaches"),
        ("range 2200 2200", "range 2199 2199", "does not give the range"),
        ("range 2200 2200", "infeas", "no absurdity"),
        ("L 2200 OBJ", "L 2199 OBJ", "does not follow"),
        ("OBJ max", "OBJ min", "does not give the range"),
        ("0 45", "0 46", "does not follow"),
        ("labour L", "wood L", "name is repeated"),
        ("} -1", "}", "ends early"),
    ],
)
def test_a_spoilt_proof_of_an_optimum_is_refused(old, new, complaint):
    text = text_of(orchard.solve(WORKSHOP))
    assert check(text) and text.count(old) == 1
    with pytest.raises(Refused, match=complaint):
        check(text.replace(old, new))


def test_a_spoilt_proof_of_infeasibility_is_refused():
    text = text_of(orchard.solve(OVERBOOKED))
    head, _, reason = text.partition("{ lin ")
    words = reason.split()
    spoilt = [text.replace("labour L 450", "labour L 4500"), text.replace("G 1 0  {", "G 0 0  {")]
    for at in range(2, len(words) - 2, 2):
        for factor in (0, -1, 1 + Fraction(1, 10**30)):
            changed = [*words[:at], str(Fraction(words[at]) * factor), *words[at + 1 :]]
            spoilt.append(f"{head}{{ lin {' '.join(changed)}")
    assert len(spoilt) > 10
    for each in spoilt:
        with pytest.raises(Refused):
            check(each)


@pytest.mark.parametrize("model", [WORKSHOP, OVERBOOKED])
@pytest.mark.parametrize(
    "options", [[], ["--exact"], ["--json"], ["--explain", "--time-limit", 60]]
)
def test_the_command_writes_it(model, options):
    done = command("solve", model, "--certificate", "proof.vipr.gz", *options)
    assert (done.status, done.err) == (0, "")
    text = gzip.decompress(Path("proof.vipr.gz").read_bytes()).decode()
    assert_states(check(text), orchard.read(model))


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([EXAMPLES / "arbitrage.lp"], "unbounded", "the model is unbounded"),
        ([WORKSHOP, "--iteration-limit", 0], "iteration_limit", "no verdict"),
        (["shares.lp"], "optimal", "literally, the model is infeasible"),
    ],
)
def test_what_it_cannot_hold_costs_neither_the_report_nor_a_file(write, arguments, status, cause):
    write("shares.lp", SHARES)
    old = write("proof.vipr", "old")
    done = command("solve", *arguments, "--certificate", PROOF, "--json")
    assert (done.status, done.json()["status"], old.read_text()) == (1, status, "old")
    assert done.err.startswith("error: no certificate was written: ")
    assert cause in done.err and "\nhint: " in done.err


def test_a_model_that_was_solved_as_meant_has_a_proof_as_written(write):
    assert certified(orchard.solve(write("shares.lp", SHARES), exact=True)).range is None


def test_an_optimum_that_is_not_the_exact_one_is_refused():
    with pytest.raises(orchard.ArgumentError, match="the optimum is 2200, not 2201"):
        text_of(evolve(orchard.solve(WORKSHOP), objective=2201.0))
    assert not PROOF.exists()


def test_only_a_result_in_floats_needs_time():
    far = orchard.solve(WORKSHOP, iteration_limit=0).basis
    floats, exact = (evolve(orchard.solve(WORKSHOP, exact=e), basis=far) for e in (False, True))
    with pytest.raises(orchard.ArgumentError, match="exact arithmetic ended as time_limit"):
        orchard.write_certificate(floats, PROOF, time_limit=0)
    assert not PROOF.exists()
    orchard.write_certificate(exact, PROOF, time_limit=0)


@pytest.mark.parametrize("target", ["shares.lp", "table.csv", "-", "missing/proof.vipr", "."])
def test_a_faulty_target_is_refused_before_the_solve(write, target):
    model = write("shares.lp", SHARES)
    done = command("solve", model, "--csv", "table.csv", "--certificate", target)
    assert (done.status, done.out, model.read_text()) == (2, "", SHARES)


def test_faulty_arguments():
    result = orchard.solve(WORKSHOP, exact=True)
    for first, second, limit in ((PROOF, result, None), (result, 3, None), (result, PROOF, -1)):
        with pytest.raises(orchard.ArgumentError, match="must be"):
            orchard.write_certificate(first, second, time_limit=limit)
    with pytest.raises(orchard.FileError, match="no such folder"):
        orchard.write_certificate(result, "missing/proof.vipr")
