"""The ratio test behind a choice of r or s."""

from __future__ import annotations

import math

from attrs import evolve, frozen

from orchard.display.table import View
from orchard.display.wording import listed
from orchard.inspection.cells import MOST, MOST_NAMES, computed, shift_notes, window, window_notes
from orchard.inspection.notation import Notation
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Scalar
from orchard.vm.operations import choosing, multiplying
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NONE


@frozen
class _Candidate:
    name: str
    # Negative if it is past its limit already.
    distance: Scalar
    rate: Scalar
    chosen: bool
    remark: str

    @property
    def room(self) -> Scalar:
        return max(self.distance, 0 * self.rate)

    @property
    def ratio(self) -> Scalar:
        return self.room / self.rate


def ratio_test(m: Machine, register: str, *, by_cost: bool = False) -> View:
    """Each candidate's room, rate and ratio, just after a ratio test has set "r" or "s".

    The names are those of the textbook's tableau, and the units are the model's. `by_cost` says
    that s came from `cost ratio`.
    """
    if register not in ("r", "s"):
        raise ArgumentError(f"a ratio test chooses r or s, not {register!r}")
    # The machine's own operations fill in stale registers, so they get a copy.
    return _row_test(m.copy()) if register == "r" else _column_test(m.copy(), by_cost)


def _row_test(m: Machine) -> View:
    along_q = m.products.Y_column == DIRECTION
    candidates, units, notation = [], m.work.column_scale, Notation(m)
    step_unit = 1 if along_q or m.choice.s == NONE else units[m.choice.s]
    if along_q and m.work.bounds_move:
        title = f"Ratio test for r, as {'Q and ' * bool(m.work.q.any())}the bounds move with t"
    elif along_q:
        title = "Ratio test for r, as Q moves along q"
    elif m.choice.s == NONE or m.basis.row_of[m.choice.s] >= 0:
        return View("Ratio test for r", (), (), ["No column is about to enter."])
    else:
        multiplying.ftran(m, m.choice.s)
        entering = notation.variable(m.choice.s)
        way = "rises" if choosing.heading(m) * entering.sign > 0 else "falls"
        title = f"Ratio test for r, as {entering.name} {way}"
        if (span := m.basis.span(m.choice.s, choosing.heading(m))) < math.inf:
            remark = "bound flip (chosen)" if m.choice.r == NONE else "bound flip"
            room = span * step_unit
            candidates.append(
                _Candidate(entering.name, room, m.zero + 1, m.choice.r == NONE, remark)
            )
    to_lower, to_upper, least = choosing.falling(m)
    for side, rates, bounds in ((-1, to_lower, m.basis.lower), (1, to_upper, m.basis.upper)):
        for i in ((rates > least) & (abs(bounds) < math.inf)).nonzero()[0].tolist():
            chosen = i == m.choice.r and m.choice.side in (0, side)
            is_refused = (i, m.choice.s) in m.choice.refused
            remark = "leaves (r)" if chosen else "refused" if is_refused else ""
            j = m.basis.column_of.item(i)
            distance, rate = side * (bounds[i] - m.basis.V[i]) * units[j], rates[i] * units[j]
            name = notation.variable(j).name
            candidates.append(_Candidate(name, distance, rate / step_unit, chosen, remark))
    meaning = "Room is how far a value is from its bound, and rate how fast it nears it."
    return _ranked(m, title, "variable", candidates, "θ", meaning)


def _column_test(m: Machine, by_cost: bool) -> View:
    units, notation, step_unit = m.work.column_scale, Notation(m), 1 / m.work.cost_scale
    if by_cost:
        title = "Ratio test for s, as c moves along σ"
        falls = -multiplying.delta_rate(m)
        least = choosing.least_pivot(m) * abs(m.work.sigma).max(initial=0)
    elif m.choice.r == NONE:
        return View("Ratio test for s", (), (), ["No row is about to leave."])
    else:
        leaving = notation.variable(m.basis.column_of.item(m.choice.r)).name
        step_unit = units[m.basis.column_of[m.choice.r]]
        title = f"Ratio test for s, as {leaving} leaves"
        multiplying.develop_row(m)
        multiplying.price_row(m)
        falls, least = m.products.alpha * choosing.leaving_side(m), choosing.least_pivot(m)
    delta = m.products.delta if m.products.delta_current else m.reduced(m.work.c)
    rates = falls * m.basis.move
    rates[m.basis.free] = abs(falls[m.basis.free])
    remarks = {s: "refused" for r, s in m.choice.refused if r == m.choice.r}
    remarks |= dict.fromkeys(m.choice.passed.tolist(), "passed: flips") | {m.choice.s: "enters (s)"}
    candidates, columns = [], (rates > least).nonzero()[0]
    for j in columns.tolist():
        # For a free column, either sign is the wrong one.
        distance = delta[j] * m.basis.move[j] if m.basis.move[j] else -abs(delta[j])
        distance /= units[j] * m.work.cost_scale
        name, rate = notation.variable(j).name, rates[j] * step_unit / units[j]
        candidates.append(_Candidate(name, distance, rate, j == m.choice.s, remarks.get(j, "")))
    meaning = "Room is how far a reduced cost is from 0, and rate how fast it nears it."
    view = _ranked(m, title, "column", candidates, "φ", meaning)
    if candidates and m.choice.s == NONE and not by_cost:
        # That is why a long step passes them all.
        reach = rates[columns].dot((m.work.upper - m.work.lower)[columns])
        if reach < m.basis.excess()[m.choice.r]:
            note = f"With all of them at their other bounds, {leaving} is still out of bounds."
            return evolve(view, notes=[*view.notes, note])
    return view


def _ranked(
    m: Machine,
    title: str,
    label: str,
    candidates: list[_Candidate],
    step: str,
    meaning: str,
) -> View:
    candidates.sort(key=lambda each: (each.ratio, not each.chosen))
    winner = next((k for k, each in enumerate(candidates) if each.chosen), NONE)
    shown = window(len(candidates), winner, MOST)
    rows = [
        (each.name, *(computed(m, x) for x in (each.room, each.rate, each.ratio)), each.remark)
        for each in candidates[shown.start : shown.stop]
    ]
    if not candidates:
        notes = [f"Nothing that could be chosen limits the step, so {step} = ∞."]
    elif winner == NONE:
        notes = [f"The test has chosen none of these, so {step} = ∞."]
    else:
        ratio = computed(m, candidates[winner].ratio)
        notes = [f"{step} = {ratio}. {meaning}"]
        if any(
            not each.remark and computed(m, each.ratio) != ratio for each in candidates[:winner]
        ):
            notes.append("A smaller ratio was left out by `among`, or counted as a near tie.")
    if wrong := [each.name for each in candidates if each.distance < -m.arithmetic.rounding]:
        notes.append(
            f"On the wrong side already, and so with no room: {listed(wrong, MOST_NAMES)}."
        )
    notes += window_notes("candidates", shown, len(candidates)) + shift_notes(m)
    header = (label, "room", "rate", "ratio", "")
    return View(title, header, rows, notes, totals=1, folds=True)
