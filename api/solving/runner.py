"""The one owner of the clock, the limits, Ctrl-C and the choice of kernels."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from attrs import Factory, evolve, frozen

from orchard.solving.programs import Script, load_script
from orchard.solving.settings import Settings, explain_slowness, floating_point
from orchard.vm.bytecode import Program
from orchard.vm.clock import INTERRUPTED, Clock, Heeding
from orchard.vm.deferred import Deferred
from orchard.vm.execution.proving import ProvingRun
from orchard.vm.execution.run import Listeners, Run
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number
from orchard.vm.operations.converting import adopt_basis, converted
from orchard.vm.proof.verdicts import take_exact_vertex
from orchard.vm.signals import CUT_SHORT, Stop
from orchard.vm.state.machine import Machine, Variables
from orchard.vm.state.statuses import Basis, masks_of

if TYPE_CHECKING:
    from orchard.vm.changing import postsolving
else:
    postsolving = Deferred("orchard.vm.changing.postsolving")

_Run = TypeVar("_Run", bound=ProvingRun)
_USUAL, _NOBODY, _ALREADY = Settings(), Listeners(), nullcontext()
_USUAL_HANDLERS: dict[int, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}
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

    def __init__(self, settings: Settings = _USUAL, listeners: Listeners = _NOBODY) -> None:
        """The listeners hear of each run that has none of its own."""
        self.settings, self.clock, self._listeners = settings, Clock(settings.time_limit), listeners
        # Whether SIGTERM is to stop a run as Ctrl-C does, and whether it has.
        self.stop_on_sigterm = self.terminated = False
        # Whether a Ctrl-C that came too late to stop anything is dropped, to keep the answer.
        self.drops_late_ctrl_c = False
        self.iterations = 0
        self._stands_in_for_floats = self._is_in_force = False

    def in_force(self) -> AbstractContextManager[None]:
        """A block of work that the time limit or a first Ctrl-C cuts short, by raising `Stop`."""
        return _ALREADY if self._is_in_force else _InForce(self)

    def in_rationals(self) -> Runner:
        """A runner on this one's clock, that computes exactly and gives floats."""
        runner = Runner(Settings(exact=True))
        runner.clock, runner._stands_in_for_floats = self.clock, True
        return runner

    def arithmetic(self) -> Arithmetic:
        if not self.settings.exact:
            return floating_point(self.settings.kernels)
        from orchard.vm.kernels.exact.arithmetic import EXACT, EXACT_FOR_FLOATS

        return EXACT_FOR_FLOATS if self._stands_in_for_floats else EXACT

    def machine(self, model: Model | None, basis: Basis | None = None) -> Machine:
        """A new machine, at this basis or else at the slack basis.

        If its factorization is cut short, so is the run that follows.
        """
        machine = Machine(model, seed=self.settings.seed, arithmetic=self.arithmetic())
        is_large = machine.model.coefficients.nnz >= _MANY_NONZEROS
        if is_large and machine.arithmetic is FLOATING and self.settings.kernels != "numpy":
            explain_slowness()
        if basis is not None and not (self.settings.exact and self._lift(machine, basis)):
            with suppress(Stop):
                machine.take_basis(basis)
        return machine

    def _lift(self, machine: Machine, basis: Basis) -> bool:
        """Move an exact machine to a basis without its rational factors, which few runs need."""
        rough = Machine(machine.model, arithmetic=floating_point(self.settings.kernels))
        with suppress(Stop):
            rough.take_basis(basis)
            is_regular = np.array_equal(rough.basis.row_of >= 0, masks_of(basis)[0])
            return is_regular and take_exact_vertex(machine, rough)
        return False

    def solve(self, machine: Machine) -> Outcome:
        """Run the default program."""
        return self.run(machine, load_script("solve"))

    def run(
        self,
        machine: Machine,
        script: Script,
        listeners: Listeners | None = None,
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
        listeners = listeners or self._listeners
        if inputs:
            script = evolve(script, given={script.inputs[name]: inputs[name] for name in inputs})
        holder, machine.stages = machine, ()
        is_exact_solve = machine.arithmetic.exact and script.program.seeks_verdict
        with self.in_force():
            # A witness is to see the fractions themselves.
            if is_exact_solve and not listeners.witness:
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
        try:
            rough = converted(machine, floating_point(self.settings.kernels))
        except Stop as stop:
            machine.stop(stop.status, stop.reason)
            return machine
        self._run(rough, script, listeners, at_origin)
        if rough.model is not machine.model:
            machine.load(rough.model)
        machine.removed, machine.stages = rough.removed, rough.stages
        try:
            if rough.verdict.status in ("iteration_limit", *CUT_SHORT):
                raise Stop(rough.verdict.status, rough.verdict.reason)
            if (claim := rough.verdict.claim) and take_exact_vertex(machine, rough, claim):
                return rough
            adopt_basis(machine, rough)
            if rough.verdict.proven_basis:
                machine.take_basis(rough.verdict.proven_basis)
        except Stop as stop:
            # Its exact values could take long, and only the basis is of use now.
            machine.take_vertex(rough, rough.basis.move < 0, None)
            machine.iterations = rough.iterations
            during = " while the exact values were being found" * (stop.reason == INTERRUPTED)
            machine.stop(stop.status, stop.reason + during)
            return rough
        self._run(machine, script, listeners, at_origin)
        return machine

    def _run(self, machine: Machine, script: Script, listeners: Listeners, at_origin: bool) -> None:
        before = machine.iterations
        self.finish(self.new_run(ProvingRun, machine, script, listeners, at_origin))
        # It may have stopped in a reduced model.
        if machine.whole:
            with suppress(Stop):
                postsolving.postsolve(machine)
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
        """Go on with a run that is on this runner's clock."""
        with self.in_force():
            run.finish()


class _InForce(Heeding):
    """The first of each signal interrupts the runner's clock. The next has its usual effect."""

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner.clock)
        self._runner = runner

    def __enter__(self) -> None:
        runner = self._runner
        numbers = (signal.SIGINT, signal.SIGTERM) if runner.stop_on_sigterm else (signal.SIGINT,)
        is_main = threading.current_thread() is threading.main_thread()
        # An application that handles or ignores a signal itself keeps it.
        self._taken = [n for n in numbers if is_main and signal.getsignal(n) is _USUAL_HANDLERS[n]]
        for number in self._taken:
            signal.signal(number, self._interrupt)
        super().__enter__()
        runner._is_in_force = True

    def _interrupt(self, number: int, _frame: object) -> None:
        signal.signal(number, _USUAL_HANDLERS[number])
        self._runner.terminated |= number == signal.SIGTERM
        self._runner.clock.interrupt()

    def __exit__(self, failure: object = None, *_: object) -> None:
        runner, clock = self._runner, self._runner.clock
        runner._is_in_force = False
        super().__exit__()
        for number in self._taken:
            signal.signal(number, _USUAL_HANDLERS[number])
        is_owed = clock.is_interrupted and not (clock.was_heard or runner.terminated)
        if is_owed and not (failure or runner.drops_late_ctrl_c):
            # Otherwise a caller's loop of short solves could not be stopped.
            raise KeyboardInterrupt
