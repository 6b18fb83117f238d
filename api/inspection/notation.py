"""A textbook's variables, in terms of the machine's columns.

The machine's slack is always Q less the row's activity. A textbook has a slack, a surplus or an
artificial variable there, with whichever sign makes it nonnegative, and gives it a short name.
"""

from __future__ import annotations

from itertools import chain, count

from attrs import frozen

from orchard.inspection.stages import turned_about
from orchard.vm.model.names import FreshNames
from orchard.vm.state.machine import Machine

ARTIFICIAL = "artificial"


@frozen
class Variable:
    """It is `sign` times the machine's column."""

    name: str
    column: int
    sign: int = 1
    # "slack", "surplus" or "artificial", or nothing for one of the model's own columns.
    kind: str = ""


class Notation:
    def __init__(self, m: Machine) -> None:
        self._m, self._turned = m, turned_about(m)
        self._slack, self._artificial = _prefix(m, "suv"), _prefix(m, "abr")
        model = m.model
        fresh = FreshNames(model.column_names)
        self.objective = fresh.like(
            "z" if model.objective_name in ("", "objective") else model.objective_name
        )
        # What a program works on in its place.
        self.substitute = fresh.like("w")

    def variable(self, j: int) -> Variable:
        """The variable that column j stands for now."""
        m = self._m
        if (i := j - m.first_slack) < 0:
            return Variable(m.column_name(j), j)
        if self.is_stand_in(j):
            return Variable(
                f"{self._artificial}{i + 1}", j, 1 if m.work.c[j] > 0 else -1, ARTIFICIAL
            )
        return self._of_row(j)

    def is_stand_in(self, j: int) -> bool:
        """A slack that a phase one keeps beyond 0 is a textbook's artificial, but for its sign."""
        work = self._m.work
        goal = work.lower[j] if work.c[j] > 0 else work.upper[j]
        return bool(j >= self._m.first_slack and self._turned[j] and goal == 0)

    def idle_slack(self, j: int) -> Variable | None:
        """The slack or surplus that stays at 0 while an artificial stands in for it."""
        own = self._of_row(j) if j >= self._m.first_slack else None
        return own if own and own.kind != ARTIFICIAL and own != self.variable(j) else None

    def column_named(self, name: str) -> int | None:
        """The slack that has this short name, if any has."""
        m = self._m
        for prefix in (self._slack, self._artificial):
            digits = name.removeprefix(prefix) if name.startswith(prefix) else ""
            if digits.isdecimal() and len(digits) < 10 and 1 <= int(digits) <= m.height:
                return m.first_slack + int(digits) - 1
        return None

    def _of_row(self, j: int) -> Variable:
        m = self._m
        i, lower, upper = j - m.first_slack, m.form.lower[j], m.form.upper[j]
        if lower == upper:
            return Variable(
                f"{self._artificial}{i + 1}", j, -1 if m.form.Q[i] < 0 else 1, ARTIFICIAL
            )
        if upper == 0:
            return Variable(f"{self._slack}{i + 1}", j, -1, "surplus")
        return Variable(f"{self._slack}{i + 1}", j, 1, "slack")


def _prefix(m: Machine, letters: str) -> str:
    """The first with which no short name is that of a column, the objective or another row."""
    rows = m.model.row_names

    def is_free(prefix: str) -> bool:
        others = (name for i, name in enumerate(rows) if name != f"{prefix}{i + 1}")
        names = chain(m.model.column_names, others, [m.model.objective_name])
        return not any(x.startswith(prefix) and x[len(prefix) :].isdecimal() for x in names)

    return next(filter(is_free, chain(letters, (letters[0] + "_" * k for k in count(1)))))
