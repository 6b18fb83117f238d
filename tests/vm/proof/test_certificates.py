"""No false claim passes, at whatever basis a program stops."""

import pytest

import orchard
from support.highs import reference_answer
from support.models import random_model

WANDER = """
for step in 1 to 3
    choose s among not basic by random
    if s is none: break
    ftran P[s]
    choose r among abs(Y) > 0.1 by random
    if r is not none: pivot
choose s among not basic by random
return {}
"""


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded"])
def test_a_claim_at_a_random_basis_passes_only_if_true(write, claim):
    script, refused = write("wander.pseudo", WANDER.format(claim)), 0
    for seed in range(120):
        model = random_model(seed, largest=4)
        result = orchard.solve(model, script, seed=seed)
        if result.status == "unverified":
            refused += 1
            assert result.reason.startswith(f"the program claimed {claim}, but ")
            continue
        reference = reference_answer(model)
        assert result.status == reference.status == claim, seed
        if claim == "optimal":
            assert result.objective == pytest.approx(reference.objective, abs=1e-7)
    assert 0 < refused < 120


@pytest.mark.parametrize(
    ("objective", "row", "optimum"),
    [
        ("1e-9 x", "x <= 5", 5e-9),
        ("x", "1e-10 x <= 1", 1e10),
        ("1e12 x", "1e12 x <= 1", 1),
        ("x", "1e-9 x <= 1e-9", 1),
    ],
)
@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_extreme_units_get_the_right_answer_or_none(write, program, objective, row, optimum):
    path = write("units.lp", f"Maximize\n obj: {objective}\nSubject To\n a: {row}\nEnd\n")
    result = orchard.solve(path, program)
    if program == "solve" or result.status != "unverified":
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
