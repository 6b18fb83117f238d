"""The one owner of the clock, the limits, Ctrl-C and the choice of kernels."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import TypeVar

import numpy as np
from attrs import Factory, evolve, frozen

from orchard.solving.programs import Script, load_script
from orchard.solving.settings import Settings, explain_slowness, floating_point
from orchard.vm.bytecode import Program
from orchard.vm.changing.postsolving import postsolve
from orchard.vm.clock import Clock
from orchard.vm.execution.proving import ProvingRun
from orchard.vm.execution.run import Listeners, Run
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.operations.converting import converted, follow
from orchard.vm.proof.recovery import PATIENCE
from orchard.vm.proof.verdicts import take_exact_vertex
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine, Variables
from orchard.vm.state.statuses import Basis, masks_of

_Run = TypeVar("_Run", bound=ProvingRun)
_USUAL, _NOBODY = Settings(), Listeners()
_INTERRUPTED = "interrupted", "interrupted while the exact values were being found"
# From about this size on, a user would notice that the native core is missing.
_MANY_NONZEROS = 5000


@frozen(eq=False, repr=False)
class Outcome:
    """The machine as a run left it, the iterations of that run, and the runner's time so far."""

    machine: Machine
    program: Program
    # The machine that has the program's variables: a float one, if that settled an exact solve.
    holder: Machine
    seconds: float
    iterations: int
    # Whether the run was to answer for a model, and the program has left another.
    changed_model: bool = False
    # The script's outputs that have values, by their plain names.
    outputs: Variables = Factory(dict)


