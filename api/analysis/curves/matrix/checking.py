"""Holding the points of a curve of the matrix against the model itself."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from orchard.analysis.curves.matrix.optima import BasisTest, MovingModel
from orchard.analysis.curves.matrix.stretches import SAME, Stretch
from orchard.solving.runner import Runner
from orchard.vm.clock import poll
from orchard.vm.model.numbers import Scalar
from orchard.vm.sensitivity.vertex import units_of
from orchard.vm.signals import CUT_SHORT, Stop

# The shares of t by which a check may have to keep off a point, to be on its stretch's side.
_INWARD = (0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5)


class PointCheck:
    """A check that fails raises `Stop`. Once time is up, the points rest on the trace alone."""

    def __init__(self, runner: Runner, moving: MovingModel, unit: float) -> None:
        self._runner, self._moving, self._unit = runner, moving, unit
        self.model, self.is_exact = moving.model, moving.exact
        # An objective that is nearer to 0 is judged as if it were this.
        self.floor = math.prod(units_of(moving.model))
        self.stop: Stop | None = None

    def share(self, t: Scalar, share: float) -> Scalar:
        """So much of t, or of a change of t that matters. An exact t has no error."""
        return 0 if self.is_exact else share * max(abs(t), self._unit)

    def agree(self, one: Scalar, other: Scalar, floor: float | None = None) -> bool:
        if self.is_exact or math.inf in (abs(one), abs(other)):
            return bool(one == other)
        size = max(abs(one), abs(other), self.floor if floor is None else floor)
        return bool(abs(one - other) <= SAME * size)

    def slopes_agree(self, one: Scalar, other: Scalar, t: Scalar, objective: Scalar) -> bool:
        noise = SAME * max(abs(float(objective)), self.floor) / max(abs(float(t)), self._unit)
        return self.agree(one, other, noise)

    def at_end(self, side: Stretch, t: Scalar) -> tuple[Scalar, Scalar]:
        """A t at this end, or just within it, at which the optimum is the stretch's; and the
        objective at the end.
        """
        return self._confirmed(side, t, _INWARD) or (t, side.formula.at(t)[0])

    def near_end(self, side: Stretch, t: Scalar) -> None:
        """The same for an end that the stretch may only come near."""
        if abs(side.centre - t) > self.share(t, _INWARD[-1]):
            self._confirmed(side, t, _INWARD[-1:])

    def verdict(self, side: Stretch, t: Scalar) -> tuple[str, Scalar]:
        """The status at t, or "" if it is not known, and the objective."""
        found = self._moving.solution(t, side.codes(), self._runner)
        if found.status in CUT_SHORT:
            self._note(Stop(found.status, found.reason))
        objective: Any = math.nan if found.objective is None else found.objective
        return found.status if found.checked else "", objective

    def _confirmed(
        self, side: Stretch, t: Scalar, shares: tuple[float, ...]
    ) -> tuple[Scalar, Scalar] | None:
        """None if the formula is to speak for itself, as an exact one can."""
        inward = side.centre - t
        for share in shares:
            if self.is_exact or self.stop:
                return None
            at = t + math.copysign(min(self.share(t, share), abs(inward)), inward)
            at = min(max(at, side.start), side.stop) if share else at
            expected = side.formula.at(at)[0]
            found = self._by_its_basis(side, at)
            if self.agree(found, expected) or self.agree(
                found := self.verdict(side, at)[1], expected
            ):
                return at, side.formula.at(t)[0] if share and not shares[0] else found
        if self.stop:
            return None
        raise Stop("unverified", "rounding hides how the curve goes on")

    @cached_property
    def _test(self) -> BasisTest:
        return BasisTest(self._moving)

    def _by_its_basis(self, side: Stretch, t: Scalar) -> Scalar:
        try:
            poll()
            return self._test.objective(t, side.codes())
        except Stop as stop:
            self._note(stop)
            return math.nan

    def _note(self, stop: Stop) -> None:
        self.stop = self.stop or Stop(stop.status, f"{stop.reason}, before each point was checked")
