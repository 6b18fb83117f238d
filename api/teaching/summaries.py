"""What happens at a moment of a walk, in sentences that are worked out from its numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from orchard.inspection.cells import computed, joined, shown_t
from orchard.inspection.notation import Notation
from orchard.inspection.objectives import objectives_of, summed_violations
from orchard.inspection.stages import (
    SIDES,
    Stage,
    beyond,
    changes,
    differ,
    point,
    stage_of,
    working_numbers,
)
from orchard.teaching.walk import Moment
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE


def summary_of(moment: Moment, later: Sequence[Moment]) -> str:
    m = moment.machine
    if not later:
        return _ending(m)
    following = later[0].machine
    if moment.outcome:
        sequel = _sequel(moment.outcome, following) or _redefinition(m, following)
        return f"{_pivot(m, moment.outcome)} {sequel}".strip()
    stage = stage_of(m)
    if stage.is_phase_one and not any(stage_of(each.machine) is stage for each in later):
        return _end_of_phase_one(m) if stage is Stage.PHASE_ONE else _end_of_dual_phase_one(m)
    if following.model is m.model and stage_of(following).is_phase_one:
        if stage is not stage_of(following):
            return "A phase one follows."
        if objectives_of(m)[-1].formula(m) != objectives_of(following)[-1].formula(following):
            return f"Phase one goes on with a new {Notation(m).substitute}."
    return _sequel(m, following) or "No pivot is made here."


def has_moved(before: Machine, after: Machine) -> bool:
    """Whether the problem, the basis or the point is another."""
    return bool(_sequel(before, after))


def _sequel(before: Machine, after: Machine) -> str:
    """What has changed between them, other than by a pivot."""
    if after.model is not before.model:
        return "After this, the model is changed."
    if (before.work.rhs_t, before.work.cost_t) != (after.work.rhs_t, after.work.cost_t):
        return f"After this, the numbers move to {shown_t(after)}."
    if parts := changes(after, working_numbers(before)):
        return f"After this, {joined(parts)} change."
    if set(before.basis.column_of) != set(after.basis.column_of):
        return "After this, another basis is taken."
    return f"After this, {moved}." if (moved := _flips(before, after)) else ""


def _redefinition(before: Machine, after: Machine) -> str:
    """The same costs are written in another way once they are no longer a phase one's."""
    old, new = objectives_of(before)[-1], objectives_of(after)[-1]
    is_same = old.sense == new.sense and computed(after, old.constant - new.constant) == "0"
    return "" if is_same else f"After this, {old.name} is defined anew."


def _flips(before: Machine, after: Machine) -> str:
    """The columns that are nonbasic in both, but not at the same value."""
    is_out = (before.basis.row_of < 0) & (after.basis.row_of < 0)
    columns = (is_out & differ(before, point(before), point(after))).nonzero()[0].tolist()
    variables, x = map(Notation(before).variable, columns), point(after)
    return joined([f"{v.name} moves to {computed(after, v.sign * x[v.column])}" for v in variables])


def _pivot(m: Machine, outcome: Machine) -> str:
    notation, pivot = Notation(m), outcome.choice.last_pivot
    assert pivot is not None
    entering, flips = notation.variable(pivot.entering).name, _flips(m, outcome)
    if pivot.leaving == NONE:
        # A column between far bounds waits at 0.
        bound = "a bound" if pivot.entering in m.basis.free else "its other bound"
        change = f"{entering} moves to {bound}, and the basis stays."
    else:
        change = f"{entering} enters, and {notation.variable(pivot.leaving).name} leaves."
        change += f" In the same step, {flips}." * bool(flips)
    if m.work.is_moved:
        return f"At {shown_t(m)}, {change}"
    if computed(m, pivot.theta) == "0" and not flips:
        return f"{change} The step is 0, so the pivot is degenerate."
    objectives, said = objectives_of(m), []
    for each in objectives[-1:] if stage_of(m).is_phase_one else objectives:
        old, new = computed(m, each.at(m)), computed(m, each.at(outcome))
        said.append(
            each.name + (f" stays at {old}" if old == new else f" goes from {old} to {new}")
        )
    return f"{change} {', and '.join(said)}."


def _end_of_phase_one(m: Machine) -> str:
    form, w = m.form_at_t(), objectives_of(m)[-1]
    # Any other w has a value that says nothing of feasibility.
    value = f", with {w.name} = {computed(m, w.at(m))}" * bool(summed_violations(m))
    is_feasible = SIDES not in changes(m, form) and not beyond(m, form, point(m)).any()
    return f"This is the end of phase one{value}." + " The point is feasible." * is_feasible


def _end_of_dual_phase_one(m: Machine) -> str:
    form, x, w, tolerance = m.form, point(m), objectives_of(m)[-1], m.work.tolerance
    said = f"This is the end of the dual's phase one, with {w.name} = {computed(m, w.at(m))}."
    is_open = np.where(x > 0, form.upper, -form.lower) == math.inf
    if (is_open | (abs(x) <= m.arithmetic.rounding)).all() and form.c.dot(x) < -tolerance:
        said += (
            f" These values are a direction in which {Notation(m).objective} improves and the "
            "model has no bound, so the dual is not feasible."
        )
    return said


def _ending(m: Machine) -> str:
    """Only a verdict that has been checked is given as one."""
    verdict, proof = m.verdict, m.verdict.certificate
    if proof is None:
        stopped = verdict.reason and f"The run ended as {verdict.status}: {verdict.reason}."
        return stopped or "No more pivots have been made."
    remark = f" Warning: {proof.warning}." if proof.warning else ""
    where = f" {'past' if proof.past_t else 'at'} {shown_t(m)}"
    where = where if proof.past_t or m.work.is_moved else ""
    # The tableau's first objective keeps the costs of t = 0.
    name = "the objective" if where and m.work.sigma.any() else Notation(m).objective
    if proof.objective is not None and proof.x is not None and proof.ray is None:
        values = zip(m.model.column_names, proof.x, strict=True)
        at = ", ".join(f"{column} = {computed(m, x)}" for column, x in values)
        return f"Optimal{where}: {name} = {computed(m, proof.objective)}, at {at}.{remark}"
    if proof.ray is not None:
        direction = ", ".join(computed(m, x) for x in proof.ray)
        return f"Unbounded{where}: {name} improves without limit along ({direction}).{remark}"
    return f"{verdict.status.capitalize()}{where}: no point meets all the rows and bounds.{remark}"
