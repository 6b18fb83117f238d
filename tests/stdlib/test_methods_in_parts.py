"""The methods that work in parts, against HiGHS.

Each ends with the simplex method, which would mend any fault of theirs. So the tests also look at
the point that they hand on.
"""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from support.highs import reference_answer
from support.models import random_model
from support.paths import EXAMPLES
from support.proofs import assert_proven
from support.structured import multicommodity, tall, two_stage

VERDICTS = ("optimal", "infeasible", "unbounded")
METHODS = {
    "dantzig_wolfe": (multicommodity, {"linking": "cap_*"}),
    "benders": (two_stage, {"linking": "build_*"}),
    "row_generation": (tall, {}),
    "dualize": (tall, {}),
}
# A script runs the method wholly in fractions. With `-p`, floating point would come first.
SCRIPT = """
use {0}
after crossover.push
    if not any(violated): print objective
{0}.solve
"""


def assert_agrees(model, method, settings, **how):
    expected, pivots = reference_answer(model), []
    result = orchard.solve(
        model,
        orchard.program(SCRIPT.format(method)),
        variables={f"{method}.{name}": value for name, value in settings.items()},
        callback=pivots.append,
        iteration_limit=5000,
        **how,
    )
    assert result.status == expected.status, (model, result)
    if not how.get("exact"):
        assert_proven(result)
    if expected.status == "optimal":
        assert float(result.objective) == pytest.approx(expected.objective, abs=1e-7)
    if expected.status == "optimal" and "linking" in settings:
        (reached,) = map(Fraction, result.output)
        assert float(reached) == pytest.approx(expected.objective, rel=1e-5, abs=1e-5), model
    return result, pivots


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("method", METHODS)
def test_models_with_its_structure(method, verdict, kernels):
    make, settings = METHODS[method]
    for seed in range(2):
        result, pivots = assert_agrees(
            make(seed, verdict=verdict), method, settings, kernels=kernels
        )
        assert result.status == verdict and not result.warnings
        if verdict == "optimal":
            assert 10 * sum(each.part is None for each in pivots) < len(pivots)
            again = orchard.solve(result.model, "primal", basis=result.basis)
            assert (again.status, again.iterations) == ("optimal", 0)


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("method", METHODS)
def test_small_ones_in_fractions(method, verdict):
    make, settings = METHODS[method]
    model = make(
        0, *{multicommodity: (2, 5, 10), two_stage: (3, 2, 2), tall: (30, 3)}[make], verdict
    )
    result, pivots = assert_agrees(model, method, settings, exact=True)
    assert result.checked == "exact" and any(each.part for each in pivots)
    as_program = orchard.solve(model, method, variables=settings, exact=True)
    assert (as_program.status, as_program.objective) == (verdict, result.objective)


@pytest.mark.parametrize("method", METHODS)
def test_any_model_with_any_linking(method):
    """These have every kind of bound, and blocks that are infeasible, unbounded or missing."""
    for seed in range(60):
        model, random = random_model(seed, largest=10), np.random.default_rng(seed)
        names = {"dantzig_wolfe": model.row_names, "benders": model.column_names}.get(method)
        settings = {"linking": " ".join(x for x in names if random.random() < 0.6)} if names else {}
        assert_agrees(model, method, settings, exact=seed % 6 == 0)


@pytest.mark.parametrize("method", ["dantzig_wolfe", "benders"])
def test_blocks_may_be_solved_in_groups(method):
    make, settings = METHODS[method]
    result, pivots = assert_agrees(make(0, 5), method, settings | {"groups": 2})
    assert {each.part for each in pivots} - {None} == {"master", "block 1", "block 2"}
    assert not result.warnings


@pytest.mark.parametrize(
    "method, pattern, warning",
    [
        ("dantzig_wolfe", "cap_1", "linking='cap_1' leaves one block"),
        ("dantzig_wolfe", "*", "linking='*' leaves no block"),
        ("benders", "cap_*", "linking='cap_*' matches nothing"),
    ],
)
def test_a_poor_pattern_gets_a_warning_and_the_right_answer(method, pattern, warning):
    result = orchard.solve(model := multicommodity(0), method, variables={"linking": pattern})
    assert result.warnings[0].startswith(warning)
    assert result.objective == pytest.approx(reference_answer(model).objective)


def test_crossover_makes_a_point_inside_no_worse():
    program = orchard.program("""
        use crossover
        var z = columns(0)
        crossover(z)
        expect not any(violated) and sum(c * x) <= sum(c * z) + 1e-7
    """)
    for seed in range(10):
        model = multicommodity(seed) if seed % 2 else two_stage(seed)
        draws = np.random.default_rng(seed).random((3, model.shape[1]))
        vertices = [orchard.solve(evolve(model, costs=c)).x for c in draws]
        orchard.solve(model, program, variables={"z": np.mean(vertices, axis=0)})


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("example", ["clarkson", "pdhg"])
def test_the_examples_that_were_written_from_the_manual(example, verdict):
    model, pivots = tall(0, 120, 2, verdict), []
    program, limit = EXAMPLES / f"{example}.pseudo", {"limit": 3000}
    result = orchard.solve(model, program, variables=limit, callback=pivots.append)
    assert result.status == verdict
    assert_proven(result)
    if verdict == "optimal":
        assert result.objective == pytest.approx(reference_answer(model).objective)
        assert sum(each.part is None for each in pivots) <= 2
