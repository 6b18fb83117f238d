"""The objective's true slope as one right-hand side leaves a degenerate optimum."""

from __future__ import annotations

import math

from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.operations import moving
from orchard.vm.signals import UNSETTLED, Stop
from orchard.vm.state.assigning import set_q, set_t
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis


class SlopeFinder:
    """Runs `slopes` on the cone of moves from an optimum, where the machine checks each answer."""

    def __init__(self, runner: Runner, cone: Model, basis: Basis) -> None:
        self._runner, self._script = runner, library_routine("slopes.step")
        self._start = runner.machine(cone, basis)
        moving.scale(self._start)

    def slope(self, row: int, way: int) -> Number:
        """d objective / d right-hand side, going up (1) or down (−1). NaN if that is infeasible.

        It raises `Stop` if there is no checked answer.
        """
        self._runner.clock.check()
        self._runner.run(m := self._aimed(row, way), self._script)
        # A claim about t past 0 may have been recovered as one about 0, where there is no slope.
        if m.verdict.status in UNSETTLED or (m.verdict.status == "optimal" and m.work.t != 1):
            # The default program has more defences against rounding error.
            set_t(m := self._aimed(row, way), m.zero + 1)
            self._runner.solve(m)
        status, proof = m.verdict.status, m.verdict.certificate
        if status == "infeasible":
            return math.nan
        if status == "optimal" and proof and proof.objective is not None:
            return m.arithmetic.export(way * proof.objective)
        if status == "unbounded":
            raise Stop("unverified", f"row '{m.row_name(row)}' is too ill-conditioned for a slope")
        raise Stop(status, f"at the slopes of row '{m.row_name(row)}', {m.verdict.reason}")

    def _aimed(self, row: int, way: int) -> Machine:
        m = self._start.copy()
        q = m.arithmetic.zeros(m.height)
        q[row] = way * m.work.row_scale[row]
        set_q(m, q)
        return m
