"""A report as data, and how its cells read in any form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from orchard.display.picture import Picture
from orchard.display.table import Cell, Columns
from orchard.display.wording import number

# A cell as it is written: text, or a finite number.
Value: TypeAlias = str | float
Block: TypeAlias = dict[str, list[Value]]

WARNING = "Warning"
_INFINITIES = {math.inf: "∞", -math.inf: "-∞"}
_MOST_DECIMALS = 4
# Beyond these sizes, those decimals would show too few digits or too many.
_SMALL, _LARGE = 1e-3, 1e12


@frozen
class Section:
    """A table, whose first column names its lines. `about` says what it shows, in plain words."""

    title: str
    about: str
    columns: Columns

    def blocks(self, most: int) -> list[Block]:
        """The columns that are present, at most so many at a time. Each block has the first."""
        present = ((name, cells) for name, cells in self.columns.items() if cells is not None)
        first, *rest = ((name, list(map(value_of, cells))) for name, cells in present)
        return [dict([first, *rest[k : k + most - 1]]) for k in range(0, len(rest) or 1, most - 1)]


@frozen
class Report:
    """The first fact is the status. One that is None or empty is left out."""

    title: str
    facts: Mapping[str, Cell]
    warnings: Sequence[str]
    sections: Sequence[Section]
    # Only a page has them.
    pictures: Sequence[Picture] = ()

    def summary(self) -> list[tuple[str, Value]]:
        """The status, the warnings, and then the other facts, each with its label."""
        facts = [(label, value_of(fact)) for label, fact in self.facts.items()]
        lines = [*facts[:1], *((WARNING, text) for text in self.warnings), *facts[1:]]
        return [line for line in lines if line[1] != ""]


def value_of(cell: Any) -> Value:
    """None and NaN are blank, a truth is yes or no, and a fraction is the nearest float."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    try:
        # Adding zero turns -0 into 0.
        value = float(cell) + 0.0
    except OverflowError:
        return number(cell)
    # A fraction beyond the range of floats is neither infinite nor zero.
    return number(cell) if cell and not value else _INFINITIES.get(value, value)


def decimals_for(values: Iterable[Value]) -> int:
    """The fewest that serve a whole column, so that its points line up."""
    plain = {value for value in values if isinstance(value, float) and not needs_exponent(value)}
    fractions = (f"{value:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2] for value in plain)
    return max(map(len, fractions), default=0)


def needs_exponent(value: float) -> bool:
    return value != 0 and not _SMALL <= abs(value) < _LARGE


def shown(value: float, decimals: int) -> str:
    """As in "1,234.50" and "1.235E-07"."""
    return f"{value:.3E}" if needs_exponent(value) else f"{value:,.{decimals}f}"


def is_text(values: Iterable[Value]) -> bool:
    """Whether a column stands to the left, since it has no numbers."""
    return all(isinstance(value, str) and value not in _INFINITIES.values() for value in values)
