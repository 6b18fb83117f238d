"""The points of a curve of the matrix: where its stretches meet, and what holds just there."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import evolve, frozen

from orchard.analysis.curves.matrix.checking import PointCheck
from orchard.analysis.curves.matrix.stretches import NEAR, Stretch
from orchard.analysis.curves.outline import Breakpoint
from orchard.analysis.curves.tracing.records import basis_changes
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Scalar

# As a share of t, the error of a change of basis that floats have found.
_ROUNDED = 1e-12
# A simple fraction that lies near t is taken for it, if the chance of that is below this.
_CHANCE = 1e-3
# A proof's margin has run out if only this share of it is left.
_SPENT = 1e-4


@frozen(kw_only=True)
class MatrixBreakpoint(Breakpoint):
    """Its `objective` is NaN unless its `status` is optimal."""

    # The verdict at t itself, or "" if t only comes near a singular point that no float is on.
    status: str
    # The verdict to the right, or "" at the end of the interval.
    onwards: str
    # The objective's limits from each side, which may be infinite; None where it has none.
    left: Scalar | None
    right: Scalar | None
    # Whether the basis of either side turns singular here.
    singular: bool
    # The objective to the right as a function of t, if that has a closed form.
    formula: str = ""


@frozen(eq=False, repr=False)
class End:
    """A stretch as t comes to one of its ends."""

    stretch: Stretch
    value: Scalar
    slope: Scalar
    curvature: Scalar
    has_pole: bool
    # Whether its verdict holds at the end itself.
    is_closed: bool

    @property
    def objective(self) -> Scalar | None:
        return self.value if self.stretch.status == "optimal" else None


@frozen(eq=False, repr=False)
class Meeting:
    """A point, with a basis for it and the t at which that was checked."""

    point: MatrixBreakpoint
    stretch: Stretch
    checked_t: Scalar
    is_jump: bool
    is_kink: bool
    first_end: End


def meeting_of(left: Stretch | None, right: Stretch | None, check: PointCheck) -> Meeting | None:
    """None if nothing changes there. A side that is missing lies outside the interval."""
    sides = [side for side in (left, right) if side]
    low, high = left.stop if left else sides[0].start, right.start if right else sides[0].stop
    ends = [_end_of(side, low, high, check) for side in sides]
    statuses, poles = {side.status for side in sides}, [end.has_pole for end in ends]
    is_same = len(sides) == 2 and np.array_equal(sides[0].codes(), sides[1].codes())
    # What the program has passed over has a pole of a higher order.
    is_singular = high > low or (all(poles) if is_same else any(poles))
    is_ordinary = statuses == {"optimal"} and not is_singular
    if is_ordinary and is_same:
        return None
    error = check.share(low, _ROUNDED if is_ordinary else NEAR)
    named: Any = _named(low - error, high + error) if error and len(sides) == 2 else low
    t = (low + high) / 2 if named is None else named if check.is_exact else float(named)
    holding = next((end for end in ends[::-1] if end.is_closed), None)
    in_a_gap = len(statuses) == 1 and "optimal" not in statuses
    if in_a_gap and (holding or named is None):
        return None

    optimal = [end for end in ends if end.objective is not None]
    is_continuous = bool(optimal) and check.agree(optimal[0].value, optimal[-1].value)
    status, objective, checked_t, stretch = "", math.nan, t, (holding or ends[-1]).stretch
    for end in optimal:
        if end is holding and (is_continuous or named is None):
            status, (checked_t, objective) = "optimal", check.at_end(stretch, t)
        elif not (is_continuous and holding in optimal):
            check.near_end(end.stretch, t)
    if not status and (holding or named is not None):
        checked_t = t if named is None else named
        status, objective = check.verdict(stretch, checked_t)
    if in_a_gap and status in ("", *statuses):
        return None

    last = ends[-1]
    entering, leaving = _changes(check.model, *sides) if len(optimal) == 2 else ((), ())
    point = MatrixBreakpoint(
        t,
        objective,
        None if last.objective is None else last.slope,
        entering,
        leaving,
        0 if last.objective is None else last.curvature,
        status=status,
        onwards=right.status if right else "",
        left=ends[0].objective if left else None,
        right=last.objective if right else None,
        singular=is_singular,
    )
    values = [end.value for end in optimal] + [objective] * (status == "optimal")
    is_jump = any(abs(value) == math.inf or not check.agree(value, values[0]) for value in values)
    is_whole = optimal == ends and status == "optimal" and not is_jump
    is_kink = not (is_whole and check.slopes_agree(ends[0].slope, last.slope, t, objective))
    return Meeting(point, stretch, checked_t, is_jump, is_kink, ends[0])


def inner_meeting(stretch: Stretch, check: PointCheck) -> Meeting:
    """A point at the start of an optimal stretch, though nothing changes there."""
    meeting = meeting_of(None, stretch, check)
    assert meeting is not None
    return evolve(meeting, point=evolve(meeting.point, left=meeting.point.right))


def _end_of(side: Stretch, low: Scalar, high: Scalar, check: PointCheck) -> End:
    """It ends at `low` or starts at `high`, and anything between them has been passed over."""
    hole, own = high - low, side.formula
    error = hole + check.share(low, NEAR)
    has_pole = any(abs(pole - low) <= error for pole in side.poles)
    if own.pole and abs(own.centre - 1 / own.pole - low) <= error:
        return End(side, *own.at_pole(side.centre), has_pole=True, is_closed=False)
    value, slope, curvature = own.at(edge := min(max(low, side.start), side.stop))
    if hole and abs(slope * hole) > max(abs(value), check.floor) / 2:
        value, slope, curvature = math.inf * value, math.inf * slope, math.inf * value
    elif hole:
        value += slope * (low + hole / 2 - edge)
    spent = 0 if check.is_exact else _SPENT * own.numerator[0]
    is_closed = not (has_pole or hole) and (side.status == "optimal" or value > spent)
    return End(side, value, slope, curvature, has_pole, is_closed)


def _named(low: float, high: float) -> Fraction | None:
    """The fraction that a place between these most likely is. Its verdict may be its own."""
    if (most := int(math.sqrt(_CHANCE / (high - low)))) < 1:
        return None
    near = Fraction((low + high) / 2).limit_denominator(most)
    return near if low <= near <= high else None


def _changes(model: Model, left: Stretch, right: Stretch) -> tuple[tuple[str, ...], ...]:
    def name_of(j: int) -> str:
        n = model.shape[1]
        return model.column_names[j] if j < n else f"slack({model.row_names[j - n]})"

    return basis_changes(left.codes(), right.codes(), name_of)


def with_formula(meeting: Meeting, formula: str) -> Meeting:
    return evolve(meeting, point=evolve(meeting.point, formula=formula))
