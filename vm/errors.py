"""The one family of exceptions that Orchard raises for faulty input, and their wording."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType

from attrs import frozen

_EXCERPT_WIDTH = 100


@frozen
class Place:
    """A position in a file. Lines and columns count from 1, and 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{line}{column}"

    def excerpt(self) -> str:
        """The source line around the column, with a caret under it."""
        start = max(0, self.column - _EXCERPT_WIDTH * 2 // 3)
        window = self.text.rstrip()[start : start + _EXCERPT_WIDTH]
        shown = "".join(letter if letter.isprintable() else " " for letter in window)
        caret = "\n    " + " " * (self.column - 1 - start) + "^" if self.column else ""
        return f"    {shown}{caret}"


class OrchardError(ValueError):
    """A fault in a file, script or argument: its cause, its place and how to correct it."""

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message, place, hint)
        self.message = message
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        if self.place and self.place.text.strip():
            lines.append(self.place.excerpt())
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


class FileError(OrchardError):
    """A file cannot be read or written, or does not hold what it should."""


class ScriptError(OrchardError):
    """A pseudo-code program is faulty, as found when compiling or running it."""


class ArgumentError(OrchardError):
    """An argument or option is wrong: an unknown name, NaN, a wrong shape."""


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint that offers the known names nearest to `name`, or "" if none is near."""
    import difflib

    by_folded = {other.casefold(): other for other in known}
    # Matching is quadratic in the length, and a damaged file can hold any "name".
    nearest = difflib.get_close_matches(name[:100].casefold(), by_folded, n=3, cutoff=0.6)
    if not nearest:
        return ""
    return "did you mean " + " or ".join(f"'{by_folded[other]}'" for other in nearest) + "?"


def import_extra(module: str, need: str, extra: str, package: str, way_out: str = "") -> ModuleType:
    """A module that an extra installs. `need` says who needs what, and opens the message."""
    try:
        return import_module(module)
    except ImportError as error:
        hint = f"install the {extra} extra, or: pip install {package}"
        hint += f"; or {way_out}" if way_out else ""
        raise ArgumentError(f"{need}: {error}", hint=hint) from None
