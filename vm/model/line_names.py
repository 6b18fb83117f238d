"""A model's rows and columns by name, which is how values pass between models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from attrs import Factory, frozen

from orchard.vm.bytecode import Axis, Type
from orchard.vm.model.numbers import Indices


class Match(NamedTuple):
    """The positions that stand for the same line in two models."""

    here: Indices
    there: Indices
    # Further prices of a dual, which add to the entries of their lines.
    more: Match | None = None


@frozen(eq=False, repr=False, slots=False)
class LineNames:
    """Each line of a dual stands for the line that is complementary to it.

    So a row's price stands for that row's slack, and the slack of a column's row for that column.
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    # How many times a dual was taken on the way from the user's model.
    duals: int = 0
    # For a dual: the line that each column is the price of, if their names differ.
    priced: Mapping[str, tuple[Axis, str]] = Factory(dict)

    @cached_property
    def _numbers(self) -> dict[Axis, dict[str, int]]:
        """Positions among the columns of P."""
        n = len(self.columns)
        return {
            "column": dict(zip(self.columns, range(n), strict=True)),
            "row": dict(zip(self.rows, range(n, n + len(self.rows)), strict=True)),
        }

    @cached_property
    def _matches(self) -> WeakKeyDictionary[LineNames, dict[Axis, Match]]:
        return WeakKeyDictionary()

    def size(self, axis: Axis) -> int:
        return len(self.rows) + (len(self.columns) if axis == "column" else 0)

    def matches(self, other: LineNames) -> dict[Axis, Match]:
        """They are found once, in time that follows the smaller model."""
        if (known := self._matches.get(other)) is None:
            is_dual = (self.duals - other.duals) % 2
            if self.duals > other.duals if is_dual else self.size("column") <= other.size("column"):
                known = self._complements(other) if is_dual else self._namesakes(other)
            else:
                known = {axis: _reversed(match) for axis, match in other.matches(self).items()}
            self._matches[other] = known
        return known

    def _namesakes(self, other: LineNames) -> dict[Axis, Match]:
        columns, rows = other._numbers["column"].get, other._numbers["row"].get
        found = _found([columns(x, -1) for x in self.columns] + [rows(x, -1) for x in self.rows])
        first = found.here.searchsorted(n := len(self.columns))
        slacks = Match(found.here[first:] - n, found.there[first:] - len(other.columns))
        return {"column": found, "row": slacks}

    def _complements(self, primal: LineNames) -> dict[Axis, Match]:
        lines = [("column", name) for name in self.rows]
        lines = [self.priced.get(name, ("row", name)) for name in self.columns] + lines
        here, there, _ = _found(primal._numbers[axis].get(name, -1) for axis, name in lines)  # type: ignore[index]
        is_first = np.zeros(len(here), bool)
        is_first[np.unique(there, return_index=True)[1]] = True
        more = Match(here[~is_first], there[~is_first])
        return {"column": Match(here[is_first], there[is_first], more), "row": _found(())}

    def taken(self, value: Any, kind: Type, source: LineNames, into: Any = None) -> Any:
        """A value of another model's. A vector goes `into` one whose other entries stay."""
        matches = self.matches(source)
        if kind.element in matches:
            # They count from 1, and none is 0.
            here, there, _ = matches[kind.element]  # type: ignore[index]
            numbers = dict(zip((there + 1).tolist(), (here + 1).tolist(), strict=True))
            if not kind.axis:
                return numbers.get(value, 0)
            value = np.array([numbers.get(number, 0) for number in value.tolist()], np.intp)
        assert kind.axis
        here, there, more = matches[kind.axis]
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
