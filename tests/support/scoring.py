"""Marking answers on awkward models against the truth. Each gives "right", or what is wrong."""

import math
from fractions import Fraction

import numpy as np
from attrs import evolve

import orchard
from orchard import Model
from support.rationals import Literal, Truth, ranges_of, truth_of

VERDICTS = ("optimal", "infeasible", "unbounded")
# Of the ends of ranges and the points of curves, and of an optimum that must have nine digits.
ALLOWED_ERROR, NINE_DIGITS = 1e-6, 1e-9
# No breakpoint of these models is as near as this to a right-hand side.
_HAIR = Fraction(1, 10**250)


def _unit(*vectors) -> float:
    """What counts as an ordinary size: 1, or less if all these numbers are small."""
    sizes = abs(np.concatenate(vectors))
    return min(sizes[np.isfinite(sizes)].max(initial=0), 1) or 1


def _value_unit(model: Model) -> float:
    return _unit(model.lower, model.upper, model.row_lower, model.row_upper)


def _objective_unit(model: Model) -> float:
    return _unit(model.costs) * _value_unit(model)


def _is_near(found, true, unit) -> bool:
    if math.isinf(true) or math.isinf(found):
        return found == true
    return abs(found - true) <= ALLOWED_ERROR * max(unit, abs(true))


def _eased(model: Model) -> Model:
    """The model with every row's sides moved out by what rounding could account for."""
    ease = 1e-11 * _value_unit(model)
    lower, upper = (
        side + way * ease * (1 + abs(side))
        for way, side in ((-1, model.row_lower), (1, model.row_upper))
    )
    return evolve(model, row_lower=lower, row_upper=upper)


def mark_answer(model: Model, truth: Truth, status: str, objective, warnings=()) -> str:
    if status not in VERDICTS:
        return "no verdict"
    if truth.status == "infeasible" != status and any("rounding" in text for text in warnings):
        eased = truth_of(_eased(model))
        return (
            "as meant"
            if mark_answer(model, eased, status, objective) == "right"
            else "wrong verdict"
        )
    if status != truth.status:
        return "wrong verdict"
    if status == "optimal" and not _is_near(objective, truth.objective, _objective_unit(model)):
        return "wrong objective"
    return "right"


def mark_solve(model: Model, truth: Truth, result: orchard.Result) -> str:
    mark = mark_answer(model, truth, result.status, result.objective, result.warnings)
    if mark == "right" and truth.status == "optimal":
        is_near = math.isclose(result.objective, truth.objective, rel_tol=NINE_DIGITS)
        return mark if is_near else "wrong digits"
    return mark


def mark_ranges(model: Model, found: orchard.Ranging) -> str:
    if found.status != "optimal":
        return "no verdict"
    true = ranges_of(model, found.result.basis)
    if true is None:
        return "wrong range"
    for ranges, true_ranges, unit in zip(
        (found.rhs_ranges, found.cost_ranges),
        true,
        (_value_unit(model), _unit(model.costs)),
        strict=True,
    ):
        for end, true_end in zip(
            ranges.flat, (e for pair in true_ranges for e in pair), strict=True
        ):
            if not _is_near(end, true_end, unit):
                return "wrong range"
    return "right"


def moved(model: Model, kind: str, at: int, step) -> Model:
    """The model with one right-hand side or cost moved by exactly this much."""
    lp, step = Literal(model), Fraction(step)
    if kind == "cost":
        numbers = {"costs": lp.sense * lp.c[at]}
    else:
        numbers = {"row_lower": lp.lower[lp.n + at], "row_upper": lp.upper[lp.n + at]}
        numbers["rhs"] = lp.rhs[at]
    vectors, exact = {field: getattr(model, field).copy() for field in numbers}, {}
    for field, number in numbers.items():
        if math.isfinite(number):
            vectors[field][at] = exact[field, at] = number + step
    return evolve(model, **vectors, exact_values={**model.exact_values, **exact})


def mark_slopes(model: Model, truth: Truth, found: orchard.Ranging, row: int) -> str:
    if found.status != "optimal":
        return "no verdict"
    for step, slope in ((-_HAIR, found.slopes_down[row]), (_HAIR, found.slopes_up[row])):
        near = truth_of(moved(model, "rhs", row, step))
        if near.status == "infeasible":
            is_right = math.isnan(slope)
        else:
            is_right = _is_near(
                slope, (near.objective - truth.objective) / step, _unit(model.costs)
            )
        if not is_right:
            return "wrong slope"
    return "right"


def mark_curve(model: Model, kind: str, at: int, curve: orchard.Curve) -> str:
    """Test a curve along one number, from t = 0, inside some of its pieces and past its end."""
    if curve.end not in (*VERDICTS, "forever"):
        return "no verdict"
    if not curve.points or curve.points[0].t != 0:
        return "wrong curve"
    last = curve.points[-1]
    pieces = list(zip(curve.points, curve.points[1:], strict=False))[-3:]
    # A piece that is only a few floats wide has no float well inside it.
    inside = [(a.t + b.t) / 2 for a, b in pieces if b.t - a.t > 1e-9 * b.t]
    beyond = last.t * (1 + ALLOWED_ERROR) + ALLOWED_ERROR * _value_unit(model)
    for t in inside + ([2 * beyond, 1e60] if curve.end == "forever" else []):
        true = truth_of(moved(model, kind, at, t))
        point = [point for point in curve.points if point.t <= t][-1]
        unit = max(_objective_unit(model), abs(point.objective) * 1e-6, abs(point.slope * t) * 1e-6)
        if true.status != "optimal" or not _is_near(curve.objective_at(t), true.objective, unit):
            return "wrong curve"
    if curve.end != "forever" and truth_of(moved(model, kind, at, beyond)).status != curve.end:
        return "wrong curve"
    return "right"


def mark_analyses(model: Model, truth: Truth, seed: int) -> dict[str, str]:
    """The ranges of a model that has an optimum, one row's slopes, and one curve."""
    rows = model.shape[0]
    found = orchard.ranging(model, two_sided=True)
    kind, names = [("rhs", model.row_names), ("cost", model.column_names)][seed // 4 % 2]
    at = seed % min(len(names), 3)
    curve = orchard.parametric(model, **{kind: {names[at]: 1}})
    return {
        "ranges": mark_ranges(model, found),
        "slopes": mark_slopes(model, truth, found, seed % min(rows, 3)),
        "curve": mark_curve(model, kind, at, curve),
    }
