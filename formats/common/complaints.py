"""What the readers have to say about a file: flaws and warnings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from orchard.vm.errors import FileError, Place, suggest
from orchard.vm.model.model import relaxation_warning

_QUOTE_WIDTH = 60
# Among names of more letters in all, the search for a near one takes longer than the reading.
_MOST_LETTERS_SEARCHED = 20_000
# The warnings that the native reader may ask for too, by kind. Each {} is a name.
_WARNINGS = {
    "bound again": "a bound of {} is given again; the last one counts",
    # In MPS files.
    "scattered": "the lines of the column {} are apart; they are read as one",
    "range of N row": "the range of {} is ignored, as it is an N row",
    "RHS": "the model uses the first RHS set, {}, not {}",
    "RANGES": "the model uses the first RANGES set, {}, not {}",
    "BOUNDS": "the model uses the first BOUNDS set, {}, not {}",
    "no lower bound": (
        "{} has a negative upper bound and no lower bound, so its lower bound is -infinity"
    ),
    "implied binary": (
        "the integer column {} has no bounds, so it lies in [0, 1]; a PL bound lifts that"
    ),
    # In LP files.
    "keyword column": "{} is read as a section header here, not as the column",
    "keyword label": "{} is followed by a colon, so it names a row and not a section",
    "odd name": "{} is read as the name of a column, not as arithmetic",
    "lower bound stays": (
        "{} has a negative upper bound, but its lower bound stays 0; "
        "write '-inf <=' before it to lift that"
    ),
}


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

    def note(self, kind: str, line: int, *names: str) -> None:
        """Add one of the usual warnings."""
        if kind in self._first:
            self._counts[kind] += 1
        else:
            self.add(kind, _WARNINGS[kind].format(*map(quoted, names)), line)

    def __contains__(self, kind: str) -> bool:
        return kind in self._first

    def add_relaxation(self, integer_columns: int) -> None:
        """Say that integrality is dropped, if any was asked for."""
        if integer_columns:
            self.add("relaxation", relaxation_warning(integer_columns))

    def add_unused(self, name: str, columns: Collection[str], line: int) -> None:
        """Say that a column which is about to be added has no entries, as if it were misspelled."""
        message = ""
        # Looking for a near name is slow, and only the first warning is shown.
        if "unused" not in self._first:
            message = f"{quoted(name)} is in neither the objective nor a row"
            is_quick = sum(map(len, columns)) <= _MOST_LETTERS_SEARCHED
            if is_quick and (near := suggest(name, columns)):
                message += f"; {near}"
        self.add("unused", message, line)

    def add_n_rows(self, count: int, objective: str) -> None:
        """Say which is the objective, unless an MPS file has just one N row."""
        if not count:
            self.add("no objective", "there is no N row, so the objective is 0")
        elif count > 1:
            message = f"of the {count} N rows, {quoted(objective)} is the objective"
            self.add("N rows", f"{message}; the others constrain nothing")

    def messages(self) -> tuple[str, ...]:
        return tuple(
            text if self._counts[kind] == 1 else f"{text} (and {self._counts[kind] - 1} more)"
            for kind, text in self._first.items()
        )
