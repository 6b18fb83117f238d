"""Each library program on seeded small models: the verdict is HiGHS's, and the evidence holds."""

from collections import Counter

import numpy as np
import pytest
from attrs import evolve
from scipy.sparse import csc_array

import orchard
from support.highs import reference_answer
from support.models import random_model, shuffled
from support.paths import EXAMPLES
from support.proofs import assert_proven

BATCH = 50
RULES = ["bland", "devex", "dual_steepest_edge", "least_entered"]


def assert_agrees(model, program):
    expected = reference_answer(model)
    result = orchard.solve(model, program, iteration_limit=1000)
    try:
        assert result.status == expected.status
        if expected.status == "optimal":
            assert result.objective == pytest.approx(expected.objective, rel=1e-7, abs=1e-7)
        assert_proven(result)
    except AssertionError as failure:
        failure.add_note(f"{model}: {result}")
        raise


def test_the_models_reach_every_verdict():
    verdicts = Counter(reference_answer(random_model(seed)).status for seed in range(2 * BATCH))
    assert set(verdicts) == {"optimal", "infeasible", "unbounded"}
    assert min(verdicts.values()) >= 5


@pytest.mark.parametrize("first_seed", range(0, 6 * BATCH, BATCH))
@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_small_degenerate_models(program, first_seed):
    for seed in range(first_seed, first_seed + BATCH):
        assert_agrees(random_model(seed), program)


@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_larger_models_shuffled(program):
    for seed in range(BATCH):
        assert_agrees(shuffled(random_model(seed, largest=30), seed), program)


@pytest.mark.parametrize("rule", RULES)
def test_rules_that_a_user_wrote(rule):
    for seed in range(BATCH):
        assert_agrees(random_model(seed), EXAMPLES / f"{rule}.pseudo")


def test_answers_come_back_in_the_models_own_units():
    for seed in range(BATCH):
        model = random_model(seed)
        random = np.random.default_rng(seed)
        rows, columns = (10.0 ** random.integers(-2, 3, size) for size in model.shape)
        in_other_units = evolve(
            model,
            matrix=csc_array(rows[:, None] * model.matrix.toarray() * columns),
            costs=model.costs * columns,
            lower=model.lower / columns,
            upper=model.upper / columns,
            row_lower=model.row_lower * rows,
            row_upper=model.row_upper * rows,
            rhs=model.rhs * rows,
        )
        assert_agrees(in_other_units, "solve")
