"""A row that is a multiple of another only adds sides to it."""

from __future__ import annotations

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.parallels import Parallels
from orchard.vm.presolve.problem import Problem
from orchard.vm.presolve.steps import drop_row, hand_over_bounds


def remove_parallel_rows(p: Problem) -> None:
    parallels = Parallels(p)
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        kept = parallels.find(p, row)
        if kept != NONE and hand_over_bounds(p, row, kept, parallels.ratio, 0.0, NONE):
            drop_row(p, row)
