"""The rules that price less, start better or follow a shadow are what they say they are."""

import numpy as np
import pytest

import orchard
from support.highs import reference_answer
from support.models import random_model, tied_model
from support.paths import EXAMPLES, ROOT
from support.proofs import assert_proven
from support.tableau import Tableau

SCRIPTS = ROOT / "tests/cases/scripts"
PROGRAMS = ROOT / "tests/programs/library"
LOOK = PROGRAMS / "_pivot_row.pseudo"


def packing(seed, rows=6, columns=30):
    """Costs, matrix and right-hand sides with a feasible slack basis and few ties."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-20, 99, (rows, columns))
    return -random.integers(1, 99, columns), matrix, random.integers(50, 999, rows)


def path_of(data, program, **how):
    costs, matrix, rhs = data
    model, steps = orchard.from_arrays(costs, matrix, row_upper=rhs), []
    orchard.solve(model, program, callback=steps.append, **how)
    return [(step.r, step.s) for step in steps]


def on_a_tableau(data, candidates):
    """Dantzig's rule on a dense tableau, among those of the improving columns that are offered."""
    tableau = Tableau(*data)
    while improving := [j for j, price in enumerate(tableau.prices) if price < 0]:
        allowed = candidates(improving, tableau.path[-1][1] if tableau.path else -1)
        weights = [1 if j in allowed else 10**60 for j in range(len(tableau.prices))]
        if not (place := tableau.primal_choice(weights)):
            break
        tableau.pivot(*place)
    return tableau.path


def partial():
    def candidates(improving, last):
        turns = {j: (j * 8 // 36 - (last * 8 // 36 + 1)) % 8 for j in improving}
        return [j for j in improving if turns[j] == min(turns.values())]

    return candidates


def nested():
    pool = []

    def candidates(improving, last):
        pool[:] = [j for j in improving if j in pool] or improving
        return pool

    return candidates


def circular():
    return lambda improving, last: [next((j for j in improving if j > last), improving[0])]


@pytest.mark.parametrize("how", [{"kernels": "numpy"}, {}, {"exact": True}], ids=str)
@pytest.mark.parametrize(
    ("program", "reference"),
    [
        ("partial_pricing", partial),
        ("nested_pricing", nested),
        (SCRIPTS / "nested_pricing.pseudo", nested),
        ("cunningham", circular),
    ],
)
def test_the_pivots_are_those_of_a_dense_tableau(program, reference, how):
    decided = 0
    for data in map(packing, range(12)):
        path = path_of(data, program, **how)
        assert (
            path == on_a_tableau(data, reference()) == path_of(data, program, modules=LOOK, **how)
        )
        decided += path != path_of(data, "primal")
    assert decided > 3


@pytest.mark.parametrize("how", [{"kernels": "numpy"}, {}, {"exact": True}], ids=str)
def test_a_counter_leaves_the_rule_as_it_is(how):
    data = packing(0, 12)
    path, (costs, matrix, rhs) = path_of(data, "devex", **how), data
    assert path != path_of(data, "primal") and path == path_of(
        data, SCRIPTS / "counted.pseudo", modules="devex", **how
    )
    model = orchard.from_arrays(costs, matrix, row_upper=rhs)
    counted = orchard.solve(model, SCRIPTS / "counted.pseudo", modules="devex", **how)
    assert counted.output == (str(len(path)),)


def test_sifting_prices_all_the_columns_only_when_its_working_set_is_optimal():
    costs, matrix, rhs = packing(1, 8, 400)
    model, rounds = orchard.from_arrays(costs, matrix, row_upper=rhs), 0
    run = orchard.start(model, "sifting", pause_before=["refill", "primal.entering"])
    for state in run:
        if state.routine == "before sifting.refill":
            rounds += 1
            assert not (state.improving & state.working).any()
        else:
            assert state.working.sum() < 200
    assert 1 < rounds < run.result.iterations / 2


def test_each_vertex_of_the_shadow_rule_is_optimal_for_a_mix_of_the_two_objectives():
    pivots = 0
    for costs, matrix, rhs in map(packing, range(5)):
        model, weight = orchard.from_arrays(costs, matrix, row_upper=rhs), np.inf
        for state in orchard.start(
            model, "shadow_vertex", pause_after="primal.entering", exact=True
        ):
            if state.s is not None:
                weight, earlier = -state.delta[state.s] / state.shadow[state.s], weight
                assert 0 < weight < earlier
                assert (state.delta + weight * state.shadow >= 0).all()
                pivots += 1
    assert pivots > 25


def test_expand_gives_every_step_length_and_so_does_not_cycle(kernels):
    for model in (orchard.read(EXAMPLES / "beale.lp"), tied_model(4, 40)):
        for period in (10_000, 7):
            steps, how = [], {"variables": {"period": period}, "kernels": kernels}
            result = orchard.solve(model, "expand", callback=steps.append, **how)
            assert result.status == reference_answer(model).status
            assert 0 < min(step.theta for step in steps) < 1e-6


def test_the_crash_basis_is_triangular_and_costs_no_iterations():
    model = tied_model(5, 60)
    state = next(orchard.start(model, "crash", pause_after="primal.start"))
    taken = state.basic[:90].nonzero()[0]
    rows = (~state.basic[90:]).nonzero()[0]
    assert state.number == 0 and len(taken) > 5
    assert (model.row_lower[rows] == model.row_upper[rows]).all()
    left = model.matrix.toarray()[np.ix_(rows, taken)] != 0
    while left.size:
        row = (left.sum(axis=1) == 1).nonzero()[0][0]
        left = np.delete(left[:, ~left[row]], row, axis=0)


def test_a_crash_basis_whose_values_run_away_is_given_up():
    # Each column is the largest in its own row, and yet the values double from row to row.
    matrix = np.eye(40) - np.triu(np.ones((40, 40)), 1)
    for size, is_kept in ((10, True), (40, False)):
        model = orchard.from_arrays(np.ones(size), matrix[:size, :size], row_lower=1, row_upper=1)
        state = next(orchard.start(model, "crash", pause_after="primal.start"))
        assert state.basic[:size].tolist() == [is_kept] * size


@pytest.mark.parametrize(
    "parts",
    [
        "safe_primal+devex",
        "safe_primal+steepest_edge+crash+composite",
        "safe_primal+partial_pricing+expand+least_entered",
        "safe_primal+sifting+shadow_vertex",
        "safe_dual+dual_devex+crash",
    ],
)
def test_rules_combine_inside_the_safeguards(parts):
    program, *modules = parts.split("+")
    for model in [*map(random_model, range(30)), tied_model(0, 50)]:
        result, expected = orchard.solve(model, program, modules=modules), reference_answer(model)
        assert (result.status, result.warnings) == (expected.status, ()), model
        assert result.objective == pytest.approx(expected.objective, abs=1e-7)
        assert_proven(result)


@pytest.mark.parametrize("method", ["primal", "dual"])
def test_the_safeguards_leave_the_pivots_to_the_rule(method):
    counter = PROGRAMS / "_scaled_choices.pseudo"
    result = orchard.solve(tied_model(0, 50), f"safe_{method}", modules=counter)
    assert result.variables[f"_scaled_choices.in_{method}"] >= 0.9 * result.iterations > 20
