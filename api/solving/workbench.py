"""A machine that is kept from one solve to the next, with the changes that wait for it."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from operator import attrgetter

import numpy as np

from orchard.inputs.lines import RevisedNames
from orchard.inputs.names import Names
from orchard.solving.programs import Script, library_script
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.changing import live_model
from orchard.vm.clock import Clock, Heeding
from orchard.vm.execution.run import Listeners
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.model.revision import Revision
from orchard.vm.model.writes import consistent, snapshot
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, masks_of

_WEIGHTS = "dual_steepest_edge.weight"
# Once this share of the rows and columns has had a change, the scaling is looked at again. It is
# made anew if a number has grown or shrunk by this factor.
_DRIFT, _OUT_OF_SCALE = 0.2, 4
# A factorization that takes longer than this is a long one.
_BRIEF_SECONDS = 0.05


def briefly() -> Heeding:
    """A block that leaves a long factorization to the next solve, whose limits then hold for it."""
    return Heeding(Clock(_BRIEF_SECONDS))


class Workbench:
    """Only the model and the basis last: not a perturbation, a phase one or a user's variable.

    The default program leaves none of those, so after it the factors, the scaling and the dual's
    edge weights last too.
    """

    def __init__(self, settings: Settings, model: Model, basis: Basis | None) -> None:
        self._settings = settings
        # The machine's model, and its numbers as the machine has them.
        self._seen = model, snapshot(model)
        self._old_names = _names_of(model)
        # Too few or too many columns are a basis only once they have been factorized.
        is_whole = isinstance(basis, Basis) and masks_of(basis)[0].sum() == model.shape[0]
        with briefly() if is_whole else nullcontext():
            self._rest(Runner(settings).machine(model, basis))
        self._scaled_for, self._changes_since_scaling = model, 0

    def __reduce__(self) -> tuple[type[Workbench], tuple[Settings, Model, Basis]]:
        """Factors cannot be pickled, so a copy starts from the model and the basis."""
        m = self.machine()
        return Workbench, (self._settings, m.model, m.named_basis())

    def copy(self) -> Workbench:
        """One that goes on apart from this one, with the same factors and edge weights."""
        machine, duplicate = self.machine(), object.__new__(Workbench)
        vars(duplicate).update(vars(self))
        duplicate._rest(machine.copy())
        return duplicate

    def _rest(self, machine: Machine) -> None:
        self._machine: Machine | None = machine
        self._duals: Vector | None = None
        self.revision = revision = Revision(model := machine.model)
        if model is not self._seen[0]:
            self._seen = model, snapshot(model)
        # Names stay looked up for as long as the rows and columns stay the same.
        rows, columns = self._old_names
        if rows.all is not model.row_names or columns.all is not model.column_names:
            self._old_names = rows, columns = _names_of(model)
        self.names = {
            "row": RevisedNames(model, "row", old=rows, lines=revision.rows),
            "column": RevisedNames(model, "column", old=columns, lines=revision.columns),
        }

    def _lend(self, m: Machine) -> None:
        """Until the machine rests again, note what a new one would need should the work fail."""
        self._start = (m.model, m.basis.column_of.copy(), m.basis.move < 0, m.basis.free)
        self._machine = None

    def machine(self) -> Machine:
        """The machine, with every change so far. After a stop it may lack its values."""
        m, self._duals = self._unrevised(), None
        if changes := len(self.revision):
            self._changes_since_scaling += changes
            self._lend(m)
            try:
                with np.errstate(all="ignore"):
                    live_model.revise(m, self.revision)
            except Stop:
                # It has the new model, but its working copy has had only some of the changes.
                m = Runner(self._settings).machine(m.model, m.named_basis())
            self._rest(m)
        return m

    def _unrevised(self) -> Machine:
        if (m := self._machine) is None:
            # Some work has it, or has failed with it.
            model, columns, at_upper, held = self._start
            self._machine = m = Runner(self._settings).machine(model)
            with suppress(Stop):
                m.install(columns, at_upper, held)
        if snapshot(m.model) != self._seen[1]:
            # Somebody has written to the model's arrays, so only the basis is still of use.
            model = consistent(m.model)
            self._machine = m = Runner(self._settings).machine(model, m.named_basis())
            self._seen, self.revision.model = (model, snapshot(model)), model
        return m

    def duals(self) -> tuple[Arithmetic, Vector]:
        """Those of the revision's model. Changes that leave them as they are go on waiting."""
        m = self._machine if self._machine and self._duals is not None else self._unrevised()
        if self.revision.moves_duals(m.basis.row_of):
            m = self.machine()
        if self._duals is None:
            self._duals = live_model.duals(m)
        return m.arithmetic, self._duals

    def with_values(self) -> Machine:
        if not (m := self.machine()).has_values:
            m.refactorize()
        return m

    def solve(self, runner: Runner, script: Script | None, listeners: Listeners) -> Result:
        """Run a script, or with None the default program."""
        with runner.in_force():
            return self._solve(runner, script, listeners)

    def _solve(self, runner: Runner, script: Script | None, listeners: Listeners) -> Result:
        m, is_default = self.machine(), script is None
        if has_drifted := self._changes_since_scaling > _DRIFT * m.width:
            self._changes_since_scaling = 0
        if not is_default or (has_drifted and not _are_alike(m.model, self._scaled_for)):
            with suppress(Stop):
                moving.unscale(m)
        if not m.work.scaled:
            self._scaled_for = m.model
        if not is_default:
            m.variables.clear()
        self._lend(m)
        result = result_of(
            runner.run(m, script or library_script("session"), listeners, answering=True)
        )
        is_clean = m.verdict.certificate and not m.arithmetic.exact
        if is_clean and m.verdict.proven_basis:
            # Recovery may have come in the middle of a phase, or found a basis too hard for floats.
            is_clean = not is_altered(m) and result.checked != "exact"
        if is_default and is_clean:
            weights = m.variables.get(_WEIGHTS)
            m.forget_run()
            if weights is not None:
                m.variables[_WEIGHTS] = weights
        else:
            order, m = m.basis.column_of, Runner(self._settings).machine(result.model)
            with suppress(Stop):
                m.take_basis(result.basis, order)
        if m.model is self.revision.model and not len(self.revision):
            self._machine, self._duals = m, None
        else:
            self._rest(m)
        return result


def _names_of(model: Model) -> tuple[Names, Names]:
    return Names(model, "row"), Names(model, "column")


def _are_alike(model: Model, other: Model) -> bool:
    """Whether the two have the same rows and columns, with numbers of about the same sizes."""
    if model.row_names is not other.row_names or model.column_names is not other.column_names:
        return False
    if model.coefficients.indices is not other.coefficients.indices:
        return False
    for field in ("coefficients.data", "costs", "rhs", "lower", "upper"):
        if (new := attrgetter(field)(model)) is not (old := attrgetter(field)(other)):
            new, old = abs(new), abs(old)
            if np.count_nonzero(np.maximum(new, old) > _OUT_OF_SCALE * np.minimum(new, old)):
                return False
    return True
