"""The numbers, names, windows and notes that the views of a machine share."""

from __future__ import annotations

import math

from orchard.vm.model.numbers import Scalar
from orchard.vm.operations.comparing import is_altered
from orchard.vm.state.machine import Machine

# A model of up to this many rows and columns is shown whole. A larger one gets a window this big.
MOST = 20
# A note lists so many names.
MOST_NAMES = 6


def given(m: Machine, value: Scalar) -> str:
    """A number of the model, however small."""
    if abs(value) == math.inf:
        return "∞" if value > 0 else "-∞"
    return m.arithmetic.show(value) if m.arithmetic.exact else f"{value + 0.0:.6g}"


def computed(m: Machine, value: Scalar) -> str:
    """A result, with mere rounding error shown as 0."""
    return "0" if abs(value) <= m.arithmetic.rounding else given(m, value)


def sides(m: Machine, lower: Scalar, upper: Scalar, free: str = "free") -> tuple[str, str]:
    """What stands before something that has these bounds, and after it."""
    if lower == upper:
        return "", f"= {given(m, upper)}"
    if upper == math.inf:
        return "", free if lower == -math.inf else f">= {given(m, lower)}"
    return "" if lower == -math.inf else f"{given(m, lower)} <=", f"<= {given(m, upper)}"


def window(size: int, centre: int, most: int) -> range:
    """At most so many positions around the centre, or the first ones if that is none."""
    start = max(min(centre - most // 2, size - most), 0)
    return range(start, min(start + most, size))


def is_small(m: Machine) -> bool:
    """Whether the views show the whole model."""
    return max(m.model.shape) <= MOST


def window_notes(noun: str, shown: range, size: int) -> list[str]:
    if len(shown) == size:
        return []
    return [f"Showing {noun} {shown.start + 1} to {shown.stop} of {size}."]


def working_notes(m: Machine) -> list[str]:
    """How the working numbers differ from the model's."""
    notes = []
    if m.work.scaled:
        notes.append("The numbers are those of the scaled working copy.")
    if is_altered(m):
        notes.append("The working copy has been altered, and may differ from the model.")
    return notes + shift_notes(m)


def shift_notes(m: Machine) -> list[str]:
    return [f"The working copy has been shifted to {shown_t(m)}."] * m.work.is_moved


def shown_t(m: Machine) -> str:
    """Costs and right-hand sides each have a t of their own. It is the last that has left 0."""
    return f"t = {computed(m, m.work.t or m.work.rhs_t or m.work.cost_t)}"


def joined(parts: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
