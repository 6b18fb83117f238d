"""The optimum at any t of a traced curve, found again from the basis of its piece."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeAlias

import numpy as np
from attrs import frozen

from orchard.analysis.curves.directions import Direction
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.solve import result_of
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Number, Scalar, Vector
from orchard.vm.operations import moving
from orchard.vm.proof.verdicts import finding_for
from orchard.vm.sensitivity.cases import field_starts
from orchard.vm.sensitivity.following import FollowingKernels
from orchard.vm.sensitivity.recording import install_codes
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate, Record, exported

# A piece's number, and a t on it.
Place: TypeAlias = tuple[int, Number]
# Some positions in some of an optimum's vectors, such as "x" and "duals". They are laid end to end.
Wanted: TypeAlias = Mapping[str, Indices]

# The shares of t, or of its piece, by which an end that floats found may lie too far out.
_INWARD = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)


def install_record(m: Machine, record: Record) -> None:
    install_codes(m, record.codes())


@frozen(eq=False, repr=False)
class Pieces:
    """It keeps only how each basis differs from the last, and no solution."""

    model: Model
    direction: Direction
    arithmetic: Arithmetic
    # By piece. Piece −1 is the one that reaches to −∞.
    records: dict[int, Record]
    # A curve that is one point may have no float on it.
    only_t: Scalar | None

    def objective(self, piece: int, t: Number) -> Number:
        return self.arithmetic.export(self.records[piece].objective_at(self.arithmetic.number(t)))

    def solution(self, piece: int, given: Number) -> Result:
        """The optimum at t, or just inside the curve if rounding has put its end too far out."""
        t = self._own(given)
        beside = self.records.get(piece + 1) or self.records.get(piece - 1 if piece > 0 else piece)
        inward = 0 if self.arithmetic.exact or beside is None else beside.t - t
        for share in (0, *_INWARD) if inward else (0,):
            step = math.copysign(min(share * max(abs(t), abs(inward)), abs(inward)), inward)
            with np.errstate(all="ignore"):
                install_record(m := self._machine(t + step if step else t), self.records[piece])
            result = result_of(Runner().solve(m))
            if result.status in ("optimal", "interrupted"):
                break
        return result

    def optima(self, places: Iterable[Place]) -> Iterator[Certificate | None]:
        """What the basis of each piece proves at its t, with no run. None where it is in doubt."""
        moving.scale(m := self._machine(0))
        origin, last = m.work.copy(), None
        for piece, t in places:
            with np.errstate(all="ignore"):
                m.work.go_to(self._own(t), origin)
                if piece == last:
                    m.reseat()
                else:
                    install_record(m, self.records[last := piece])
                finding = finding_for(m, "optimal")
            proof = finding.evidence if finding.is_slight else None
            yield proof and exported(proof, self.arithmetic)

    def followed(self, places: Sequence[Place], wanted: Wanted) -> Iterator[Vector | None]:
        """The wanted entries of those optima, found by updates from each place to the next.

        None where that is in doubt, and everywhere if the kernels have no such way.
        """
        if not (isinstance(self.arithmetic, FollowingKernels) and places):
            return repeat(None, len(places))
        moving.scale(m := self._machine(0))
        starts = field_starts(self.model)
        positions = np.concatenate([at + starts[field] for field, at in wanted.items()])
        path = self.arithmetic.path(m)
        return (path.entries(self.records[piece], self._own(t), positions) for piece, t in places)

    def _own(self, t: Number) -> Scalar:
        return self.arithmetic.number(t) if self.only_t is None else self.only_t

    def _machine(self, t: Scalar) -> Machine:
        self.direction.set_on(m := Machine(self.model, arithmetic=self.arithmetic), t)
        return m
