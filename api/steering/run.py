"""Starting a run that pauses, and going on with it."""

from __future__ import annotations

import copy
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import MappingProxyType

from attrs import evolve

from orchard.inputs.arguments import as_list
from orchard.inputs.files import ModelLike, as_model
from orchard.pseudocode.loading.modules import word_for
from orchard.solving.inline import Modules, Program, ProgramLike, as_modules
from orchard.solving.iteration import Callback, listener_for
from orchard.solving.programs import Script, load_script
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.solving.variables import names_of
from orchard.steering.state import Pause, State
from orchard.vm.changing.postsolving import as_whole
from orchard.vm.clock import Heeding
from orchard.vm.errors import ArgumentError, ScriptError, counted, suggest
from orchard.vm.execution.pausing import Paused, PausingRun
from orchard.vm.execution.run import Listeners
from orchard.vm.model.model import Model
from orchard.vm.state.statuses import Basis

# The module that marks the pauses. No other has such a name.
_MARKS = "(pauses)"


def start(
    model: ModelLike,
    program: ProgramLike = "solve",
    *,
    pause_after: str | Iterable[str] = (),
    pause_before: str | Iterable[str] = (),
    modules: Modules = (),
    variables: Mapping[str, object] | None = None,
    iteration_limit: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    kernels: str = "auto",
    exact: bool = False,
    basis: Basis | None = None,
    callback: Callback | None = None,
) -> SteeredRun:
    """Start a program that pauses after or before these routines, such as "primal.entering".

    Loop over the run to get a `State` at each pause, and then read its `result`. The other
    arguments are those of `orchard.solve`. The time limit counts the pauses too.
    """
    settings = Settings(iteration_limit, time_limit, seed, exact, kernels)
    modules = as_modules(modules)
    plain = load_script(program, modules, variables)
    pauses = dict(_pause(plain, "before", name) for name in as_list(pause_before))
    pauses |= (_pause(plain, "after", name) for name in as_list(pause_after))
    if not pauses:
        hint = 'give pause_after="primal.entering", say; orchard.solve runs without pauses'
        raise ArgumentError("the run has nowhere to pause", hint=hint)
    # The count stands for whatever Python remembers, so the watch for cycling is patient with it.
    marks = (f"{header}\n    var count = 0\n    count += 1\n" for header in pauses)
    try:
        script = load_script(program, (*modules, Program("".join(marks), _MARKS)), variables)
    except ScriptError as error:
        raise ArgumentError(f"the run cannot pause there: {error.message}") from None
    return SteeredRun(Runner(settings), script, pauses.values(), as_model(model), basis, callback)


def _pause(script: Script, role: str, name: object) -> tuple[str, str]:
    """The header of its addition, and its name. A routine of the main file needs no module."""
    program = script.program
    if not isinstance(name, str):
        raise ArgumentError(f"a pause is given by a routine's name, not as {reprlib.repr(name)}")
    for known in (name, f"{program.label}.{name}"):
        if known in program.bindings:
            label, _, word = known.rpartition(".")
            return f"{role} {word_for(label)}.{word}", f"{role} {known}".removeprefix("after ")
    ending = "." + name.rpartition(".")[2]
    hint = suggest(name, program.bindings)
    if namesakes := [f"'{each}'" for each in program.bindings if each.endswith(ending)]:
        hint = f"did you mean {' or '.join(namesakes)}?"
    hint = hint or f"its routines are: {', '.join(program.bindings) or 'none at all'}"
    raise ArgumentError(f"the program has no routine '{name}'", hint=hint)


class SteeredRun:
    """A run that Python steers: an iterator over the `State` at each pause. See `orchard.start`."""

    def __init__(
        self,
        runner: Runner,
        script: Script,
        pauses: Iterable[str],
        model: Model,
        basis: Basis | None,
        callback: Callback | None,
    ) -> None:
        self._runner, self._script, self._model = runner, script, model
        self._names = names_of(script.program)
        self._output: list[str] = []
        listeners = Listeners(write=self._output.append, on_iteration=listener_for(callback))
        with Heeding(runner.clock):
            machine = runner.machine(model, basis)
        self._run = runner.new_run(PausingRun, machine, script, listeners, at_origin=True)
        marks = (each.start for each in script.program.routines if each.place.file == f"<{_MARKS}>")
        self._run.stops = dict(zip(marks, pauses, strict=True))
        self._pause: Pause | None = None
        self._result: Result | None = None

    def __iter__(self) -> SteeredRun:
        return self

    def __next__(self) -> State:
        # Unlike the runner, it sets no handler for Ctrl-C: that would cost as much as the pause.
        if pause := self._go_on(self._run.finish):
            return State(pause)
        raise StopIteration

    def finish(self) -> Result:
        """Let the program make all the remaining choices, and give the result."""
        self._run.stops, self._run.engine = MappingProxyType({}), None
        self._go_on(partial(self._runner.finish, self._run))
        return self.result

    @property
    def result(self) -> Result:
        """As `orchard.solve` gives it. Until the run has ended, its status is "interrupted"."""
        if self._result:
            return self._result
        return self._as_it_stands(f"the run is paused at iteration {self._run.machine.iterations}")

    def _go_on(self, finish: Callable[[], None]) -> Pause | None:
        if self._result:
            return None
        if self._pause:
            self._pause.is_over = True
        try:
            finish()
        except Paused as paused:
            self._pause = Pause(self._run, self._names, paused.args[0])
            return self._pause
        except BaseException as error:
            self._result = self._as_it_stands(f"the run was ended by {type(error).__name__}")
            raise
        self._result = self._as_it_stands()
        return None

    def _as_it_stands(self, interruption: str = "") -> Result:
        m = as_whole(self._run.machine)
        if interruption:
            # The run's own status must stay as it is.
            m = copy.copy(m)
            m.stop("interrupted", interruption)
        outcome = self._runner.outcome(m, self._script, m.iterations, self._model)
        return evolve(result_of(outcome), output=tuple(self._output))

    def __repr__(self) -> str:
        stage = self._result.status if self._result else "paused"
        return f"<SteeredRun {stage}, {counted(self._run.machine.iterations, 'iteration')}>"
