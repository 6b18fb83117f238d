"""What can be read along a curve: values, duals, kinks, frames and pictures."""

import copy
import math
import pickle
import tracemalloc
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.analysis.curves.pieces import Pieces
from orchard.solving.settings import floating_point
from orchard.vm.sensitivity.following import FollowingKernels
from orchard.vm.state.statuses import BasisLog
from support.awkward import awkward_model
from support.curves import disagreements, moved, random_direction
from support.highs import run_highs
from support.models import tied_model
from support.paths import DISPATCH, EXAMPLES, WORKSHOP

DAIRY = EXAMPLES / "dairy.lp"
PLANTS = ["lignite_*", "coal_*", "ccgt_*"]
needs_core = pytest.mark.skipif(
    not isinstance(floating_point("auto"), FollowingKernels), reason="the native core was not built"
)


@pytest.fixture(scope="module")
def capped():
    return orchard.parametric(DISPATCH, rhs={"co2": -1})


def assert_optimal(model, direction, curve, ts):
    """Each x is feasible and has HiGHS's objective, and the duals prove as much."""
    for t, x, y, value in zip(
        ts, curve.x_at(ts), curve.duals_at(ts), curve.objective_at(ts), strict=True
    ):
        at = moved(model, direction, t)
        best = pytest.approx(run_highs(at).objective, rel=1e-8, abs=1e-7)
        assert (value, at.costs @ x + at.constant) == (best, best)
        sense, bound = -1 if at.maximize else 1, at.constant
        lines = (
            (at.matrix @ x, y, at.row_lower, at.row_upper),
            (x, at.costs - y @ at.matrix, at.lower, at.upper),
        )
        for point, price, lower, upper in lines:
            assert (point >= lower - 1e-6).all() and (point <= upper + 1e-6).all()
            side = np.where(abs(price) < 1e-9, point, np.where(sense * price > 0, lower, upper))
            bound += price @ side
        assert bound == best


def test_the_dispatch_path_matches_highs_at_and_between_its_points(capped):
    points = np.array([point.t for point in capped.points])
    ts = [*points[:-1:90], *((points[1:] + points[:-1]) / 2)[::90], points[-1] * (1 - 1e-12)]
    assert_optimal(
        capped.model, {"rhs": {"co2": -1}}, capped, np.random.default_rng(0).permutation(ts)
    )
    assert 92400 - points[-1] == pytest.approx(21807.24, abs=0.005)


@pytest.mark.usefixtures("either_install")
@pytest.mark.parametrize("kind", ["rhs", "cost", "joint"])
def test_paths_of_tied_models_match_highs(kind):
    pieces = 0
    for seed in range(6):
        model = tied_model(seed, 12)
        model = evolve(model, lower=np.maximum(model.lower, -3), upper=np.minimum(model.upper, 4))
        direction = random_direction(model, kind, seed)
        curve = orchard.parametric(model, **direction, start=-1, stop=1)
        ends = [point.t for point in curve.points]
        pieces += len(ends) - 1
        assert_optimal(model, direction, curve, [*ends[1:-1], *map(np.mean, pairwise(ends))])
    assert pieces > 12


def assert_followed(pieces, places):
    """With no doubt, following gives what new factors do, and the same zeros."""
    rows, columns = map(np.arange, pieces.model.shape)
    wanted = {"duals": rows, "x": columns, "reduced_costs": columns[::-2], "activities": rows}
    for found, proof in zip(pieces.followed(places, wanted), pieces.optima(places), strict=True):
        expected = np.concatenate([getattr(proof, field)[at] for field, at in wanted.items()])
        np.testing.assert_allclose(found, expected, 1e-12, 1e-13)
        assert not found[expected == 0].any()


