"""One run of a program on a machine: control flow, limits and the final check."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import Program
from orchard.vm.errors import Place, ScriptError
from orchard.vm.execution.cycling import CycleWatch
from orchard.vm.execution.profile import Profile
from orchard.vm.instructions.control import steps_of
from orchard.vm.instructions.opcode import statement_at
from orchard.vm.model.model import Model
from orchard.vm.operations import pivoting
from orchard.vm.proof import claims, verdicts
from orchard.vm.proof.escalation import Means
from orchard.vm.signals import Fault, Stop
from orchard.vm.state.machine import Machine

END = -1
DEFAULT_PROGRAM = "stdlib/solve.pseudo"
_DEEPEST_CALL = 1000
# Under an iteration limit, loops may make this many more passes without a pivot.
_IDLE_PASSES = 10_000
_TICK_SECONDS = 0.1


@frozen
class Host:
    """All that a program can reach outside the machine."""

    read_model: Callable[[str, Place], Model]
    parse_model: Callable[[str, Place], Model]
    write: Callable[[str], None]
    # Links a program of the standard library, by its name.
    library: Callable[[str], Program]


class Run:
    """A program in progress. One that was stopped goes on when `finish` is called again."""

    def __init__(
        self,
        machine: Machine,
        program: Program,
        host: Host,
        *,
        iteration_limit: int | None = None,
        time_limit: float | None = None,
        on_iteration: Callable[[Machine], None] | None = None,
        on_tick: Callable[[Machine], None] | None = None,
        profile: Profile | None = None,
        escalates: bool = True,
        at_origin: bool = False,
    ) -> None:
        # Whether a claim in doubt is settled, or just left `unverified`.
        self.escalates = escalates
        # Whether the verdict must be that of the model itself, at t = 0.
        self.at_origin = at_origin
        self.machine, self.program, self.host = machine, program, host
        self.iteration_limit, self.time_limit = iteration_limit, time_limit
        self.on_iteration, self.on_tick = on_iteration, on_tick
        self.profile = profile
        self.steps = steps_of(program, machine.arithmetic)
        # Whoever watches each iteration or statement needs Python to dispatch them.
        self.loops = None if on_iteration or profile else machine.arithmetic.loops(program)
        self.pc = 0
        # For each call in progress: the routine, where to return, and the locals that it hid.
        self.calls: list[tuple[int, int, dict[str, Any] | None]] = []
        self.depths = [0] * len(program.routines)
        self.is_library = all(name.startswith("stdlib/") for name in program.sources)
        self.watch = CycleWatch(wary=self.is_library)
        self.last_iteration = machine.iterations + (
            math.inf if iteration_limit is None else iteration_limit
        )
        self._idle_since = (machine.iterations, 0)
        self._deadline = self.next_look = math.inf
        self._interrupted = False
        self._began = perf_counter()
        for variable in program.variables:
            if machine.declared.get(variable.name, variable).type != variable.type:
                machine.variables.pop(variable.name, None)
            machine.declared[variable.name] = variable

    def finish(self) -> None:
        """Run to the end or to a limit, and check the verdict."""
        m = self.machine
        if self.time_limit is not None:
            self._deadline = perf_counter() + self.time_limit
        self.next_look = (
            0 if self._interrupted else min(self._deadline, perf_counter() + _TICK_SECONDS)
        )
        with np.errstate(all="ignore"):
            try:
                self._execute_to_the_end()
                self._conclude()
            except Stop as stop:
                m.forget_verdict()
                m.status, m.reason = stop.status, stop.reason
            except Fault as fault:
                raise self._error(fault.message, fault.hint, fault.place) from None
            except KeyError as missing:
                # `pivot` reads no variable, so an error there is that of a user's callback.
                in_pivot = self.program.code[self.pc].opcode == "PIVOT"
                if in_pivot or not missing.args or missing.args[0] not in m.declared:
                    raise
                name = missing.args[0].rpartition(".")[2].partition("@")[0]
                hint = "the line that gives it one must run first"
                raise self._error(f"'{name}' has no value yet", hint) from None

    def _execute_to_the_end(self) -> None:
        try:
            self._execute()
        except Stop as stop:
            # Only the default program promises an answer: another's failure is its result.
            is_default = self.is_library and self.program.name == DEFAULT_PROGRAM
            if not (is_default and self.escalates and stop.status in ("cycling", "unverified")):
                raise
            m = self.machine
            m.forget_verdict()
            m.status, m.reason = "unverified", stop.reason
            claims.prove(m, self.lend, means_the_model=True)

    def _execute(self) -> None:
        m, steps, pc = self.machine, self.steps, self.pc
        if self.profile:
            while pc != END:
                pc = self.pc = self.profile.step(self)
        while pc != END:
            pc = self.pc = steps[pc](m, self)

    def _conclude(self) -> None:
        claims.conclude(self.machine, self.lend, at_origin=self.at_origin)

    def lend(self, is_shown: bool) -> Means | None:
        """What it takes to settle a claim within this run's limits."""
        if not self.escalates:
            return None
        spent = perf_counter() - self._began if self.time_limit is None else None
        on_iteration = self.on_iteration if is_shown else None
        return Means(partial(self._run_aside, on_iteration), self._poll, spent)

    def _run_aside(
        self,
        on_iteration: Callable[[Machine], None] | None,
        twin: Machine,
        name: str,
        poll: Callable[[], None],
        most: float,
    ) -> None:
        def on_tick(machine: Machine) -> None:
            poll()
            if self.on_tick:
                self.on_tick(machine)

        poll()
        run = Run(
            twin,
            self.host.library(name),
            self.host,
            on_iteration=on_iteration,
            on_tick=on_tick,
            escalates=False,
        )
        run.iteration_limit = self.iteration_limit
        run.last_iteration = min(self.last_iteration, twin.iterations + most)
        run.finish()

    def _poll(self) -> None:
        if self._interrupted:
            self._interrupted = False
            raise Stop("interrupted", f"interrupted at {self.place()}")
        if perf_counter() >= self._deadline:
            raise Stop("time_limit", f"the limit of {self.time_limit:g} seconds was reached")

    def interrupt(self) -> None:
        """Stop at the next safe point. A signal handler or another thread may call this."""
        self._interrupted = True
        self.next_look = 0

    def place(self, pc: int | None = None) -> Place:
        """Where the statement at this position, or the present one, was written."""
        pc = self.pc if pc is None else pc
        if pc == END:
            return Place(self.program.name)
        return statement_at(self.program, pc)[0].instruction.place

    def _error(self, message: str, hint: str, place: Place | None = None) -> ScriptError:
        place = place or self.place()
        callers = (self.program.code[back - 1].place for _, back, _ in reversed(self.calls))
        own = next((at for at in callers if not at.file.startswith("stdlib/")), None)
        if place.file.startswith("stdlib/"):
            # The library's line is where the fault shows, but its cause is likely the user's.
            replacements = (
                f"check the replacement of {routine.replaces} at {routine.place}"
                for at, routine in enumerate(self.program.routines)
                if self.program.bindings.get(routine.replaces) == at
                and not routine.place.file.startswith("stdlib/")
            )
            reached = f"this was reached from {own}" if own else ""
            hint = "; ".join(filter(None, [hint, reached, *replacements]))
        return ScriptError(message, place, hint)

    # Bound statements call the rest. Each of the first four gives the position to go to.

    def poll(self, target: int) -> int:
        if perf_counter() >= self.next_look:
            self._look_up()
        return target

    def repeat(self, target: int) -> int:
        m, watch = self.machine, self.watch
        if perf_counter() >= self.next_look:
            self._look_up()
        if m.is_stuck:
            m.repairs, m.is_stuck = {}, False
            raise Stop("unverified", "the pivots keep leading to a basis that is nearly singular")
        watch.passes += 1
        if m.signature == watch.signature or watch.passes >= watch.next_snapshot:
            self._stop_if_cycling()
        if self.iteration_limit is not None:
            iterations, passes = self._idle_since
            if iterations != m.iterations:
                self._idle_since = (m.iterations, watch.passes)
            elif watch.passes - passes > self.iteration_limit + _IDLE_PASSES:
                raise Stop("iteration_limit", f"the loop at {self.place()} goes on without a pivot")
        return target

    def call(self, routine: int, back: int) -> int:
        hidden = None
        if self.depths[routine]:
            self.poll(back)
            hidden = self._enter_again(routine)
        self.depths[routine] += 1
        self.calls.append((routine, back, hidden))
        return self.program.routines[routine].start

    def leave(self) -> int:
        if not self.calls:
            return END
        m = self.machine
        routine, back, hidden = self.calls.pop()
        self.depths[routine] -= 1
        if hidden:
            m.variables.update(hidden)
        # So that a script never prints a false verdict as though it were true.
        if not self.calls and m.claimed and verdicts.works_on_the_model(m):
            claims.verify(m, self.lend)
        return back

    def pivot(self) -> None:
        m = self.machine
        if m.iterations >= self.last_iteration:
            raise Stop(
                "iteration_limit", f"the limit of {self.iteration_limit} iterations was reached"
            )
        if pivoting.pivot(m) and self.on_iteration:
            self.on_iteration(m)

    def _enter_again(self, routine: int) -> dict[str, Any]:
        called = self.program.routines[routine]
        if len(self.calls) >= _DEEPEST_CALL:
            hint = "write a `loop`, or give the recursion a case that ends it"
            if called.replaces:
                hint = f"a replacement takes every call of {called.replaces}, its own too"
            raise Fault(f"runaway recursion: {called.name} is {_DEEPEST_CALL} calls deep", hint)
        variables = self.machine.variables
        return {name: variables[name] for name in called.locals if name in variables}

    def _look_up(self) -> None:
        self.next_look = min(self._deadline, perf_counter() + _TICK_SECONDS)
        self._poll()
        if self.on_tick:
            self.on_tick(self.machine)

    def _stop_if_cycling(self) -> None:
        period = self.watch.period(self.machine, (self.pc, [back for _, back, _ in self.calls]))
        if period:
            raise Stop("cycling", f"the program came back to the same state, with period {period}")
        if period == 0 and self.iteration_limit is None and self.time_limit is None:
            raise Stop("cycling", f"the loop at {self.place()} repeats for ever without a pivot")
