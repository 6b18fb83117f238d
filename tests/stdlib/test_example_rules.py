"""Published pivot rules in examples/: the verdict is HiGHS's, and the finite ones do not cycle."""

import pytest

import orchard
from support.highs import reference_answer
from support.models import random_model
from support.paths import EXAMPLES
from support.proofs import assert_proven

FINITE_RULES = ["last_in_first_out", "most_often_chosen"]


@pytest.mark.parametrize(
    "rule", [*FINITE_RULES, "positive_edge", "dual_positive_edge", "multiple_pricing"]
)
def test_the_verdict_is_that_of_highs(rule):
    for seed in range(30):
        model = random_model(seed)
        expected = reference_answer(model)
        result = orchard.solve(model, EXAMPLES / f"{rule}.pseudo", iteration_limit=1000)
        assert result.status == expected.status, f"seed {seed}"
        if expected.status == "optimal":
            optimum = pytest.approx(expected.objective, rel=1e-7, abs=1e-7)
            assert result.objective == optimum, f"seed {seed}"
        assert_proven(result)


@pytest.mark.parametrize("rule", FINITE_RULES)
def test_finite_rules_solve_beales_example(rule):
    result = orchard.solve(EXAMPLES / "beale.lp", EXAMPLES / f"{rule}.pseudo", iteration_limit=100)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1.25)


@pytest.mark.parametrize("rule", ["positive_edge", "least_entered"])
def test_a_cycle_is_reported_with_its_period_whatever_the_rule_keeps(rule):
    result = orchard.solve(EXAMPLES / "beale.lp", EXAMPLES / f"{rule}.pseudo")
    assert result.status == "cycling"
    assert result.reason.endswith("period 6")