@needs_core
@pytest.mark.parametrize("kind", ["rhs", "cost", "joint", "bounds"])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_path_follows_the_bases_in_any_order(kind, maximize):
    count = 0
    for seed in range(10):
        model = tied_model(seed, 25)
        lower, upper = np.maximum(model.lower, -3), np.minimum(model.upper, 4)
        model = evolve(model, lower=lower, upper=upper, maximize=maximize)
        direction = random_direction(model, kind.replace("bounds", "cost"), seed)
        if kind == "bounds":
            direction = {"lower": direction["cost"], "upper": {model.column_names[0]: 0.3}}
        curve = orchard.parametric(model, **direction, start=-1, stop=1)
        places = [*enumerate(a.t / 2 + b.t / 2 for a, b in pairwise(curve.points))]
        count += len(places)
        assert_followed(curve._pieces, places + places[::-3] + places[::7])
    assert count > 10


@needs_core
def test_a_path_follows_bases_that_are_far_apart_or_in_logs_of_their_own(capped):
    records = {}
    for k in range(0, len(capped.points) - 1, 97):
        record, log = capped._pieces.records[k], BasisLog(sum(capped.model.shape))
        records[k] = evolve(record, log=log, mark=log.add(record.codes().tobytes()))
    places = [(k, (capped.points[k].t + capped.points[k + 1].t) / 2) for k in records]
    assert_followed(capped._pieces, places)
    assert_followed(evolve(capped._pieces, records=records), places)


@needs_core
@pytest.mark.parametrize("direction", [{"rhs": {"wood": -1}}, {"cost": {"chairs": 1}}])
def test_a_basis_is_not_followed_past_its_piece(direction):
    curve = orchard.parametric(WORKSHOP, **direction)
    end = curve.points[1].t
    found = curve._pieces.followed([(0, end), (0, end * 1.001), (0, 0)], {"x": np.arange(3)})
    assert [entries is None for entries in found] == [False, True, False]


@pytest.mark.parametrize("family", ["huge_bounds", "big_m", "penalties"])
def test_a_path_keeps_small_numbers_beside_huge_ones(family):
    for seed in range(20):
        model = awkward_model(family, seed)
        curve = orchard.parametric(model, cost={model.column_names[0]: 1}, stop=1)
        for point in curve.points[:2]:
            result = curve.solution_at(point.t)
            assert curve.x_at(point.t) == pytest.approx(result.x, 1e-9, 1e-15)
            assert curve.duals_at(point.t) == pytest.approx(result.duals, 1e-9, 1e-15)


def test_a_t_that_is_asked_for_twice_is_answered_twice():
    curve = orchard.parametric(WORKSHOP, rhs={"wood": -1})
    assert curve.x_at([300, 0, 300])[:, 0].tolist() == [20, 24, 20]


def test_the_kinks_are_where_highs_finds_another_price(capped):
    kinks = capped.kinks
    assert (len(kinks), kinks[-1]) == (38, capped.points[-1])
    ts = [0, *(kink.t for kink in kinks)]
    values = [
        run_highs(moved(capped.model, {"rhs": {"co2": -1}}, t * (1 - 1e-13))).objective for t in ts
    ]
    assert np.diff(values) / np.diff(ts) == pytest.approx(
        [0, *(k.slope for k in kinks[:-1])], abs=1e-5
    )
    assert all(b.slope > a.slope + 0.01 for a, b in pairwise(kinks[:-1]))


def test_an_end_is_a_kink_only_if_the_slope_changes_there():
    def kinks(**interval):
        return [
            kink.t
            for kink in orchard.parametric(WORKSHOP, rhs={"wood": 1}, exact=True, **interval).kinks
        ]

    assert kinks(start=-math.inf) == [-400, -175, 200]
    assert kinks(start=-300, stop=100) == [-175]
    assert kinks(start=0, stop=100) == []


def test_one_t_gives_a_number_or_a_vector_and_many_give_arrays():
    curve = orchard.parametric(WORKSHOP, rhs={"wood": -1})
    assert isinstance(curve.objective_at(300), float)
    assert curve.x_at(300) == pytest.approx([20, 0, 0])
    assert curve.objective_at(t for t in (0, 300)) == pytest.approx([2200, 900])
    assert curve.duals_at(np.zeros((2, 4))).shape == (2, 4, 3)
    assert (curve.x_at([]).shape, curve.objective_at([]).shape) == ((0, 3), (0,))
    for wrong, words in (
        ([1, 401], "401.0 is off the curve"),
        ([math.nan], "off the"),
        ("1", "must be a number"),
    ):
        with pytest.raises(orchard.ArgumentError, match=words):
            curve.x_at(wrong)
    for twin in (pickle.loads(pickle.dumps(curve)), copy.deepcopy(curve)):
        assert twin.x_at(300) == pytest.approx([20, 0, 0])


