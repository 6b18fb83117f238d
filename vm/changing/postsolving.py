"""The handler of `postsolve`: from a basis of the reduced model to one of the whole."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from orchard.vm.changing.presolving import at_upper_of, progress_of, quickest, states_of
from orchard.vm.clock import Heeding
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.presolve import ends
from orchard.vm.presolve.vertex import BASIC
from orchard.vm.signals import VERDICTS, Stop
from orchard.vm.state.basis import in_rows
from orchard.vm.state.machine import Machine, Variables
from orchard.vm.state.storage import NONE, Numbering, Renumbering


@np.errstate(all="ignore")
def postsolve(m: Machine, hidden: Iterable[Variables] = ()) -> None:
    """Any basis will do. The status is kept, and after `infeasible` r is the row that shows it.

    A machine that has been stopped gets its whole model back, even if this raises `Stop`.
    """
    if not ((whole := m.whole) and m.left):
        return
    with Heeding(None):
        problem = progress_of(whole).problem
    rows, left = m.left.rows.sources, m.left.columns.sources
    x, d, states = np.zeros(whole.width), np.zeros(whole.width), np.zeros(whole.width, np.int32)
    x[left], d[left], states[left], culprit = _vertex(m)
    culprit = quickest(m, ends.undo_all)(
        problem, x, d, states, NONE if culprit == NONE else int(left[culprit])
    )
    if culprit != NONE:
        states[culprit] = BASIC
    # What stays basic keeps its row, and so its edge weight.
    order = np.arange(whole.first_slack, whole.width)
    order[rows] = left[m.basis.column_of]
    order = in_rows((states == BASIC).nonzero()[0], order, whole.width)
    change = Renumbering(_back(m.left.rows), _back(m.left.columns))
    verdict, s = m.verdict, NONE if m.choice.s == NONE else int(left[m.choice.s])
    m.removed = m.removed and evolve(m.removed, iterations=m.iterations - whole.iterations)
    m.return_to_whole()
    m.renumber(change, [m.variables, *hidden])
    _bring_back(m, change, whole.variables)
    held = m.work.between_far_bounds()
    try:
        m.install(order, at_upper_of(m, states), held[states[held] == 0])
    finally:
        if verdict.status in VERDICTS:
            m.claim(verdict.status)
        else:
            m.stop(verdict.status, verdict.reason)
    m.choice.set_r(NONE if culprit == NONE else int(m.basis.row_of[culprit]))
    m.choice.set_s(s)


def as_whole(m: Machine) -> Machine:
    """The machine, or if it is a part or is reduced, a copy of the user's own that is not."""
    if m.root:
        (root := m.root.copy()).take_counts(m)
        m = root
    if m.whole:
        postsolve(m := m.copy())
    return m


def _bring_back(m: Machine, change: Renumbering, earlier: Variables) -> None:
    """Give the variables back their entries for what was gone, and their mentions of it."""
    gone = {"row": change.rows.sources == NONE, "column": change.columns.sources == NONE}
    for name in earlier.keys() & m.variables.keys():
        kind, old, new = m.declared[name].type, earlier[name], m.variables[name]
        if kind.element in gone:
            # They count from 1, and none is 0.
            was_gone: Mask = np.append(False, gone[kind.element])[old]
            new = new + old * (was_gone & (new == 0))
            m.variables[name] = new if kind.axis else int(new)
        if kind.axis:
            np.copyto(new, old, where=gone[kind.axis])


def _back(numbering: Numbering) -> Numbering:
    return Numbering(numbering.targets()[:-1], len(numbering.sources))


def _reduced_costs(m: Machine) -> Vector:
    try:
        return m.reduced(m.work.c)
    except Stop:
        if m.verdict.status in VERDICTS:
            raise
        # There is no time to factorize, and older prices lead to a basis too.
        return m.products.delta


def _vertex(m: Machine) -> tuple[Vector, Vector, Indices, int]:
    """The values, reduced costs and states of the lines, unscaled, and the culprit."""
    basis, n, culprit = m.basis, m.first_slack, NONE
    x, at_upper = basis.x() * m.work.column_scale, m.at_upper_by_value()
    if m.verdict.status == "infeasible" and (r := m.choice.r) != NONE and basis.excess()[r] > 0:
        # Row r of the tableau stands in for the reduced costs. A long step that finds no end has
        # not flipped the columns that it passed, so they go to the bounds that the proof uses.
        culprit, way = int(basis.column_of[r]), 1 if basis.V[r] > basis.upper[r] else -1
        d = -way * m.work.P.price(m.inverse.row(r))
        d[basis.column_of], d[culprit] = 0, -way
        is_used = np.where(d < 0, m.work.upper, -m.work.lower) < np.where(d == 0, -np.inf, np.inf)
        at_upper = np.where(is_used, d < 0, at_upper)
    else:
        d = _reduced_costs(m) / m.work.cost_scale
    states = states_of(m, at_upper)
    d /= m.work.column_scale
    x[n:], d[n:] = m.form.Q - x[n:], -d[n:]
    if culprit != NONE:
        states[culprit] = -np.sign(d[culprit])
    return x, d, states, culprit
