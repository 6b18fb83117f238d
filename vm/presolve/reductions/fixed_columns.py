"""A column whose bounds are equal is a constant."""

from __future__ import annotations

from orchard.vm.presolve.problem import Problem
from orchard.vm.presolve.steps import fix_column


def remove_fixed_columns(p: Problem) -> None:
    p.visit_columns()
    while p.advance():
        if p.is_fixed(p.agenda.line):
            fix_column(p, p.agenda.line, -1)
