"""Going from one recorded basis of a curve to another by updates, where the kernels can."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol, TypeAlias

from orchard.vm.model.numbers import Indices, Scalar, Vector
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Record

# A record, and some values of t at which its basis should be optimal.
Piece: TypeAlias = tuple[Record, Sequence[Scalar]]


class Path(Protocol):
    def entries(self, record: Record, t: Scalar, positions: Indices) -> Vector | None:
        """These entries of the `FIELDS`, if the basis is optimal at t but for a slight error."""


class FollowingKernels(ABC):
    """Both take the model and the rates of a scaled machine, and leave it at its basis."""

    @abstractmethod
    def proved_objectives(self, m: Machine, pieces: Sequence[Piece]) -> list[list[float] | None]:
        """The optimum at each t of each piece. None unless the test of a claim finds no flaw."""

    @abstractmethod
    def path(self, m: Machine) -> Path: ...
