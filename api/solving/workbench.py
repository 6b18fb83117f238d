"""A machine that is kept from one solve to the next, with the changes that wait for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Concatenate, ParamSpec

import numpy as np

from orchard.solving.programs import Script
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.changing import live_model
from orchard.vm.execution.run import Listeners
from orchard.vm.model.model import Model
from orchard.vm.model.revision import Revision
from orchard.vm.state.machine import Machine, Variables
from orchard.vm.state.statuses import Basis

_Arguments = ParamSpec("_Arguments")
_WEIGHTS, _ARE_KEPT = "dual_steepest_edge.weight", "dual_steepest_edge.kept"


class Workbench:
    """Only the model and the basis last: not a perturbation, a phase one or a user's variable.

    The default program leaves none of those, so after it the factors, the scaling and the dual's
    edge weights last too.
    """

    def __init__(self, settings: Settings, model: Model, basis: Basis | None) -> None:
        self._settings = settings
        self._rest(Runner(settings).machine(model, basis))
        # A model with the present rows and columns, which has its names looked up already.
        self.names = model

    def _rest(self, machine: Machine) -> None:
        self._machine: Machine | None = machine
        self.revision = Revision(machine.model)

    def machine(self) -> Machine:
        """The machine, with every change so far."""
        if (m := self._machine) is None:
            # A solve has it, or has failed with it.
            model, *basis = self._start
            (m := Runner(self._settings).machine(model)).install(*basis)
            self._machine = m
        if self.revision:
            with np.errstate(all="ignore"):
                live_model.revise(m, self.revision)
            self._rest(m)
        return m

    def resize(
        self,
        change: Callable[Concatenate[Machine, _Arguments], object],
        *arguments: _Arguments.args,
        **named: _Arguments.kwargs,
    ) -> None:
        """Add or drop a row or a column."""
        change(m := self.machine(), *arguments, **named)
        self._rest(m)
        self.names = m.model

    def solve(self, runner: Runner, script: Script, listeners: Listeners) -> Result:
        m, program = self.machine(), script.program
        self._start = (m.model, m.basis.column_of.copy(), m.basis.move < 0, m.basis.free)
        self._machine, is_default = None, program.is_library and program.seeks_verdict
        if not is_default:
            m.variables.clear()
        result = result_of(runner.run(m, script, listeners, answering=True))
        if result.model is not self._start[0] or self._machine:
            self.names = result.model
        is_clean = m.verdict.certificate and not (m.work.scaled or m.arithmetic.exact)
        proven = m.verdict.proven_basis
        if is_default and is_clean and (proven is None or proven == m.named_basis()):
            weights = _weights_of(m)
            m.forget_run()
            m.variables |= weights
        else:
            order, m = m.basis.column_of, Runner(self._settings).machine(result.model)
            m.take_basis(result.basis, order)
        self._rest(m)
        return result


def _weights_of(m: Machine) -> Variables:
    return {_WEIGHTS: m.variables[_WEIGHTS], _ARE_KEPT: True} if _WEIGHTS in m.variables else {}
