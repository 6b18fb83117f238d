"""The tableau and the dictionary as a textbook has them: in the model's units and its own sense."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from orchard.display.table import View
from orchard.display.wording import listed, term
from orchard.inspection.cells import (
    MOST,
    MOST_NAMES,
    computed,
    given,
    is_small,
    joined,
    shown_t,
    sides,
    window,
    window_notes,
)
from orchard.inspection.notation import ARTIFICIAL, Notation, Variable
from orchard.inspection.objectives import Objective, objectives_of, summed_violations
from orchard.inspection.stages import BOUNDS, COSTS, Stage, changes, differ, stage_of
from orchard.vm.model.numbers import Mask, Scalar
from orchard.vm.operations.moving import as_modelled, unscale
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

_MAY_ENTER = "may enter"


def tableau(m: Machine, pivot: tuple[int, int] | None = None) -> View:
    """A row for each basic variable, over the reduced costs. `pivot` overrides r and s."""
    book = _Book(m, pivot)
    m, variables = book.m, book.variables
    table = [
        [line.name, *(computed(m, x) for x in line.entries), computed(m, line.value)]
        for line in book.equations + book.objectives
    ]
    if any(book.held):
        cells = (given(m, x) if x else "" for x in book.held)
        table.append(["held at", *cells, ""])
    if any(book.barred):
        table.append([_MAY_ENTER, *("no" * x for x in book.barred), ""])
    r, s = book.marks(variables)
    names = " and ".join(line.name for line in book.objectives)
    reading = f"Below the line is the change in {names} for one unit of each column."
    return View(
        book.title("Tableau"),
        ["basic", *(each.name for each in variables), "value"],
        table,
        book.notes(reading),
        totals=1,
        focus=s or 0,
        folds=is_small(m),
        objectives=len(table) - len(book.equations),
        pivot=(r, None if s is None else s + 1),
    )


def dictionary(m: Machine, pivot: tuple[int, int] | None = None) -> View:
    """Each basic variable, and the objective, in terms of the nonbasic ones (Chvátal's form)."""
    book = _Book(m, pivot)
    m = book.m
    nonbasic = [k for k, each in enumerate(book.variables) if not book.is_basic(each)]
    # The constant is the value that is left with every nonbasic variable at 0.
    is_held = any(book.held)
    table = []
    for lines, sign in ((book.equations, -1), (book.objectives, 1)):
        for line in lines:
            rates = {k: sign * line.entries[k] for k in nonbasic}
            constant = line.value - sum(x * book.held[k] for k, x in rates.items())
            terms = (_term(m, x, book.variables[k]) for k, x in rates.items())
            now = [f"= {computed(m, line.value)}"] * is_held
            table.append([line.name, "=", computed(m, constant), *terms, *now])
    if any(book.barred):
        table.append(
            [_MAY_ENTER, "", "", *("no" * book.barred[k] for k in nonbasic), *[""] * is_held]
        )
    held = (
        f"{x.name} = {given(m, at)}" for x, at in zip(book.variables, book.held, strict=True) if at
    )
    r, s = book.marks([book.variables[k] for k in nonbasic])
    return View(
        book.title("Dictionary"),
        [""] * len(table[0]),
        table,
        book.notes(*[f"Nonbasic, but not 0: {', '.join(held)}."] * is_held),
        labels=2,
        focus=(s or 0) + 1,
        folds=is_small(m),
        objectives=len(table) - len(book.equations),
        pivot=(r, None if s is None else s + 3),
    )


def violations(m: Machine) -> list[str]:
    """The basic variables that are outside the model's bounds, as in "s1 = -3/5"."""
    m = as_modelled(m)
    notation, x = Notation(m), m.basis.x() * m.work.column_scale
    outside = m.basis.column_of[m.basis.excess() > m.work.tolerance].tolist()
    return [f"{v.name} = {given(m, v.sign * x[v.column])}" for v in map(notation.variable, outside)]


def _term(m: Machine, rate: Scalar, variable: Variable) -> str:
    size = computed(m, abs(rate))
    return "" if size == "0" else term(variable.name, rate < 0, size)


@frozen
class _Line:
    name: str
    entries: list[Scalar]
    value: Scalar


class _Book:
    """The numbers and the notes that both forms have."""

    def __init__(self, live: Machine, pivot: tuple[int, int] | None) -> None:
        self._r, self._s = pivot or _chosen(live)
        self.m = m = live.copy()
        unscale(m)
        self._notation, self.stage = Notation(m), stage_of(m)
        self._rows = window(m.height, self._r, MOST)
        self._columns = range(m.width) if is_small(m) else window(m.width, self._s, MOST)
        standing = [self._notation.variable(j) for j in self._columns]
        self._idle = [slack for j in self._columns if (slack := self._notation.idle_slack(j))]
        self._spent = [each for each in standing if self._is_spent(each)]
        self.variables = sorted(
            (each for each in standing + self._idle if each not in self._spent),
            key=lambda each: (each.kind == ARTIFICIAL, each.column),
        )
        self.held = [
            m.zero if each in self._idle else each.sign * m.basis.value[each.column]
            for each in self.variables
        ]
        self.barred = [self._is_barred(each) for each in self.variables]
        self._functions = objectives_of(m)
        self.objectives = [self._objective(each) for each in self._functions]

    def _is_barred(self, variable: Variable) -> bool:
        work, j = self.m.work, variable.column
        # A program can pivot even on a fixed column.
        is_fixed = work.lower[j] >= work.upper[j] and j != self._s
        return variable in self._idle or bool(is_fixed and not self.is_basic(variable))

    def _is_spent(self, variable: Variable) -> bool:
        """A textbook drops an artificial once it is out of the basis for good."""
        basis, j = self.m.basis, variable.column
        is_out = basis.row_of[j] < 0 and not basis.movable[j] and not basis.value[j]
        return variable.kind == ARTIFICIAL and is_out and j != self._s

    def is_basic(self, variable: Variable) -> bool:
        return self.m.basis.row_of[variable.column] >= 0 and variable not in self._idle

    @cached_property
    def equations(self) -> list[_Line]:
        m = self.m
        solved = {j: m.inverse.ftran(m.work.P.column(j)) for j in self._columns if self._rows}
        lines = []
        for i in self._rows:
            basic = self._notation.variable(m.basis.column_of.item(i))
            entries = [basic.sign * v.sign * solved[v.column][i] for v in self.variables]
            lines.append(_Line(basic.name, entries, basic.sign * m.basis.V[i]))
        return lines

    def _objective(self, function: Objective) -> _Line:
        costs, delta = function.costs, self.m.reduced(function.costs)
        # A phase one's cost is on the artificial, and not on its idle slack.
        free_of = {slack: costs[slack.column] for slack in self._idle}
        rates = [v.sign * (delta[v.column] - free_of.get(v, 0)) for v in self.variables]
        return _Line(function.name, [function.sense * x for x in rates], function.at(self.m))

    def marks(self, shown: list[Variable]) -> tuple[int | None, int | None]:
        """Where r is among the equations, and s among these variables."""
        entering = None if self._s == NONE else self._notation.variable(self._s)
        return (
            self._rows.index(self._r) if self._r in self._rows else None,
            shown.index(entering) if entering in shown else None,
        )

    def title(self, noun: str) -> str:
        sense = "maximize" if self._functions[-1].sense < 0 else "minimize"
        during = f" in {self.stage.value}" if self.stage.is_phase_one else ""
        moved = f" at {shown_t(self.m)}" if self.m.work.is_moved else ""
        return f"{noun}{during}{moved}: {sense} {self.objectives[-1].name}"

    def notes(self, *reading: str) -> list[str]:
        m = self.m
        notes = [*self._legend(), *reading, *self._bounds(), *self._alterations()]
        notes += [self._bar(), self._standing()]
        notes += window_notes("rows", self._rows, m.height)
        notes += window_notes("columns", self._columns, m.width)
        notes += ["The numbers have moved with t, which is 0 in the model."] * m.work.is_moved
        return [note for note in notes if note]

    def _legend(self) -> list[str]:
        m, by_kind = self.m, dict[str, list[str]]()
        basic = (self._notation.variable(m.basis.column_of.item(i)) for i in self._rows)
        for each in dict.fromkeys(each for each in (*self.variables, *basic) if each.kind):
            row = m.row_name(each.column - m.first_slack)
            by_kind.setdefault(each.kind, []).append(f"{each.name} ({row})")
        parts = [f"{kind.capitalize()}: {', '.join(names)}." for kind, names in by_kind.items()]
        spent = listed([each.name for each in self._spent], MOST_NAMES)
        return [" ".join(parts), spent and f"Left out, as artificials that stay at 0: {spent}."]

    def _bounds(self) -> list[str]:
        """Those in force, where they are not the usual one of 0."""
        m, unusual = self.m, []
        for each in (each for each in self.variables if each not in self._idle):
            ends = [each.sign * side[each.column] for side in (m.work.lower, m.work.upper)]
            low, high = ends[:: each.sign]
            if (low, high) != (0, math.inf):
                left, right = sides(m, low, high, free="is free")
                unusual.append(f"{left} {each.name} {right}" if left else f"{each.name} {right}")
        return [f"Bounds: {', '.join(unusual)}."] if unusual else []

    def _alterations(self) -> list[str]:
        """How the problem on show differs from the model."""
        m, notation, function = self.m, self._notation, self._functions[-1]
        form, notes = m.form_at_t(), []
        # An artificial's bounds are no change: with its slack, it makes the textbook's phase one.
        moved = differ(m, m.work.lower, form.lower) | differ(m, m.work.upper, form.upper)
        is_moved = not all(map(notation.is_stand_in, moved.nonzero()[0].tolist()))
        parts = [x for x in changes(m, form) if x != COSTS and (x != BOUNDS or is_moved)]
        if m.whole:
            notes.append("This is the smaller model that presolve has left.")
        if m.work.is_recentered:
            notes.append("The values are measured from a vertex, and no longer from 0.")
        if self.stage is Stage.DUAL_PHASE_ONE:
            notes.append("For now the right-hand sides are 0, and every column is boxed.")
        elif parts:
            notes.append(f"The program has changed {joined(parts)}.")
        if function.name != notation.objective:
            worker = "Phase one" if self.stage is Stage.PHASE_ONE else "The program"
            notes.append(
                f"{worker} works with {function.formula(m)} in place of {notation.objective}."
            )
        if summed := summed_violations(m):
            notes.append(f"{function.name} sums the violations of {summed}.")
        if self.stage is Stage.DUAL_PHASE_ONE:
            notes.append(
                f"If {function.name} is 0 and no column can improve it, "
                "the basis is dual feasible for these costs."
            )
        return notes

    def _bar(self) -> str:
        names = listed([each.name for each in self._idle], MOST_NAMES)
        return names and f"Kept at 0 while an artificial stands in: {names}."

    def _standing(self) -> str:
        m, name, tolerance = self.m, self.objectives[-1].name, self.m.work.tolerance

        def names(mask: Mask) -> str:
            columns = mask.nonzero()[0].tolist()
            first = [self._notation.variable(j).name for j in columns[:MOST_NAMES]]
            return listed(first + [""] * (len(columns) - len(first)), MOST_NAMES)

        x, delta, move = m.basis.x(), m.reduced(m.work.c), m.basis.move
        above, below = x - m.work.lower, m.work.upper - x
        # `pivot by` can leave a nonbasic column between its bounds, or outside them.
        can_rise = below > np.where(move < 0, tolerance, 0)
        can_fall = above > np.where(move > 0, tolerance, 0)
        gains = np.where(np.where(delta < 0, can_rise, can_fall), abs(delta), m.zero)
        excess = -np.minimum(above, below)
        outside, better = names(excess > tolerance), names(gains > tolerance)
        none = "No column that may enter" if any(self.barred) else "No column"
        said = [f"Out of bounds: {outside}."] * bool(outside)
        said += [f"Can improve {name}: {better}." if better else f"{none} can improve {name}."]
        amounts = np.concatenate([excess, gains])
        if ((amounts > m.arithmetic.rounding) & (amounts <= tolerance)).any():
            said.append(f"Amounts up to the tolerance of {given(m, tolerance)} count as 0.")
        # In floating point, only the check of a verdict can say so.
        is_sure = m.arithmetic.exact and not (amounts > 0).any()
        is_sure |= m.verdict.status == "optimal" and m.verdict.certificate is not None
        is_own = self.stage is Stage.MODEL and not m.work.is_moved
        return " ".join(["Optimal."] * (is_sure and is_own and not (outside or better)) + said)


def _chosen(m: Machine) -> tuple[int, int]:
    """r and s, unless they are only what the last pivot has left there."""
    r, s, last = m.choice.r, m.choice.s, m.choice.last_pivot
    if s != NONE and (m.basis.row_of[s] >= 0 or (last and last.entering == s and r == NONE)):
        s = NONE
    return NONE if last and last.row == r and m.choice.tested != (r, s) else r, s