class Runner:
    """Makes machines and runs scripts on them. All its runs share one set of limits."""

    def __init__(self, settings: Settings = _USUAL) -> None:
        self.settings, self.clock = settings, Clock(settings.time_limit)
        # Whether SIGTERM is to stop a run as Ctrl-C does, and whether it has.
        self.stop_on_sigterm = self.terminated = False
        self.iterations = 0
        self._stands_in_for_floats = False

    def in_rationals(self) -> Runner:
        """A runner for what is left of this one's time, that computes exactly and gives floats."""
        seconds = PATIENCE if self.clock.limit is None else self.clock.left()
        runner = Runner(Settings(time_limit=seconds, exact=True))
        runner._stands_in_for_floats = True
        return runner

    def arithmetic(self) -> Arithmetic:
        if not self.settings.exact:
            return floating_point(self.settings.kernels)
        from orchard.vm.kernels.exact.arithmetic import EXACT, EXACT_FOR_FLOATS

        return EXACT_FOR_FLOATS if self._stands_in_for_floats else EXACT

    def machine(self, model: Model | None, basis: Basis | None = None) -> Machine:
        """A new machine, at this basis or else at the slack basis."""
        machine = Machine(model, seed=self.settings.seed, arithmetic=self.arithmetic())
        is_large = machine.model.coefficients.nnz >= _MANY_NONZEROS
        if is_large and machine.arithmetic is FLOATING and self.settings.kernels != "numpy":
            explain_slowness()
        if basis is not None and not (self.settings.exact and self._lift(machine, basis)):
            machine.take_basis(basis)
        return machine

    def _lift(self, machine: Machine, basis: Basis) -> bool:
        """Move an exact machine to a basis without its rational factors, which few runs need."""
        rough = Machine(machine.model, arithmetic=floating_point(self.settings.kernels))
        rough.take_basis(basis)
        if not np.array_equal(rough.basis.row_of >= 0, masks_of(basis)[0]):
            return False
        try:
            return take_exact_vertex(machine, rough, self.clock.check)
        except Stop:
            machine.take_vertex(rough, rough.basis.move < 0, None)
            return True

    def solve(self, machine: Machine) -> Outcome:
        """Run the default program."""
        return self.run(machine, load_script("solve"))

    def run(
        self,
        machine: Machine,
        script: Script,
        listeners: Listeners = _NOBODY,
        *,
        inputs: Mapping[str, Number] | None = None,
        answering: bool = False,
    ) -> Outcome:
        """Run to the end, a limit or Ctrl-C. Any verdict has been checked on return.

        A run that is stopped leaves the working copy as it then was. One that is `answering` for
        the machine's model may claim nothing that holds only at t ≠ 0, and its outcome says if the
        program changed that model.
        """
        iterations, given = machine.iterations, machine.model
        if inputs:
            script = evolve(script, given={script.inputs[name]: inputs[name] for name in inputs})
        holder = machine
        # A witness is to see the fractions themselves.
        if machine.arithmetic.exact and script.program.seeks_verdict and not listeners.witness:
            holder = self._floats_first(machine, script, listeners, answering)
        else:
            self._run(machine, script, listeners, answering)
        pivots = machine.iterations - iterations
        outcome = self.outcome(machine, script, pivots, given if answering else None)
        return outcome if holder is machine else evolve(outcome, holder=holder)

    def outcome(
        self, machine: Machine, script: Script, pivots: int, given: Model | None
    ) -> Outcome:
        """`given` is the model that the run was to answer for, if there was one."""
        is_changed = given is not None and not machine.model.states_the_same(given)
        if given is not None and not is_changed:
            machine.model = given
        known = machine.variables
        outputs = {name: known[var] for name, var in script.outputs.items() if var in known}
        return Outcome(
            machine, script.program, machine, self.clock.spent(), pivots, is_changed, outputs
        )

    def _floats_first(
        self, machine: Machine, script: Script, listeners: Listeners, at_origin: bool
    ) -> Machine:
        """Exact pivots are dear, so they start from the basis that floating point ends at.

        It gives the machine that the program ran on last.
        """
        rough = converted(machine, floating_point(self.settings.kernels))
        self._run(rough, script, listeners, at_origin)
        if rough.model is not machine.model:
            machine.load(rough.model)
        machine.removed = rough.removed
        try:
            if rough.verdict.status in ("iteration_limit", "time_limit", "interrupted"):
                raise Stop(rough.verdict.status, rough.verdict.reason)
            if (claim := rough.verdict.claim) and take_exact_vertex(
                machine, rough, self.clock.check, claim
            ):
                return rough
        except (Stop, KeyboardInterrupt) as stop:
            # Its exact values could take long, and only the basis is of use now.
            machine.take_vertex(rough, rough.basis.move < 0, None)
            machine.iterations = rough.iterations
            machine.stop(*(stop.status, stop.reason) if isinstance(stop, Stop) else _INTERRUPTED)
            return rough
        follow(machine, rough)
        if rough.verdict.proven_basis:
            machine.take_basis(rough.verdict.proven_basis)
        self._run(machine, script, listeners, at_origin)
        return machine

    def _run(self, machine: Machine, script: Script, listeners: Listeners, at_origin: bool) -> None:
        before = machine.iterations
        self.finish(self.new_run(ProvingRun, machine, script, listeners, at_origin))
        # It may have stopped in a reduced model.
        postsolve(machine)
        self.iterations += machine.iterations - before

    def new_run(
        self,
        kind: type[_Run],
        machine: Machine,
        script: Script,
        listeners: Listeners,
        at_origin: bool,
    ) -> _Run:
        """A run under this runner's limits, which has not yet begun."""
        limit, before = self.settings.iteration_limit, machine.iterations
        run = kind(
            machine,
            script.program,
            script,
            listeners,
            clock=self.clock,
            iteration_limit=limit,
            last_iteration=math.inf if limit is None else before + limit - self.iterations,
            is_internal=script.is_analysis,
        )
        run.is_literal, run.at_origin = self.settings.exact, at_origin
        return run

    def finish(self, run: Run) -> None:
        """Go on with a run. The first Ctrl-C stops it at a safe point."""

        def terminate() -> None:
            self.terminated = True
            run.interrupt()

        on_sigterm = _on_first(signal.SIGTERM, terminate) if self.stop_on_sigterm else nullcontext()
        with _on_first(signal.SIGINT, run.interrupt), on_sigterm:
            run.finish()


@contextmanager
def _on_first(number: signal.Signals, interrupt: Callable[[], None]) -> Iterator[None]:
    """Turn one signal into a call. The next has its usual effect."""
    usual = signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL
    in_main_thread = threading.current_thread() is threading.main_thread()
    # An application that handles or ignores the signal itself keeps it.
    if not in_main_thread or signal.getsignal(number) is not usual:
        yield
        return

    def handle(_signal: int, _frame: object) -> None:
        signal.signal(number, usual)
        interrupt()

    signal.signal(number, handle)
    try:
        yield
    finally:
        signal.signal(number, usual)
