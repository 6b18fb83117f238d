"""Coarse curves, against the curves that are traced in rationals."""

import math

import numpy as np
import pytest
from attrs import evolve

import orchard
from support.curves import moved
from support.models import random_model
from support.paths import EXAMPLES
from support.planes import interrupt_after, random_rates
from support.proofs import is_farkas, is_ray

WEEK, CAP = orchard.read(EXAMPLES / "dispatch-week.mps.gz"), {"rhs": {"co2": -1}}
INTERVALS = [(0, math.inf), (-math.inf, math.inf), (-3, 4), (-math.inf, -1), (1, 1)]


def coarse(model, rates, start=0, stop=math.inf, tolerance=1e-3, **settings):
    ends = {"start": start, "stop": stop}
    return orchard.parametric(model, **rates, **ends, tolerance=tolerance, **settings)


def assert_within(curve, true, ts):
    ours, theirs = (each.objective_at(ts).astype(float) for each in (curve, true))
    assert (abs(ours - theirs) <= curve.tolerance * abs(theirs) + 1e-10).all()


@pytest.mark.parametrize("seed", range(80))
def test_seeded_curves_end_as_the_true_ones_and_keep_their_share(seed):
    model, (start, stop) = random_model(seed, 12), INTERVALS[seed % 5]
    rates = random_rates(model, seed % 2, np.random.default_rng(seed))
    true = orchard.parametric(model, **rates, start=start, stop=stop, exact=True)
    for exact, tolerance in (False, 0.2), (False, 1e-9), (True, 0.05):
        curve = coarse(model, rates, start, stop, tolerance, exact=exact)
        assert (curve.begin, curve.end, bool(curve.points)) == (
            true.begin,
            true.end,
            bool(true.points),
        )
        assert (curve.farkas is None, curve.ray is None) == (true.farkas is None, true.ray is None)
        if not curve.points:
            continue
        ts = sorted(float(point.t) for point in (*true.points, *curve.points))
        low, high = ts[0] - 99 * (true.begin == "forever"), ts[-1] + 99 * (true.end == "forever")
        assert_within(curve, true, [*ts, *np.linspace(low, high, 20).tolist()])
        for point in curve.points[0], curve.points[-1]:
            optimum = curve.solution_at(point.t).objective
            assert optimum == (point.objective if exact else pytest.approx(point.objective))
        beyond = moved(model, rates, ts[-1] + 0.5)
        if curve.farkas is not None and curve.farkas.any():
            assert is_farkas(beyond, curve.farkas.astype(float))
        assert curve.ray is None or is_ray(beyond, curve.ray.astype(float))


@pytest.mark.parametrize("constant", [0, -2e6])
def test_a_cap_has_fewer_points_even_if_the_objective_crosses_zero(constant):
    model = evolve(WEEK, constant=constant)
    true, curve = orchard.parametric(model, **CAP), coarse(model, CAP, tolerance=0.01)
    assert (curve.end, curve.points[-1].t) == ("infeasible", pytest.approx(true.points[-1].t))
    assert len(curve.points) < len(true.kinks)
    assert_within(curve, true, np.linspace(0, curve.points[-1].t, 2000))
    frame = curve.to_frame(rows="co2")
    assert np.allclose(frame.co2, np.minimum(92400 - frame.index, frame.co2[0]))
    curve.plot(show="coal_*")


def test_a_stop_keeps_the_start_of_the_curve(monkeypatch):
    interrupt_after(12, monkeypatch)
    curve = coarse(WEEK, CAP)
    assert curve.end == "interrupted" and len(curve.points) > 2
    assert_within(curve, orchard.parametric(WEEK, **CAP), np.linspace(0, curve.points[-1].t, 200))
    assert coarse(WEEK, CAP, time_limit=0).end == "time_limit"


@pytest.mark.parametrize("more", [{"cost": {"coal_1": 1}}, {"entry": {("co2", "coal_1"): 1}}])
def test_a_curve_that_is_not_convex_is_refused(more):
    with pytest.raises(orchard.ArgumentError, match="not convex"):
        coarse(WEEK, CAP | more)
