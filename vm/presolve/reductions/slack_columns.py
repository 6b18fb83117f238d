"""A column that costs nothing and is in one row alone is part of that row's slack."""

from __future__ import annotations

from orchard.vm.presolve.merging import merge
from orchard.vm.presolve.problem import Problem


def remove_slack_columns(p: Problem) -> None:
    p.visit_columns()
    while p.advance():
        j = p.agenda.line
        if p.lines.length(j) == 1 and p.cost[j] == 0:
            e = p.lines.start[j]
            merge(p, j, p.lines.other[e], -p.lines.value[e])
