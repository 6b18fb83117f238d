"""What presolve has done to a model. These are the machine's records, and are not compiled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from attrs import define, frozen

if TYPE_CHECKING:
    from orchard.vm.presolve.problem import Problem


class Removal(NamedTuple):
    """One call of a reduction, by its file's name, and what it took out."""

    reduction: str
    arguments: tuple[float, ...]
    rows: int
    columns: int


@define(eq=False, repr=False)
class Progress:
    """A problem that has had these removals. Copies of a machine share it, until one goes on."""

    problem: Problem
    # None while a reduction is at work, and after one that was cut short.
    removals: tuple[Removal, ...] | None = ()


@frozen
class Removed:
    """What presolve took out of a model. Substitution can add nonzeros, which count as negative."""

    rows: int
    columns: int
    nonzeros: int
    # The rows and the columns that each reduction took, as in {"singleton rows": (12, 3)}.
    reductions: Mapping[str, tuple[int, int]]
    # Those that were made in the reduced model. The rest of a solve's are its clean-up.
    iterations: int = 0
