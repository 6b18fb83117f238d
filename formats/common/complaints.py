"""What the readers have to say about a file: flaws and warnings."""

from __future__ import annotations

from collections import Counter

from orchard.vm.errors import FileError, Place
from orchard.vm.model.model import relaxation_warning

_QUOTE_WIDTH = 60


class Flaw(Exception):
    """Something wrong in a file. The reader that catches it knows the place."""

    def __init__(self, message: str, hint: str, word: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        # The text to point at.
        self.word = word

    def at(self, place: Place) -> FileError:
        return FileError(self.message, place, self.hint)


def unsupported(feature: str, word: str = "") -> Flaw:
    """The refusal of something that only a solver for a wider class of models could honour."""
    hint = "Orchard solves linear programs only; remove this part, or use a solver that supports it"
    return Flaw(f"a model with {feature} is not a linear program", hint, word)


def quoted(word: str) -> str:
    """A piece of a file, made fit for a message: short and without control characters."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in word[:_QUOTE_WIDTH])
    return f"'{shown}...'" if len(word) > _QUOTE_WIDTH else f"'{shown}'"


class Warnings:
    """The warnings about one file. Each kind is given once, with a count of its repeats."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, message: str, line: int = 0) -> None:
        if kind not in self._first:
            self._first[kind] = f"{Place(self._file, line)}: {message}"
        self._counts[kind] += 1

    def __contains__(self, kind: str) -> bool:
        return kind in self._first

    def add_relaxation(self, integer_columns: int) -> None:
        """Say that integrality is dropped, if any was asked for."""
        if integer_columns:
            self.add("relaxation", relaxation_warning(integer_columns))

    def messages(self) -> tuple[str, ...]:
        return tuple(
            text if self._counts[kind] == 1 else f"{text} (and {self._counts[kind] - 1} more)"
            for kind, text in self._first.items()
        )
