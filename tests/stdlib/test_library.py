"""On random models, every variant reaches HiGHS's verdict and is the rule that it says it is.

The small worked examples are programs in tests/programs/library, and so are the modules used here.
"""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.lab.testing import check_program
from orchard.solving.settings import Settings
from support.highs import reference_answer
from support.models import random_model
from support.paths import ROOT
from support.proofs import assert_proven
from support.tableau import Tableau

PROGRAMS = ROOT / "tests/programs/library"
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


@pytest.mark.parametrize(
    "name",
    [
        "primal_cycles_on_beale",
        "primal_cycles_on_chvatal",
        "bland_is_finite",
        "lexicographic_is_finite",
        "criss_cross_is_finite",
        "composite_weight_falls",
        "shadow_vertex_path",
    ],
)
def test_the_worked_example_holds_in_fractions_too(name):
    settings = Settings(exact=True, time_limit=60)
    assert check_program(PROGRAMS / f"{name}.pseudo", settings) == ""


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


def checked(rule, check, *, warm=False, **options):
    """Run a rule in fractions with a module that checks each pivot, and count the pivots."""
    pivots, module = 0, PROGRAMS / f"{check}.pseudo"
    for seed in range(15):
        model = random_model(seed)
        # Other costs and bounds lead to a basis that is neither the slack one nor the last.
        other = evolve(model, costs=-model.costs, lower=model.lower - 2, upper=model.upper + 2)
        basis = orchard.solve(other, "primal").basis if warm else None
        result = orchard.solve(model, rule, modules=module, exact=True, basis=basis, **options)
        pivots += result.iterations
    return pivots


@pytest.mark.parametrize("warm", [False, True])
def test_steepest_edge_weights_are_the_squared_lengths(warm):
    assert checked("steepest_edge", "_edge_lengths", warm=warm) > 10


@pytest.mark.parametrize("warm", [False, True])
def test_dual_steepest_edge_weights_are_the_squared_lengths(warm):
    variables = {"dual_steepest_edge.measure": warm}
    assert checked("dual", "_row_lengths", warm=warm, variables=variables) > 10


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


@pytest.mark.parametrize(
    ("method", "watcher", "reference"),
    [
        ("primal", "_column_weight_sums", devex_by_columns),
        ("dual", "_row_weight_sums", devex_by_rows),
    ],
    ids=["columns", "rows"],
)
def test_devex_weighs_and_pivots_as_on_a_dense_tableau(method, watcher, reference):
    module, decided = PROGRAMS / f"{watcher}.pseudo", 0
    for seed in range(20):
        data = feasible_start(seed, method, largest=99, rows=14)
        tableau = Tableau(*data)
        sums = list(reference(tableau))
        path, printed = exact_run(method, module, *data)
        assert path == tableau.path, seed
        assert list(map(Fraction, printed)) == sums, seed
        decided += exact_run(method, (), *data)[0] != path
    assert decided > 10


def test_bland_takes_the_first_improving_column():
    assert checked("bland", "_first_improving") > 20


def test_least_entered_takes_a_column_that_has_entered_least():
    assert checked("least_entered", "_fewest_entries") > 20


def test_no_edge_gains_more_than_greatest_improvements():
    assert checked("greatest_improvement", "_greatest_gain") > 20
    check = PROGRAMS / "_greatest_gain.pseudo"
    for seed in range(4):
        assert_right(random_model(seed, largest=30), seed, "greatest_improvement", modules=check)


@pytest.mark.parametrize("method", ["criss_cross", "self_dual"])
def test_whole_algorithms_leave_the_primal_nothing_to_do(method):
    check = PROGRAMS / "_idle_primal.pseudo"
    models = [random_model(seed) for seed in range(30)]
    solvable = [model for model in models if reference_answer(model).status == "optimal"]
    results = [assert_right(model, model.name, method, modules=check) for model in solvable]
    assert sum(result.iterations for result in results) > 20


def test_random_edge_follows_its_seed():
    model = orchard.from_arrays([-3, -2, -1], np.eye(3), row_upper=1)

    def entering_columns(seed):
        steps = []
        orchard.solve(model, "random_edge", callback=steps.append, seed=seed)
        return [step.s for step in steps]

    runs = [entering_columns(seed) for seed in range(20)]
    assert {run[0] for run in runs} == {0, 1, 2}
    assert runs[3] == entering_columns(3)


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
