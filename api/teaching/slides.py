"""What is shown of each moment of a walk, whatever the form of the document."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from orchard.display.picture import Picture
from orchard.display.table import View
from orchard.inspection import tableaux, textbook
from orchard.inspection.notation import Notation
from orchard.inspection.stages import stage_of
from orchard.teaching.pictures import pictures_of
from orchard.teaching.summaries import has_moved, summary_of
from orchard.teaching.walk import Moment
from orchard.vm.model.model import Model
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
        """Only the warnings, the tableaux, and what happens at each."""
        steps = (f"{x.heading}\n{x.tableau.text(width)}\n{x.summary}" for x in self.slides)
        return "\n\n".join([*(f"Warning: {x}" for x in self.warnings), *steps])


def lecture_of(moments: Sequence[Moment], program: str = "", *, drawn: bool = True) -> Lecture:
    pictures = list(pictures_of(moments)) if drawn else [None] * len(moments)
    slides, iterations = [], 0
    for at, (moment, picture) in enumerate(zip(moments, pictures, strict=True)):
        m = moment.machine
        pivot, stage = _pivot_of(moment), stage_of(m)
        during = f", in {stage.value}" if stage.is_phase_one else ""
        slides.append(
            Slide(
                heading=(f"After iteration {iterations}" if iterations else "At the start")
                + during,
                summary=summary_of(moment, moments[at + 1 :]),
                tableau=textbook.tableau(m, pivot),
                dictionary=textbook.dictionary(m, pivot),
                ratio_tests=list(_ratio_tests(moment)),
                lines=_lines(moment),
                picture=picture,
            )
        )
        iterations += moment.outcome is not None
    first = moments[0].machine.whole or moments[0].machine
    verb = "solved" if moments[-1].machine.verdict.certificate else "worked on"
    title = (first.model.name or "A worked solution") + f", {verb} by {program}" * bool(program)
    models = dict.fromkeys([first.model, *(moment.machine.model for moment in moments)])
    warnings = dict.fromkeys(warning for model in models for warning in _warnings(model))
    view = tableaux.model(Machine(first.model, arithmetic=first.arithmetic))
    return Lecture(title, view, slides, tuple(warnings))


def _warnings(model: Model) -> Iterator[str]:
    for warning in model.warnings:
        # A document should not give away where its author keeps files.
        place, colon, message = warning.partition(": ")
        yield os.path.basename(place) + colon + message if colon else warning


def _pivot_of(moment: Moment) -> tuple[int, int]:
    m = moment.machine
    if moment.outcome:
        return m.choice.r, m.choice.s
    chosen = {choice.register: choice.position for choice in moment.choices}
    return chosen.get("r", NONE), chosen.get("s", NONE)


def _ratio_tests(moment: Moment) -> Iterator[View]:
    """Those that bear on this tableau, and not one for a column that was only tried."""
    m = moment.machine
    for choice in moment.choices:
        then = choice.machine
        is_current = then.products.Y_column == DIRECTION or then.choice.s == m.choice.s
        if not choice.test or (choice.register == "r" and not is_current):
            continue
        if not has_moved(then, m):
            yield choice.ratios()
        elif moment.outcome or choice.position == NONE:
            view = choice.ratios()
            yield evolve(view, notes=[*view.notes, "The numbers have changed since this test."])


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
        where = "typed" if is_typed else f"{os.path.basename(place.file)}, line {place.line}"
        code = " ".join(place.text.split())
        results.setdefault((where, code), []).append(f"{choice.register} is {name}")
    return [Line(*line, ", and ".join(said)) for line, said in results.items()]
