"""Going from one recorded basis of a curve to another by updates, where the kernels can."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from orchard.vm.model.numbers import Scalar
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Record

# A record, and some values of t at which its basis should be optimal.
Piece: TypeAlias = tuple[Record, Sequence[Scalar]]


class WalkingKernels(ABC):
    """It takes the model and the rates of a scaled machine, and leaves it at its basis."""

    @abstractmethod
    def proved_objectives(self, m: Machine, pieces: Sequence[Piece]) -> list[list[float] | None]:
        """The optimum at each t of each piece. None unless the test of a claim finds no flaw."""
