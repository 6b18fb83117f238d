"""Solving modulo a prime. A rational that is zero modulo a random one is all but surely zero."""

from __future__ import annotations

import os
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from orchard.vm.kernels.elimination import eliminate, inverse_of
from orchard.vm.model.numbers import Indices

# Gives B⁻¹ v, or if the second argument is true v B⁻¹. Residues are 64-bit integers.
Solve: TypeAlias = Callable[[Indices, bool], Indices]


def _random_prime() -> int:
    """One of 61 bits. No result depends on which, and no model can be made to suit it."""
    while True:
        candidate = int.from_bytes(os.urandom(8)) >> 4 | 1 << 60 | 1
        if all(pow(base, candidate - 1, candidate) == 1 for base in (2, 3, 5, 7)):
            return candidate


PRIME = _random_prime()


def residue_of(rational: Any) -> int:
    return int(rational.numerator) * inverse_of(int(rational.denominator), PRIME) % PRIME


class Singular(Exception):
    """The columns of a basis depend on each other, though floating point may not have seen it."""


def inverse(starts: Indices, rows: Indices, residues: Indices) -> Solve | None:
    """That of a square matrix, or None if it is singular."""
    size = len(starts) - 1
    matrix = SimpleNamespace(shape=(size, 2 * size), starts=starts, rows=rows, values=residues)
    steps = eliminate(matrix, np.arange(size), 0, PRIME)
    inverses = [inverse_of(step.pivot, PRIME) for step in steps]
    both_ways = steps, [step.transposed() for step in steps]

    def solve(vector: Indices, transposed: bool) -> Indices:
        left, x, steps = vector.tolist(), [0] * size, both_ways[transposed]
        for step, over in zip(steps, inverses, strict=True):
            if step.column and (factor := left[step.row] * over % PRIME):
                for i, entry in step.column.items():
                    left[i] -= factor * entry
        for step, over in zip(steps[::-1], inverses[::-1], strict=True):
            known = sum([entry * x[at] for at, entry in step.across.items()])
            x[step.position] = (left[step.row] - known) * over % PRIME
        return np.array(x, np.int64)

    return solve if len(steps) == size else None