def test_at_a_jump_a_path_has_what_holds_to_the_right():
    curve = orchard.parametric(WORKSHOP, rhs={"wood": -1}, exact=True)
    assert curve.duals_at([174, 175])[:, 0].tolist() == [1, 9]
    assert curve.x_at([0.1])[0].tolist() == [
        Fraction(2401, 100) + Fraction(2, 1000),
        Fraction(13992, 1000),
        0,
    ]


def test_a_joint_curve_worked_by_hand():
    # x takes the cap 1 + t at a price of 3 − t, until y's price of 1 is better or x meets 2.
    model = orchard.from_arrays([3, 1], [[1, 1]], row_upper=1, upper=[2, None], maximize=True)
    curve = orchard.parametric(model, rhs={"r1": 1}, cost={"x1": -1}, start=-math.inf, exact=True)
    assert (curve.quadratic, curve.begin, curve.end) == (True, "infeasible", "forever")
    pieces = [(p.t, p.objective, p.slope, p.curvature) for p in curve.kinks]
    assert pieces == [(-1, 0, 4, -2), (1, 4, -1, 0), (2, 3, 1, 0)]
    assert curve.objective_at([Fraction(1, 2), 5]).tolist() == [Fraction(15, 4), 6]
    assert "piecewise quadratic" in repr(curve)
    assert not orchard.parametric(model, rhs={"r1": 1}).quadratic


@pytest.mark.usefixtures("either_install")
def test_a_joint_curve_may_bend_for_ever():
    model = orchard.from_arrays([1], [[1]], row_lower=2, lower=None, row_upper=2)
    curve = orchard.parametric(model, rhs={"r1": 1}, cost={"x1": 3}, start=-math.inf)
    assert (curve.first_slope, curve.first_curvature) == pytest.approx((7, 6))
    assert curve.objective_at([-10, 10]) == pytest.approx([-29 * -8, 31 * 12])
    assert not disagreements(model, {"rhs": {"r1": 1}, "cost": {"x1": 3}}, curve)


def test_a_curve_keeps_what_changes_and_not_a_basis_for_each_point():
    def kept(idle):
        count = 300
        costs, upper = np.append(np.arange(1, count + 1), np.full(idle, 1e4)), 1
        model = orchard.from_arrays(costs, np.ones((1, count + idle)), row_lower=0, upper=upper)
        model.row_index("r1"), model.column_index("x1")
        tracemalloc.start()
        curve = orchard.parametric(model, rhs={"r1": 1}, stop=count)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert len(curve.points) > count
        return size

    kept(0)
    # Two bits for each column at each point would take 1.5 MB.
    assert kept(20_000) - kept(0) < 300_000


def test_a_basis_in_doubt_is_solved_again_and_a_failure_is_told(monkeypatch):
    curve = orchard.parametric(WORKSHOP, rhs={"wood": -1})
    records = curve._pieces.records
    records[1] = evolve(records[1], mark=records[0].mark)
    assert curve.x_at(300) == pytest.approx([20, 0, 0])
    failure = orchard.solve(WORKSHOP, iteration_limit=0)
    for way in ("followed", "optima"):
        monkeypatch.setattr(Pieces, way, lambda self, places, *_: [None] * len(places))
    with pytest.warns(RuntimeWarning, match="no solution passed its check at t = 1 and 1 other"):
        assert np.isnan(evolve(curve, solver=lambda *_: failure).x_at([1, 2])).all()


