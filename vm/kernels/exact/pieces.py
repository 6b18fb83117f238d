"""Arithmetic on vectors whose entries may have so many digits that one operation takes seconds."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from orchard.vm.clock import poll
from orchard.vm.model.numbers import Indices, Vector

_ENTRIES_BETWEEN_POLLS = 64


def pieces(size: int) -> Iterator[slice]:
    """Slices that cover a vector of this size, with a poll between each and the next."""
    for start in range(0, size, _ENTRIES_BETWEEN_POLLS):
        if start:
            poll()
        yield slice(start, start + _ENTRIES_BETWEEN_POLLS)


def in_pieces(function: Callable[..., Vector], *arrays: Vector | Indices) -> Vector:
    """A function that treats each place on the arrays' last axis alone."""
    if (size := arrays[0].shape[-1]) <= _ENTRIES_BETWEEN_POLLS:
        return function(*arrays)
    return np.concatenate([function(*(each[..., at] for each in arrays)) for at in pieces(size)])
