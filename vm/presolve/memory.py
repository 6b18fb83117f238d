"""Lists of numbers. Compiled code has `vm/native/algebra/memory.pxi` in place of this file."""

from __future__ import annotations

from orchard.vm.model.numbers import Indices, Vector


class Arena:
    def reals(self, count: int) -> list[float]:
        return [0.0] * count

    def ints(self, count: int) -> list[int]:
        return [0] * count


def reals_of(array: Vector, count: int) -> list[float]:
    """The array's entries, which must only be read."""
    entries: list[float] = array.tolist()
    return entries


def ints_of(array: Indices, count: int) -> list[int]:
    entries: list[int] = array.tolist()
    return entries


def copied_reals(array: Vector, arena: Arena) -> list[float]:
    return reals_of(array, len(array))


def copied_ints(array: Indices, arena: Arena) -> list[int]:
    return ints_of(array, len(array))


def store_reals(array: Vector, entries: list[float], count: int) -> None:
    array[:] = entries[:count]


def store_ints(array: Indices, entries: list[int], count: int) -> None:
    array[:] = entries[:count]
