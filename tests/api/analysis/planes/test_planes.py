"""Planes over two parameters, against HiGHS and by hand."""

import math
import re
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest

import orchard
from orchard.analysis.planes.supports import ProofReader
from orchard.formats.lp.reader import parse_lp
from support.models import random_model, tied_model
from support.paths import EXAMPLES
from support.planes import assert_tiling, disagreements, interrupt_after, random_rates, tiles_of

WORKSHOP = orchard.read(EXAMPLES / "workshop.lp")
SUPPLIES = {"x": {"rhs": {"wood": 1}}, "y": {"rhs": {"labour": 1}}}
WIDE = {"x_range": (-500, 400), "y_range": (-500, 400)}
SMALL = {"x_range": (-4, 5), "y_range": (-3, 6)}


def seeded(seed):
    model = random_model(seed, 8 + seed % 3 * 4) if seed % 5 else tied_model(seed, 12)
    random = np.random.default_rng(seed)
    return model, {axis: random_rates(model, seed % 2, random) for axis in "xy"}


# In the last, the objective is 2e10 and rises by about 10.
@pytest.mark.parametrize("seed", [*range(40), 250])
def test_seeded_planes_match_highs_and_floats_have_the_exact_regions(seed):
    model, rates = seeded(seed)
    floats, exact, coarse = (
        orchard.plane(model, **rates, **SMALL, **how)
        for how in ({}, {"exact": True}, {"tolerance": 0.2})
    )
    for plane in floats, exact, coarse:
        assert (plane.status, plane.warnings) == ("complete", ())
        assert_tiling(plane)
        assert not disagreements(plane, **rates, count=2, most=3)
    shapes = ([len(region.corners) for region in plane.regions] for plane in (floats, exact))
    assert sorted(next(shapes)) == sorted(next(shapes))
    # A corner that is rounded to floats may have moved onto a steep side.
    steepest = max((abs(slope) for region in floats.regions for slope in region.slopes), default=0)
    for x, y in {corner for region in exact.regions for corner in region.corners}:
        true = pytest.approx(exact.objective_at(x, y), rel=1e-12, abs=1e-13 * (1 + steepest))
        assert floats.objective_at(float(x), float(y)) == true
    for region in exact.regions[:2]:
        assert region.plan.objective == region.objective
    assert all(part.plan.status == part.status for part in floats.no_optimum)


@pytest.mark.parametrize("tolerance", [0.01, 0.3])
def test_a_coarse_plane_keeps_its_share_where_the_objective_crosses_zero(tolerance):
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    costs, matrix = np.zeros(3), np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    costs[2] = -3
    disc = orchard.from_arrays(
        costs,
        matrix.round(6),
        row_upper=np.ones(40),
        lower=[-9, -9, 1],
        upper=[9, 9, 1],
        column_names=["a", "b", "one"],
        maximize=True,
    )
    how = {"x": {"cost": {"a": 1}}, "y": {"cost": {"b": 1}}, "x_range": (-1, 9), "y_range": (2, 9)}
    full, coarse = orchard.plane(disc, **how), orchard.plane(disc, **how, tolerance=tolerance)
    grid = np.meshgrid(np.linspace(-1, 9, 41), np.linspace(2, 9, 29))
    true = full.objective_at(*grid)
    assert true.min() < 0 < true.max()
    assert (abs(coarse.objective_at(*grid) - true) <= tolerance * abs(true) + 1e-12).all()
    for region in coarse.regions:
        assert region.plan.objective == pytest.approx(region.objective)


@pytest.mark.parametrize(
    ("kind", "patterns", "ranges", "tolerance"),
    [
        ("cost", ("coal_", "lignite_"), ((10, 25), (20, 32)), None),
        ("rhs", ("co2", "demand_"), ((-72000, -20000), (0, 3)), 1e-3),
    ],
)
def test_a_week_of_dispatch_matches_highs(kind, patterns, ranges, tolerance):
    model = orchard.read(EXAMPLES / "dispatch-week.mps.gz")
    x, y = ({kind: {f"{start}*": 1}} for start in patterns)
    plane = orchard.plane(
        model, x=x, y=y, x_range=ranges[0], y_range=ranges[1], tolerance=tolerance
    )
    assert len(plane.regions) > 8 and bool(plane.no_optimum) == (kind == "rhs")
    assert_tiling(plane)
    names = model.column_names if kind == "cost" else model.row_names
    x, y = ({kind: {name: 1 for name in names if name.startswith(start)}} for start in patterns)
    assert not disagreements(plane, x, y, count=4, most=6)


