"""A t that only rounding puts beyond the end of a curve, and a model that changes under one."""

import math
import random
from fractions import Fraction

import pytest

import orchard
from support.paths import CASE_FILES

SHORT = CASE_FILES / "short-curve.lp"


@pytest.mark.parametrize("way", [1, -1])
def test_each_query_reaches_the_end(way):
    curve, t = orchard.parametric(SHORT, rhs={"need": way}, start=-math.inf), way * 0.2
    assert curve.objective_at(t) == curve.objective_at([t])[0] == 0.3
    assert [curve.x_at(t)[0], curve.solution_at(t).objective] == pytest.approx([0.3, 0.3])
    assert curve.duals_at(t).shape == (1,)
    with pytest.raises(orchard.ArgumentError, match="off the curve"):
        curve.objective_at(way * (0.2 + 1e-15))
    pytest.importorskip("pandas")
    assert curve.to_frame(at=[t]).loc[t, "objective"] == 0.3


@pytest.mark.parametrize("seed", range(24))
def test_ends_that_cancellation_has_moved(seed):
    """With y fixed at `low` and x at most `high`, x - y can reach only their difference."""
    draw = random.Random(seed)
    low = Fraction(draw.randrange(10 ** draw.randrange(1, 8)), 10)
    high, rate = low + Fraction(draw.randrange(1, 99), 10), draw.choice([1, -1, 3, -7])
    if seed % 2:
        bounds = {"lower": [0, float(low)], "upper": [float(high), float(low)]}
        model, moves = orchard.from_arrays([1, 0], [[1, -1]], row_lower=0, **bounds), "rhs"
    else:
        model = orchard.from_arrays([float(high), -float(low)], [[1, -1]], row_lower=0, row_upper=0)
        moves = "cost"
    direction = {"rhs": {"r1": rate}} if moves == "rhs" else {"cost": {"x1": -rate}}
    curve, end = orchard.parametric(model, **direction, start=-math.inf), (high - low) / rate
    assert curve.objective_at(float(end)) == pytest.approx(float(high) * (moves == "rhs"))
    assert curve.solution_at(float(end)).status == "optimal"
    with pytest.raises(orchard.ArgumentError, match="off the curve"):
        curve.objective_at(float(end + high / rate / 10**14))


@pytest.mark.usefixtures("either_install")
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("moves", ["rhs", "cost"])
def test_an_end_has_none_of_the_rounding_of_the_steps_before_it(moves, way):
    """A cap runs out, or a price passes the last cost, after a hundred other points."""
    draw = random.Random(1)
    for _ in range(4):
        sizes = [draw.randrange(10**5, 10**6) / 1000 for _ in range(100)]
        end, ones = draw.randrange(10**6, 10**7) / 1000, [[1] * 101]
        if moves == "rhs":
            upper = [size / 100 for size in sizes] + [None]
            model = orchard.from_arrays(range(-100, 1), ones, row_upper=end, upper=upper)
            direction = {"rhs": {"r1": -way}}
        else:
            model = orchard.from_arrays([*sizes, end], ones, row_lower=0, upper=[1] * 100 + [None])
            direction = {"cost": {"x*": -way}}
        start, stop = sorted([0, way * math.inf])
        points = orchard.parametric(model, **direction, start=start, stop=stop).points
        assert len(points) > 100
        assert points[-1 if way > 0 else 0].t == way * end


def test_an_end_at_zero_is_zero():
    upper = [1 / k for k in range(3, 33)]
    model = orchard.from_arrays(range(-30, 0), [[1] * 30], row_upper=0, upper=upper)
    assert orchard.parametric(model, rhs={"r1": -0.7}, start=-7.3).points[-1].t == 0


def test_on_an_exact_curve_only_a_float_has_been_rounded():
    curve = orchard.parametric(SHORT, rhs={"need": 0.12}, exact=True)
    assert curve.objective_at(5 / 3) == Fraction(3, 10)
    with pytest.raises(orchard.ArgumentError, match="off the curve"):
        curve.objective_at(Fraction(5, 3) + Fraction(1, 10**30))


def test_a_curve_gives_no_solution_of_a_model_that_has_been_written_to():
    curve = orchard.parametric(model := orchard.read(SHORT), rhs={"need": 1})
    model.costs[0] = -1
    assert curve.objective_at(0) == 0.1
    for query in (curve.solution_at, curve.x_at, curve.duals_at):
        with pytest.raises(orchard.ArgumentError, match="written to after"):
            query(0)
