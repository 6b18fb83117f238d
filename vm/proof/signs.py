"""What the test of a verdict needs from a basis: numbers whose signs are all true.

A number is found by iterative refinement (Wilkinson, 1963), and has its sign when it is far clear
of its error, which is estimated from the residual (Arioli, Demmel and Duff, 1989). One that stays
too small to tell is a tie, and is zero if it is zero modulo a prime.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cache
from typing import Protocol, TypeAlias

import numpy as np

from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.proof.written import Written
from orchard.vm.state.machine import Machine

# A sum of floats is uncertain by this share of the sizes of its terms.
NOISE = 8 * float(np.finfo(float).eps)
# An estimated error can be too small by chance, so a number must be this many times larger.
MARGIN, OBJECTIVE_MARGIN = 1e7, 1e13
# Estimates are believed only if a step of refinement shrinks errors at least so much.
CONTRACTION = 1e-3
# A solve drops tiny entries, so it is given a vector times 2 to this power. What it then drops is
# below this share of the largest.
BOOST, DROPPED = 400, 1e-130
# The factor is never more than 2 to this power, and underflow may lose this amount.
MOST_BOOST, UNDERFLOW = 900, 1e-280

# The values of P's columns, how far each is above its lower bound and below its upper, and the
# objective.
Values: TypeAlias = tuple[Vector, Vector, Vector, Scalar]


class Solver(Protocol):
    """Solves with one basis, in the model's units. None means that some sign is beyond it."""

    def values(
        self, lower: Written, upper: Written, at_upper: Mask, held: Indices, costs: Written | None
    ) -> Values | None:
        """Each nonbasic column is on the side given, if it has that bound, or is held at 0."""

    def prices(self, costs: Written) -> Vector | None:
        """The reduced costs. A slack's is its cost less its row's multiplier."""


class RefiningKernels(ABC):
    """Kernels with a quick solver, of limited precision."""

    @abstractmethod
    def refinement(self, m: Machine) -> Solver: ...


def probe(size: int) -> Vector:
    """Weights from 1 to 2 in size, with no pattern that a model could share."""
    # A model that grows asks for a new size at each solve.
    return _probe(1 << int(size).bit_length())[:size]


@cache
def _probe(size: int) -> Vector:
    scattered = np.sin(np.arange(1.0, size + 1) ** 2) * 1000 % 2 - 1
    weights: Vector = scattered + np.copysign(1, scattered)
    return weights
