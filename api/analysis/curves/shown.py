"""The groups of a solution that a table or a picture shows, each as one sum."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

import numpy as np
from attrs import evolve

from orchard.analysis.curves.pieces import Place, Wanted
from orchard.inputs.names import Reading, as_texts, reading_of
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector

# Names or patterns. In a mapping, each key is the label of the one or several that it maps to.
Groups: TypeAlias = str | Iterable[str] | Mapping[str, str | Iterable[str]]
# Each place, with the wanted entries of its optimum, or with None if none passed its check.
Entries: TypeAlias = Callable[[Sequence[Place], Wanted], Iterator[tuple[Place, Vector | None]]]

# The headings that a curve's tables have of their own.
HEADINGS = ("t", "objective", "slope", "curvature", "entering", "leaving", "end")


def groups_of(model: Model, given: Groups, taken: Container[str] = HEADINGS) -> dict[str, Reading]:
    """What each label stands for. `taken` has the table's own headings."""
    texts = given.items() if isinstance(given, Mapping) else ((t, t) for t in as_texts(given))
    groups = {}
    for label, members in texts:
        readings = [reading_of(model, text) for text in as_texts(members)]
        if len({reading.field for reading in readings}) != 1:
            hint = "a group holds columns, rows, duals or reduced costs"
            raise ArgumentError(f"the group '{label}' must be of one kind", hint=hint)
        positions = sorted({at for reading in readings for at in reading.positions})
        label = f"{readings[0].word}({label})" if label in taken else str(label)
        groups[label] = evolve(readings[0], positions=positions)
    return groups


def add_singles(
    groups: dict[str, Reading],
    model: Model,
    word: str,
    texts: object,
    taken: Container[str] = HEADINGS,
) -> None:
    """A group for each row or column. Its label is the plain name, if that leaves no doubt."""
    readings = [reading_of(model, text, word) for text in as_texts(texts)]
    singles = {(each.word, at): each.names for each in readings for at in each.positions}
    for (word, at), names in singles.items():
        name = names.all[at]
        is_plain = word in ("value", "activity") and name not in groups and name not in taken
        groups[name if is_plain else f"{word}({name})"] = Reading(word, names, [at], True)


class Shown:
    """Each place is solved once, however many tables and pictures ask for it."""

    def __init__(
        self, groups: Mapping[str, Reading], entries: Entries, singles: Container[str] = ()
    ) -> None:
        self.groups, self._entries = groups, entries
        # The labels of those that were asked for one by one, which a picture does not stack.
        self.singles = singles
        self._sums: dict[Place, Vector] = {}
        # The values of t so far at which no optimum passed its check.
        self.misses: list[Number] = []

    def at(self, places: Sequence[Place]) -> dict[str, Vector]:
        """Each group's sum at each place, or NaN at a miss."""
        if not (self.groups and places):
            return {label: np.zeros(0) for label in self.groups}
        if new := [place for place in dict.fromkeys(places) if place not in self._sums]:
            self._find(new)
        table = np.array([self._sums[place] for place in places])
        return dict(zip(self.groups, table.T, strict=True))

    def _find(self, places: Sequence[Place]) -> None:
        # The groups' members are laid end to end, so that one call sums them all.
        groups = [*self.groups.values()]
        order = sorted(range(len(groups)), key=lambda k: groups[k].field)
        wanted = {
            field: np.concatenate([groups[k].positions for k in members])
            for field, members in groupby(order, key=lambda k: groups[k].field)
        }
        starts = np.cumsum([0, *(len(groups[k].positions) for k in order[:-1])])
        back = np.argsort(order)
        for place, entries in self._entries(places, wanted):
            if entries is None:
                self._sums[place] = np.full(len(starts), np.nan)
                self.misses.append(place[1])
            else:
                self._sums[place] = np.add.reduceat(entries, starts)[back]
