"""The ratio test behind a choice of r or s."""

from __future__ import annotations

import math

from attrs import frozen

from orchard.display.table import View
from orchard.inspection.cells import (
    MOST_ROWS,
    computed,
    prices,
    window,
    window_notes,
    working_notes,
)
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number
from orchard.vm.operations import choosing, operations
from orchard.vm.state.machine import DIRECTION, NONE, Machine


@frozen
class _Candidate:
    names: tuple[str, ...]
    room: Number
    rate: Number
    chosen: bool
    remark: str

    @property
    def ratio(self) -> Number:
        return self.room / self.rate


def ratio_test(m: Machine, register: str) -> View:
    """Each candidate's room, rate and ratio, just after a ratio test has set "r" or "s"."""
    if register not in ("r", "s"):
        raise ArgumentError(f"a ratio test chooses r or s, not {register!r}")
    # The machine's own operations fill in stale registers, so they get a copy.
    return _row_test(m.copy()) if register == "r" else _column_test(m.copy())


def _row_test(m: Machine) -> View:
    along_q = m.Y_column == DIRECTION
    candidates = []
    if along_q:
        title = "Ratio test for r, as Q moves along q"
    elif m.s == NONE or m.row_of[m.s] >= 0:
        return View("Ratio test for r", (), (), ["No column is about to enter."])
    else:
        operations.ftran(m, m.s)
        way = "rises" if choosing.heading(m) > 0 else "falls"
        title = f"Ratio test for r, as {m.column_name(m.s)} {way}"
        if (span := m.span(m.s, choosing.heading(m))) < math.inf:
            remark = "bound flip (chosen)" if m.r == NONE else "bound flip"
            names = ("", m.column_name(m.s))
            candidates.append(_Candidate(names, span, m.zero + 1, m.r == NONE, remark))
    to_lower, to_upper, least = choosing.falling(m)
    for side, rates, bounds in ((-1, to_lower, m.basic_lower), (1, to_upper, m.basic_upper)):
        for i in ((rates > least) & (abs(bounds) < math.inf)).nonzero()[0].tolist():
            chosen = i == m.r and m.side in (0, side)
            remark = "leaves (r)" if chosen else "refused" if (i, m.s) in m.refused else ""
            room = max(side * (bounds[i] - m.V[i]), m.zero)
            names = (m.row_name(i), m.column_name(m.basis[i]))
            candidates.append(_Candidate(names, room, rates[i], chosen, remark))
    meaning = "Room is how far a value is from its bound, and rate how fast it nears it."
    return _ranked(m, title, ("row", "basic"), candidates, "θ", meaning)


def _column_test(m: Machine) -> View:
    if m.tested == (NONE, NONE) and m.delta_rate is not None:
        title = "Ratio test for s, as c moves along σ"
        falls, least = -m.delta_rate, choosing.least_pivot(m) * abs(m.sigma).max(initial=0)
    elif m.r == NONE:
        return View("Ratio test for s", (), (), ["No row is about to leave."])
    else:
        title = f"Ratio test for s, as {m.column_name(m.basis[m.r])} leaves row {m.row_name(m.r)}"
        alpha = m.alpha if m.alpha_row == m.r else m.P.price(m.inverse.row(m.r))
        falls, least = alpha * choosing.leaving_side(m), choosing.least_pivot(m)
    delta = m.delta if m.delta_current else prices(m)[1]
    rates = falls * m.move
    rates[m.free] = abs(falls[m.free])
    remarks = {s: "refused" for r, s in m.refused if r == m.r}
    remarks |= dict.fromkeys(m.passed.tolist(), "passed: flips") | {m.s: "enters (s)"}
    candidates = []
    for j in (rates > least).nonzero()[0].tolist():
        room = max(delta[j] * m.move[j], m.zero)
        names = (m.column_name(j),)
        candidates.append(_Candidate(names, room, rates[j], j == m.s, remarks.get(j, "")))
    meaning = "Room is how far a reduced cost is from 0, and rate how fast it nears it."
    return _ranked(m, title, ("column",), candidates, "φ", meaning)


def _ranked(
    m: Machine,
    title: str,
    labels: tuple[str, ...],
    candidates: list[_Candidate],
    step: str,
    meaning: str,
) -> View:
    candidates.sort(key=lambda each: (each.ratio, not each.chosen))
    winner = next((k for k, each in enumerate(candidates) if each.chosen), NONE)
    shown = window(len(candidates), winner, MOST_ROWS)
    rows = [
        (*each.names, *(computed(m, x) for x in (each.room, each.rate, each.ratio)), each.remark)
        for each in candidates[shown.start : shown.stop]
    ]
    if winner == NONE:
        notes = [f"Nothing that could be chosen limits the step, so {step} = ∞."]
    else:
        ratio = computed(m, candidates[winner].ratio)
        notes = [f"{step} = {ratio}. {meaning}"]
        if any(
            not each.remark and computed(m, each.ratio) != ratio for each in candidates[:winner]
        ):
            notes.append("A smaller ratio lost to `among`, or to a larger and safer pivot.")
    notes += window_notes("candidates", shown, len(candidates)) + working_notes(m)
    header = (*labels, "room", "rate", "ratio", "")
    return View(title, header, rows, notes, labels=len(labels), totals=1, focus=2)
