"""What a user sees of a claim that is in doubt, and of its settling."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import pascal

import orchard
from orchard.vm.proof import recovery
from support.awkward import awkward_model, hidden
from support.command import command
from support.paths import CASES, WORKSHOP
from support.rationals import truth_of

# Its optimal basis is too ill-conditioned for floating point.
PARALLEL = CASES / "proof" / "parallel-rows.lp"
THIRDS = """Minimize
 cost: a + 2 b + 3 c
Subject To
 all: a + b + c = 1
Bounds
 a <= {0}
 b <= {0}
 c <= {0}
End
"""
# The last column gains 1e-10 a unit, which no tolerance sees, and can move a long way.
FAINT = "Maximize\n z: x + 1e-10 y\nSubject To\n a: x <= 1\n b: 1e-11 y <= 1\nEnd\n"


def test_the_result_says_how_it_was_checked():
    assert orchard.solve(WORKSHOP).checked == "floating point"
    assert orchard.solve(WORKSHOP, exact=True).checked == "exact"
    assert orchard.solve(WORKSHOP, iteration_limit=0).checked is None
    assert "checked     in floating point" in command("solve", WORKSHOP).out
    assert "checked     proved exactly" in command("solve", PARALLEL).out
    assert command("solve", PARALLEL, "--json").json()["checked"] == "exact"


def test_an_answer_proved_in_rationals_comes_back_in_floats():
    steps = []
    result = orchard.solve(PARALLEL, callback=lambda it: steps.append((it.number, it.x.dtype)))
    assert (result.checked, type(result.objective)) == ("exact", float)
    assert result.x.dtype == result.duals.dtype == float
    assert steps == [(number, float) for number in range(1, result.iterations + 1)]


def test_a_doubt_that_the_limits_leave_open_is_unverified():
    whole = orchard.solve(PARALLEL)
    cut = orchard.solve(PARALLEL, iteration_limit=whole.iterations - 1)
    assert (cut.status, cut.objective) == ("unverified", None)
    assert "in doubt" in cut.reason and "more iterations" in cut.reason


def test_a_doubt_that_is_too_dear_is_unverified(monkeypatch):
    monkeypatch.setattr(recovery, "_PATIENCE", 0)
    monkeypatch.setattr(recovery, "_PATIENCE_FACTOR", 0)
    done = command("solve", PARALLEL)
    assert done.status == 1
    assert "unverified" in done.out and "--time-limit" in done.out and "--exact" in done.out
    assert command("solve", PARALLEL, "--time-limit", 60).status == 0


@pytest.mark.parametrize("share", ["0.333333333333", "0.3333333333333333"])
def test_a_model_that_only_rounding_makes_infeasible_is_solved_with_a_warning(write, share):
    path = write("thirds.lp", THIRDS.format(share))
    result = orchard.solve(path)
    assert (result.status, result.objective) == ("optimal", approx(2))
    assert "rounding" in result.warnings[0]
    assert "rounding" in command("solve", path).out
    assert "rounding" in command("ranging", path).out
    assert "rounding" in command("parametric", path, "--cost", "a=1").out
    assert orchard.parametric(path, cost={"a": 1}).points[0].objective == approx(2)
    assert "rounding" in orchard.parametric(path, cost={"a": 1}, start=-3).warnings[0]
    assert "rounding" in orchard.explain(path).warnings[0]
    assert orchard.solve(path, exact=True).status == "infeasible"


def test_a_long_number_excuses_only_the_rows_that_it_is_in(write):
    text = "Minimize\n z: x\nSubject To\n a: x + y <= 1\n b: 1e6 y - w >= 0\n"
    text += " c: 0.333333333333 v <= 1\nBounds\n x >= 1\n w >= 1e-12\nEnd\n"
    assert orchard.solve(write("apart.lp", text)).status == "infeasible"


@pytest.mark.parametrize("rows", [5, 300])
def test_a_feasible_model_is_not_said_to_need_an_excuse(rows):
    model = hidden(orchard.from_arrays([1e19], [[1]], row_lower=3e-20), rows)
    result = orchard.solve(model, kernels="numpy")
    assert (result.objective, result.warnings) == (approx(0.3), ())
    cut = orchard.solve(model, kernels="numpy", iteration_limit=0)
    assert not any("feasible only" in warning for warning in cut.warnings)


def test_an_optimum_that_no_float_holds_is_unverified():
    links = np.eye(20, 21) - 1e18 * np.eye(20, 21, 1)
    model = orchard.from_arrays(-np.eye(21)[0], links, row_upper=0, upper=[np.inf] * 20 + [1])
    result = orchard.solve(model)
    assert result.status == "unverified" and "too large" in result.reason
    assert orchard.solve(model, exact=True).objective == -(10**360)


def test_short_numbers_are_taken_as_they_are_written(write):
    assert orchard.solve(write("thirds.lp", THIRDS.format("0.3333333333"))).status == "infeasible"


def test_another_programs_doubtful_claim_is_settled_inside_its_script(write):
    script = write("s.pseudo", "use primal\nvar n = 7\nprimal.solve\nprint status, objective, n\n")
    assert orchard.solve(write("faint.lp", FAINT), script).output == ("optimal 11 7",)


@pytest.mark.parametrize(
    ("seed", "rows", "method"), [(41, 0, "barrier"), (406, 0, "dual"), (131, 50, "dual")]
)
def test_long_whole_numbers_excuse_no_worse_optimum(seed, rows, method):
    model = awkward_model("trend", seed)
    whole = hidden(model, rows, seed) if rows else model
    result = orchard.solve(whole, variables={"method": method})
    assert result.objective == pytest.approx(float(truth_of(model).objective), abs=1e-9)
    assert not result.warnings


def test_columns_that_differ_well_within_their_digits_do_not_depend_on_each_other():
    days, readings = 45000 + np.array([0, 8, 11, 12]) / 24, [9, 7, 13, 18]
    model = orchard.from_arrays(
        [0] * 3 + [1] * 8,
        np.c_[days[:, None] ** np.arange(3), np.eye(4), -np.eye(4)],
        row_lower=readings,
        row_upper=readings,
        lower=[None] * 3 + [0] * 8,
    )
    result = orchard.solve(model)
    assert result.objective == pytest.approx(float(truth_of(model).objective))
    assert not result.warnings


@pytest.mark.parametrize("kind", ["rows", "columns"])
def test_what_was_computed_from_other_rows_or_columns_is_solved_as_if_it_were_not_there(kind):
    warned = 0
    for seed in range(8):
        random, found = np.random.default_rng(seed), []
        A, mixture, costs = random.normal(size=(4, 10)), random.random((2, 4)), random.random(10)
        for matrix in (A, np.vstack([A, mixture @ A])):
            if kind == "rows":
                sides = matrix @ np.arange(10.0)
                model = orchard.from_arrays(costs, matrix, row_lower=sides, row_upper=sides)
            else:
                free, errors = len(matrix), np.hstack([matrix.T, np.eye(10), -np.eye(10)])
                lower = [None] * free + [0] * 20
                model = orchard.from_arrays(
                    [0] * free + [1] * 20, errors, row_lower=costs, row_upper=costs, lower=lower
                )
            found.append(orchard.solve(model))
        assert found[1].objective == pytest.approx(found[0].objective), seed
        if "depend on others" in "".join(found[1].warnings):
            warned += 1
            literal = float(orchard.solve(model, exact=True).objective)
            assert f"the optimum is {literal:.10g};" in found[1].warnings[0]
    assert warned


@pytest.mark.parametrize(
    ("side", "status"),
    [
        ("0.10000000000000001", "optimal"),
        ("0.10000000000000000555", "optimal"),
        ("0.10000000000000000001", "infeasible"),
    ],
)
def test_a_float_that_was_printed_with_more_digits_was_computed(write, side, status):
    text = f"Minimize\n z: x\nSubject To\n a: x >= {side}\n b: x <= 0.1\nEnd\n"
    assert orchard.solve(write("printed.lp", text)).status == status


def test_rounded_sums_of_rows_do_not_decide_the_optimum():
    for seed in range(30):
        random = np.random.default_rng(seed)
        A, mixture, costs = random.normal(size=(3, 8)), random.random((2, 3)), random.random(8)
        objectives = []
        for matrix in (A, np.vstack([A, mixture @ A])):
            sides = np.array([float(f"{side:.13g}") for side in matrix @ np.arange(8.0)])
            model = orchard.from_arrays(costs, matrix, row_lower=sides, row_upper=sides)
            objectives += [orchard.solve(each).objective for each in (model, hidden(model, 50))]
        assert objectives == approx([objectives[0]] * 4, rel=1e-7), seed


def test_a_slope_that_floats_cannot_find_is_not_taken_for_zero():
    for size in range(16, 22):
        matrix, random = pascal(size).astype(float), np.random.default_rng(size)
        sides, costs = matrix @ random.integers(0, 2, size), random.integers(-5, 6, size)
        model = orchard.from_arrays(costs, matrix, row_lower=sides, row_upper=sides)
        found, true = (orchard.ranging(model, two_sided=True, exact=e) for e in (False, True))
        assert found.slopes_up == approx(true.slopes_up.astype(float), nan_ok=True), size
