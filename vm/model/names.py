"""Patterns for the names of rows and columns, and new names that clash with none of them."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Sequence


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that fit, where `*` is any text and `?` is one character."""
    # Brackets are common in names, so they stand for themselves.
    fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    return [at for at, name in enumerate(names) if fits(name)]


def families_of(names: Sequence[str]) -> dict[str, list[int]]:
    """The positions of such names as `flow[a]` and `flow[b]`, under `flow`."""
    families: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        if name.endswith("]"):
            families.setdefault(_family_of(name), []).append(at)
    return families


def _family_of(name: str) -> str:
    """What comes before the last index, which may have brackets of its own."""
    depth = 0
    for bracket in reversed(list(re.finditer(r"[\[\]]", name))):
        if (depth := depth + (1 if bracket[0] == "]" else -1)) == 0:
            return name[: bracket.start()]
    return name.partition("[")[0]


class FreshNames:
    """Hands out names that differ from each other and from those taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._counts: dict[str, int] = {}

    def like(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self._taken.add(name)
        return name
