"""One run of a program on a machine: control flow and limits."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from types import MappingProxyType
from typing import TYPE_CHECKING, Protocol, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import Passing, Program
from orchard.vm.clock import INTERRUPTED, Clock, Heeding
from orchard.vm.deferred import Deferred
from orchard.vm.errors import ArgumentError, Place, ScriptError, counted
from orchard.vm.execution.cycling import CycleWatch
from orchard.vm.instructions.opcode import Binder, Node
from orchard.vm.instructions.table import statement_at, statements_of
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations import pivoting, projecting
from orchard.vm.signals import Fault, Stop
from orchard.vm.state.exchange import imported
from orchard.vm.state.machine import Machine, Variables, copied
from orchard.vm.state.storage import Renumbering

if TYPE_CHECKING:
    from orchard.vm.execution.profile import Profile
    from orchard.vm.parts import visiting
else:
    visiting = Deferred("orchard.vm.parts.visiting")

END = -1
DEEPEST_CALL = 1000
# Under an iteration limit, loops may make this many more passes without a pivot.
_IDLE_PASSES = 10_000
# A run gives up once repairs have led to the same basis more often than this.
MOST_REPAIRS = 5
# Where the pivots do not matter, a cycle may go on for this many passes before it is looked for.
_LATE_WATCH = 512
# So it may with this many columns, where a copy of the state costs as much as several pivots.
_WIDE = 5000

Listener: TypeAlias = Callable[[Machine], None]
# The locals that a recursive call has put aside, in each model that the run is in.
_Hidden: TypeAlias = list[tuple[Machine, Variables]]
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
    # Takes each new warning of the script's. The machine keeps them too.
    on_warning: Callable[[str], None] = lambda text: None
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
    # How many of its `visits` are those of a paused run, within which this one was begun.
    outer_visits = 0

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
        is_internal: bool = False,
    ) -> None:
        self.machine, self.program, self.host, self.listeners = machine, program, host, listeners
        self.clock = clock or Clock()
        # The limit as it was given, and the machine's count at which it is reached.
        self.iteration_limit, self.last_iteration = iteration_limit, last_iteration
        self.on_iteration, self.on_tick = listeners.on_iteration, listeners.on_tick
        # Whether Orchard runs the program of its own accord, for an analysis or a recovery.
        self.is_internal = is_internal
        self.steps = _steps_of(program, machine.arithmetic)
        if listeners.witness:
            self.steps = [_witnessed] * len(program.code)
        self.pc = 0
        # For each call in progress: the routine, where to return, and the locals that it hid.
        self.calls: list[tuple[int, int, _Hidden | None]] = []
        self.depths = [0] * len(program.routines)
        # The `in` blocks in progress, and how many have been begun. `machine` is the innermost's.
        self.visits: list[visiting.Visit] = []
        self.visit_count = 0
        at_once = not (is_internal or program.seeks_verdict) and machine.width < _WIDE
        is_promised = is_internal or program.promises_verdict
        self.watch = CycleWatch(is_promised, 2 if at_once else _LATE_WATCH)
        # The iterations at the last pass that had made one, and that pass.
        self.idle_since = (machine.iterations, 0)
        self.most_idle = math.inf if iteration_limit is None else iteration_limit + _IDLE_PASSES
        machine.declare(program.variables)
        is_heard = bool(self.on_iteration or listeners.witness)
        machine.watched = self.can_pause or is_heard or not is_promised

    @np.errstate(all="ignore")
    def finish(self) -> None:
        """Run to the end or to a limit."""
        try:
            with Heeding(self.clock):
                if not self.machine.has_values:
                    self.machine.refactorize()
                self._complete()
        except Stop as stop:
            where = f" at {self.place()}" if stop.reason == INTERRUPTED else ""
            reason = stop.reason + where + self.leave_parts()
            self.machine.stop(stop.status, reason)
        except Fault as fault:
            message = fault.message + self.leave_parts()
            raise self._error(message, fault.hint, fault.place) from None

    def leave_parts(self) -> str:
        """Go out of every `in` block, and say which part the run was in."""
        where = f", in {self.machine.part_name}" if self.visits else ""
        while len(self.visits) > self.outer_visits:
            self.leave_part()
        return where

    def _complete(self) -> None:
        self._execute()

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
            step, m = steps[pc], self.machine
            pc = self.pc = profile.time(partial(step, m, self), pc) if profile else step(m, self)

    def place(self) -> Place:
        """Where the present statement was written."""
        if self.pc == END:
            return Place(self.program.name)
        return statement_at(self.program, self.pc)[0].instruction.place

    def _error(self, message: str, hint: str, place: Place | None = None) -> ScriptError:
        place = place or self.place()
        callers = (self.program.code[back - 1].place for _, back, _ in reversed(self.calls))
        hint = "; ".join(filter(None, [hint, *self.program.suspects(place, callers)]))
        return ScriptError(message, place, hint)

    # What follows is the `Control` that bound statements are given.

    def poll(self, target: int) -> int:
        if perf_counter() >= self.clock.next_look:
            self._look_up()
        return target

    def repeat(self, target: int) -> int:
        m, watch = self.machine, self.watch
        if perf_counter() >= self.clock.next_look:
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

    def forget_states(self) -> None:
        """What follows is another problem, in which the same basis is no sign of a cycle."""
        self.watch.passes, self.watch.signature = 0, -1

    def repairs_too_often(self) -> bool:
        return any(count > MOST_REPAIRS for count in self.machine.repairs.values())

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
        routine, back, hidden = self.calls.pop()
        self.depths[routine] -= 1
        for m, variables in hidden or ():
            m.variables.update(variables)
        return back

    def pivot(self, step: Scalar | None = None) -> None:
        self._allow_iteration()
        if pivoting.pivot(self.machine, step) and self.on_iteration:
            self.on_iteration(self.machine)

    def weigh(self, weights: Vector) -> None:
        self._allow_iteration()
        projecting.weigh(self.machine, weights)

    def _allow_iteration(self) -> None:
        if self.machine.iterations >= self.last_iteration:
            reason = f"the limit of {counted(self.iteration_limit or 0, 'iteration')} was reached"
            raise Stop("iteration_limit", reason)

    def take_given(self, variable: str) -> None:
        m = self.machine
        try:
            m.variables[variable] = imported(m, self.host.given[variable], m.declared[variable])
        except ArgumentError as error:
            raise ArgumentError(error.message, self.place(), error.hint) from None

    def load(self, text: str, *, is_path: bool) -> None:
        model = (self.host.read_model if is_path else self.host.parse_model)(text, self.place())
        self.listeners.on_model(model)
        m = self.machine
        known, is_first = {*m.variables}, not m.width
        m.load(model, self._hidden())
        for variable in self.host.given.keys() & known:
            if m.declared[variable].type.axis:
                self.take_given(variable)
        if is_first:
            # What was declared before there was any model is computed again, for this one.
            for pc, node in statements_of(self.program, len(self.program.top_level)):
                if node.opcode == "STORE" and node.instruction.argument in known - {*m.variables}:
                    _bind(self.program, m.arithmetic, pc)(m, self)

    def write(self, line: str) -> None:
        self.listeners.write(line)

    def warn(self, text: str) -> None:
        if text not in self.machine.warnings:
            self.machine.warnings += (text,)
            self.listeners.on_warning(text)

    def enter_part(self, part: Machine, passing: Passing) -> None:
        visiting.enter(self.visits, self.machine, part, passing, len(self.calls))
        self.machine, self.visit_count = part, self.visit_count + 1
        if profile := self.listeners.profile:
            profile.note_part(part.part_name, is_new=True)
        if not part.has_values:
            part.refactorize()

    def leave_part(self) -> None:
        self.machine = visiting.leave(self.visits)
        if profile := self.listeners.profile:
            profile.note_part(self.machine.part_name, is_new=False)

    def share_all(self) -> None:
        """Bring every top-level variable into the present part, for someone who is looking on."""
        if self.visits:
            visiting.extend(self.visits, visiting.everything(self.program))

    def renumber(self, change: Renumbering) -> None:
        self.machine.renumber(change, self._hidden())

    def _hidden(self) -> list[Variables]:
        """The variables that recursive calls have put aside, which must follow the model too."""
        hidden = (each for _, _, own in self.calls for each in own or ())
        return [variables for m, variables in hidden if m is self.machine]

    def _enter_again(self, routine: int) -> _Hidden:
        called = self.program.routines[routine]
        if len(self.calls) >= DEEPEST_CALL:
            hint = "write a `loop`, or give the recursion a case that ends it"
            if called.replaces:
                hint = (
                    f"a replacement takes every call of {called.replaces}, its own too; "
                    f"to add to the routine, write 'after {called.replaces}'"
                )
            raise Fault(f"runaway recursion: {called.name} is {DEEPEST_CALL} calls deep", hint)
        return [
            (m, copied({name: m.variables[name] for name in called.locals if name in m.variables}))
            for m in {self.machine, *(visit.outer for visit in self.visits)}
        ]

    def _look_up(self) -> None:
        self.clock.tick()
        if self.on_tick:
            self.on_tick(self.machine)

    def _stop_if_cycling(self) -> None:
        # The watch sees one model, so a loop that has been into another may have moved on.
        position = self.pc, self.visit_count, [back for _, back, _ in self.calls]
        period = self.watch.period(self.machine, position)
        if period:
            raise Stop("cycling", f"the program came back to the same state, with period {period}")
        is_limited = self.iteration_limit is not None or self.clock.limit is not None
        if period == 0 and (self.is_internal or not is_limited):
            raise Stop("cycling", f"the loop at {self.place()} repeats for ever without a pivot")
