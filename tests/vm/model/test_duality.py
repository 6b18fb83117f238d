"""The dual model, against HiGHS and against the duals that a solve reports."""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.formats.lp.blackboard import parse_block
from support.command import command
from support.highs import reference_answer
from support.models import random_model
from support.paths import EXAMPLES


def test_every_kind_of_row_and_bound():
    seen = set()
    for seed in range(200):
        model = random_model(seed)
        primal, dual = reference_answer(model), reference_answer(model.dual())
        seen.add((primal.status, dual.status))
        if primal.status == "optimal":
            assert dual.objective == pytest.approx(primal.objective), seed
            assert reference_answer(model.dual().dual()).objective == pytest.approx(dual.objective)
    assert seen == {
        *(("optimal", "optimal"), ("unbounded", "infeasible")),
        *(("infeasible", "unbounded"), ("infeasible", "infeasible")),
    }


@pytest.mark.parametrize("name", ["workshop.lp", "two-phase.lp", "garden.lp"])
def test_the_values_are_the_shadow_prices_and_the_dual_of_the_dual_is_the_model(name):
    model = orchard.read(EXAMPLES / name)
    assert model.dual().column_names == model.row_names
    assert orchard.solve(model.dual()).x == pytest.approx(orchard.solve(model).duals)
    assert model.dual().dual().states_the_same(model)


def test_fractions_stay_exact():
    solved = 0
    for seed in range(60):
        model = random_model(seed, largest=5)
        # Every number is divided by 3, so that no float holds it.
        fields = ("costs", "lower", "upper", "row_lower", "row_upper", "rhs")
        exact = {("constant",): Fraction(int(model.constant), 3)}
        for field, values in [
            *((x, getattr(model, x)) for x in fields),
            ("matrix", model.matrix.toarray()),
        ]:
            finite = ((at, x) for at, x in np.ndenumerate(values) if np.isfinite(x) and x)
            exact |= {(field, *at): Fraction(int(x), 3) for at, x in finite}
        thirds = {field: getattr(model, field) / 3 for field in (*fields, "matrix", "constant")}
        model = evolve(model, **thirds, exact_values=exact)
        if (result := orchard.solve(model, exact=True)).status == "optimal":
            assert orchard.solve(model.dual(), exact=True).objective == result.objective, seed
            solved += 1
    assert solved > 10


def test_new_names_are_fresh():
    text = "min\n x: x + y\nst\n r: 1 <= x + y <= 4\n r_upper: x >= 0\n x_upper: y <= 7"
    dual = parse_block(text + "\nbounds\n x <= 2", "m", 1).dual()
    assert dual.column_names == ("r_lower", "r_upper", "x_upper", "r_upper_2", "x_upper_2")
    assert dual.objective_name not in dual.row_names


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_convert_writes_the_dual(tmp_path, suffix):
    path = tmp_path / f"dual.{suffix}"
    done = command("convert", EXAMPLES / "crates.lp", path, "--dual")
    assert done.status == 0 and "dual of its relaxation" in done.err
    written = orchard.read(path)
    assert not written.maximize and not written.integer.any()
    relaxed = orchard.solve(EXAMPLES / "crates.lp").objective
    assert reference_answer(written).objective == pytest.approx(relaxed)
