"""No wrong answer on models that floating point gets wrong. `benchmarks/awkward.py` runs more."""

import csv
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve
from pytest import approx
from scipy import sparse

import orchard
from orchard.pseudocode.loading.sources import library_names
from support.awkward import FAMILIES, awkward_model, hidden
from support.conflicts import exactly_irreducible
from support.corpus import corpus_folder, read_corpus
from support.models import random_model
from support.paths import CASES
from support.rationals import truth_of
from support.scoring import mark_analyses, mark_ranges, mark_solve, moved

NUMBERS = CASES / "numbers"
with open(NUMBERS / "expected.tsv", encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file, delimiter="\t"))
# These are parts of analyses, and solve nothing by themselves.
PARTS = {"conflict", "parametric", "parametric_cost", "parametric_rhs", "slopes"}
PARTS |= {"crossover", "decomposition"}
GOOD = ("right", "as meant")


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
@pytest.mark.parametrize("how", [{"kernels": "numpy"}, {"kernels": "compiled"}, {"exact": True}])
def test_each_case_has_its_true_result(case, how):
    result = orchard.solve(NUMBERS / case["file"], time_limit=60, **how)
    assert (result.status, result.warnings) == (case["status"], ())
    if case["objective"]:
        assert result.objective == approx(float(case["objective"]), rel=1e-9, abs=1e-12)


def test_the_ranges_of_the_cases():
    found = orchard.ranging(NUMBERS / "range-residue.lp")
    assert found.rhs_ranges[1].tolist() == approx([0, 50])
    coal, gas = orchard.ranging(NUMBERS / "range-penalty.lp").cost_ranges[:2].tolist()
    assert (coal[1], gas) == (approx(0.05), approx([0.03, math.inf]))


@pytest.mark.parametrize(
    "name", ["huge-bound-objective", "huge-bound-unverified", "residue-loops", "tiny-rhs"]
)
def test_huge_bounds_residue_and_traces_need_no_rationals(name):
    assert orchard.solve(NUMBERS / f"{name}.lp").checked == "floating point"


@pytest.mark.parametrize("family", FAMILIES)
def test_verdicts_and_objectives(family, kernels):
    for seed in range(24):
        model = awkward_model(family, seed)
        result = orchard.solve(model, kernels=kernels, time_limit=60)
        assert mark_solve(model, truth_of(model), result) in GOOD, seed


@pytest.mark.parametrize("family", FAMILIES)
def test_ranges_slopes_and_curves(family):
    optima = 0
    for seed in range(100, 112):
        model = awkward_model(family, seed)
        if (truth := truth_of(model)).status == "optimal":
            optima += 1
            assert set(mark_analyses(model, truth, seed).values()) == {"right"}, seed
    assert optima


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("rows", "seeds"), [(50, 8), (600, 3)])
def test_verdicts_of_models_that_are_hidden_in_an_easy_one(family, rows, seeds):
    for seed in range(seeds):
        model = awkward_model(family, seed)
        result = orchard.solve(hidden(model, rows, seed))
        assert mark_solve(model, truth_of(model), result) in GOOD, seed


@pytest.mark.parametrize("program", sorted(set(library_names()) - PARTS))
def test_every_library_program_ends_and_is_never_wrong(program):
    cases = [orchard.read(NUMBERS / case["file"]) for case in EXPECTED]
    for model in [*cases, awkward_model("trend", 10), awkward_model("hilbert", 1)]:
        result = orchard.solve(model, program, iteration_limit=50_000)
        assert result.status != "iteration_limit"
        assert mark_solve(model, truth_of(model), result) in (*GOOD, "no verdict")


