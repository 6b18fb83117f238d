"""The least and greatest values among good plans, against HiGHS and COBRApy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from scipy import sparse

import orchard
from orchard.formats.lp.reader import parse_lp
from support.highs import reference_answer
from support.models import random_model, tied_model
from support.paths import DISPATCH, EXAMPLES

TIE = parse_lp("max\n gain: 3 x + 3 y - z + 1\nst\n cap: x + y <= 4\nbounds\n w free\nend", "tie")


def reference_ends(model, weights, limit):
    """By HiGHS, with a row for the objective."""
    side = limit - model.constant
    good = evolve(
        model,
        matrix=sparse.vstack([model.matrix, model.costs[None]]),
        row_names=(*model.row_names, "limit"),
        row_lower=np.append(model.row_lower, side if model.maximize else -math.inf),
        row_upper=np.append(model.row_upper, math.inf if model.maximize else side),
        rhs=np.append(model.rhs, side),
        costs=weights,
        constant=0.0,
    )
    answers = (reference_answer(evolve(good, maximize=way)) for way in (False, True))
    return [
        way * math.inf if answer.status == "unbounded" else answer.objective
        for way, answer in zip((-1, 1), answers, strict=True)
    ]


@pytest.mark.parametrize("within", [0, 0.1])
def test_ends_match_highs(within, kernels):
    moved = 0
    for seed in range(60 if kernels == "compiled" else 15):
        model = tied_model(seed, 8) if seed % 2 else random_model(seed)
        if (first := reference_answer(model)).status != "optimal" or not model.row_names:
            continue
        columns, rows, A = model.column_names, model.row_names, model.matrix.toarray()
        groups = {"first": columns[0], "sum": columns[:3], "row": rows[0], "rows": rows[:2]}
        weights = [np.arange(len(columns)) < 1, np.arange(len(columns)) < 3, A[0], A[:2].sum(0)]
        found = orchard.vary(model, groups, within, kernels=kernels)
        limit = first.objective + (-within if model.maximize else within) * abs(first.objective)
        assert (found.status, found.limit) == ("optimal", pytest.approx(limit))
        for label, own in zip(groups, weights, strict=True):
            ends = found.least[label], found.greatest[label]
            expected = reference_ends(model, own.astype(float), limit)
            assert ends == pytest.approx(expected, rel=1e-6, abs=1e-6), (seed, label)
            moved += ends[0] < ends[1]
    assert moved > 5


def flux_network(seed, m=40, n=70):
    random, A = np.random.default_rng(seed), np.zeros((m, n))
    for j in range(n):
        k = random.integers(1, 5)
        A[random.choice(m, k, replace=False), j] = random.choice(
            [-1, 1, -1, 1, 2, -0.3, 0.7, -1.1], k
        )
    bounds = {"lower": np.where(random.random(n) < 0.3, -10.1, 0), "upper": np.full(n, 1000.0)}
    return orchard.from_arrays(
        np.zeros(n), A, row_lower=np.zeros(m), row_upper=np.zeros(m), **bounds
    )


@pytest.mark.parametrize("seed", [52, 350, 697, 1060, 2256, 2716, 2809])
def test_the_rounding_of_updated_factors_is_not_taken_for_a_value(seed):
    """Here it is about 1e-48, and the estimate of its error is swallowed by larger ones."""
    found, exact = (orchard.vary(flux_network(seed), exact=way) for way in (False, True))
    for ends, true in (found.least, exact.least), (found.greatest, exact.greatest):
        assert ends == pytest.approx({name: float(x) for name, x in true.items()}, rel=1e-12, abs=0)


def test_a_tie_by_hand():
    found = orchard.vary(TIE)
    assert found.least == {"x": 0, "y": 0, "z": 0, "w": -math.inf}
    assert found.greatest == {"x": 4, "y": 4, "z": 0, "w": math.inf}
    assert repr(found) == "<Variability optimal: 3 of 4 values can move among the optimal plans>"
    near = orchard.vary(TIE, ["z", "cap"], Fraction(1, 13), exact=True)
    assert near.to_frame().drop(columns="warnings").to_dict("list") == {
        "least": [0, Fraction(11, 3)],
        "value": [0, 4],
        "greatest": [1, 4],
    }


@pytest.mark.parametrize("sign", [1, -1])
def test_a_limit_too_large_for_a_side_still_limits(sign):
    model = orchard.from_arrays([1e9 * sign], lower=[1e12], upper=[2e12])
    found = orchard.vary(model, within=0.02)
    ends = [*found.least.values(), *found.greatest.values()]
    assert ends == pytest.approx([1e12, 1.02e12] if sign > 0 else [1.96e12, 2e12])


def test_no_optimum_and_no_time():
    found = orchard.vary(EXAMPLES / "overbooked.lp")
    assert (found.status, found.least) == ("infeasible", {}) and "no point" in found.reason
    assert "no optimum to vary" in found._repr_html_() and found.to_frame().empty
    assert orchard.vary(DISPATCH, time_limit=0).status == "time_limit"


def test_ends_that_were_not_reached_are_missing():
    signals = [KeyboardInterrupt]

    def progress(done, count):
        # The first 200 cases are least values, and this plan is at those already.
        if done > 250 and signals:
            raise signals.pop()

    found = orchard.vary(DISPATCH, within=0.01, progress=progress)
    ends = np.array([*found.least.values(), *found.greatest.values()])
    assert found.status == "interrupted" and 0 < np.isnan(ends).sum() < len(ends)
    assert "at least" in found._repr_html_() and "at least 0 " not in found._repr_html_()
    assert "not complete" in found.to_frame().warnings.iloc[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"within": -0.1}, "within must be 0 or more"),
        ({"within": "2%"}, "within must be a number"),
        ({"names": "dual(cap)"}, "only a plan can be varied"),
        ({"names": "q*"}, "no row or column matches"),
    ],
)
def test_faulty_arguments(arguments, message):
    with pytest.raises(orchard.ArgumentError, match=message):
        orchard.vary(TIE, **arguments)


def test_the_bars_reach_from_end_to_end():
    axes = orchard.vary(TIE, within=0.5).plot().axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["x", "y", "z", "w"]
    spans = [(min(xs := patch.get_xy()[:, 0]), max(xs)) for patch in axes.patches]
    assert spans == [(0, 4), (0, 4), (0, 6.5), axes.get_xlim()]


@pytest.mark.parametrize("within", [0, 0.1])
def test_it_is_cobras_flux_variability(within):
    cobra = pytest.importorskip("cobra", reason="cobra is not installed")
    network = cobra.io.load_model("textbook")
    expected = cobra.flux_analysis.flux_variability_analysis(
        network, fraction_of_optimum=1 - within, processes=1
    )
    frame = orchard.vary(network, within=within).to_frame().loc[expected.index]
    assert [*orchard.vary(network, network.exchanges).least] == [r.id for r in network.exchanges]
    np.testing.assert_allclose(frame[["least", "greatest"]], expected, atol=1e-7)
