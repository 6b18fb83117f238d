"""Every variant reaches HiGHS's verdict, and is the rule that it says it is."""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from support.highs import reference_answer
from support.models import random_model
from support.paths import EXAMPLES
from support.proofs import assert_proven
from support.tableau import Tableau

ENTERING = [
    "bland",
    "devex",
    "steepest_edge",
    "greatest_improvement",
    "partial_pricing",
    "random_edge",
    "least_entered",
    "nested_pricing",
    "sifting",
    "cunningham",
    "shadow_vertex",
]
OTHERS = ["lexicographic", "harris", "dual_devex", "dual_steepest_edge", "long_step"]
OTHERS += ["expand", "crash", "composite", "primal_hooks", "safe_primal", "safe_dual"]
VARIANTS = [*ENTERING, *OTHERS, "criss_cross", "self_dual"]

# Kuhn's example, on which the paper's rules cycle as they do on Beale's.
KUHN = """Minimize
 obj: - 2 x1 - 3 x2 + x3 + 12 x4
Subject To
 a: - 2 x1 - 9 x2 + x3 + 9 x4 <= 0
 b: 0.3333333333333333 x1 + x2 - 0.3333333333333333 x3 - 2 x4 <= 0
 c: 2 x1 + 3 x2 - x3 - 12 x4 <= 2
End
"""

# From Chvátal's "Linear Programming" (1983).
CHVATAL = """Maximize
 obj: 10 x1 - 57 x2 - 9 x3 - 24 x4
Subject To
 a: 0.5 x1 - 5.5 x2 - 2.5 x3 + 9 x4 <= 0
 b: 0.5 x1 - 1.5 x2 - 0.5 x3 + x4 <= 0
 c: x1 <= 1
End
"""


def assert_right(model, seed, *arguments, **options):
    result = orchard.solve(model, *arguments, iteration_limit=5000, **options)
    expected = reference_answer(model)
    assert result.status == expected.status, (seed, result.reason)
    if expected.status == "optimal":
        assert float(result.objective) == pytest.approx(expected.objective, abs=1e-7), seed
    return result


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_verdict_is_that_of_highs(variant):
    for seed in range(30):
        assert_proven(assert_right(random_model(seed), seed, variant))
    for seed in range(50, 55):
        assert_right(random_model(seed), seed, variant, exact=True)


@pytest.mark.parametrize("leaving", ["lexicographic", "harris"])
@pytest.mark.parametrize("entering", ENTERING)
def test_rules_combine(entering, leaving):
    for seed in range(60, 64):
        assert_right(random_model(seed), seed, "primal", modules=[entering, leaving])


def test_the_lexicographic_rule_serves_the_dual_method_too():
    for seed in range(20):
        model = random_model(seed, largest=10)
        assert_right(model, seed, "dual", modules="lexicographic", exact=True)


@pytest.mark.parametrize("exact", [False, True])
def test_finite_rules_solve_what_the_papers_rules_cycle_on(write, exact):
    for path, optimum in ((EXAMPLES / "beale.lp", -1.25), (write("chvatal.lp", CHVATAL), 1)):
        assert orchard.solve(path, "primal", exact=exact).status == "cycling"
        for variant in ("bland", "lexicographic", "criss_cross"):
            assert orchard.solve(path, variant, exact=exact).objective == pytest.approx(optimum)


@pytest.mark.parametrize("variant", ["bland", "lexicographic", "criss_cross"])
def test_finite_rules_solve_kuhns_example(write, variant):
    assert orchard.solve(write("kuhn.lp", KUHN), variant).objective == pytest.approx(-2)


def feasible_start(seed, method, largest, rows, zeros=0.0):
    """Costs, matrix and right-hand sides whose slack basis is feasible for the method."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-largest // 2, largest + 1, (rows, 2 * rows))
    costs = random.integers(-largest, 1, 2 * rows)
    rhs = random.integers(1, largest + 1, rows) * (random.random(rows) >= zeros)
    return (costs, matrix, rhs) if method == "primal" else (rhs, -matrix.T, costs)


def exact_run(method, modules, costs, matrix, rhs):
    """The row and the column of each of Orchard's pivots, and the lines that it prints."""
    path = []
    result = orchard.solve(
        orchard.from_arrays(costs, matrix, row_upper=rhs),
        method,
        modules=modules,
        exact=True,
        callback=lambda step: path.append((step.r, step.s)),
    )
    return path, result.output


def perturbed(numbers):
    """Each number plus its own power of an ε that is far below any ratio of these small models."""
    return [int(number) + Fraction(1, 10**30) ** k for k, number in enumerate(numbers, 1)]


