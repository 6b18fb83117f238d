"""A model's rows and columns by name, which is how values pass between models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from attrs import define, field

from orchard.vm.bytecode import Axis, Type
from orchard.vm.model.model import numbered
from orchard.vm.model.numbers import Indices


class Match(NamedTuple):
    """The positions that stand for the same lines in two models."""

    here: Indices
    there: Indices
    # Further prices of a dual, which add to the entries of their lines.
    more: Match | None = None


_NOTHING = Match(np.zeros(0, np.intp), np.zeros(0, np.intp))


@define(eq=False, repr=False)
class _Names:
    """Those of the rows, or of the columns. They outlast a change to the others."""

    all: tuple[str, ...]
    _numbers: dict[str, int] | None = None
    _matches: WeakKeyDictionary[_Names, Match] = field(factory=WeakKeyDictionary)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Names, (self.all,)

    def numbers(self) -> dict[str, int]:
        if self._numbers is None:
            self._numbers = numbered(self.all)
        return self._numbers

    def match(self, other: _Names) -> Match:
        """It takes time for the shorter of the two."""
        if known := self._matches.get(other):
            return known
        if len(self.all) > len(other.all):
            known = _reversed(other.match(self))
        elif (numbers := other.numbers()).keys().isdisjoint(self.all):
            known = _NOTHING
        else:
            known = _found(map(numbers.get, self.all, repeat(-1)))
        self._matches[other] = known
        return known


@define(eq=False, repr=False)
class LineNames:
    """Each line of a dual stands for the line that is complementary to it.

    So a row's price stands for that row's slack, and the slack of a column's row for that column.
    """

    rows: _Names = field(factory=lambda: _Names(()))
    columns: _Names = field(factory=lambda: _Names(()))
    # How many times a dual was taken on the way from the user's model.
    duals: int = 0
    # For a dual: the line that each column is the price of, if that is not the row of its name.
    priced: Mapping[str, tuple[Axis, str]] = field(factory=dict)
    _matches: WeakKeyDictionary[LineNames, Match] = field(factory=WeakKeyDictionary)

    def __reduce__(self) -> tuple[Any, ...]:
        return LineNames, (self.rows, self.columns, self.duals, self.priced)

    def renamed(self, rows: tuple[str, ...], columns: tuple[str, ...]) -> LineNames:
        own_rows = self.rows if rows is self.rows.all else _Names(rows)
        own_columns = self.columns if columns is self.columns.all else _Names(columns)
        return LineNames(own_rows, own_columns, self.duals, self.priced)

    def match(self, other: LineNames, axis: str) -> Match:
        """It is found once, and for rows even if the columns change."""
        is_dual = (self.duals - other.duals) % 2
        if axis == "row":
            return _NOTHING if is_dual else self.rows.match(other.rows)
        if (known := self._matches.get(other)) is None:
            if not is_dual:
                known = self._namesakes(other)
            elif self.duals > other.duals:
                known = self._complements(other)
            else:
                known = _reversed(other._complements(self))
            self._matches[other], other._matches[self] = known, _reversed(known)
        return known

    def _namesakes(self, other: LineNames) -> Match:
        rows, columns = self.rows.match(other.rows), self.columns.match(other.columns)
        if not len(rows.here):
            return columns
        here = np.concatenate([columns.here, len(self.columns.all) + rows.here])
        return Match(here, np.concatenate([columns.there, len(other.columns.all) + rows.there]))

    def _complements(self, primal: LineNames) -> Match:
        lines = [self.priced.get(name, ("row", name)) for name in self.columns.all]
        lines += [("column", name) for name in self.rows.all]
        n, rows, columns = len(primal.columns.all), primal.rows.numbers(), primal.columns.numbers()
        here, there, _ = _found(
            columns.get(name, -1) if axis == "column" else n + rows.get(name, -1 - n)
            for axis, name in lines
        )
        is_first = np.zeros(len(here), bool)
        is_first[np.unique(there, return_index=True)[1]] = True
        return Match(here[is_first], there[is_first], Match(here[~is_first], there[~is_first]))

    def taken(self, value: Any, kind: Type, source: LineNames, into: Any) -> Any:
        """A value of another model's. A vector goes `into` one whose other entries stay."""
        if kind.element in ("row", "column"):
            # They count from 1, and none is 0.
            here, there, _ = self.match(source, kind.element)
            numbers = dict(zip((there + 1).tolist(), (here + 1).tolist(), strict=True))
            if not kind.axis:
                return numbers.get(value, 0)
            value = np.array([numbers.get(number, 0) for number in value.tolist()], np.intp)
        here, there, more = self.match(source, kind.axis or "")
        into[here] = value[there]
        if more and self.duals > source.duals:
            into[more.here] = into.dtype.type(0)
        elif more:
            np.add.at(into, more.here, value[more.there])
        return into


def _found(positions: Iterable[int]) -> Match:
    there = np.fromiter(positions, np.intp)
    here = (there >= 0).nonzero()[0]
    return Match(here, there[here])


def _reversed(match: Match) -> Match:
    return Match(match.there, match.here, match.more and _reversed(match.more))


def picked(names: tuple[str, ...], positions: Indices) -> tuple[str, ...]:
    if len(positions) < 2:
        return tuple(names[at] for at in positions)
    found: tuple[str, ...] = itemgetter(*positions.tolist())(names)
    return found
