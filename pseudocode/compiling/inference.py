"""The types of variables that start as `none`, which their first assignments decide."""

from __future__ import annotations

from orchard.pseudocode.compiling.values import Value
from orchard.pseudocode.parsing.faults import Consequence
from orchard.vm.bytecode import COLUMN, ROW, VERDICT, Type
from orchard.vm.errors import Place, ScriptError


class Inference:
    """One attempt at compiling a program, under guesses at those types.

    A variable may be read before the line that assigns it, and a wrong guess then looks like a
    fault. So an attempt keeps its faults and goes on; they count only if the guesses were right.
    """

    def __init__(self, guesses: dict[Place, Type], undecided: dict[Place, ScriptError]) -> None:
        # A variable has no type if only faulty values are assigned to it. Each comes with a fault.
        self._undecided = undecided
        self._failures: dict[Place, ScriptError] = {}
        self.faults: list[ScriptError] = list(undecided.values())
        self._guesses = guesses
        self._declarations: dict[str, Place] = {}
        self._first_assignments: dict[Place, tuple[int, Type]] = {}

    def guess(self, declaration: Place) -> Type:
        if declaration in self._undecided:
            raise Consequence
        return self._guesses.get(declaration, COLUMN)

    def watch(self, variable: str, declaration: Place) -> None:
        self._declarations[variable] = declaration

    def assigned(self, variable: str, value: Value) -> None:
        declaration = self._declarations.get(variable)
        if declaration is None or declaration.file != value.place.file or value.is_none:
            return
        first = self._first_assignments.get(declaration)
        if value.type in (ROW, COLUMN, VERDICT) and (first is None or value.place.line < first[0]):
            self._first_assignments[declaration] = (value.place.line, value.type)

    def failed_to_assign(self, variable: str, fault: ScriptError) -> None:
        if declaration := self._declarations.get(variable):
            self._failures.setdefault(declaration, fault)

    def next_attempt(self) -> Inference | None:
        """It is None if this attempt's guesses held."""
        found = {place: kind for place, (_, kind) in self._first_assignments.items()}
        if any(self.guess(place) != kind for place, kind in found.items()):
            return Inference(self._guesses | found, self._undecided)
        undecided = {place: fault for place, fault in self._failures.items() if place not in found}
        return Inference(self._guesses, self._undecided | undecided) if undecided else None
