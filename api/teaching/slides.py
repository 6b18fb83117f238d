"""What is shown of each moment of a walk, whatever the form of the document."""

from __future__ import annotations

import os
from collections.abc import Sequence

from attrs import frozen

from orchard.display.picture import Picture
from orchard.display.table import View
from orchard.inspection import tableaux, textbook
from orchard.inspection.cells import computed
from orchard.inspection.notation import Notation
from orchard.inspection.stages import Stage, stage_of
from orchard.teaching.pictures import pictures_of
from orchard.teaching.walk import Choice, Moment
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NONE


@frozen
class Line:
    """A line of the program, and what it chose."""

    where: str
    code: str
    result: str


@frozen(kw_only=True)
class Slide:
    heading: str
    # What happens here, in a sentence or two.
    summary: str
    tableau: View
    dictionary: View
    ratio_tests: list[View]
    lines: list[Line]
    picture: Picture | None


@frozen
class Lecture:
    title: str
    model: View
    slides: list[Slide]
    warnings: tuple[str, ...] = ()

    def text(self, width: int | None) -> str:
        """Only the tableaux, and what happens at each."""
        steps = (f"{x.heading}\n{x.tableau.text(width)}\n{x.summary}" for x in self.slides)
        return "\n\n".join(steps)


def lecture_of(moments: Sequence[Moment], program: str = "", *, drawn: bool = True) -> Lecture:
    first = moments[0].machine
    pictures = list(pictures_of(moments)) if drawn else [None] * len(moments)
    slides, iterations = [], 0
    for at, (moment, picture) in enumerate(zip(moments, pictures, strict=True)):
        m, following = moment.machine, moments[at + 1] if at + 1 < len(moments) else None
        pivot, stage = _pivot_of(moment), stage_of(m)
        during = f", in {stage.value}" if stage.is_phase_one else ""
        tests = [choice.ratios() for choice in moment.choices if _tells_of(choice, m)]
        slides.append(
            Slide(
                heading=(f"After iteration {iterations}" if iterations else "At the start")
                + during,
                summary=_summary(moment, following),
                tableau=textbook.tableau(m, pivot),
                dictionary=textbook.dictionary(m, pivot),
                ratio_tests=tests,
                lines=_lines(moment),
                picture=picture,
            )
        )
        iterations += moment.outcome is not None
    title = (first.model.name or "A worked solution") + (
        f", solved by {program}" if program else ""
    )
    return Lecture(title, tableaux.model(Machine(first.model, arithmetic=first.arithmetic)), slides)


def _pivot_of(moment: Moment) -> tuple[int, int]:
    m = moment.machine
    if moment.outcome:
        return m.choice.r, m.choice.s
    chosen = {choice.register: choice.position for choice in moment.choices}
    return chosen.get("r", NONE), chosen.get("s", NONE)


def _tells_of(choice: Choice, m: Machine) -> bool:
    """Whether it is a ratio test, and not one for a row or column that was only tried."""
    then = choice.machine
    is_current = then.products.Y_column == DIRECTION or then.choice.s == m.choice.s
    return choice.by_ratio and (choice.register == "s" or is_current)


def _lines(moment: Moment) -> list[Line]:
    results: dict[tuple[str, str], list[str]] = {}
    for choice in moment.choices:
        place, m, at = choice.place, choice.machine, choice.position
        if at == NONE:
            name = "none"
        elif choice.register == "r":
            name = f"the row of {Notation(m).variable(m.basis.column_of.item(at)).name}"
        else:
            name = Notation(m).variable(at).name
        is_typed = place.file.startswith("<input")
        # A document should not give away where its author keeps files.
        where = "typed" if is_typed else f"{os.path.basename(place.file)}, line {place.line}"
        code = " ".join(place.text.split())
        results.setdefault((where, code), []).append(f"{choice.register} is {name}")
    return [Line(*line, ", and ".join(said)) for line, said in results.items()]


def _summary(moment: Moment, following: Moment | None) -> str:
    m = moment.machine
    if moment.outcome:
        return _pivot_summary(m, moment.outcome)
    if following is None:
        return _ending(m)
    if following.machine.model is not m.model:
        return "After this, the model is changed."
    if not (stage := stage_of(m)).is_phase_one:
        return "A phase one follows."
    name, value = textbook.goal(m)
    if stage is Stage.DUAL_PHASE_ONE and value != "0":
        return f"This is the end of {stage.value}. As {name} is not 0, the dual is not feasible."
    return f"This is the end of {stage.value}, with {name} = {value}."


def _pivot_summary(m: Machine, outcome: Machine) -> str:
    notation, pivot = Notation(m), outcome.choice.last_pivot
    assert pivot is not None
    entering = notation.variable(pivot.entering).name
    if pivot.leaving == NONE:
        change = f"{entering} moves to its other bound, and the basis stays."
    else:
        change = f"{entering} enters, and {notation.variable(pivot.leaving).name} leaves."
    if m.work.is_moved:
        return f"At t = {computed(m, m.work.t)}, {change}"
    if computed(m, pivot.theta) == "0":
        return f"{change} The step is 0, so the pivot is degenerate."
    (name, old), (_, new) = textbook.goal(m), textbook.goal(outcome)
    return f"{change} {name} " + (
        f"stays at {old}." if old == new else f"goes from {old} to {new}."
    )


def _ending(m: Machine) -> str:
    """Only a verdict that has been checked is given as one."""
    verdict, proof = m.verdict, m.verdict.certificate
    if proof is None:
        stopped = verdict.reason and f"The run ended as {verdict.status}: {verdict.reason}."
        return stopped or "No more pivots have been made."
    notation, remark = Notation(m), f" Warning: {proof.warning}." if proof.warning else ""
    where = f" {'past' if proof.past_t else 'at'} t = {computed(m, m.work.t)}"
    where = where if proof.past_t or m.work.is_moved else ""
    if proof.objective is not None and proof.x is not None and proof.ray is None:
        values = zip(m.model.column_names, proof.x, strict=True)
        point = ", ".join(f"{name} = {computed(m, x)}" for name, x in values)
        best = f"{notation.objective} = {computed(m, proof.objective)}"
        return f"Optimal{where}: {best}, at {point}.{remark}"
    if proof.ray is not None:
        direction = ", ".join(computed(m, x) for x in proof.ray)
        without = f"{notation.objective} improves without limit along ({direction})"
        return f"Unbounded{where}: {without}.{remark}"
    return f"{verdict.status.capitalize()}{where}: no point meets all the rows and bounds.{remark}"