def test_a_frame_has_the_chosen_numbers_by_name():
    pytest.importorskip("pandas")
    curve = orchard.parametric(DAIRY, rhs={"milk": -2})
    frame = curve.to_frame(
        ["*o*t*e*", "spot"], "labour", "m*", show={"made": ["bottled", "yoghurt"]}
    )
    assert list(frame) == [
        *(
            "rhs(milk)",
            "objective",
            "slope",
            "made",
            "bottled",
            "overtime",
            "spot",
            "labour",
            "dual(milk)",
        )
    ]
    assert frame.index.tolist() == [point.t for point in curve.points]
    assert math.isnan(frame["slope"].iloc[-1])
    line, result = (
        curve.to_frame("cheese", "labour", "milk", show="*t*", at=[70]).loc[70],
        curve.solution_at(70),
    )
    expected = [
        760,
        result.objective,
        -870,
        sum(result["*t*"].values()),
        result["cheese"],
        720,
        435,
    ]
    assert line.tolist() == pytest.approx(expected)


def test_names_that_clash_in_a_frame_stay_apart():
    pytest.importorskip("pandas")
    model = orchard.from_arrays(
        [1, 1], [[2, 1]], row_lower=4, column_names=["a", "t"], row_names=["a"]
    )
    frame = orchard.parametric(model, rhs={"a": 1}).to_frame("*", "a")
    assert frame.iloc[0, 3:].to_dict() == {"a": 2, "value(t)": 0, "activity(a)": 4}


def test_the_picture_stacks_the_mix_over_the_price(capped, tmp_path):
    pytest.importorskip("matplotlib")
    objective, mix, price = capped.plot(tmp_path / "mix.png", show=PLANTS).axes
    assert (tmp_path / "mix.png").read_bytes().startswith(b"\x89PNG")
    assert (price.get_xlabel(), price.xaxis_inverted()) == ("right-hand side of co2", True)
    assert objective.lines[-1].get_xdata() == pytest.approx(
        [92400 - kink.t for kink in capped.kinks]
    )
    assert [text.get_text() for text in mix.get_legend().texts] == PLANTS[::-1]
    caps, tops = mix.patches[-1].get_xy()[: 2 * len(capped.points) - 2 : 401].T
    results = [capped.solution_at(min(92400 - cap, capped.points[-1].t)) for cap in caps]
    assert tops == pytest.approx([sum(sum(r[name].values()) for name in PLANTS) for r in results])
    caps, prices = price.lines[0].get_data()
    assert (caps[1], prices[0], prices[1], prices[-1]) == (caps[2], 0, 0, pytest.approx(237.5))


def test_a_picture_shows_jumps_and_negative_values():
    pytest.importorskip("matplotlib")
    model = orchard.from_arrays([1, 1], lower=[-2, 3], upper=[5, 4])
    figure = orchard.parametric(model, cost={"x1": -0.5}, stop=4).plot(show=["x1", "x2"])
    up, down, second = (patch.get_xy()[:4].tolist() for patch in figure.axes[1].patches)
    assert up == [[1, 0], [0, 0], [0, 5], [-1, 5]]
    assert down == [[1, -2], [0, -2], [0, 0], [-1, 0]]
    assert second == [[1, 3], [0, 3], [0, 8], [-1, 8]]
    assert list(figure.axes[2].lines[-1].get_ydata()) == [2, 2, -5, -5]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("show", "words"),
    [
        ("oil_*", "no row or column matches 'oil_*'"),
        ({"both": ["wood", "chairs"]}, "of one kind"),
        ([3], "by its name"),
    ],
)
def test_a_faulty_group_is_refused(show, words):
    with pytest.raises(orchard.ArgumentError, match=words.replace("*", r"\*")):
        orchard.parametric(WORKSHOP, rhs={"wood": -1}).to_frame(show=show)


def test_rounding_in_the_curvature_makes_no_kink():
    curve = orchard.parametric(DISPATCH, rhs={"co2": -10000}, cost={"ccgt_*": 5.17})
    for before, kink in pairwise(curve.kinks[:-1]):
        slope = before.slope + before.curvature * (kink.t - before.t)
        assert abs(kink.slope - slope) + abs(kink.curvature - before.curvature) > 1
