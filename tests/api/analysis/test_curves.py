"""Parametric curves, against HiGHS's re-solves."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import orchard
from orchard import parametric
from support.corpus import corpus_folder
from support.curves import disagreements, moved, random_direction
from support.highs import reference_answer
from support.models import random_model
from support.paths import WORKSHOP
from support.rationals import truth_of

pytestmark = pytest.mark.usefixtures("either_install")


def whole_rates(model, kind, seed):
    random = np.random.default_rng(seed)

    def rates(names):
        return {name: float(random.integers(-2, 3)) for name in names}

    if kind == "joint":
        # With all the limits moving, few curves would go on for ever.
        limits = (
            whole_rates(model, "bounds", seed) if seed % 2 else {"rhs": rates(model.row_names[:1])}
        )
        return limits | {"cost": rates(model.column_names)}
    if kind != "bounds":
        return {kind: rates(model.row_names if kind == "rhs" else model.column_names)}
    names = np.array(model.column_names, dtype=object)
    return {
        "rhs": rates(model.row_names),
        "lower": rates(names[np.isfinite(model.lower)]),
        "upper": rates(names[np.isfinite(model.upper)]),
    }


@pytest.mark.parametrize("kind", ["rhs", "cost", "bounds", "joint"])
def test_curves_of_degenerate_models_match_highs(kind):
    ends = Counter()
    for seed in range(70):
        model = random_model(seed, largest=6)
        direction = whole_rates(model, kind, seed)
        if not any(direction.values()):
            continue
        start, stop = [(0, math.inf), (-math.inf, math.inf), (-3, 2)][seed % 3]
        curve = parametric(model, **direction, start=start, stop=stop)
        ends[curve.end] += 1
        assert curve.end in ("limit", "forever", "infeasible", "unbounded"), (seed, curve.reason)
        if not curve.points:
            for t in np.linspace(max(start, -4), min(stop, 4), 5):
                assert reference_answer(moved(model, direction, t)).status != "optimal", seed
            continue
        assert not disagreements(model, direction, curve, most=6), seed
        assert all(a.t < b.t for a, b in pairwise(curve.points)), seed
        # A minimum is convex in Q and concave in c.
        way = (-1 if model.maximize else 1) * (-1 if kind == "cost" else 1)
        slopes = [way * point.slope for point in curve.points if point.slope is not None]
        assert kind == "joint" or all(a <= b + 1e-9 for a, b in pairwise(slopes)), seed
        t = (curve.points[0].t + curve.points[-1].t) / 2
        assert curve.solution_at(t).objective == pytest.approx(curve.objective_at(t), abs=1e-7)
    assert {"limit", "forever", "unbounded" if kind == "cost" else "infeasible"} <= set(ends)


@pytest.mark.parametrize("kind", ["rhs", "cost", "joint"])
@pytest.mark.parametrize("name", ["afiro", "sc50a", "kb2", "adlittle", "share2b", "recipe"])
def test_curves_of_netlib_models_match_highs(name, kind):
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    model = orchard.read(corpus / "netlib" / f"{name}.mps.gz")
    direction = random_direction(model, kind, seed=1)
    assert not disagreements(model, direction, parametric(model, **direction, start=-2, stop=2), 10)


def test_exact_joint_curves_have_the_kinks_of_those_in_floats():
    kinks = 0
    for seed in range(0, 60, 2):
        model = random_model(seed, largest=6)
        direction = whole_rates(model, "joint", seed)
        rough, exact = (
            parametric(model, **direction, start=-math.inf, exact=e) for e in (False, True)
        )
        assert (rough.begin, rough.end) == (exact.begin, exact.end), seed
        assert [k.t for k in rough.kinks] == pytest.approx([k.t for k in exact.kinks]), seed
        for left, right in pairwise(exact.points):
            step = right.t - left.t
            assert (
                left.objective + (left.slope + left.curvature * step / 2) * step == right.objective
            )
        kinks += len(exact.kinks)
    assert kinks > 20


def test_a_joint_curve_gets_through_a_point_that_is_degenerate_both_ways():
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    model = orchard.read(corpus / "netlib" / "scsd8.mps.gz")
    rates = model.matrix @ (np.random.default_rng(0).random(model.shape[1]) < 0.05)
    rhs = dict(zip(model.row_names, rates.tolist(), strict=True))
    curve = parametric(model, rhs=rhs, **random_direction(model, "cost", 2), stop=1e-3)
    assert (curve.end, curve.iterations < 5000) == ("limit", True)


def test_where_a_joint_curve_loses_its_points_and_its_prices_at_once_it_is_infeasible():
    model = orchard.from_arrays([1, 1], [[1, 0]], row_upper=2)
    assert parametric(model, rhs={"r1": -2}, cost={"x2": -1}).end == "infeasible"
    assert parametric(model, rhs={"r1": -1}, cost={"x2": -1}).end == "unbounded"


def test_the_t_at_which_the_tracing_began_is_no_point():
    curve = parametric(WORKSHOP, rhs={"wood": 1}, start=-math.inf)
    assert [point.t for point in curve.points] == pytest.approx([-400, -175, 200])


def test_an_ill_conditioned_spot_does_not_end_the_curve():
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    model = orchard.read(corpus / "netlib" / "scsd6.mps.gz")
    direction = random_direction(model, "cost", seed=0)
    curve = parametric(model, **direction, stop=1)
    assert curve.end == "unbounded"
    # Its last slopes are near 1e10, where HiGHS goes wrong.
    for point in (curve.points[100], curve.points[-50]):
        assert point.objective == pytest.approx(
            truth_of(moved(model, direction, point.t)).objective
        )


def test_a_shrinking_capacity_ends_with_a_proof():
    curve = parametric(WORKSHOP, rhs={"labour": -1})
    assert (curve.points[0].objective, curve.points[0].slope) == pytest.approx((2200, -4))
    assert (curve.end, curve.points[-1].slope) == ("infeasible", None)
    assert curve.points[-1].t == pytest.approx(450)
    assert curve.farkas.nonzero()[0].tolist() == [curve.model.row_index("labour")]
    assert all(point.entering and point.leaving for point in curve.points[1:-1])


def test_a_curve_from_minus_infinity_names_the_change_at_its_first_point():
    curve = parametric(WORKSHOP, rhs={"labour": -1}, start=-math.inf)
    assert (curve.begin, curve.first_slope) == ("forever", 0)
    assert curve.points[0].leaving == ("slack(labour)",)


def test_a_flat_piece_has_a_slope_of_exactly_zero():
    assert parametric(WORKSHOP, rhs={"labour": 1}, start=-math.inf).points[-1].slope == 0


def test_the_part_of_the_interval_with_an_optimum_is_found():
    curve = parametric(WORKSHOP, rhs={"labour": 1}, start=-1000, stop=0)
    assert (curve.begin, curve.end) == ("infeasible", "limit")
    assert (curve.points[0].t, curve.points[-1].t) == pytest.approx((-450, 0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rhs": {"labor": 1}}, "did you mean 'labour'"),
        ({"rhs": {"wood": math.nan}}, "must be finite"),
        ({"upper": {"chairs": 1}}, "no upper bound"),
        ({"rhs": {"wood": 1}, "start": 2, "stop": 1}, "no t from 2"),
        ({}, "direction is empty"),
    ],
)
def test_a_faulty_direction_is_refused(arguments, message):
    with pytest.raises(orchard.ArgumentError, match=message):
        parametric(WORKSHOP, **arguments)
