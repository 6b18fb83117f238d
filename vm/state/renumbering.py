"""Carrying vectors and a program's variables over to a model with other rows or columns."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import Variable
from orchard.vm.model.numbers import Vector
from orchard.vm.state.machine import NONE, Machine


@frozen(eq=False)
class Numbering:
    """How the rows, or the columns of P, have changed places."""

    # For each new position, the old one or NONE. The old ones stay in order.
    sources: Vector
    old_size: int

    @classmethod
    def of(cls, size: int, *, added: int = NONE, dropped: int = NONE) -> Numbering:
        sources = np.arange(size)
        if added != NONE:
            sources = np.insert(sources, added, NONE)
        if dropped != NONE:
            sources = np.delete(sources, dropped)
        return cls(sources, size)

    def carry(self, vector: Vector, fill: Any) -> Vector:
        """The vector in the new order. `fill` is a value or a vector, for the new positions."""
        carried = np.full(len(self.sources), fill, dtype=vector.dtype)
        old = self.sources != NONE
        carried[old] = vector[self.sources[old]]
        return carried

    def target(self, positions: Any) -> Any:
        """Where these old positions are now. NONE, and what was dropped, give NONE."""
        targets = np.full(self.old_size + 1, NONE)
        old = (self.sources != NONE).nonzero()[0]
        targets[self.sources[old]] = old
        return targets[positions]


@frozen
class Renumbering:
    """The numberings of both axes."""

    rows: Numbering
    columns: Numbering

    def update(self, m: Machine, scopes: Iterable[dict[str, Any] | None]) -> None:
        """Resize and renumber these variables, in place."""
        for variables in filter(None, scopes):
            for name, value in variables.items():
                variables[name] = self._carried(m, m.declared[name], value)

    def _carried(self, m: Machine, variable: Variable, value: Any) -> Any:
        element, axis = variable.type.element, variable.type.axis
        numberings = {"row": self.rows, "column": self.columns}
        if numbering := numberings.get(element):
            value = numbering.target(value - 1) + 1
        if not axis:
            return int(value) if numbering else value
        fills = {"number": m.arithmetic.number(variable.fill), "truth": bool(variable.fill)}
        return numberings[axis].carry(value, fills.get(element, 0))
