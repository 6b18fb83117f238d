"""Of two columns that are multiples of one another, one does the work of both."""

from __future__ import annotations

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.merging import merge
from orchard.vm.presolve.parallels import Parallels
from orchard.vm.presolve.problem import WELL_INSIDE, Problem, minus, sign
from orchard.vm.presolve.steps import can_fix, fix_column


def remove_parallel_columns(p: Problem) -> None:
    parallels = Parallels(p)
    p.visit_columns()
    while p.advance():
        j = p.agenda.line
        k = parallels.find(p, j)
        if k == NONE:
            continue
        ratio = parallels.ratio
        # It pays to move j this way, and k so as to make up for it.
        way = -sign(minus(p.cost[j], ratio * p.cost[k]))
        way_of_k = -way * sign(ratio)
        if way == 0:
            merge(p, j, k, ratio)
        elif can_fix(p, j, way) and p.is_implied(k, way_of_k, WELL_INSIDE):
            fix_column(p, j, way)
        elif can_fix(p, k, way_of_k) and p.is_implied(j, way, WELL_INSIDE):
            fix_column(p, k, way_of_k)
            p.agenda.add(j)
