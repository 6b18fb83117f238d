"""Where a machine stands in the space of its model's columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

from orchard.vm.errors import ArgumentError
from orchard.vm.operations.moving import as_modelled
from orchard.vm.state.machine import Machine

# A value for each column.
Place: TypeAlias = tuple[float, ...]

# A model can be drawn if it has so many columns.
DRAWN_WIDTHS = (2, 3)


def place_of(m: Machine) -> Place:
    """The model's own basic solution, which in the dual's phase one is not the working copy's."""
    m = as_modelled(m)
    return _trimmed((m.basis.x() * m.work.column_scale)[: m.first_slack].tolist())


def ray_of(m: Machine) -> Place | None:
    proof = m.verdict.certificate
    if proof is None or proof.ray is None or not proof.ray.any():
        return None
    return tuple(float(x / abs(proof.ray).max()) for x in proof.ray)


def checked_path(path: Sequence[Place]) -> list[Place]:
    for step, place in enumerate(path):
        if not all(map(math.isfinite, place)):
            raise ArgumentError(f"point {step} of the path is not finite: {place}")
    return list(map(_trimmed, path))


def _trimmed(values: Sequence[float]) -> Place:
    """Twelve digits, so that a degenerate pivot stays on its point despite rounding."""
    return tuple(float(f"{float(x):.12g}") if abs(x) < 1e300 else math.inf for x in values)