@pytest.mark.parametrize("program", ["solve", "primal", "dual", "criss_cross", "self_dual"])
def test_far_bounds_are_left_alone_unless_they_bind(program, kernels):
    for seed in range(40):
        plain = random_model(seed)
        model = evolve(plain, lower=plain.lower.clip(-1e15), upper=plain.upper.clip(None, 1e15))
        result = orchard.solve(model, program, kernels=kernels)
        mark, unbound = mark_solve(model, truth_of(model), result), truth_of(plain).status
        # Only the default program promises an answer among values of 1e15.
        may_fail = program != "solve" and unbound == "unbounded"
        assert mark == "right" or (may_fail and mark == "no verdict"), seed
        if program == "solve" and unbound == "optimal":
            assert abs(result.x).max() < 1e6, seed
            assert orchard.solve(model, basis=result.basis).iterations == 0, seed


def test_a_near_side_is_not_lost_beside_a_far_one(write):
    path = write("row.lp", "Minimize\n z: x\nSubject To\n a: 5 <= 2 x <= 1e18\nEnd\n")
    result = orchard.solve(path)
    assert (result.objective, result.checked) == (2.5, "floating point")


@pytest.mark.parametrize("huge", [1e15, 1e18])
def test_netlib_keeps_its_optima_with_huge_bounds(huge):
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    for entry in read_corpus(corpus):
        if entry.set == "netlib" and entry.rows <= 150:
            model = orchard.read(entry.path)
            sides = ("lower", "upper", "row_lower", "row_upper")
            model = evolve(model, **{s: getattr(model, s).clip(-huge, huge) for s in sides})
            result = orchard.solve(model)
            assert (result.status, result.warnings) == ("optimal", model.warnings), entry.name
            assert entry.relative_error(result.objective) < 1e-7, entry.name


def test_a_fault_is_found_inside_a_large_model():
    small, size = orchard.read(NUMBERS / "cubic-trend.lp"), 2000
    model = orchard.from_arrays(
        np.r_[small.costs, np.ones(size)],
        sparse.block_diag([small.matrix, sparse.eye_array(size)]),
        row_lower=np.r_[small.row_lower, np.ones(size)],
        row_upper=np.r_[small.row_upper, np.full(size, np.inf)],
        lower=np.r_[small.lower, np.zeros(size)],
    )
    assert orchard.solve(model, kernels="numpy").objective == approx(size, abs=1e-6)


def test_a_curve_found_in_rationals_has_distinct_floats_and_can_be_solved_at_each():
    for seed in range(12):
        model = awkward_model("residue", seed)
        curve = orchard.parametric(model, rhs={"r1": 1}, start=-3, stop=3)
        assert all(type(point.t) is float for point in curve.points)
        assert all(a.t < b.t for a, b in pairwise(curve.points))
        for point in curve.points:
            assert curve.solution_at(point.t).objective == approx(point.objective), seed


@pytest.mark.parametrize("family", ["trend", "discount", "mixed_units", "plain_chain"])
def test_ranges_that_floats_get_wrong_are_found_in_rationals(family):
    for seed in range(0, 120, 4):
        model = awkward_model(family, seed)
        if truth_of(model).status == "optimal":
            assert mark_ranges(model, orchard.ranging(model)) == "right", seed


@pytest.mark.parametrize("exact", [False, True])
def test_the_bounds_of_a_fixed_column_part(exact):
    model = orchard.from_arrays([-1.2345], [[1]], row_upper=5, lower=1, upper=1)
    curve = orchard.parametric(model, upper={"x1": 1}, exact=exact)
    assert [(point.t, point.slope) for point in curve.points] == [(0, approx(-1.2345)), (4, 0)]


def test_a_curve_comes_back_from_a_far_bound():
    model = orchard.from_arrays(
        [0, -2], np.zeros((0, 2)), lower=[-1e18, -np.inf], upper=[1e18, np.inf], maximize=True
    )
    curve = orchard.parametric(model, cost={"x1": 2, "x2": 1e9}, stop=7)
    assert [(point.t, point.objective) for point in curve.points] == [approx((2e-9, 4e9))]


