"""Models with columns freed or fixed, and the cases that need recovery. `benchmarks/` has more."""

import numpy as np
import pytest
from pytest import approx

import orchard
from orchard.vm.operations import choosing
from support.awkward import FAMILIES, awkward_model, hidden
from support.corpus import corpus_folder
from support.models import random_model, with_columns_at
from support.paths import CASES, WORKSHOP
from support.rationals import truth_of
from support.scoring import mark_solve


@pytest.mark.parametrize(
    ("file", "objective", "checked", "is_as_meant"),
    [
        ("parallel-rows.lp", -4, "exact", False),
        ("rare-failure.lp.gz", 2.449709355985552e-11, "floating point", False),
        ("discount-in-a-network.mps.gz", 204298440978.11472, "floating point", False),
        ("trace-share.lp", 1, "floating point", True),
        ("own-optimum.lp", 1, "floating point", True),
    ],
)
def test_each_case_has_its_optimum(file, objective, checked, is_as_meant):
    result = orchard.solve(CASES / "proof" / file)
    assert (result.objective, result.checked) == (approx(objective, rel=1e-12, abs=0), checked)
    assert ["rounding" in warning for warning in result.warnings] == [True] * is_as_meant


@pytest.mark.parametrize("file", ["trace-share.lp", "own-optimum.lp"])
def test_the_rule_for_rounded_data_is_the_same_everywhere(file, kernels):
    model = orchard.read(CASES / "proof" / file)
    for whole in (model, hidden(model, 50), hidden(model, 600)):
        session = orchard.Session(whole, kernels=kernels)
        results = [session.solve(), session.solve()]
        for presolve in (False, True):
            results.append(orchard.solve(whole, kernels=kernels, variables={"presolve": presolve}))
        assert [result.objective for result in results] == approx([1] * 4, rel=1e-9)
        assert all("rounding" in result.warnings[0] for result in results)
        assert orchard.solve(whole, exact=True).status == "infeasible"


def test_a_session_drops_the_excuse_when_the_rows_change():
    session = orchard.Session(CASES / "proof" / "trace-share.lp")
    assert session.solve().warnings
    session.set_cost("b2", 5)
    assert (result := session.solve()).objective == approx(5) and result.warnings
    session.set_rhs({"town_1": 0.25, "town_2": 0.75})
    assert (result := session.solve()).objective == 4.25 and not result.warnings
    session.set_rhs("town_1", 0.2500001)
    assert session.solve().status == "infeasible"


@pytest.mark.parametrize("family", ["plain", *FAMILIES])
def test_a_point_that_was_returned_is_feasible(family, kernels):
    optima = 0
    for seed in range(14 if kernels == "numpy" else 70):
        model = random_model(seed) if family == "plain" else awkward_model(family, seed)
        if (first := orchard.solve(model, kernels=kernels)).status == "optimal":
            optima += 1
            chosen = np.random.default_rng(seed).random(model.shape[1]) < [0.5, 1][seed % 2]
            assert orchard.solve(with_columns_at(model, chosen, first.x)).status == "optimal", seed
    assert optima


def test_noise_in_the_costs_is_mended_in_floating_point():
    plain, random = hidden(orchard.from_arrays([0], [[1]]), 20), np.random.default_rng(0)
    session, pivots = orchard.Session(plain), 0
    session.solve()
    for _ in range(10):
        costs = plain.costs * (1 + 1e-15 * random.normal(size=len(plain.costs)))
        session.set_cost(dict(zip(plain.column_names, costs.tolist(), strict=True)))
        result = session.solve()
        pivots += result.iterations
        assert mark_solve(result.model, truth_of(result.model), result) == "right"
        assert result.checked == "floating point"
    assert pivots


def netlib(name):
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    return orchard.read(corpus / "netlib" / f"{name}.mps.gz")


@pytest.mark.parametrize(("every", "first", "status"), [(38, 2, "optimal"), (25, 0, "unbounded")])
def test_free_columns_do_not_derail_scsd8(every, first, status):
    model = netlib("scsd8")
    model = with_columns_at(model, np.arange(model.shape[1]) % every == first, None)
    result = orchard.solve(model, time_limit=60)
    assert result.status == status and mark_solve(model, truth_of(model), result) == "right"


def test_fixed_columns_do_not_derail_grow22():
    model = netlib("grow22")
    for seed in range(8):
        chosen = np.random.default_rng(seed).random(model.shape[1]) < 0.1
        result = orchard.solve(with_columns_at(model, chosen, 0.0), time_limit=60)
        assert (result.status, result.checked) == ("optimal", "floating point"), seed


def test_a_nan_in_the_library_is_not_blamed_on_the_user(monkeypatch):
    """Rounding seldom overflows, so here the first key of each solve is made NaN."""
    by_max, spoilt = choosing.by_max, []

    def spoiling(m, candidates, key, axis):
        spoilt.append(not spoilt)
        return by_max(m, candidates, key * (np.nan if spoilt[-1] else 1), axis)

    monkeypatch.setattr(choosing, "by_max", spoiling)
    assert orchard.solve(WORKSHOP, kernels="numpy").objective == 2200 and spoilt
