"""Many variants of one model, each with a few numbers of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import Factory, evolve, frozen

from orchard.vm.clock import poll
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Number, Vector
from orchard.vm.model.revision import Revision

# So many cases at a time are put in order, which takes time for each pair of them.
_TOURED = 1000


@frozen(eq=False, repr=False)
class Target:
    """Some numbers of a model that a case gives one value."""

    heading: str
    # "rhs", "costs", "lower", "upper", "row_lower", "row_upper" or "matrix".
    field: str
    # The positions of rows or of columns, or for the matrix a pair for each entry.
    places: Indices


@frozen(eq=False, repr=False)
class Cases:
    """A line of `values` for each case. Its cells are applied in order, and NaN is a blank."""

    targets: tuple[Target, ...]
    values: Vector
    # The cells that are not their floats' shortest decimals.
    exact: Mapping[tuple[int, int], Fraction] = Factory(dict)
    # The target of each cell, unless each line has a cell for every target.
    which: Indices | None = None

    def __len__(self) -> int:
        return len(self.values)

    def between(self, start: int, stop: int) -> Cases:
        exact = {(k - start, at): x for (k, at), x in self.exact.items() if start <= k < stop}
        which = None if self.which is None else self.which[start:stop]
        return evolve(self, values=self.values[start:stop], exact=exact, which=which)

    def tour(self) -> Indices:
        """An order that begins with the first case, and in which neighbours are alike. Those are
        most often the fewest pivots apart.
        """
        order = np.arange(len(self))
        for start in range(0, len(self) if self.which is None else 0, _TOURED):
            poll()
            block = slice(start, start + _TOURED)
            order[block] = start + _by_nearest_neighbour(self.values[block])
        return order

    def applied(self, model: Model, k: int) -> Model:
        """The model of one case."""
        line = self.values[k]
        cells = np.flatnonzero(line == line)
        own = (cells if self.which is None else self.which[k, cells]).tolist()
        values = (self.exact.get((k, at), line.item(at)) for at in cells.tolist())
        return revised(model, zip(map(self.targets.__getitem__, own), values, strict=True))


def _by_nearest_neighbour(values: Vector) -> Indices:
    is_number = np.isfinite(values)
    points = np.where(is_number, values, 0)
    points -= is_number * points.sum(axis=0) / np.maximum(is_number.sum(axis=0), 1)
    points = (points / np.maximum(abs(points).max(axis=0), 1e-300)).astype(np.float32)
    # The squared distances from a point, less its own squared length, and halved.
    products, lengths = points.dot(points.T.copy()), np.square(points).sum(axis=1) / 2
    order = np.zeros(len(points), np.intp)
    at = 0
    for k in range(1, len(points)):
        lengths[at] = np.inf
        order[k] = at = int((lengths - products[at]).argmin())
    return order


def revised(model: Model, values: Iterable[tuple[Target, Number]]) -> Model:
    new: defaultdict[str, dict[Any, Number]] = defaultdict(dict)
    for target, value in values:
        places = target.places.tolist()
        keys = map(tuple, places) if target.field == "matrix" else places
        new[target.field].update(dict.fromkeys(keys, value))
    revision = Revision(model)
    revision.set_rhs(new["rhs"])
    revision.set_costs(new["costs"])
    revision.set_coefficients(new["matrix"])
    for prefix, set_sides in ("", revision.set_bounds), ("row_", revision.set_row_bounds):
        lower, upper = new[f"{prefix}lower"], new[f"{prefix}upper"]
        set_sides({at: (lower.get(at), upper.get(at)) for at in lower | upper})
    return revision.applied()
