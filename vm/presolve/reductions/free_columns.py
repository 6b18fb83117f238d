"""A column whose bounds its rows imply can be basic for good, in a row that is sure to be tight."""

from __future__ import annotations

from orchard.vm.model.model import FAR
from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.problem import NEAR, Problem, is_moderate, sign
from orchard.vm.presolve.steps import substitute

# A pivot is at least this share of the largest entry of its row, or of its column.
LEAST_PIVOT = 0.01
# Where a row and a column could make more entries than this, they are not even counted.
MOST_MEETINGS = 2000


def remove_free_columns(p: Problem, fill: float) -> None:
    """Each substitution may add at most `fill` entries more than it removes."""
    p.visit_columns()
    while p.advance():
        j = p.agenda.line
        if p.is_implied(j, 1, -NEAR) and p.is_implied(j, -1, -NEAR):
            _substitute_in_best_row(p, j, fill)


def _substitute_in_best_row(p: Problem, j: int, fill: float) -> None:
    lines = p.lines
    rising, falling, largest = p.only_lock(j, 1), p.only_lock(j, -1), lines.largest(j)
    best, best_side, pivot = NONE, 0, 0.0
    for e in range(p.entries(j), lines.end[j]):
        row, a = lines.other[e], lines.value[e]
        side = (
            -1 if p.is_fixed(row) else sign(a) if e == rising else -sign(a) if e == falling else 0
        )
        if side == 0 or abs(p.bound(row, side)) >= FAR:
            continue
        if best != NONE and lines.length(row) >= lines.length(best):
            continue
        if abs(a) >= LEAST_PIVOT * largest or abs(a) >= LEAST_PIVOT * _largest_in(p, row):
            best, best_side, pivot = row, side, abs(a)
    if best == NONE or not _fills_little(p, j, best, fill):
        return
    if is_moderate(pivot) and is_moderate(pivot / max(largest, _largest_in(p, best))):
        substitute(p, j, best, best_side)


def _largest_in(p: Problem, row: int) -> float:
    p.agenda.work += p.lines.length(row)
    return p.lines.largest(row)


def _fills_little(p: Problem, j: int, row: int, fill: float) -> bool:
    lines = p.lines
    meetings = (lines.length(row) - 1.0) * (lines.length(j) - 1.0)
    allowed: float = fill + lines.length(row) + lines.length(j) - 1
    if meetings <= allowed or meetings > MOST_MEETINGS:
        return meetings <= allowed
    for e in range(lines.start[j], lines.end[j]):
        target = lines.other[e]
        if target != row:
            for f in range(lines.start[row], lines.end[row]):
                p.agenda.work += min(lines.length(target), lines.length(lines.other[f]))
                allowed -= lines.find(target, lines.other[f]) == NONE
                if allowed < 0:
                    return False
    return True
