"""Random planes, and HiGHS's opinion of one."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from orchard.analysis.planes.search import Search
from support.curves import moved
from support.highs import reference_answer


def random_rates(model, moves_costs, random):
    """Small rates, so that edges often meet at one corner. Not all are binary fractions."""

    def some(names):
        chosen = random.permutation(len(names))[: random.integers(1, 4)]
        return {names[at]: float(random.choice([-2, -1, -0.3, 0.5, 1, 1, 3])) for at in chosen}

    if moves_costs:
        return {"cost": some(model.column_names)}
    rates = {"rhs": some(model.row_names)}
    for side in ("lower", "upper"):
        names = np.array(model.column_names)[np.isfinite(getattr(model, side))].tolist()
        if names and random.random() < 0.3:
            rates[side] = some(names)
    return rates


def interrupt_after(optima, monkeypatch):
    keep = Search.keep

    def keep_and_stop(search, m):
        keep(search, m)
        if len(search.supports) == optima:
            search.runner.clock.interrupt()

    monkeypatch.setattr(Search, "keep", keep_and_stop)


def tiles_of(plane):
    return (*plane.regions, *plane.no_optimum, *plane.unfinished)


def disagreements(plane, x, y, count=8, most=None):
    """Where HiGHS differs by more than the tolerance: at random points, and inside the parts."""
    random, found = np.random.default_rng(0), []
    points = random.uniform(*np.array([plane.x_range, plane.y_range], float).T, (count, 2)).tolist()
    solid = [part for part in (*plane.regions, *plane.no_optimum) if part.area > 1e-6]
    for k in random.permutation(len(solid))[:most]:
        corners = np.array(solid[k].corners, float)
        points.append((random.dirichlet(np.ones(len(corners))) @ corners).tolist())
        assert plane.region_at(*points[-1]) is solid[k]
    for point in points:
        if (part := plane.region_at(*point)) in plane.unfinished:
            continue
        theirs = reference_answer(moved(moved(plane.model, x, point[0]), y, point[1]))
        ours = float(plane.objective_at(*point))
        if theirs.status != part.status or (part.status != "optimal") != math.isnan(ours):
            found.append((point, part.status, theirs.status))
        elif part.status == "optimal":
            allowed = (plane.tolerance or 0) * abs(theirs.objective) + 1e-7 * (1 + abs(ours))
            step = np.subtract(point, np.array(part.point, float))
            linear = float(part.objective) + step @ np.array(part.slopes, float)
            if max(abs(ours - theirs.objective), abs(linear - theirs.objective)) > allowed:
                found.append((point, ours, linear, theirs.objective))
    return found


def assert_tiling(plane):
    """Convex parts have the rectangle's area, and the regions meet each other edge to edge."""
    total, edges = 0, Counter()
    (left, right), (bottom, top) = plane.x_range, plane.y_range
    whole = (right - left) * (top - bottom)
    slack = 0 if isinstance(whole, Fraction) else 1e-11 * whole
    for part in tiles_of(plane):
        corners = [tuple(map(Fraction, corner)) for corner in part.corners]
        assert all(left <= x <= right and bottom <= y <= top for x, y in corners)
        sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
        assert all(_turn(p, q, r) >= -slack for p, q in sides for r in corners)
        area = sum(_turn(corners[0], p, q) for p, q in sides) / 2
        assert abs(area - part.area) <= slack
        total += area
        edges.update(sides if part not in plane.no_optimum and len(corners) > 2 else ())
    assert abs(total - whole) <= slack
    assert set(edges.values()) <= {1}
    # An edge that no other region shares has all the regions on one side.
    rim = [(p, q) for p, q in edges if (q, p) not in edges]
    assert all(_turn(p, q, r) >= -slack for p, q in rim for r, _ in rim)


def _turn(p, q, r):
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