def test_the_workshop_by_hand():
    plane = orchard.plane(WORKSHOP, **SUPPLIES, **WIDE, exact=True)
    assert {region.slopes for region in plane.regions} == {
        *((9, 0), (1, 4), (0, Fraction(16, 3)), (0, 2), (0, 0))
    }
    own = plane.region_at(0, 0)
    assert own.corners == ((-400, -450), (200, 0), (-100, 150))
    assert plane.objective_at(Fraction(1, 3), 0) == 2200 + Fraction(1, 3)
    assert plane.solution_at(0, 0)["chairs"] == 24
    assert sum(part.area for part in plane.no_optimum) == 900**2 - 800 * 850
    assert plane.objective_at(-400, 0) == 0
    assert math.isnan(plane.objective_at(-400 - Fraction(1, 10**30), 0))
    assert plane.solution_at(-450, 0).farkas is not None


def test_a_plan_holds_in_all_its_region_as_costs_move():
    prices = {"x": {"cost": {"chairs": 1}}, "y": {"cost": {"tables": 1}}}
    plane = orchard.plane(WORKSHOP, **prices, x_range=(-50, 50), y_range=(-90, 50))
    frame = plane.to_frame(each=["chairs", "tables"])
    assert len(frame) == len(plane.regions) > 3
    assert np.allclose(frame[["chairs", "tables"]], frame[["x_slope", "y_slope"]])
    assert np.allclose(frame["cost(chairs)"], 45 + frame.x)
    for region in plane.regions:
        for x, y in region.corners:
            profit = region.plan.x @ (WORKSHOP.costs + np.array([x, y, 0]))
            assert profit == pytest.approx(plane.objective_at(x, y))


@pytest.mark.parametrize(
    ("rows", "corners"),
    [
        ("p: 3 a = 0\n q: 7 a = 0", [((0, 0), (3 / 7, 1)), ((3 / 7, 1), (15 / 7, 5))]),
        ("p: 3 a = 0\n q: 7 a = 0\n 3 a = 1", [((1, 7 / 3),)]),
    ],
)
def test_a_segment_or_a_point_that_no_float_lies_on_is_found(rows, corners):
    model = parse_lp(f"min\n a + b\nst\n {rows}\n b - 7 a >= -1\nend", "model")
    x, y = {"rhs": {"p": 1}}, {"rhs": {"q": 1}}
    plane = orchard.plane(model, x=x, y=y, x_range=(-1, 5), y_range=(-1, 5))
    assert np.array([region.corners for region in plane.regions]) == pytest.approx(
        np.array(corners)
    )
    assert not plane.warnings
    assert_tiling(plane)
    assert plane.objective_at(1, 7 / 3) == pytest.approx(5 / 3)
    assert plane.solution_at(1, 7 / 3).status == "optimal"
    assert math.isnan(plane.objective_at(1, 2.3334))
    assert "<circle" in plane._repr_html_()


def test_bounds_that_cross_are_infeasible():
    model = parse_lp("max\n a\nst\n a <= 9\nbounds\n a <= 1\nend", "model")
    x, y = {"lower": {"a": 1}}, {"upper": {"a": 3}}
    plane = orchard.plane(model, x=x, y=y, x_range=(0, 4), y_range=(0, 1))
    assert [part.corners for part in plane.no_optimum] == [((1, 0), (4, 0), (4, 1))]
    assert "cross" in plane.no_optimum[0].plan.reason


@pytest.mark.parametrize(("points", "status"), [(0, "time_limit"), (9, "interrupted")])
def test_a_stop_keeps_the_regions_that_are_proved(monkeypatch, points, status):
    interrupt_after(points, monkeypatch)
    plane = orchard.plane(WORKSHOP, **SUPPLIES, **WIDE, time_limit=None if points else 0)
    assert (plane.status, bool(plane.regions)) == (status, points > 0)
    assert {part.status for part in plane.unfinished} == {status}
    assert_tiling(plane)
    assert not disagreements(plane, **SUPPLIES)
    with pytest.raises(orchard.ArgumentError, match="not finished"):
        plane.objective_at(*plane.unfinished[0].point)
    assert plane.solution_at(0, 0).objective == pytest.approx(2200)
    assert "not complete" in plane.to_frame().warnings.iloc[0]
    assert "not finished" in plane._repr_html_()


