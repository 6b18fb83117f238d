"""The entries of the matrix that a user asks for, by names or by patterns."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

from orchard.inputs.names import Names, as_mapping, spread_entries
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.model import Model
from orchard.vm.model.revision import Revision

_At: TypeAlias = tuple[int, int]

COMMA = re.compile("[,;，]")


def row_and_column(
    text: str,
    rows: Names,
    columns: Names,
    spelt: Callable[[str, Names], str] = lambda name, _: name.strip(),
) -> tuple[str, str]:
    """The two parts of `ROW, COLUMN`. Names may hold commas too, so each comma is tried."""
    pairs = [
        (spelt(text[: comma.start()], rows), spelt(text[comma.end() :], columns))
        for comma in COMMA.finditer(text)
    ]
    if not pairs:
        hint = "put a comma between them"
        raise ArgumentError("an entry needs a row and a column", hint=hint)
    named = [(r, c) for r, c in pairs if r in rows.numbers and c in columns.numbers]
    fitting = named or [(r, c) for r, c in pairs if r in rows and c in columns]
    if fitting[1:]:
        message = f"the row could be '{fitting[0][0]}' or '{fitting[1][0]}'"
        raise ArgumentError(message, hint="rename one of them")
    # If none fits, the likeliest pair shows which name is wrong.
    return max(
        fitting or pairs,
        key=lambda p: (p[0] in rows or p[1] in columns, p[0].count("[") == p[0].count("]")),
    )


def existing_entries(model: Model, rows: list[int], columns: list[int], refusal: str) -> list[_At]:
    if entries := Revision(model).entries_in(rows, columns):
        return sorted(entries)
    hint = "a pattern moves only entries that exist; two plain names can make a new one"
    raise ArgumentError(refusal, hint=hint)


def set_entries(
    revision: Revision, names: Mapping[str, Names], given: Any, what: str, existing: bool | None
) -> None:
    """`existing` is as for `Session.set_coefficients`, whose caller gets any warning."""
    if existing not in (None, True, False):
        raise ArgumentError(f"{what}: existing must be True, False or None, not {existing!r}")
    rows, columns, given = names["row"], names["column"], as_mapping(given, what)
    # The places that patterns reach and that have no entry, and the keys that reach no entry.
    empty: set[_At] = set()
    idle: list[Any] = []

    def entries_of(key: Any, i: list[int], j: list[int]) -> Iterable[_At]:
        if existing is None:
            empty.update(set(product(i, j)) - revision.entries_in(i, j))
        if not existing:
            return product(i, j)
        if not (found := revision.entries_in(i, j)):
            idle.append(key)
        return sorted(found)

    values = spread_entries(rows, columns, given, what, entries_of)
    for key in given if existing or empty else ():
        i, j = rows.numbers.get(key[0]), columns.numbers.get(key[1])
        if i is not None and j is not None:
            empty.discard((i, j))
            if existing and not entries_of(key, [i], [j]):
                del values[i, j]
    checked = revision.checked_coefficients(values)
    # A warning may be raised as an error, so nothing has changed yet.
    if count := sum(bool(checked[at]) for at in empty):
        made = "1 new entry" if count == 1 else f"{count} new entries"
        advice = (
            "pass existing=True to change only entries that exist, or existing=False to allow it"
        )
        warnings.warn(f"{what}: patterns made {made} in the matrix; {advice}", stacklevel=3)
    if idle:
        others = f" and {counted(len(idle) - 1, 'other key')}" if idle[1:] else ""
        message = f"{what}: nothing was set for {idle[0]!r}{others}, where no entry exists"
        warnings.warn(message, stacklevel=3)
    revision.set_coefficients(checked)
