"""The tables that `show` and `trace` know by name."""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve

from orchard.display.table import View
from orchard.inspection import tableaux, textbook
from orchard.teaching.walk import Walk
from orchard.vm.changing.postsolving import as_whole
from orchard.vm.errors import ArgumentError
from orchard.vm.state.machine import Machine

_OF_A_MACHINE: dict[str, Callable[[Machine], View]] = {
    "tableau": textbook.tableau,
    "dictionary": textbook.dictionary,
    "working tableau": tableaux.tableau,
    "basis": tableaux.basis,
    "eta": tableaux.eta_file,
    "system": tableaux.system,
    "model": tableaux.model,
    "dual model": lambda m: tableaux.dual_model(as_whole(m)),
}


def view_of(name: str, m: Machine, walk: Walk) -> View:
    if name != "ratios":
        return _OF_A_MACHINE[name](m)
    if (test := walk.last_test) is None:
        hint = "type `iterate`, or `choose r by ratio`"
        raise ArgumentError("there has been no ratio test to show", hint=hint)
    view, then = test.ratios(), test.machine.iterations
    if m.iterations > then + 1 or test.machine.model is not m.model:
        old = f"This test was made after iteration {then}, and the machine has moved on since."
        return evolve(view, notes=[*view.notes, old])
    return view
