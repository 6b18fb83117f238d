"""Where a machine stands in the space of its model's columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number
from orchard.vm.operations.moving import as_modelled
from orchard.vm.state.machine import Machine

# A value for each column.
Place: TypeAlias = tuple[float, ...]
# A point of a path. It is in fractions if the machine was, so that labels agree with tableaux.
Waypoint: TypeAlias = tuple[Any, ...]

# A model can be drawn if it has so many columns.
DRAWN_WIDTHS = (2, 3)


def place_of(m: Machine) -> Waypoint:
    """The model's own basic solution, which in the dual's phase one is not the working copy's."""
    m = as_modelled(m)
    values = (m.basis.x() * m.work.column_scale)[: m.first_slack].tolist()
    cleaned = (x if abs(x) > m.arithmetic.rounding else m.zero for x in values)
    return tuple(_trimmed(m.arithmetic.export(x)) for x in cleaned)


def is_same(one: Waypoint, other: Waypoint) -> bool:
    """A change of arithmetic is no move."""
    return all(_trimmed(float(a)) == _trimmed(float(b)) for a, b in zip(one, other, strict=True))


def ray_of(m: Machine) -> Place | None:
    proof = m.verdict.certificate
    if proof is None or proof.ray is None or not proof.ray.any():
        return None
    return tuple(float(x / abs(proof.ray).max()) for x in proof.ray)


def checked_path(path: Sequence[Waypoint]) -> list[Waypoint]:
    for step, place in enumerate(path):
        if not all(map(math.isfinite, place)):
            raise ArgumentError(f"point {step} of the path is not finite: {place}")
    return [tuple(map(_trimmed, place)) for place in path]


def _trimmed(x: Number) -> Number:
    """Twelve digits, so that a degenerate pivot stays on its point despite rounding."""
    if not -1e300 < x < 1e300:
        return math.inf
    return x if isinstance(x, Fraction) else float(f"{float(x):.12g}")
