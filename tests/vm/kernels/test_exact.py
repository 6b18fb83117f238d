"""Exact arithmetic, checked with Python's own fractions."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import orchard
from support.command import command
from support.corpus import corpus_folder
from support.highs import reference_answer
from support.models import random_model
from support.paths import EXAMPLES

THIRDS = "Maximize\n obj: 0.1 x + 0.2 y\nSubject To\n a: 3 x + y <= 1\n b: x + 7 y <= 1\nEnd\n"


def all_fractions(values):
    return all(type(value) is Fraction for value in values)


@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_verdicts_match_highs_and_optima_have_no_error(program):
    optima = 0
    for seed in range(60):
        model = random_model(seed)
        result, reference = orchard.solve(model, program, exact=True), reference_answer(model)
        assert result.status == reference.status, (seed, result.reason)
        if result.status != "optimal":
            assert all_fractions(result.farkas if result.ray is None else result.ray)
            continue
        optima += 1
        assert all_fractions([result.objective, *result.x, *result.duals, *result.reduced_costs])
        assert float(result.objective) == pytest.approx(reference.objective, abs=1e-9)
        exactly = np.frompyfunc(lambda value: Fraction(str(value)), 1, 1)
        activities = exactly(model.matrix.toarray()) @ result.x if model.matrix.nnz else 0
        assert np.all((model.row_lower <= activities) & (activities <= model.row_upper))
        assert result.objective == sum(exactly(model.costs) * result.x) + exactly(model.constant)
    assert optima > 15


def test_decimals_are_read_as_written(write):
    result = orchard.solve(write("thirds.lp", THIRDS), exact=True)
    assert result.x.tolist() == [Fraction(3, 10), Fraction(1, 10)]
    assert result.objective == Fraction(1, 20)


def test_digits_that_no_float_holds_decide_the_verdict(write):
    text = "Minimize\n obj: x\nSubject To\n a: x >= 1.00000000000000000001\n b: x <= 1\nEnd\n"
    path = write("hair.lp", text)
    assert orchard.solve(path).status == orchard.solve(path, exact=True).status == "infeasible"


def test_the_default_program_pivots_on_from_a_basis_that_floats_accept(write):
    text = "Maximize\n obj: x + 1.000000000000000001 y\nSubject To\n a: x + y <= 1\nEnd\n"
    assert orchard.solve(write("hair.lp", text), exact=True).x.tolist() == [0, 1]


def test_afiro():
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    answer = command("solve", corpus / "netlib" / "afiro.mps.gz", "--exact", "--json").out
    assert json.loads(answer)["objective"] == "-406659/875"


def test_the_papers_rules_cycle_exactly_too():
    assert "period 6" in orchard.solve(EXAMPLES / "beale.lp", "primal", exact=True).reason


@pytest.mark.parametrize("kind", ["rhs", "cost"])
def test_curves_are_exactly_continuous_and_match_floats(kind):
    traced = 0
    for seed in range(25):
        model = random_model(seed, largest=6)
        names = model.row_names if kind == "rhs" else model.column_names
        direction = {kind: {name: (at % 3 - 1) or 0.1 for at, name in enumerate(names)}}
        if not names:
            continue
        rough = orchard.parametric(model, **direction, start=-3, stop=3)
        curve = orchard.parametric(model, **direction, start=-3, stop=3, exact=True)
        if len(rough.points) < 2:
            continue
        traced += 1
        assert curve.end == rough.end
        for left, right in zip(curve.points, curve.points[1:], strict=False):
            assert all_fractions([left.t, left.objective, left.slope])
            assert right.objective == left.objective + left.slope * (right.t - left.t)
            t = (left.t + right.t) / 2
            assert curve.solution_at(t).objective == curve.objective_at(t)
            assert float(curve.objective_at(t)) == pytest.approx(rough.objective_at(float(t)))
    assert traced > 5


def test_ranging_matches_floats():
    for seed in range(25):
        rough = orchard.ranging(random_model(seed), two_sided=True)
        if rough.status != "optimal":
            continue
        found = orchard.ranging(
            rough.result.model, two_sided=True, exact=True, basis=rough.result.basis
        )
        for name in ("rhs_ranges", "cost_ranges", "slopes_down", "slopes_up"):
            values = getattr(found, name).ravel()
            assert all_fractions(value for value in values if math.isfinite(value))
            expected = getattr(rough, name).ravel()
            assert values.astype(float) == pytest.approx(expected, nan_ok=True), (seed, name)


def test_commands_print_fractions(write):
    path = write("thirds.lp", THIRDS)
    ranges = json.loads(command("ranging", path, "--exact", "--json").out)
    assert ranges["rows"]["a"]["rhs_range"] == ["1/7", "3"]
    curve = json.loads(command("parametric", path, "--exact", "--rhs", "a=-1", "--json").out)
    assert [point["t"] for point in curve["points"]] == ["0", "6/7", "1"]
    assert "1/20 (maximum)" in command("solve", path, "--exact", "--trace", "-p", "primal").out


def test_a_session_stays_exact_through_changes(write):
    session = orchard.Session(write("thirds.lp", THIRDS), exact=True)
    session.solve()
    session.set_rhs("a", Fraction(1, 3))
    session.add_column("z", {"a": Fraction(1, 3), "b": 1}, cost=Fraction(1, 3))
    assert session.solve().objective == Fraction(1, 3)
    assert session.price_column({"a": 1, "b": 3}, cost=2) == 1
