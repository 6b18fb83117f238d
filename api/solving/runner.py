"""Running a linked script on a machine."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np
from attrs import evolve, field, frozen

from orchard.formats.lp.reader import parse_lp
from orchard.formats.reading import read_model
from orchard.inputs.arguments import as_count, as_seconds
from orchard.solving.kernels import as_kernels, floating_point
from orchard.solving.programs import Script, library_program
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.execution.profile import Profile
from orchard.vm.execution.run import DEFAULT_PROGRAM, Host, Run
from orchard.vm.kernels.numpy.arithmetic import arithmetic_for
from orchard.vm.model.model import Model
from orchard.vm.proof.twins import follow, twin_of
from orchard.vm.proof.verdicts import take_if_proven
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, take_basis


def _iteration_limit(value: object) -> int | None:
    return None if value is None else as_count(value, "the iteration limit")


def _time_limit(value: object) -> float | None:
    return None if value is None else as_seconds(value, "the time limit")


def _seed(value: object) -> int:
    return as_count(value, "the seed")


def _exact(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ArgumentError(f"exact must be True or False, not {value!r}")
    return bool(value)


@frozen(kw_only=True)
class Settings:
    """The limits of a run, the seed of its random choices, and its arithmetic."""

    iteration_limit: int | None = field(default=None, converter=_iteration_limit)
    time_limit: float | None = field(default=None, converter=_time_limit)
    seed: int = field(default=0, converter=_seed)
    exact: bool = field(default=False, converter=_exact)
    kernels: str = field(default="auto", converter=as_kernels)

    def __attrs_post_init__(self) -> None:
        if self.exact and self.kernels == "compiled":
            raise ArgumentError("the compiled kernels compute in floating point, and not exactly")

    def machine(self, model: Model | None) -> Machine:
        """A new machine for such a run."""
        arithmetic = arithmetic_for(True) if self.exact else floating_point(self.kernels, model)
        return Machine(model, seed=self.seed, arithmetic=arithmetic)

    def after(self, outcome: Outcome) -> Settings:
        """With what a run has left of the limits."""
        iterations, seconds = self.iteration_limit, self.time_limit
        return evolve(
            self,
            iteration_limit=None if iterations is None else iterations - outcome.iterations,
            time_limit=None if seconds is None else max(seconds - outcome.seconds, 0),
        )


@frozen(kw_only=True)
class Listeners:
    """Who hears of a run while it goes on."""

    # Takes each line that the script prints. Unless it is given, they are dropped.
    write: Callable[[str], None] = lambda line: None
    # Takes each model that the script loads or writes in place.
    on_model: Callable[[Model], None] | None = None
    on_iteration: Callable[[Machine], None] | None = None
    on_tick: Callable[[Machine], None] | None = None
    # Gathers the count and the time of each statement.
    profile: Profile | None = None


@frozen
class Outcome:
    """The machine as a run left it, and the time and the iterations that this run took."""

    machine: Machine
    seconds: float
    iterations: int
    # Whether the run took a SIGTERM, so that the process should now end.
    terminated: bool = False
    # The model that the run was to answer for, if the program has left another.
    abandoned: Model | None = None


def run_script(
    script: Script,
    model: Model | None,
    settings: Settings,
    listeners: Listeners,
    basis: Basis | None = None,
    *,
    answering: bool = False,
) -> Outcome:
    """Run on a new machine, from this basis or else from the slack basis."""
    start = time.perf_counter()
    machine = settings.machine(model)
    if basis is not None:
        take_basis(machine, as_basis(basis))
    outcome = run_on(machine, script, settings, listeners, answering=answering)
    return evolve(outcome, seconds=time.perf_counter() - start)


def as_basis(value: object) -> Basis:
    """The value, if it is a basis."""
    if not isinstance(value, Basis):
        hint = "take one from a result's `basis`, or from `orchard.read_basis`"
        raise ArgumentError(f"the basis must be a Basis, not {type(value).__name__}", hint=hint)
    return value


def run_on(
    machine: Machine,
    script: Script,
    settings: Settings,
    listeners: Listeners,
    *,
    stop_on_sigterm: bool = False,
    answering: bool = False,
) -> Outcome:
    """Run to the end, a limit or Ctrl-C. Any verdict has been checked on return.

    The machine keeps its own seed. A run that is stopped leaves the working copy as it then was.
    One that is `answering` for the machine's model may claim nothing that holds only at t ≠ 0, and
    its outcome says if the program changed that model.
    """
    start, iterations_before, given = time.perf_counter(), machine.iterations, machine.model
    run = partial(_run, listeners=listeners, stop_on_sigterm=stop_on_sigterm, at_origin=answering)
    if machine.arithmetic.exact and script.program.name == DEFAULT_PROGRAM:
        # Exact pivots are dear, so the default program finds its basis in floating point first.
        scout = twin_of(machine, floating_point(settings.kernels, given))
        follow(scout, machine)
        last = run(scout, script, settings, escalates=False)
        if scout.model is not given:
            machine.load(scout.model)
        follow(machine, scout)
        if scout.status in ("iteration_limit", "time_limit", "interrupted"):
            machine.status, machine.reason = scout.status, scout.reason
        elif not take_if_proven(machine, scout.claim):
            last = run(machine, script, settings.after(last))
    else:
        last = run(machine, script, settings)
    is_changed = answering and not machine.model.states_the_same(given)
    if answering and not is_changed:
        machine.model = given
    seconds, iterations = time.perf_counter() - start, machine.iterations - iterations_before
    return Outcome(machine, seconds, iterations, last.terminated, given if is_changed else None)


def _run(
    machine: Machine,
    script: Script,
    settings: Settings,
    *,
    listeners: Listeners,
    stop_on_sigterm: bool,
    at_origin: bool,
    escalates: bool = True,
) -> Outcome:
    start, iterations_before = time.perf_counter(), machine.iterations
    run = Run(
        machine,
        script.program,
        host_for(script.folder, listeners),
        iteration_limit=settings.iteration_limit,
        time_limit=settings.time_limit,
        on_iteration=listeners.on_iteration,
        on_tick=listeners.on_tick,
        profile=listeners.profile,
        escalates=escalates,
        at_origin=at_origin,
    )
    terminated = False

    def terminate() -> None:
        nonlocal terminated
        terminated = True
        run.interrupt()

    on_sigterm = _on_first(signal.SIGTERM, terminate) if stop_on_sigterm else nullcontext()
    with ctrl_c_calls(run.interrupt), on_sigterm:
        run.finish()
    seconds = time.perf_counter() - start
    return Outcome(machine, seconds, machine.iterations - iterations_before, terminated)


def host_for(folder: Path, listeners: Listeners) -> Host:
    def announced(get: Callable[[str, Place], Model], text: str, place: Place) -> Model:
        model = get(text, place)
        if listeners.on_model:
            listeners.on_model(model)
        return model

    return Host(
        read_model=partial(announced, partial(_load, folder)),
        parse_model=partial(announced, _parse),
        write=listeners.write,
        library=library_program,
    )


def _load(folder: Path, path: str, place: Place) -> Model:
    try:
        return read_model(str(folder / path))
    except FileError as error:
        if error.place and error.place.line:
            raise
        # The fault has no line of its own, so the `load` statement is the best place to show.
        message = f"{error.place}: {error.message}" if error.place else error.message
        raise FileError(message, place, error.hint) from error


def _parse(text: str, place: Place) -> Model:
    return parse_lp(text, place.file, first_line=place.line + 1, require_end=False)


def ctrl_c_calls(interrupt: Callable[[], None]) -> AbstractContextManager[None]:
    return _on_first(signal.SIGINT, interrupt)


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
