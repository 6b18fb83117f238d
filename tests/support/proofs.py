"""Checks of a result's evidence, which share no code with the solver's own."""

import numpy as np
from pytest import approx

from orchard import Model, Result

_TOLERANCE = 1e-6
# Smaller entries of a multiplier are rounding, and must not meet an infinite bound.
_NOISE = 1e-7


def assert_proven(result: Result) -> None:
    """Fail unless the result is a verdict and its vectors prove it."""
    checks = {"optimal": _optimal, "infeasible": _infeasible, "unbounded": _unbounded}
    assert result.status in checks, result
    checks[result.status](result)


def _optimal(result: Result) -> None:
    model = result.model
    _feasible(result)
    assert result.objective == _near(model.costs @ result.x + model.constant)
    assert result.reduced_costs == _near(model.costs - result.duals @ model.matrix)
    # By weak duality no feasible point does better than this bound.
    sense = -1 if model.maximize else 1
    bound = _least(sense * result.duals, model.row_lower, model.row_upper)
    bound += _least(sense * result.reduced_costs, model.lower, model.upper)
    assert sense * bound + model.constant == _near(result.objective)
    assert result.farkas is None and result.ray is None


def _infeasible(result: Result) -> None:
    model = result.model
    assert result.objective is None and result.x is None
    if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
        return
    assert is_farkas(model, result.farkas)


def is_farkas(model: Model, farkas: np.ndarray) -> bool:
    weights = farkas / abs(farkas).max()
    reachable = -_least(-weights @ model.matrix, model.lower, model.upper)
    return reachable < _least(weights, model.row_lower, model.row_upper)


def _unbounded(result: Result) -> None:
    model = result.model
    _feasible(result)
    assert result.objective is None
    assert is_ray(model, result.ray)


def is_ray(model: Model, ray: np.ndarray) -> bool:
    ray = ray / abs(ray).max()
    for change, lower, upper in (
        (ray, model.lower, model.upper),
        (model.matrix @ ray, model.row_lower, model.row_upper),
    ):
        if (change[np.isfinite(lower)] < -_TOLERANCE).any():
            return False
        if (change[np.isfinite(upper)] > _TOLERANCE).any():
            return False
    return (1 if model.maximize else -1) * (model.costs @ ray) > _TOLERANCE


def _feasible(result: Result) -> None:
    model = result.model
    assert result.activities == _near(model.matrix @ result.x)
    assert result.x == _near(np.clip(result.x, model.lower, model.upper))
    assert result.activities == _near(np.clip(result.activities, model.row_lower, model.row_upper))


def _least(weights: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    """The least `weights @ v` for v within the bounds."""
    bounds = np.where(weights > 0, lower, upper)
    counted = np.isfinite(bounds) | (abs(weights) > _NOISE)
    return float(weights[counted] @ bounds[counted])


def _near(expected: object) -> object:
    return approx(expected, rel=_TOLERANCE, abs=_TOLERANCE)