def test_a_point_that_floats_cannot_settle_is_solved_in_rationals(monkeypatch):
    whole = orchard.plane(WORKSHOP, **SUPPLIES, **WIDE)
    for name in "_exact_optimum", "_exact_refutation":
        monkeypatch.setattr(ProofReader, name, lambda *_: None)
    plane = orchard.plane(WORKSHOP, **SUPPLIES, **WIDE, exact=True)
    assert [part.corners for part in plane.regions] == [part.corners for part in whole.regions]


def test_the_picture_has_the_numbers_that_move_and_what_has_no_optimum(tmp_path):
    x = {"rhs": {"wood": -2}}
    plane = orchard.plane(WORKSHOP, x=x, y={"rhs": {"labour": 1, "varnish": 1}}, **WIDE)
    axes, bar = plane.plot(tmp_path / "plane.svg").axes
    assert (axes.get_xlabel(), axes.get_xlim()) == ("right-hand side of wood", (1400, -400))
    assert "labour + y, varnish + y" in axes.get_ylabel().replace("\n", " ")
    assert bar.get_ylabel() == "profit (maximum)"
    assert "infeasible" in (tmp_path / "plane.svg").read_text()
    # The last band that covers a point is the one that holds its objective.
    bands = axes.patches[1:]
    low, high = bar.get_ylim()
    for region in plane.regions:
        spot = 400 - 2 * region.point[0], region.point[1]
        depth = sum(band.get_path().contains_point(spot) for band in bands)
        assert depth == pytest.approx(len(bands) * (region.objective - low) / (high - low), abs=1)
    svg = ElementTree.fromstring(re.search("<svg.*</svg>", plane._repr_html_())[0])
    assert {"infeasible", "profit (maximum)"} <= {part.text for part in svg.iter()}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"y": {"cost": {"chairs": 1}}}, "not both(?s:.*)scenarios"),
        ({"x": {"rhs": {"wood": 1}, "cost": {"chairs": 1}}}, "not both"),
        ({"x": {"entry": {("wood", "chairs"): 1}}}, "entries(?s:.*)scenarios"),
        ({"x": {"wood": 1}}, "x may have cost, rhs, lower and upper, but not 'wood'"),
        ({"x": "wood"}, "x must be a mapping"),
        ({"y": {}}, "y: the direction is empty"),
        ({"y": {"rhs": {"wool": 1}}}, "y: .*wool"),
        ({"x_range": 4}, "x_range must be a pair"),
        ({"x_range": (0, math.inf)}, "finite"),
        ({"y_range": (2, 2)}, "y_range must rise(?s:.*)parametric"),
        ({"x": {"rhs": {"wood": 1e19}}}, "'wood' to 1e.20"),
        ({"tolerance": 1}, "tolerance"),
        ({"tolerance": math.nan}, "tolerance"),
        ({"basis": "slack"}, "must be a Basis"),
    ],
)
def test_faulty_arguments_are_named(changes, words):
    with pytest.raises(orchard.ArgumentError, match=words):
        orchard.plane(WORKSHOP, **SUPPLIES | WIDE | changes)


def test_points_must_be_on_the_plane_and_the_model_as_it_was():
    plane = orchard.plane(model := orchard.read(EXAMPLES / "workshop.lp"), **SUPPLIES, **WIDE)
    for point in (401, 0), (0, math.nan), ("0", 0), ([0, 1], [0, 1, 2]):
        with pytest.raises(orchard.ArgumentError):
            plane.objective_at(*point)
    model.costs[0] = 1
    with pytest.raises(orchard.ArgumentError, match="written to"):
        _ = tiles_of(plane)[0].plan


def test_a_session_maps_its_own_model():
    session = orchard.Session(EXAMPLES / "workshop.lp")
    session.set_rhs("wood", 200)
    moves = {"x": {"rhs": {"wood": 1}}, "y": {"rhs": {"labour": 1}}}
    found = session.plane(**moves, x_range=(0, 200), y_range=(0, 1))
    assert found.objective_at([0, 200], 0).tolist() == pytest.approx([1800, 2200])
