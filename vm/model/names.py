"""New names for rows and columns, which clash with none that a model has."""

from __future__ import annotations

from collections.abc import Iterable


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
