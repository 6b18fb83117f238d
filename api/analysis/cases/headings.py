"""What the headings of a table of cases set, such as `rhs(wood)` and `entry(wood, chairs)`."""

from __future__ import annotations

import re
import unicodedata
from functools import cached_property
from typing import Any

import numpy as np

from orchard.formats.common.complaints import quoted
from orchard.formats.csv.grid import NUMERIC
from orchard.formats.csv.workbook import Faulty
from orchard.inputs.entries import COMMA, existing_entries, row_and_column
from orchard.inputs.names import Names, is_reading, unknown_line
from orchard.vm.changing.cases import Target
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.model.model import Model
from orchard.vm.model.revision import Revision

FORMS = "a heading is rhs(ROW), cost(COLUMN), lower(NAME), upper(NAME) or entry(ROW, COLUMN)"

_WORDS = ("rhs", "cost", "lower", "upper", "entry")
_WORD = "|".join(_WORDS)
_HEADING = re.compile(rf"({_WORD})\s*[(（](.*)[)）]", re.IGNORECASE | re.DOTALL)
_CALL = re.compile(r"([^()]+)\((.+)\)", re.DOTALL)
# As in `rhs(wood`, `rhs[wood]`, `rhs wood` and `wood_rhs`.
_MISSHAPEN = re.compile(
    rf"\W*(?:{_WORD})(?:\s*[(\[].*|[\W_]+(.+))|(.+)[\W_](?:{_WORD})", re.IGNORECASE | re.DOTALL
)


def is_heading(text: str) -> bool:
    return _HEADING.fullmatch(text) is not None


class Headings:
    """Turns the headings of one table into targets, and refuses those that clash."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._rows, self._columns = Names(model, "row"), Names(model, "column")
        # Who sets each number: by its field, whether it is named plainly, and its place.
        self._taken: dict[tuple[str, bool], dict[Any, str]] = {}

    def weight(self, text: str) -> int:
        """How surely a cell of a file is a heading."""
        if found := _HEADING.fullmatch(text):
            # A title such as "Cost (EUR)" has the same form.
            return NUMERIC + (found[1].lower() == "entry" or self.is_name(found[2]) or "*" in text)
        return text.lower() == "name" or isinstance(text, Faulty) or self.is_slip(text)

    def is_slip(self, text: str) -> bool:
        """Whether a text that is no heading seems to be meant as one."""
        if is_reading(text):
            return False
        if self.is_name(text):
            return True
        if found := _MISSHAPEN.fullmatch(text):
            return not any(found.groups()) or self.is_name(found[1] or found[2])
        if not (call := _CALL.fullmatch(text)):
            return False
        # With a blank, "Power (MW)" is a quantity and its unit.
        is_near = call[1].isalpha() and bool(suggest(call[1], _WORDS))
        return is_near or any(map(self.is_name, (call[2], COMMA.split(call[2])[0])))

    def is_name(self, text: str) -> bool:
        both = self._columns, self._rows
        return bool(text.strip("*? ")) and any(self._spelt(text, names) in names for names in both)

    def slip(self, text: str) -> ArgumentError:
        forms = [
            f"{word}({text})"
            for names, words in ((self._rows, _WORDS[:1]), (self._columns, _WORDS[1:4]))
            if self._spelt(text, names) in names
            for word in words
        ]
        if not forms and (call := _CALL.fullmatch(text)):
            near = suggest(call[1], _WORDS)
            forms = [f"{word}({call[2]})" for word in _WORDS if f"'{word}'" in near]
        hint = f"write {' or '.join(forms)}" if forms else FORMS
        return ArgumentError("the heading does not say what it sets", hint=hint)

    def target(self, heading: str) -> tuple[Target, bool]:
        """What a heading sets, and whether it has plain names only."""
        found = _HEADING.fullmatch(heading)
        assert found
        word, text = found[1].casefold(), found[2]
        if word == "entry":
            field, (places, is_plain) = "matrix", self._entries(text)
        else:
            names = {"rhs": self._rows, "cost": self._columns}.get(word) or self._bounded(text)
            text = self._spelt(text, names)
            places, is_plain = names.find(text), text in names.numbers
            is_side = word != "rhs" and names is self._rows
            field = "costs" if word == "cost" else f"row_{word}" if is_side else word
        if field == "rhs":
            # This refuses a free row.
            Revision(self._model).set_rhs(dict.fromkeys(places, 0.0))
        self._take(heading, field, is_plain, places)
        return Target(heading, field, np.array(places, np.intp)), is_plain

    def _take(self, heading: str, field: str, is_plain: bool, places: list[Any]) -> None:
        for (other, is_other_plain), taken in self._taken.items():
            is_twice = (other, is_other_plain) == (field, is_plain)
            is_mixed = {field, other} in ({"rhs", "row_lower"}, {"rhs", "row_upper"})
            if (is_twice or is_mixed) and (shared := [at for at in places if at in taken]):
                names = self._columns if field in ("costs", "lower", "upper") else self._rows
                at, hint = shared[0], "keep one of the two, or narrow a pattern"
                if field == "matrix":
                    what = f"the entry of '{self._columns.all[at[1]]}' in '{names.all[at[0]]}'"
                else:
                    what = f"the same number of '{names.all[at]}'"
                if is_mixed:
                    what = f"the sides of '{names.all[at]}'"
                    hint = "give a row either its rhs, or its lower and upper"
                raise ArgumentError(f"this and {quoted(taken[at])} both set {what}", hint=hint)
        self._taken.setdefault((field, is_plain), {}).update(dict.fromkeys(places, heading))

    def _bounded(self, text: str) -> Names:
        """Columns come before rows, but a name as it is written comes before all else."""
        both = self._columns, self._rows
        found = [names for names in both if text.strip() in names.numbers]
        if found := found or [names for names in both if self._spelt(text, names) in names]:
            return found[0]
        raise unknown_line(self._model, text.strip())

    def _entries(self, text: str) -> tuple[list[Any], bool]:
        rows, columns = self._rows, self._columns
        row, column = row_and_column(text, rows, columns, self._spelt)
        i, j = rows.find(row), columns.find(column)
        if row in rows.numbers and column in columns.numbers:
            return [(i[0], j[0])], True
        return existing_entries(self._model, i, j, "the matrix has no entry that matches"), False

    def _spelt(self, text: str, names: Names) -> str:
        """The model's spelling, where just one name differs from this in only case or blanks."""
        text = text.strip()
        if text in names:
            return text
        alike = self._alike[names.kind].get(_folded(text), [])
        return alike[0] if len(alike) == 1 else text

    @cached_property
    def _alike(self) -> dict[str, dict[str, list[str]]]:
        alike: dict[str, dict[str, list[str]]] = {"row": {}, "column": {}}
        for names in self._rows, self._columns:
            for name in names.all:
                alike[names.kind].setdefault(_folded(name), []).append(name)
        return alike


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())
