"""The types of variables that start as `none`, which their first assignments decide."""

from __future__ import annotations

from orchard.pseudocode.compiling.values import Value
from orchard.vm.bytecode import COLUMN, ROW, VERDICT, Type
from orchard.vm.errors import Place, ScriptError


class Inference:
    """One attempt at compiling a program, under guesses at those types.

    A variable may be read before the line that assigns it, and a wrong guess then looks like a
    fault. So an attempt keeps its faults and goes on; they count only if the guesses were right.
    """

    def __init__(self, guesses: dict[Place, Type]) -> None:
        self.faults: list[ScriptError] = []
        self._guesses = guesses
        self._declarations: dict[str, Place] = {}
        self._first_assignments: dict[Place, tuple[int, Type]] = {}

    def guess(self, declaration: Place) -> Type:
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

    def better_guesses(self) -> dict[Place, Type] | None:
        """What to try next, or None if this attempt's guesses held."""
        found = {place: kind for place, (_, kind) in self._first_assignments.items()}
        if all(self.guess(place) == kind for place, kind in found.items()):
            return None
        return self._guesses | found