@pytest.mark.parametrize("method", ["primal", "dual"])
def test_the_lexicographic_rule_pivots_as_on_the_perturbed_model(method):
    decided = 0
    for seed in range(20):
        costs, matrix, rhs = data = feasible_start(seed, method, largest=3, rows=7, zeros=0.7)
        if method == "primal":
            tableau, choice = Tableau(costs, matrix, perturbed(rhs)), Tableau.primal_choice
        else:
            tableau, choice = Tableau(perturbed(costs), matrix, rhs), Tableau.dual_choice
        while place := choice(tableau):
            tableau.pivot(*place)
        assert exact_run(method, "lexicographic", *data)[0] == tableau.path, seed
        decided += exact_run(method, (), *data)[0] != tableau.path
    assert decided > 10


def checked(write, rule, hook, body, solver="primal", *, first="", warm=False):
    """Run a rule in fractions with an `expect` at each pivot, and count the pivots."""
    lines = "".join(f"    {line}\n" for line in body.strip().splitlines())
    script = write("check.pseudo", f"use {rule}\nreplace {hook}\n{lines}{first}\n{solver}.solve\n")
    pivots = 0
    for seed in range(15):
        model = random_model(seed)
        # Other costs and bounds lead to a basis that is neither the slack one nor the last.
        other = evolve(model, costs=-model.costs, lower=model.lower - 2, upper=model.upper + 2)
        basis = orchard.solve(other, "primal").basis if warm else None
        pivots += orchard.solve(model, script, exact=True, basis=basis).iterations
    return pivots


@pytest.mark.parametrize("warm", [False, True])
def test_steepest_edge_weights_are_the_squared_lengths(write, warm):
    body = """
for j in not basic
    ftran P[j] into edge
    expect steepest_edge.weight[j] == 1 + sum(edge^2)
choose r by ratio"""
    assert checked(write, "steepest_edge", "primal.leaving", body, warm=warm) > 10


@pytest.mark.parametrize("warm", [False, True])
def test_dual_steepest_edge_weights_are_the_squared_lengths(write, warm):
    body = """
for i in rows(true)
    let unit = rows(0)
    unit[i] = 1
    btran unit into line
    expect dual_steepest_edge.weight[i] == sum(line^2)"""
    first = "dual_steepest_edge.measure = true" if warm else ""
    rule = "dual_steepest_edge"
    assert checked(write, rule, "dual.adjust", body, "dual", first=first, warm=warm) > 10


def devex_by_columns(tableau):
    """Run Devex, and give the sum of the nonbasic columns' weights before each pivot."""
    width = len(tableau.prices)
    weights, outside = [1] * width, set(tableau.basis)
    while place := tableau.primal_choice(weights):
        r, s = place
        before = list(tableau.basis)
        yield sum(weights[j] for j in range(width) if j not in before)
        edge = [(s, 1), *zip(before, tableau.entries[:, s], strict=True)]
        length = max(sum(entry**2 for j, entry in edge if j not in outside), 1)
        tableau.pivot(r, s)
        if weights[s] > 9 * length:
            weights, outside = [1] * width, set(before)
        else:
            weights[before[r]] = 1
            weights = [max(weights[j], tableau.entries[r, j] ** 2 * length) for j in range(width)]


def devex_by_rows(tableau):
    """Run dual Devex, and give the sum of the rows' weights before each pivot."""
    height = len(tableau.values)
    weights, frame = [1] * height, list(tableau.basis)
    while place := tableau.dual_choice(weights):
        r, s = place
        before = list(tableau.basis)
        yield sum(weights)
        length = max(sum(tableau.entries[r, frame] ** 2), 1)
        tableau.pivot(r, s)
        if weights[r] > 9 * length:
            weights, frame = [1] * height, before
        else:
            # The column that left now holds the multiples of row r that the pivot added.
            multiples = tableau.entries[:, before[r]]
            weights[r] = 1
            weights = [max(weights[i], multiples[i] ** 2 * length) for i in range(height)]


PRIMAL_WEIGHTS = """use devex
replace primal.leaving
    choose r by ratio
    if r is not none: print sum(where(basic, 0, devex.weight))
"""
DUAL_WEIGHTS = "use dual_devex\nreplace dual.adjust\n    print sum(dual_devex.weight)\n"


@pytest.mark.parametrize(
    ("method", "watcher", "reference"),
    [("primal", PRIMAL_WEIGHTS, devex_by_columns), ("dual", DUAL_WEIGHTS, devex_by_rows)],
    ids=["columns", "rows"],
)
def test_devex_weighs_and_pivots_as_on_a_dense_tableau(write, method, watcher, reference):
    module, decided = write("watcher.pseudo", watcher), 0
    for seed in range(20):
        data = feasible_start(seed, method, largest=99, rows=14)
        tableau = Tableau(*data)
        sums = list(reference(tableau))
        path, printed = exact_run(method, module, *data)
        assert path == tableau.path, seed
        assert list(map(Fraction, printed)) == sums, seed
        decided += exact_run(method, (), *data)[0] != path
    assert decided > 10


