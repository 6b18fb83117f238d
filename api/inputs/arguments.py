"""Checks of what callers pass, so that a mistake is named before any work starts."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, TypeAlias

from orchard.vm.errors import ArgumentError

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(value: object, what: str) -> str:
    """The text of a name or path."""
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or not path or "\0" in path:
        raise _refusal(what, "a name or a path", value)
    return path


def as_count(value: object, what: str) -> int:
    """A whole number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise _refusal(what, "a whole number, 0 or more", value)
    return int(value)


def as_seconds(value: object, what: str) -> float:
    """A length of time, which may be infinite."""
    # NaN fails every comparison, so the test is for what is right.
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise _refusal(what, "a number of seconds, 0 or more", value)
    return float(value)


def as_list(value: object) -> list[Any]:
    """The items of an argument that may be one or many.

    A text is one, and so is an array that is sparse or has no axes.
    """
    if isinstance(value, str) or getattr(value, "shape", None) == () or hasattr(value, "tocsr"):
        return [value]
    return list(value) if isinstance(value, Iterable) else [value]


def _refusal(what: str, wanted: str, value: object) -> ArgumentError:
    return ArgumentError(f"{what} must be {wanted}, not {reprlib.repr(value)}")
