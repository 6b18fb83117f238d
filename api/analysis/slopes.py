"""The objective's true slope as one right-hand side leaves a degenerate optimum."""

from __future__ import annotations

import math

from orchard.solving.programs import load_script
from orchard.solving.runner import Listeners, Settings, run_on
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.operations import operations
from orchard.vm.operations.registers import WRITERS
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, take_basis


class SlopeFinder:
    """Runs `slopes` on the cone of moves from an optimum, where the machine checks each answer."""

    def __init__(self, cone: Model, basis: Basis, arithmetic: Arithmetic) -> None:
        self._start = Machine(cone, arithmetic=arithmetic)
        take_basis(self._start, basis)
        operations.scale(self._start)
        self._script = load_script("slopes")

    def slope(self, row: int, way: int, time_limit: float | None) -> Number:
        """d objective / d right-hand side, going up (1) or down (−1). NaN if that is infeasible.

        It raises `Stop` if there is no checked answer.
        """
        settings = Settings(time_limit=time_limit)
        m = self._aimed(row, way)
        run_on(m, self._script, settings, Listeners())
        if m.status in ("unverified", "cycling"):
            # The default program has more defences against rounding error.
            m = self._aimed(row, way)
            WRITERS["t"](m, m.zero + 1)
            run_on(m, load_script("solve"), settings, Listeners())
        if m.status == "infeasible":
            return math.nan
        if m.status == "optimal" and m.certificate and m.certificate.objective is not None:
            return m.arithmetic.export(way * m.certificate.objective)
        if m.status == "unbounded":
            raise Stop("unverified", f"row '{m.row_name(row)}' is too ill-conditioned for a slope")
        raise Stop(m.status, f"at the slopes of row '{m.row_name(row)}', {m.reason}")

    def _aimed(self, row: int, way: int) -> Machine:
        m = self._start.copy()
        q = m.arithmetic.zeros(m.height)
        q[row] = way * m.row_scale[row]
        WRITERS["q"](m, q)
        return m
