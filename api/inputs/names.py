"""Rows and columns by name, or by a pattern such as `coal_*`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

from attrs import frozen

from orchard.inputs.arguments import as_list
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.model.model import Model, positions_by_name
from orchard.vm.model.names import families_of, is_pattern, matching

Kind: TypeAlias = Literal["row", "column"]
_At = TypeVar("_At")

# What a solution holds, by the word that asks for it, as in `dual(co2)`.
_READINGS: dict[str, tuple[str, Kind]] = {
    "value": ("x", "column"),
    "activity": ("activities", "row"),
    "dual": ("duals", "row"),
    "reduced_cost": ("reduced_costs", "column"),
}
_READING = re.compile(rf"({'|'.join(_READINGS)})\((.+)\)", re.DOTALL)


@frozen(eq=False, repr=False, slots=False)
class Names:
    """The rows of a model, or its columns.

    A text that is no name may be a pattern, in which `*` stands for any text and `?` for one
    character. Or it may be a family, as `flow` is for `flow[a]` and `flow[b]`.
    """

    model: Model
    kind: Kind
    has_families: bool = True

    @property
    def all(self) -> Sequence[str]:
        return self.model.row_names if self.kind == "row" else self.model.column_names

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        return positions_by_name(self.model, self.kind)

    @cached_property
    def _families(self) -> dict[str, list[int]]:
        return families_of(self.all) if self.has_families else {}

    def matching(self, text: object) -> list[int]:
        if not isinstance(text, str):
            return []
        if (at := self.numbers.get(text)) is not None:
            return [at]
        return matching(text, self.all) if is_pattern(text) else self._families.get(text, [])

    def __contains__(self, text: object) -> bool:
        return bool(self.matching(text))

    def find(self, text: Any) -> list[int]:
        """The positions that a text stands for, of which there must be some."""
        if found := self.matching(text):
            return found
        if not isinstance(text, str):
            raise _not_a_name(self.kind, text)
        if is_pattern(text):
            other = Names(self.model, "column" if self.kind == "row" else "row")
            hint = f"it matches {other.kind}s" if text in other else _how_to_match(self.all)
            raise ArgumentError(f"no {self.kind} matches '{text}'", hint=hint)
        return [self.index(text)]

    def index(self, name: str) -> int:
        """The position of one, which only its own name stands for."""
        return self.model.row_index(name) if self.kind == "row" else self.model.column_index(name)

    def spread(self, given: Any, what: str) -> dict[int, Any]:
        """A mapping's values by position. A name has its own value, whatever patterns match it."""
        return _spread(given, what, self.numbers.get, self.find, self.all.__getitem__)


def spread_entries(
    rows: Names,
    columns: Names,
    given: Any,
    what: str,
    entries_of: Callable[[Any, list[int], list[int]], Iterable[tuple[int, int]]],
) -> dict[tuple[int, int], Any]:
    """The same for a mapping whose keys are (row, column) pairs.

    `entries_of` says which entries a key with a pattern stands for, given its rows and columns.
    """
    row_numbers, column_numbers = rows.numbers, columns.numbers

    def own(key: Any) -> tuple[int, int] | None:
        if not isinstance(key, tuple) or len(key) != 2:
            raise ArgumentError(f"{what}: each key must be a (row, column) pair, not {key!r}")
        i, j = row_numbers.get(key[0]), column_numbers.get(key[1])
        return None if i is None or j is None else (i, j)

    return _spread(
        given,
        what,
        own,
        lambda key: entries_of(key, rows.find(key[0]), columns.find(key[1])),
        lambda at: (rows.all[at[0]], columns.all[at[1]]),
    )


def _spread(
    given: Any,
    what: str,
    own: Callable[[Any], _At | None],
    find: Callable[[Any], Iterable[_At]],
    name_of: Callable[[_At], object],
) -> dict[_At, Any]:
    given = as_mapping(given, what)
    named: dict[Any, Any] = dict(zip(map(own, given), given.values(), strict=True))
    if None not in named:
        return named
    del named[None]
    patterns = [(key, value) for key, value in given.items() if own(key) is None]
    matched: dict[_At, tuple[Any, Any]] = {}
    for key, value in patterns:
        for at in find(key):
            first, other = matched.setdefault(at, (key, value))
            if first != key and other != value and at not in named:
                message = f"{what}: {name_of(at)!r} matches both {first!r} and {key!r}"
                raise ArgumentError(message, hint="narrow one of them, or give the name itself")
    return {at: value for at, (_, value) in matched.items()} | named


