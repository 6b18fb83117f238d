"""Setting many of a revision's numbers from arrays.

Plain floats go in at once. Every other entry takes the revision's own setter, which refuses what is
wrong and keeps rationals exact, so that comes first.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orchard.vm.model.edits import ROW_FIELDS
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.model.revision import WHOLE, Revision, stays_lower

# As a user gave them, so they may be of any type.
Given: TypeAlias = NDArray[Any]


def set_costs(revision: Revision, places: Indices, values: Given) -> None:
    costs, plain = _floats(values)
    plain &= revision.is_plain(["costs"])[places]
    revision.set_costs(_mapping(places, values, ~plain))
    revision.put("costs", places[plain], costs[plain])


def set_rhs(revision: Revision, places: Indices, values: Given) -> None:
    rhs, plain = _floats(values)
    lower, upper = revision.vector("row_lower")[places], revision.vector("row_upper")[places]
    has_lower, has_upper = lower > -math.inf, upper < math.inf
    # A ranged row's width is a difference of decimals.
    plain &= revision.is_plain(ROW_FIELDS)[places] & ((lower == upper) | (has_lower != has_upper))
    revision.set_rhs(_mapping(places, values, ~plain))
    for field, moves in zip(ROW_FIELDS, (plain & has_lower, plain & has_upper, plain), strict=True):
        revision.put(field, places[moves], rhs[moves])


def set_sides(
    revision: Revision, kind: str, places: Indices, lower: Given | None, upper: Given | None
) -> None:
    """Set the bounds of columns or the sides of rows. None leaves a side as it is."""
    fields = ROW_FIELDS if kind == "row" else ("lower", "upper")
    plain, old = revision.is_plain(fields)[places], [revision.vector(f)[places] for f in fields]
    new = old[:2]
    for side, (given, infinity) in enumerate([(lower, -math.inf), (upper, math.inf)]):
        if given is not None:
            new[side], fits = _floats(given)
            plain &= fits | (new[side] == infinity)
    lows, highs = ({} if s is None else _mapping(places, s, ~plain) for s in (lower, upper))
    pairs = {at: (lows.get(at), highs.get(at)) for at in lows | highs}
    (revision.set_row_bounds if kind == "row" else revision.set_bounds)(pairs)
    if kind == "row":
        anchor = np.where(stays_lower(old[2], old[0], old[1], new[0], new[1]), new[0], new[1])
        new.append(np.where(np.isfinite(anchor), anchor, 0))
    for field, values in zip(fields, new, strict=True):
        revision.put(field, places[plain], values[plain])


def _floats(values: Given) -> tuple[Vector, Mask]:
    """The values as floats, and which of those are surely finite and the same numbers."""
    floats = values.astype(float) if values.dtype.kind in "iuf" else np.full(len(values), np.nan)
    return floats, abs(floats) < WHOLE


def _mapping(places: Indices, values: Given, chosen: Mask) -> dict[int, Any]:
    return dict(zip(places[chosen].tolist(), values[chosen].tolist(), strict=True))
