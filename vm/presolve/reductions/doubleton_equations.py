"""An equation with two entries makes one column a copy of the other."""

from __future__ import annotations

from orchard.vm.presolve.problem import Problem, is_moderate
from orchard.vm.presolve.steps import hand_over_bounds, substitute

# The column that goes is at most this many times the one that stays.
GREATEST_RATIO = 1e3


def remove_doubleton_equations(p: Problem) -> None:
    lines = p.lines
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        if lines.length(row) != 2 or not p.is_fixed(row):
            continue
        going, staying = lines.start[row], lines.start[row] + 1
        if _goes_sooner(p, staying, going):
            going, staying = staying, going
        j, k, a = lines.other[going], lines.other[staying], lines.value[going]
        ratio = -lines.value[staying] / a
        if is_moderate(a) and hand_over_bounds(p, j, k, ratio, p.lower[row] / a, row):
            substitute(p, j, row, -1)


def _goes_sooner(p: Problem, e: int, f: int) -> bool:
    """The shorter column goes, since its entries have to move, unless its pivot is poor."""
    lines = p.lines
    ratio = abs(lines.value[e] / lines.value[f])
    saving = lines.length(lines.other[f]) - lines.length(lines.other[e])
    if saving == 0 or ratio > GREATEST_RATIO or ratio * GREATEST_RATIO < 1:
        return ratio > 1
    return saving > 0
