"""An equation with two entries makes one column a copy of the other. So does a tight row."""

from __future__ import annotations

from orchard.vm.model.model import FAR
from orchard.vm.presolve.problem import Problem, is_moderate, sign
from orchard.vm.presolve.steps import hand_over_bounds, substitute

# The column that goes is at most this many times the one that stays.
GREATEST_RATIO = 1e3
# A longer column is seldom held by one row, and each of its rows would go through it all.
LONGEST = 20


def remove_doubleton_equations(p: Problem) -> None:
    lines = p.lines
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        if lines.length(row) != 2:
            continue
        e, f = lines.start[row], lines.start[row] + 1
        if p.is_fixed(row):
            if _goes_sooner(p, f, e):
                e, f = f, e
            _copy(p, row, e, f, -1)
            continue
        for side in range(-1, 2, 2):
            if not p.is_gone[row] and _is_held_tight(p, row, e, f, side):
                _copy(p, row, e, f, side)
            if not p.is_gone[row] and _is_held_tight(p, row, f, e, side):
                _copy(p, row, f, e, side)


def _copy(p: Problem, row: int, going: int, staying: int, side: int) -> None:
    lines = p.lines
    j, k, a = lines.other[going], lines.other[staying], lines.value[going]
    ratio = -lines.value[staying] / a
    if is_moderate(a) and hand_over_bounds(p, j, k, ratio, p.bound(row, side) / a, row):
        substitute(p, j, row, side)


def _is_held_tight(p: Problem, row: int, e: int, f: int, side: int) -> bool:
    """Whether e's column loses nothing by taking the row to this side, and always can."""
    lines, limit = p.lines, p.bound(row, side)
    j, a, b = lines.other[e], lines.value[e], lines.value[f]
    if abs(limit) >= FAR or abs(b) > GREATEST_RATIO * abs(a):
        return False
    way = side * sign(a)
    farthest = (limit - b * p.bound(lines.other[f], -side * sign(b))) / a
    if way * farthest > way * p.bound(j, way) or lines.length(j) > LONGEST:
        return False
    return p.only_lock(j, way) == lines.twin[e]


def _goes_sooner(p: Problem, e: int, f: int) -> bool:
    """The shorter column goes, since its entries have to move, unless its pivot is poor."""
    lines = p.lines
    ratio = abs(lines.value[e] / lines.value[f])
    saving = lines.length(lines.other[f]) - lines.length(lines.other[e])
    if saving == 0 or ratio > GREATEST_RATIO or ratio * GREATEST_RATIO < 1:
        return ratio > 1
    return saving > 0
