"""The rows or columns that a revision adds and drops."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Entry, Model, positions_by_name
from orchard.vm.model.numbers import Indices, Mask

ROW_FIELDS = ("row_lower", "row_upper", "rhs")
COLUMN_FIELDS = ("costs", "lower", "upper")


class Lines:
    """A model's rows, or its columns, and then the new ones. Each has a *place* in that list.

    One that is dropped keeps its place, so nothing that has been noted needs to be renumbered.
    """

    def __init__(self, model: Model, kind: str) -> None:
        self._model, self.kind = model, kind
        self.old = model.row_names if kind == "row" else model.column_names
        self.added: list[str] = []
        self.dropped: set[int] = set()
        # The names that have come or gone.
        self.places: dict[str, int | None] = {}
        # The places with changes that may move the duals, until somebody has looked into that.
        self.repriced: set[int] = set()

    def __len__(self) -> int:
        return len(self.old) + len(self.added)

    def __getitem__(self, at: int) -> str:
        return self.old[at] if at < len(self.old) else self.added[at - len(self.old)]

    def get(self, name: str) -> int | None:
        """The place of the line that now has this name."""
        if name in self.places:
            return self.places[name]
        return positions_by_name(self._model, self.kind).get(name)

    def require_new(self, names: Iterable[object]) -> None:
        model, kind, seen, hint = self._model, self.kind, set(), "choose another name"
        for name in names:
            if not isinstance(name, str) or not name.strip() or not name.isprintable():
                given = reprlib.repr(name)
                raise ArgumentError(f"a {kind}'s name must be printable text, not {given}")
            if self.get(name) is not None:
                raise ArgumentError(f"the model already has a {kind} '{name}'", hint=hint)
            if name in seen:
                raise ArgumentError(f"two of the new {kind}s are called '{name}'", hint=hint)
            if kind == "row" and (name == model.objective_name or name in model.cost_sets):
                raise ArgumentError(f"'{name}' is the name of an objective", hint=hint)
            seen.add(name)

    def add(self, names: Sequence[str]) -> None:
        for at, name in enumerate(map(str, names), len(self)):
            self.places[name] = at
            self.added.append(name)

    def drop(self, places: Collection[int]) -> None:
        self.places |= dict.fromkeys(map(self.__getitem__, places))
        self.dropped.update(places)
        self.repriced.update(places)

    def kept(self) -> Mask:
        is_kept = np.ones(len(self), bool)
        is_kept[list(self.dropped)] = False
        return is_kept

    def names(self) -> tuple[str, ...]:
        """The model's own tuple, if nothing has changed."""
        names = self.old + tuple(self.added) if self.added else self.old
        return tuple(compress(names, self.kept().tobytes())) if self.dropped else names

    def places_of(self, positions: Indices) -> Indices:
        """The places of the lines that will have these positions in the new model."""
        if not self.dropped:
            return positions
        gaps = np.sort(np.fromiter(self.dropped, np.intp)) - np.arange(len(self.dropped))
        return positions + gaps.searchsorted(positions, "right")


def closed_up(
    exact: Mapping[Entry, Fraction], rows: Lines, columns: Lines
) -> dict[Entry, Fraction]:
    """The exact values without those of dropped lines, by position and no longer by place."""
    i, j = (np.where(kept, kept.cumsum() - 1, -1) for kept in (rows.kept(), columns.kept()))
    axes = {"matrix": (i, j), "constant": ()}
    axes |= dict.fromkeys(ROW_FIELDS, (i,)) | dict.fromkeys(COLUMN_FIELDS, (j,))
    moved: dict[Entry, Fraction] = {}
    for (field, *places), value in exact.items():
        positions = [axis.item(at) for axis, at in zip(axes[field], places, strict=True)]
        if -1 not in positions:
            moved[field, *positions] = value
    return moved
