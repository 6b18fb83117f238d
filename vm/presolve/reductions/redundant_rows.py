"""A row that its columns' bounds already keep to is not needed. An empty row is one such."""

from __future__ import annotations

from orchard.vm.presolve.problem import NEAR, Problem
from orchard.vm.presolve.steps import drop_row

# A row that misses its side by this share of it is surely infeasible.
CLEARLY = 1e-4


def remove_redundant_rows(p: Problem) -> None:
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        least, most = p.reach(row, -1, 0.0), p.reach(row, 1, 0.0)
        if least >= p.lower[row] - NEAR and most <= p.upper[row] + NEAR:
            drop_row(p, row)
        elif _clearly_above(least, p.upper[row]) or _clearly_above(p.lower[row], most):
            _keep_only(p, row)


def _clearly_above(a: float, b: float) -> bool:
    return a - b > CLEARLY * (1 + abs(b))


def _keep_only(p: Problem, impossible: int) -> None:
    """Beside a row that cannot be met, every other is redundant."""
    for row in range(p.n, p.size):
        if row != impossible and not p.is_gone[row]:
            drop_row(p, row)
