"""A row that can only just be met holds each of its columns on a bound."""

from __future__ import annotations

from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.problem import NEAR, Problem, sign
from orchard.vm.presolve.steps import drop_row, fix_column
from orchard.vm.presolve.vertex import Step, Vertex


def remove_forcing_rows(p: Problem) -> None:
    p.visit_rows()
    while p.advance():
        row = p.agenda.line
        if _forces(p, row, 1):
            _force(p, row, 1)
        elif _forces(p, row, -1):
            _force(p, row, -1)


def _forces(p: Problem, row: int, side: int) -> bool:
    if not p.is_bounded(row, side):
        return False
    gap = abs(p.bound(row, side) - p.reach(row, -side, 0.0))
    if gap > NEAR or not p.has_moderate_entries(row):
        return False
    # A column with a tiny entry can move a long way within the gap.
    for e in range(p.entries(row), p.lines.end[row]):
        if gap > NEAR * abs(p.lines.value[e]):
            return False
    return True


def _force(p: Problem, row: int, side: int) -> None:
    step = ForcingRow()
    step.row, step.side = row, side
    p.steps.append(step)
    drop_row(p, row)
    for e in range(p.lines.start[row], p.lines.end[row]):
        fix_column(p, p.lines.other[e], -side * sign(p.lines.value[e]))


class ForcingRow(Step):
    row: int
    side: int

    def undo(self, p: Problem, v: Vertex) -> None:
        """The dual's ratio test: the least dual that keeps the columns where they are."""
        lines, row = p.lines, self.row
        dual, entering = 0.0, NONE
        for e in range(lines.start[row], lines.end[row]):
            j = lines.other[e]
            if not p.is_fixed(j) and self.side * (v.d[j] / lines.value[e] - dual) < 0:
                dual, entering = v.d[j] / lines.value[e], j
        if entering != NONE:
            for e in range(lines.start[row], lines.end[row]):
                v.d[lines.other[e]] -= dual * lines.value[e]
            v.d[row] = dual
            v.exchange(entering, row, self.side)
