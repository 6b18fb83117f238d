"""The tableau and the dictionary as a textbook has them: in the model's units and its own sense."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from orchard.display.table import View
from orchard.display.wording import listed, term
from orchard.inspection.cells import MOST, computed, given, is_small, sides, window, window_notes
from orchard.inspection.notation import ARTIFICIAL, Notation, Variable
from orchard.inspection.stages import Stage, stage_of, turned_about
from orchard.vm.model.numbers import Indices, Scalar, Vector
from orchard.vm.operations.moving import as_modelled, unscale
from orchard.vm.operations.reading import improving
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

_NAMES_IN_A_NOTE = 6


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
        objectives=len(book.objectives),
        pivot=(r, None if s is None else s + 3),
    )


def goal(m: Machine) -> tuple[str, str]:
    """The name and the value of the objective that matters now: in a phase one, that phase's."""
    book = _Book(m, None)
    line = book.objectives[-1 if book.stage.is_phase_one else 0]
    return line.name, computed(m, line.value)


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
        self.m = m = live.snapshot()
        unscale(m)
        self._notation, self.stage = Notation(m), stage_of(m)
        self._rows = window(m.height, self._r, MOST)
        self._columns = range(m.width) if is_small(m) else window(m.width, self._s, MOST)
        standing = [self._notation.variable(j) for j in self._columns]
        self._twins = [twin for j in self._columns if (twin := self._notation.idle_twin(j))]
        self._spent = [each for each in standing if self._is_spent(each)]
        self.variables = sorted(
            (each for each in standing + self._twins if each not in self._spent),
            key=lambda each: (each.kind == ARTIFICIAL, each.column),
        )
        self.held = [each.sign * m.basis.value[each.column] for each in self.variables]
        self.objectives = self._objectives()

    def _is_spent(self, variable: Variable) -> bool:
        """A textbook drops an artificial once it is out of the basis for good."""
        basis, j = self.m.basis, variable.column
        is_out = basis.row_of[j] < 0 and not basis.movable[j] and not basis.value[j]
        return variable.kind == ARTIFICIAL and is_out and j != self._s

    def is_basic(self, variable: Variable) -> bool:
        return self.m.basis.row_of[variable.column] >= 0 and variable not in self._twins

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

    def _objectives(self) -> list[_Line]:
        m, notation, form = self.m, self._notation, self.m.form
        value, total = (costs.dot(m.basis.x()) + m.zero for costs in (form.c, m.work.c))
        own = self._objective(
            notation.objective, form.c, form.sense, form.sense * value + form.constant
        )
        if self.stage is Stage.DUAL_PHASE_ONE:
            return [self._objective(notation.substitute, m.work.c, form.sense, form.sense * total)]
        if self.stage is Stage.PHASE_ONE:
            goals = np.where(m.work.c > 0, m.work.lower, m.work.upper)[turned := turned_about(m)]
            total -= m.work.c[turned].dot(goals)
            return [own, self._objective(notation.substitute, m.work.c, 1, total)]
        if (abs(m.work.c - form.c) > m.arithmetic.rounding * (1 + abs(form.c))).any():
            total = form.sense * total + form.constant
            return [own, self._objective(notation.substitute, m.work.c, form.sense, total)]
        return [own]

    def _objective(self, name: str, costs: Vector, sense: int, value: Scalar) -> _Line:
        delta, twins = self.m.reduced(costs), self._twins if costs is self.m.work.c else ()
        # A phase one's cost is on the artificial, and not on its twin.
        free_of = {twin: costs[twin.column] for twin in twins}
        rates = [sense * v.sign * (delta[v.column] - free_of.get(v, 0)) for v in self.variables]
        return _Line(name, rates, value)

    def marks(self, shown: list[Variable]) -> tuple[int | None, int | None]:
        """Where r is among the equations, and s among these variables."""
        entering = None if self._s == NONE else self._notation.variable(self._s)
        return (
            self._rows.index(self._r) if self._r in self._rows else None,
            shown.index(entering) if entering in shown else None,
        )

    def title(self, noun: str) -> str:
        is_first = self.stage is Stage.PHASE_ONE
        sense = "maximize" if self.m.form.sense < 0 and not is_first else "minimize"
        during = f" in {self.stage.value}" if self.stage.is_phase_one else ""
        moved = f" at t = {given(self.m, self.m.work.t)}" if self.m.work.is_moved else ""
        return f"{noun}{during}{moved}: {sense} {self.objectives[-1].name}"

    def notes(self, *reading: str) -> list[str]:
        m = self.m
        notes = [*self._legend(), *reading, *self._bounds(), self._substitution(), self._standing()]
        notes += window_notes("rows", self._rows, m.height)
        notes += window_notes("columns", self._columns, m.width)
        notes += ["The numbers have moved with t, and are the model's at t = 0."] * m.work.is_moved
        return [note for note in notes if note]

    def _legend(self) -> list[str]:
        m, by_kind = self.m, dict[str, list[str]]()
        basic = (self._notation.variable(m.basis.column_of.item(i)) for i in self._rows)
        for each in dict.fromkeys(each for each in (*self.variables, *basic) if each.kind):
            row = m.row_name(each.column - m.first_slack)
            by_kind.setdefault(each.kind, []).append(f"{each.name} ({row})")
        parts = [f"{kind.capitalize()}: {', '.join(names)}." for kind, names in by_kind.items()]
        spent = listed([each.name for each in self._spent], _NAMES_IN_A_NOTE)
        return [" ".join(parts), spent and f"Left out, as artificials that stay at 0: {spent}."]

    def _bounds(self) -> list[str]:
        """Those that are not the usual one of 0."""
        m, unusual = self.m, []
        limits = m.form_at_t() if self.stage is Stage.PHASE_ONE else m.work
        for each in self.variables:
            ends = (each.sign * side[each.column] for side in (limits.lower, limits.upper))
            low, high = sorted(ends) if each.sign < 0 else ends
            if (low, high) == (0, math.inf) or (each.kind == ARTIFICIAL and high <= 0):
                continue
            left, right = sides(m, low, high, free="is free")
            unusual.append(f"{left} {each.name} {right}" if left else f"{each.name} {right}")
        return [f"Bounds: {', '.join(unusual)}."] if unusual else []

    def _substitution(self) -> str:
        name, own = self._notation.substitute, self._notation.objective
        if self.stage is Stage.DUAL_PHASE_ONE:
            return (
                f"The right-hand sides are 0 for now, and {name} is {own} within these bounds. "
                f"The basis is dual feasible once {name} is 0."
            )
        if self.stage is Stage.PHASE_ONE:
            return f"Phase one seeks a feasible basis, and works with {name} in place of {own}."
        if len(self.objectives) > 1:
            return f"The program has changed the costs, and works with {name} in place of {own}."
        is_altered = self.stage is Stage.ALTERED
        return "The program has changed the bounds or the right-hand sides." * is_altered

    def _standing(self) -> str:
        m, name = self.m, self.objectives[-1].name

        def names(columns: Indices) -> str:
            first = [self._notation.variable(j).name for j in columns[:_NAMES_IN_A_NOTE].tolist()]
            return listed(first + [""] * (len(columns) - len(first)), _NAMES_IN_A_NOTE)

        outside = names(m.basis.column_of[m.basis.excess() > m.work.tolerance])
        better = names(improving(m, m.reduced(m.work.c)).nonzero()[0])
        gain = f"Can improve {name}: {better}." if better else f"No column can improve {name}."
        if outside:
            return f"Out of bounds: {outside}. {gain}"
        # In floating point, only the check of a verdict can say so.
        is_sure = m.arithmetic.exact and not (m.work.lower > m.work.upper).any()
        is_sure |= m.verdict.status == "optimal" and m.verdict.certificate is not None
        is_own = self.stage is Stage.MODEL and not m.work.is_moved
        return f"Optimal. {gain}" if is_sure and is_own and not better else gain


def _chosen(m: Machine) -> tuple[int, int]:
    """r and s, unless they are only what the last pivot has left there."""
    r, s, last = m.choice.r, m.choice.s, m.choice.last_pivot
    if s != NONE and (m.basis.row_of[s] >= 0 or (last and last.entering == s and r == NONE)):
        s = NONE
    return NONE if last and last.row == r and m.choice.tested != (r, s) else r, s
