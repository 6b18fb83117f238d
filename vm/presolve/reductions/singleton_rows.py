"""A row with one entry is a bound on its column."""

from __future__ import annotations

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.problem import Problem
from orchard.vm.presolve.steps import drop_row, fix_column, hand_over_bounds


def remove_singleton_rows(p: Problem) -> None:
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        if p.lines.length(row) == 1:
            e = p.lines.start[row]
            j = p.lines.other[e]
            if hand_over_bounds(p, row, j, p.lines.value[e], 0.0, NONE):
                drop_row(p, row)
                # That may leave another singleton, so one call goes through a whole chain.
                if p.is_fixed(j):
                    fix_column(p, j, -1)
