"""One run of a program on a machine: control flow, limits and the final check."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from types import MappingProxyType
from typing import Protocol, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import Program
from orchard.vm.changing.postsolving import postsolve
from orchard.vm.clock import Clock
from orchard.vm.errors import ArgumentError, Place, ScriptError
from orchard.vm.execution.cycling import CycleWatch
from orchard.vm.execution.profile import Profile
from orchard.vm.instructions.opcode import Binder, Node
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.kernels.protocols import Poll
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Scalar
from orchard.vm.operations import pivoting
from orchard.vm.operations.comparing import works_on_the_model
from orchard.vm.proof import claims
from orchard.vm.proof.recentering import from_the_origin
from orchard.vm.proof.recovery import RecoveryContext
from orchard.vm.signals import UNSETTLED, Fault, NotANumber, Stop
from orchard.vm.state.exchange import imported
from orchard.vm.state.machine import Machine, Variables
from orchard.vm.state.storage import Renumbering

END = -1
DEEPEST_CALL = 1000
# Under an iteration limit, loops may make this many more passes without a pivot.
_IDLE_PASSES = 10_000
# A run gives up once repairs have led to the same basis more often than this. One that
# promises a verdict turns to recovery after so many in all.
_MOST_REPAIRS = 5
_TICK_SECONDS = 0.1
# Where the pivots do not matter, a cycle may go on for this many passes before it is looked for.
_LATE_WATCH = 512
# So it may with this many columns, where a copy of the state costs as much as several pivots.
_WIDE = 5000

Listener: TypeAlias = Callable[[Machine], None]
_Step: TypeAlias = Callable[[Machine, "Run"], int]


class Host(Protocol):
    """All that a program can reach outside the machine."""

    @property
    def given(self) -> Mapping[str, object]:
        """The first values that the caller has set, by their variables."""

    def read_model(self, path: str, place: Place) -> Model: ...
    def parse_model(self, text: str, place: Place) -> Model: ...
    def library_program(self, name: str) -> Program: ...


class Witness(Protocol):
    """Sees the machine on both sides of each statement that Python runs."""

    def before(self, m: Machine, node: Node) -> None: ...
    def after(self, m: Machine, node: Node) -> None: ...


@frozen(eq=False, kw_only=True, repr=False)
class Listeners:
    """Who hears of a run while it goes on."""

    # Takes each line that the script prints. Unless it is given, they are dropped.
    write: Callable[[str], None] = lambda line: None
    # Takes each model that the script loads or writes in place.
    on_model: Callable[[Model], None] = lambda model: None
    on_iteration: Listener | None = None
    on_tick: Listener | None = None
    # Gathers the count and the time of each statement.
    profile: Profile | None = None
    # With one, Python runs every statement, unless it is a `PausingRun` that decides.
    witness: Witness | None = None


class Engine(Protocol):
    def __call__(self) -> None:
        """Go on with the run, and leave its `pc` at a stop or at a statement for Python."""

    def disturb(self) -> None:
        """Say that a vector has changed at a stop. A choice or a single value may, unannounced."""


class Dispatcher(Arithmetic, ABC):
    """Kernels that can run statements without Python."""

    @abstractmethod
    def translate(self, program: Program) -> object:
        """Make the program ready for them. That is done once."""

    @abstractmethod
    def engine(self, run: Run) -> Engine:
        """The native side of this run."""


_bound: WeakKeyDictionary[Program, dict[Arithmetic, list[_Step]]] = WeakKeyDictionary()


def _bind(program: Program, kernels: Arithmetic, pc: int) -> _Step:
    """Make a statement a function, once for a program: nothing is interpreted twice."""
    node, following = statement_at(program, pc)
    step: _Step = node.record.bind(node, Binder(program, kernels, following))
    return step


def _steps_of(program: Program, kernels: Arithmetic) -> list[_Step]:
    known = _bound.setdefault(program, {})
    return known.get(kernels) or known.setdefault(kernels, [_unbound] * len(program.code))


def bind_all(program: Program, kernels: Arithmetic) -> None:
    """Do now what a run would do on first meeting each statement, so that no clock counts it."""
    steps = _steps_of(program, kernels)
    for pc, _ in statements_of(program):
        if steps[pc] is _unbound:
            steps[pc] = _bind(program, kernels, pc)
    if isinstance(kernels, Dispatcher):
        kernels.translate(program)


def _unbound(m: Machine, run: Run) -> int:
    step = run.steps[run.pc] = _bind(run.program, m.arithmetic, run.pc)
    return step(m, run)


def _witnessed(m: Machine, run: Run) -> int:
    """Bind a statement between the calls of the witness, for this run alone."""
    witness, node = run.listeners.witness, statement_at(run.program, run.pc)[0]
    assert witness is not None
    carry_out = _bind(run.program, m.arithmetic, run.pc)

    def step(m: Machine, run: Run) -> int:
        witness.before(m, node)
        following = carry_out(m, run)
        witness.after(m, node)
        return following

    run.steps[run.pc] = step
    return step(m, run)


class Run:
    """A program in progress. One that was stopped goes on when `finish` is called again."""

    # Whether native code must hand the run back whenever it returns to the top level.
    attends_top_level = False
    can_pause = False
    # The statements before which a `PausingRun` pauses, each with its reason.
    stops: Mapping[int, str] = MappingProxyType({})
    # Whether the present statement has had its pause.
    resumed = False

    def __init__(
        self,
        machine: Machine,
        program: Program,
        host: Host,
        listeners: Listeners,
        *,
        clock: Clock | None = None,
        iteration_limit: int | None = None,
        last_iteration: float = math.inf,
        recovers: bool = True,
        is_literal: bool = False,
        at_origin: bool = False,
        shows_cycles: bool = True,
    ) -> None:
        self.machine, self.program, self.host, self.listeners = machine, program, host, listeners
        self.clock = clock or Clock()
        # The limit as it was given, and the machine's count at which it is reached.
        self.iteration_limit, self.last_iteration = iteration_limit, last_iteration
        self.on_iteration, self.on_tick = listeners.on_iteration, listeners.on_tick
        # Whether a claim that fails the test may lead on to a verdict, or is just `unverified`.
        self.recovers = recovers
        # Whether the model is taken as written, with no allowance for rounded data.
        self.is_literal = is_literal or machine.arithmetic.exact
        # Whether the verdict must be that of the model itself, at t = 0.
        self.at_origin = at_origin
        self.steps = _steps_of(program, machine.arithmetic)
        if listeners.witness:
            self.steps = [_witnessed] * len(program.code)
        self.pc = 0
        # For each call in progress: the routine, where to return, and the locals that it hid.
        self.calls: list[tuple[int, int, Variables | None]] = []
        self.depths = [0] * len(program.routines)
        at_once = shows_cycles and not program.seeks_verdict and machine.width < _WIDE
        self.watch = CycleWatch(program.is_library, 2 if at_once else _LATE_WATCH)
        # The iterations at the last pass that had made one, and that pass.
        self.idle_since = (machine.iterations, 0)
        self.most_idle = math.inf if iteration_limit is None else iteration_limit + _IDLE_PASSES
        self.next_look = math.inf
        self._interrupted = False
        machine.declare(program.variables)
        is_alone = program.is_library and not program.has_modules
        is_heard = bool(self.on_iteration or listeners.witness)
        machine.watched = self.can_pause or is_heard or not is_alone

    @np.errstate(all="ignore")
    def finish(self, poll: Poll | None = None) -> None:
        """Run to the end or to a limit, and check the verdict. Long operations call `poll`."""
        if self._interrupted or self.next_look == math.inf:
            self.next_look = 0 if self._interrupted else self._next_tick()
        self.machine.poll = poll or self.check_limits
        try:
            self._execute_to_the_end()
            self._conclude()
        except Stop as stop:
            self.machine.stop(stop.status, stop.reason)
        except Fault as fault:
            raise self._error(fault.message, fault.hint, fault.place) from None
        finally:
            self.machine.poll = None

    def _execute_to_the_end(self) -> None:
        try:
            try:
                self._execute()
            except NotANumber as fault:
                # With no code and no setting of the user's in the run, the fault is rounding's.
                if not self.program.is_library or (self.recovers and self.host.given):
                    raise
                raise Stop("unverified", f"rounding error overflowed: {fault.message}") from None
        except Stop as stop:
            if not (self._promises_verdict() and stop.status in UNSETTLED):
                raise
            self.machine.stop("unverified", stop.reason)
            self.postsolve()
            self.prove()

    def _promises_verdict(self) -> bool:
        """Where a user's rule takes part, or the pivots matter, a failure is the result."""
        return self.program.is_library and self.program.seeks_verdict and self.recovers

    def _execute(self) -> None:
        m, steps, pc, profile = self.machine, self.steps, self.pc, self.listeners.profile
        kernels = m.arithmetic
        if profile:
            # What is done once would swamp the statements of a short run.
            bind_all(self.program, kernels)
            m.draw(0)
        engine = None
        if isinstance(kernels, Dispatcher) and not self.listeners.witness:
            engine = kernels.engine(self)
        while pc != END:
            if engine:
                engine()
                pc = self.pc
            step = steps[pc]
            pc = self.pc = profile.time(partial(step, m, self), pc) if profile else step(m, self)

    def _conclude(self) -> None:
        if self.machine.whole and self.machine.verdict.awaits_check:
            self.postsolve()
            self.prove()
        claims.conclude(self.machine, self._recovery_context, at_origin=self.at_origin)

    def _recovery_context(self, is_shown: bool) -> RecoveryContext | None:
        if not self.recovers:
            return None
        spent = self.clock.spent() if self.clock.limit is None else None
        run = partial(self._run_aside, is_shown)
        return RecoveryContext(run, self.check_limits, spent, not self.is_literal)

    def _run_aside(self, is_shown: bool, other: Machine, name: str, poll: Poll) -> None:
        def on_tick(machine: Machine) -> None:
            poll()
            if self.on_tick:
                self.on_tick(from_the_origin(machine))

        def on_iteration(machine: Machine) -> None:
            assert self.on_iteration is not None
            self.on_iteration(from_the_origin(machine))

        poll()
        is_heard = is_shown and self.on_iteration
        Run(
            other,
            self.host.library_program(name),
            self.host,
            Listeners(on_iteration=on_iteration if is_heard else None, on_tick=on_tick),
            iteration_limit=self.iteration_limit,
            last_iteration=self.last_iteration,
            recovers=False,
            shows_cycles=False,
        ).finish(poll)

    def check_limits(self) -> None:
        """Raise `Stop` after Ctrl-C, or if the time is up."""
        if self._interrupted:
            self._interrupted = False
            raise Stop("interrupted", f"interrupted at {self.place()}")
        self.clock.check()

    def interrupt(self) -> None:
        """Stop at the next safe point. A signal handler or another thread may call this."""
        self._interrupted = True
        self.next_look = 0

    def place(self) -> Place:
        """Where the present statement was written."""
        if self.pc == END:
            return Place(self.program.name)
        return statement_at(self.program, self.pc)[0].instruction.place

    def _error(self, message: str, hint: str, place: Place | None = None) -> ScriptError:
        place = place or self.place()
        callers = (self.program.code[back - 1].place for _, back, _ in reversed(self.calls))
        own = next((at for at in callers if not at.file.startswith("stdlib/")), None)
        if place.file.startswith("stdlib/"):
            # The library's line is where the fault shows, but its cause is likely the user's.
            replacements = (
                f"check the {'addition to' if routine.extends else 'replacement of'} "
                f"{routine.target} at {routine.place}"
                for at, routine in enumerate(self.program.routines)
                if routine.extends or self.program.bindings.get(routine.replaces) == at
                if not routine.place.file.startswith("stdlib/")
            )
            reached = f"this was reached from {own}" if own else ""
            hint = "; ".join(filter(None, [hint, reached, *replacements]))
        return ScriptError(message, place, hint)

    # What follows is the `Control` that bound statements are given.

    def poll(self, target: int) -> int:
        if perf_counter() >= self.next_look:
            self._look_up()
        return target

    def repeat(self, target: int) -> int:
        m, watch = self.machine, self.watch
        if perf_counter() >= self.next_look:
            self._look_up()
        if m.repairs and self.repairs_too_often():
            m.repairs.clear()
            raise Stop("unverified", "the pivots keep leading to a basis that is nearly singular")
        watch.passes += 1
        if m.basis.signature == watch.signature or watch.passes >= watch.next_snapshot:
            self._stop_if_cycling()
        if self.iteration_limit is not None:
            iterations, passes = self.idle_since
            if iterations != m.iterations:
                self.idle_since = (m.iterations, watch.passes)
            elif watch.passes - passes > self.most_idle:
                raise Stop("iteration_limit", f"the loop at {self.place()} goes on without a pivot")
        return target

    def repairs_too_often(self) -> bool:
        repairs = self.machine.repairs
        if self._promises_verdict():
            return repairs.total() > _MOST_REPAIRS
        return any(count > _MOST_REPAIRS for count in repairs.values())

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
        if not self.calls and m.verdict.awaits_check and works_on_the_model(m):
            self.verify()
        return back

    def pivot(self, step: Scalar | None = None) -> None:
        m = self.machine
        if m.iterations >= self.last_iteration:
            reason = f"the limit of {self.iteration_limit} iterations was reached"
            raise Stop("iteration_limit", reason)
        if pivoting.pivot(m, step) and self.on_iteration:
            self.on_iteration(m)

    def take_given(self, variable: str) -> None:
        m = self.machine
        try:
            m.variables[variable] = imported(m, self.host.given[variable], m.declared[variable])
        except ArgumentError as error:
            raise ArgumentError(error.message, self.place(), error.hint) from None

    def postsolve(self) -> None:
        postsolve(self.machine, self._hidden())

    # Verify only after postsolve.

    def verify(self) -> None:
        if not self.machine.whole:
            claims.verify(self.machine, self._recovery_context)

    def prove(self) -> None:
        if not self.machine.whole:
            claims.prove(
                self.machine, self._recovery_context, means_the_model=self.program.is_library
            )

    def seek_verdict(self) -> None:
        if self.calls:
            raise Fault("`seek verdict` is about a whole program", "move it out of the routine")

    def load(self, text: str, *, is_path: bool) -> None:
        model = (self.host.read_model if is_path else self.host.parse_model)(text, self.place())
        self.listeners.on_model(model)
        self.machine.load(model)
        self.machine.clear_positions(self._hidden())
        for variable in self.host.given.keys() & self.machine.variables.keys():
            if self.machine.declared[variable].type.axis:
                self.take_given(variable)

    def write(self, line: str) -> None:
        self.listeners.write(line)

    def renumber(self, change: Renumbering) -> None:
        self.machine.renumber(change, self._hidden())

    def _hidden(self) -> list[Variables]:
        """The variables that recursive calls have put aside, which must follow the model too."""
        return [hidden for _, _, hidden in self.calls if hidden]

    def _enter_again(self, routine: int) -> Variables:
        called = self.program.routines[routine]
        if len(self.calls) >= DEEPEST_CALL:
            hint = "write a `loop`, or give the recursion a case that ends it"
            if called.replaces:
                hint = (
                    f"a replacement takes every call of {called.replaces}, its own too; "
                    f"to add to the routine, write 'after {called.replaces}'"
                )
            raise Fault(f"runaway recursion: {called.name} is {DEEPEST_CALL} calls deep", hint)
        variables = self.machine.variables
        # Native code assigns a vector in place.
        return {name: copy.copy(variables[name]) for name in called.locals if name in variables}

    def _next_tick(self) -> float:
        return min(self.clock.deadline, perf_counter() + _TICK_SECONDS)

    def _look_up(self) -> None:
        self.next_look = self._next_tick()
        self.check_limits()
        if self.on_tick:
            self.on_tick(self.machine)

    def _stop_if_cycling(self) -> None:
        period = self.watch.period(self.machine, (self.pc, [back for _, back, _ in self.calls]))
        if period:
            raise Stop("cycling", f"the program came back to the same state, with period {period}")
        if period == 0 and self.iteration_limit is None and self.clock.limit is None:
            raise Stop("cycling", f"the loop at {self.place()} repeats for ever without a pivot")
