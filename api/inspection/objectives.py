"""The model's objective, and the one that a program works with in its place."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from orchard.display.wording import listed, term
from orchard.inspection.cells import MOST_NAMES, computed, given, is_small
from orchard.inspection.notation import Notation
from orchard.inspection.stages import (
    SIDES,
    Stage,
    beyond,
    changes,
    differ,
    point,
    pulled_back,
    stage_of,
    turned_about,
    working_numbers,
)
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.state.machine import Machine


@frozen(eq=False)
class Objective:
    """It is sense × costs·x + constant, in the model's units. A sense of −1 makes it a maximum."""

    name: str
    costs: Vector
    sense: int
    constant: Scalar

    def at(self, m: Machine) -> Scalar:
        value: Scalar = self.sense * (self.costs.dot(point(m)) + m.zero) + self.constant
        return value

    def formula(self, m: Machine) -> str:
        """In the variables of the tableau, as in "w = a1 + s3 - 7"."""
        notation, columns = Notation(m), self.costs.nonzero()[0].tolist()
        shown = columns if is_small(m) else columns[:MOST_NAMES]
        terms: list[str] = []
        for each in map(notation.variable, shown):
            rate = self.sense * each.sign * self.costs[each.column]
            terms.append(term(each.name, rate < 0, given(m, abs(rate)), first=not terms))
        if len(shown) < len(columns):
            terms.append("+ ...")
        if terms and (size := computed(m, abs(self.constant))) != "0":
            terms.append(term(size, self.constant < 0, "1"))
        return f"{self.name} = {' '.join(terms) or computed(m, self.constant)}"


def objectives_of(m: Machine) -> list[Objective]:
    """Those that a tableau has a row for. The program works with the last."""
    notation, form, stage, work = Notation(m), m.form, stage_of(m), working_numbers(m)
    own = Objective(notation.objective, form.c, form.sense, m.zero + form.constant)
    name = notation.substitute
    if stage is Stage.DUAL_PHASE_ONE:
        return [Objective(name, work.c, form.sense, m.zero)]
    if stage is Stage.PHASE_ONE:
        pulled = pulled_back(m)
        return [own, Objective(name, work.c, 1, -work.c[pulled].dot(_goals(m)[pulled]))]
    if not differ(m, work.c, form.c).any():
        return [own]
    # The constant goes with the model's costs, if any of them are left.
    constant = own.constant if (work.c * form.c).any() else m.zero
    return [own, Objective(name, work.c, form.sense, constant)]


def summed_violations(m: Machine) -> str:
    """The rows and bounds whose violations a phase one's objective sums, if that is all it does."""
    form, costs = m.form_at_t(), working_numbers(m).c
    if stage_of(m) is not Stage.PHASE_ONE or SIDES in changes(m, form):
        return ""
    is_own_bound = ~differ(m, _goals(m), np.where(costs > 0, form.upper, form.lower))
    is_at_goal = abs(point(m) - _goals(m)) <= m.work.tolerance
    is_violation = is_own_bound & (is_at_goal | (beyond(m, form, point(m)) == costs))
    if not np.where(pulled_back(m), is_violation & (abs(costs) == 1), costs == 0).all():
        return ""
    names = [
        f"row {m.row_name(j - m.first_slack)}"
        if j >= m.first_slack
        else f"the bound on {m.column_name(j)}"
        for j in costs.nonzero()[0].tolist()
    ]
    return listed(names, None if is_small(m) else MOST_NAMES)


def _goals(m: Machine) -> Vector:
    """The bound that each column's cost pulls it back to."""
    work = working_numbers(m)
    return np.where((work.c > 0) == turned_about(m), work.lower, work.upper)