@pytest.mark.parametrize("family", ["plain_chain", "unit_chain", "penalties", "huge_bounds"])
@pytest.mark.parametrize("rate", [-1, 1e-12, 1e9])
def test_curves_at_any_rate_are_right_inside_and_can_be_solved_at_their_ends(family, rate):
    for seed in range(10):
        model = awkward_model(family, seed)
        kind, name = [("rhs", "r1"), ("cost", "x1")][seed % 2]
        curve = orchard.parametric(model, **{kind: {name: rate}}, start=-math.inf, stop=8)
        ts = [point.t for point in curve.points]
        inside = [(a + b) / 2 for a, b in pairwise(ts) if b - a > 1e-9 * abs(b)]
        for t in inside + [t for t in (0.0, 1.0) if ts and ts[0] < t < ts[-1]]:
            true = truth_of(moved(model, kind, 0, Fraction(repr(t)) * Fraction(repr(rate))))
            assert curve.objective_at(t) == approx(true.objective, rel=1e-6, abs=1e-6), seed
        assert all(curve.solution_at(t).status == "optimal" for t in ts[:1] + ts[-1:]), seed


@pytest.mark.parametrize("family", ["near_singular", "plain_chain", "unimodular", "huge_bounds"])
def test_conflicts_hold_exactly(family):
    conflicts = 0
    for seed in range(60):
        why = orchard.explain(awkward_model(family, seed))
        if why.conflict:
            conflicts += 1
            assert why.irreducible and why.gap > 0 and exactly_irreducible(why.conflict), seed
    assert conflicts


def test_a_product_of_plain_numbers_is_not_lost_beside_1():
    # x1 is at least 1, so x6 is at least 1e-15, and the last row has no room for that.
    matrix = np.eye(6, 7) - 1000 * np.eye(6, 7, 1)
    matrix[-1, -1] = 1
    sides, lower = np.eye(6)[-1], [1, 0, 0, 0, 0, 0, 1]
    model = orchard.from_arrays(
        [-1, 0, 0, 0, 0, -2, 1],
        matrix,
        row_lower=[-np.inf, 0, 0, -np.inf, -np.inf, -np.inf],
        row_upper=sides,
        lower=lower,
        upper=[5] + [np.inf] * 6,
    )
    assert orchard.solve(model).status == "infeasible"


def test_a_basis_that_is_singular_once_unscaled_is_mended_between_pivots():
    matrix = np.array(
        [
            [1, -27, -13, -27, -17, 26],
            [-20, 541, 284, 537, 315, -509],
            [-21, 570, 346, 536, 287, -497],
            [-5, 150, 411, 399, -387, -181],
            [14, -406, -829, -855, 885, 362],
            [4, -136, -712, -270, 213, 91],
        ]
    )
    model = orchard.from_arrays(
        matrix[1],
        matrix,
        row_lower=[-np.inf, 1101, 1294, 931, -2080, -1597],
        row_upper=[-52, 1101, 1294, np.inf, -2080, -1597],
        lower=-np.inf,
    )
    assert orchard.solve(model).objective == approx(1101)


def test_a_flat_piece_has_a_slope_of_exactly_0():
    for seed in range(60):
        model = random_model(seed)
        curve = orchard.parametric(model, cost={model.column_names[-1]: -1}, start=-math.inf)
        assert not any(0 < abs(point.slope or 0) < 1e-12 for point in curve.points), seed


def test_a_curve_of_tiny_objectives_has_its_own_digits():
    # The first column stays at 1e-9. Column k after it starts to pay at t = k × 1e-10.
    ks = range(1, 9)
    costs, upper = [-3e-9, *(k * 1e-22 for k in ks)], [1e-9, *(1 for _ in ks)]
    model = orchard.from_arrays(costs, [[1] * len(costs)], row_upper=10, upper=upper)
    rates = dict.fromkeys(model.column_names, -1e-12) | {model.column_names[0]: 1}
    curve = orchard.parametric(model, cost=rates, stop=1e-9)
    for t in np.arange(0.5, 10) * 1e-10:
        true = (t - 3e-9) * 1e-9 + sum(min(k * 1e-22 - 1e-12 * t, 0) for k in ks)
        assert curve.objective_at(t) == approx(true, rel=1e-7, abs=0), t