def as_texts(given: object) -> list[Any]:
    """The names or patterns of an argument that may have none, one or many."""
    items = [] if given is None else as_list(given)
    # COBRApy's own functions take its reactions and metabolites as they are.
    return [x.id if type(x).__module__.startswith("cobra.") else x for x in items]


def as_mapping(given: Any, what: str) -> Mapping[Any, Any]:
    """A mapping itself, or the items of a pandas Series."""
    if isinstance(given, Mapping):
        return given
    if not (hasattr(given, "items") and getattr(given, "ndim", 1) == 1):
        kind = type(given).__name__
        hint = "take one of its columns, or stack it" if kind == "DataFrame" else ""
        raise ArgumentError(f"{what} must be a mapping of names to numbers, not {kind}", hint=hint)
    if not hasattr(given, "index"):
        return dict(given.items())
    if not given.index.is_unique:
        raise ArgumentError(f"{what} has {given.index[given.index.duplicated()][0]!r} twice")
    return dict(zip(given.index.tolist(), given.tolist(), strict=True))


@frozen(eq=False)
class Reading:
    """Some entries of a solution: those at these positions of its vector `field`."""

    # What asks for it, such as "dual".
    word: str
    names: Names
    positions: list[int]
    # Whether it was asked for by a name, rather than by a pattern or a family.
    is_single: bool

    @property
    def field(self) -> str:
        return _READINGS[self.word][0]


def is_reading(text: str) -> bool:
    return _READING.fullmatch(text) is not None


def reading_of(model: Model, text: str, word: str = "") -> Reading:
    """What `coal_*`, `co2` or `dual(co2)` stands for. Without a word, columns come before rows."""
    if not word:
        columns, rows = Names(model, "column"), Names(model, "row")
        if not isinstance(text, str):
            raise unknown_line(model, text)
        if text in columns.numbers or text in rows.numbers:
            word = "value" if text in columns.numbers else "activity"
        elif asked := _READING.fullmatch(text):
            word, text = asked.groups()
        elif text in columns or text in rows:
            word = "value" if text in columns else "activity"
        else:
            raise unknown_line(model, text)
    names = Names(model, _READINGS[word][1])
    return Reading(word, names, names.find(text), text in names.numbers)


def lines_of(model: Model, text: object) -> list[int]:
    """The columns of P that a text stands for: both columns and rows, unless it says which."""
    offsets = {Names(model, "column"): 0, Names(model, "row"): model.shape[1]}
    named = [names for names in offsets if isinstance(text, str) and text in names.numbers]
    if not named and isinstance(text, str) and _READING.fullmatch(text):
        reading = reading_of(model, text)
        return [model.shape[1] * (reading.names.kind == "row") + at for at in reading.positions]
    if found := [offsets[names] + at for names in named or offsets for at in names.matching(text)]:
        return found
    raise unknown_line(model, text)


def unknown_line(model: Model, text: object) -> ArgumentError:
    """The error for a text that stands for neither rows nor columns."""
    names = (*model.column_names, *model.row_names)
    if not isinstance(text, str):
        return _not_a_name("row or column", text)
    if is_pattern(text):
        return ArgumentError(f"no row or column matches '{text}'", hint=_how_to_match(names))
    return ArgumentError(f"the model has no row or column '{text}'", hint=suggest(text, names))


def _not_a_name(kind: str, given: object) -> ArgumentError:
    hint = "pass its .name, which is text" if isinstance(getattr(given, "name", None), str) else ""
    return ArgumentError(f"a {kind} is given by its name, not as {given!r}", hint=hint)


def _how_to_match(names: Sequence[str]) -> str:
    example = f", in a name such as '{names[0]}'" if names else ""
    return f"* stands for any text and ? for one character{example}"