def test_bland_takes_the_first_improving_column(write):
    body = "expect not any(improving and index < s)\nchoose r by ratio, then min basis"
    assert checked(write, "bland", "primal.leaving", body) > 20


def test_least_entered_takes_a_column_that_has_entered_least(write):
    body = """
expect not any(improving and least_entered.entered < least_entered.entered[s] - 1)
choose r by ratio"""
    assert checked(write, "least_entered", "primal.leaving", body) > 20


def test_no_edge_gains_more_than_greatest_improvements(write):
    body = """
let chosen = s
choose r by ratio
let best = θ * abs(δ[s])
for j in improving
    s = j
    ftran P[s]
    choose r by ratio
    expect θ * abs(δ[j]) <= best
s = chosen
ftran P[s]
choose r by ratio"""
    assert checked(write, "greatest_improvement", "primal.leaving", body) > 20
    lines = body.replace("\n", "\n    ").replace("<= best", "<= best * 1.000001 + 1e-9")
    text = f"use greatest_improvement\nreplace primal.leaving{lines}\nprimal.solve\n"
    for seed in range(4):
        assert_right(random_model(seed, largest=30), seed, write("larger.pseudo", text))


@pytest.mark.parametrize("method", ["criss_cross", "self_dual"])
def test_whole_algorithms_leave_the_primal_nothing_to_do(write, method):
    script = write(
        "alone.pseudo", f"use {method}\nreplace primal.leaving\n    expect false\n{method}.solve\n"
    )
    models = [random_model(seed) for seed in range(30)]
    solvable = [model for model in models if reference_answer(model).status == "optimal"]
    assert sum(assert_right(model, model.name, script).iterations for model in solvable) > 20


def entering_columns(path, program, **options):
    entered = []
    orchard.solve(path, program, callback=lambda step: entered.append(step.entering), **options)
    return entered


BOXES = "Maximize\n obj: 3 a + 2 b + c\nSubject To\n ra: a <= 1\n rb: b <= 5\n rc: c <= 7\nEnd\n"


def test_greatest_improvement_goes_by_gain_and_not_by_slope(write):
    assert entering_columns(write("boxes.lp", BOXES), "greatest_improvement") == ["b", "c", "a"]


def test_partial_pricing_takes_the_sections_in_turn(write):
    path = write("boxes.lp", BOXES.replace("3 a + 2 b + c", "a + 2 b + 3 c"))
    assert entering_columns(path, "partial_pricing") == ["a", "b", "c"]
    assert entering_columns(path, "primal") == ["c", "b", "a"]


def test_random_edge_follows_its_seed_and_can_take_any_edge(write):
    path = write("boxes.lp", BOXES)
    runs = [entering_columns(path, "random_edge", seed=seed) for seed in range(20)]
    assert {run[0] for run in runs} == {"a", "b", "c"}
    assert runs[3] == entering_columns(path, "random_edge", seed=3)


def test_harris_takes_the_larger_of_two_nearly_tied_pivots(write):
    text = "Maximize\n obj: x\nSubject To\n a: 0.01 x <= 0.01\n b: x <= 1.00000001\nEnd\n"
    path = write("tie.lp", text)
    assert orchard.solve(path, "primal").basis.rows == ("upper", "basic")
    assert orchard.solve(path, "harris").basis.rows == ("basic", "upper")


def test_the_long_step_passes_bounds_in_one_pivot(write):
    bounds = "".join(f" {name} <= 1\n" for name in "abcd")
    text = "Minimize\n obj: a + 2 b + 3 c + 4 d\nSubject To\n r: a + b + c + d >= 3.5\n"
    text += f"Bounds\n{bounds}End\n"
    long, short = (orchard.solve(write("boxed.lp", text), p) for p in ("long_step", "dual"))
    assert (long.iterations, short.iterations) == (1, 4)
    assert long.x == pytest.approx(np.array([1, 1, 1, 0.5]))


def test_criss_cross_goes_by_index_and_through_infeasible_points(write):
    text = "Maximize\n obj: a + 9 b\nSubject To\n far: a + b <= 8\n near: a <= 1\nEnd\n"
    steps = []
    result = orchard.solve(
        write("two.lp", text),
        "criss_cross",
        callback=lambda step: steps.append((step.entering, step.leaving, step.violated.any())),
    )
    assert steps[0] == ("a", "slack(far)", True)
    assert result.objective == pytest.approx(72)


def test_each_basis_of_the_self_dual_method_is_optimal_at_its_t():
    steps = []

    def note(step):
        assert not step.violated.any()
        assert not step.improving.any()
        steps.append(step.t)

    pivots = 0
    for model in map(random_model, range(20)):
        if reference_answer(model).status == "optimal":
            steps.clear()
            pivots += orchard.solve(model, "self_dual", callback=note).iterations
            assert [-1, *steps, 0] == sorted([-1, *steps, 0])
    assert pivots > 10
