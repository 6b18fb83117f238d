"""One live machine, and the inputs that drive it. A mistake leaves it as it was."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Callable, Mapping, MutableSequence
from pathlib import Path

import numpy as np
from attrs import define, evolve, field

from orchard.display.table import Table, table_text
from orchard.formats.files.guard import current_guard, on_duty
from orchard.formats.files.text import read_text
from orchard.inspection.stages import stage_of
from orchard.pseudocode.linking.incremental import Environment, link_input
from orchard.repl.shell.debugger import DebugStop, SteppedRun, typed_statements, value_of
from orchard.repl.shell.narrator import Narrator, Story
from orchard.repl.shell.pasting import starts_a_model
from orchard.repl.shell.quoting import escaped
from orchard.repl.shell.words import COMMANDS, VIEWS, YIELDING, code_of
from orchard.repl.terminal import console
from orchard.repl.terminal.progress import solve_progress
from orchard.repl.terminal.screen import Screen
from orchard.solving.programs import Script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Passing, Program, Variable
from orchard.vm.changing.postsolving import as_whole, postsolve
from orchard.vm.clock import Clock, Heeding
from orchard.vm.errors import ArgumentError, OrchardError, ScriptError
from orchard.vm.execution.pausing import Paused
from orchard.vm.execution.run import Listeners
from orchard.vm.instructions import narration
from orchard.vm.instructions.opcode import Node
from orchard.vm.model.numbers import Scalar
from orchard.vm.operations.comparing import is_altered
from orchard.vm.operations.moving import as_modelled, restore_model
from orchard.vm.operations.showing import entries_shown
from orchard.vm.parts import visiting
from orchard.vm.signals import VERDICTS, Fault, Stop, Unset
from orchard.vm.state.form import empty_model
from orchard.vm.state.machine import Machine

_MOST_UNDOS = 100
# The most entries of a vector that a bare expression shows.
_IN_A_TABLE = 24
# What may follow a command's word shows that the line is pseudo-code after all.
_COMMAND = re.compile(r"(\w+)(?:\s+(?![-+*/]?=(?!=))(.*))?")
_IN_PART = re.compile(r"in\s+([^:]+):\s*(\w.*)")
# The commands that are statements too.
_STATEMENTS = ("load", "break", "continue")
_FETCH = ["ENTER_PART", "STORE", "LEAVE_PART"]
_CHOSEN = re.compile(r"(?:set|drop) .*?\b(?:of|entry|row|column) +([rs])\b")
# After Ctrl-C, an operation has these seconds to end, so that its run can pause and go on.
_TIME_TO_PAUSE = 0.1
_MODEL_HINT = "`load FILE` reads one, and `model` starts one that you type; see `help model`"

# Carries out one of the prompt's own commands, given the rest of its line.
Command = Callable[["Shell", str], None]
# Inputs, each with a state that `undo` or `redo` can go to.
_Trail = MutableSequence[tuple[str, "State"]]


@define
class State:
    """All that `undo` takes back."""

    # The one that has the user's model.
    machine: Machine
    environment: Environment = field(factory=Environment)
    run: SteppedRun | None = None
    # The inputs so far, as `save` writes them.
    conversation: tuple[str, ...] = ()
    story: Story = field(factory=Story)
    stops: tuple[DebugStop, ...] = ()
    pause_at: float = math.inf
    script: str = ""

    def copy(self) -> State:
        copier = visiting.Copier()
        machine, run = copier(self.machine), self.run and self.run.on(copier)
        return evolve(self, machine=machine, run=run, story=self.story.copy())


class Shell:
    """Carries out inputs, and prints the answers."""

    def __init__(self, commands: Mapping[str, Command], exact: bool, screen: Screen) -> None:
        self._commands, self.screen = commands, screen
        self.state = State(Runner(Settings(exact=exact)).machine(None))
        if exact:
            self.state.conversation = ("exact on",)
        self.finished = False
        # It is no part of the state: a file stays protected after `undo` and `reset`.
        self._guard = current_guard()
        self._earlier: deque[tuple[str, State]] = deque(maxlen=_MOST_UNDOS)
        self._undone: list[tuple[str, State]] = []
        self.last_view = "tableau"
        self._only: str | None = None
        self._warned: set[str] = set()
        self._narrator = Narrator(screen)
        # Whether the present input has changed anything, and what `save` should write for it.
        self.changed = self._has_failed = False
        self.saved_as: str | None = None
        # The `in` blocks that are open: a paused program's, and one that is around a command.
        self._visits: list[visiting.Visit] = []

    @property
    def visits(self) -> list[visiting.Visit]:
        return self.state.run.visits if self.state.run else self._visits

    @property
    def machine(self) -> Machine:
        """The one that inputs work on, which may be a part's."""
        return self.visits[-1].part if self.visits else self.state.machine

    def give_up_run(self) -> None:
        if run := self.state.run:
            run.leave_parts()
        self.state.run = None

    @property
    def whole(self) -> Machine:
        """The machine, or while it is a part or is reduced, a copy of the user's own."""
        return as_whole(self.machine)

    @property
    def environment(self) -> Environment:
        return self.state.environment

    @property
    def paused(self) -> bool:
        return self.state.run is not None

    def standing(self) -> tuple[Scalar, tuple[bool, bool], bool]:
        """The model's objective, its primal and dual feasibility, and whether it is phase one."""
        with np.errstate(all="ignore"):
            own = as_modelled(self.machine)
            return own.objective(), narration.feasibility(own), stage_of(self.machine).is_phase_one

    def require_model(self) -> None:
        if self.machine.model is empty_model():
            raise ArgumentError("there is no model yet", hint=_MODEL_HINT)

    def open(self, path: str) -> bool:
        return self.execute(f'load "{escaped(path)}"')

    def execute(self, text: str) -> bool:
        """False means that the input was a mistake."""
        text = text.strip("\n").rstrip()
        if not any(map(code_of, text.splitlines())):
            return True
        before, self._has_failed = self.state.copy(), False
        self.changed, self.saved_as, self._only = False, text, None
        try:
            with np.errstate(all="ignore"), on_duty(self._guard):
                self._dispatch(text.strip() if "\n" not in text else text)
                if self.changed:
                    self.state.story.note_point(self.machine, if_moved=True)
        except BrokenPipeError:
            raise
        except (Exception, KeyboardInterrupt) as error:
            self.state = before
            console.note(f"error: {_explained(error)}")
            return False
        if self.changed:
            self._earlier.append((text, before))
            self._undone.clear()
        if self.saved_as:
            self.state.conversation += (self.saved_as,)
        console.flush()
        return not self._has_failed

    def _command_in(self, text: str) -> tuple[str, str] | None:
        """The prompt's own command that this input is, and the rest of its line."""
        found = _COMMAND.fullmatch(text)
        word, rest = (found[1], (found[2] or "").strip()) if found else ("", "")
        rest = "" if rest.startswith("#") else rest
        word = {"exit": "quit"}.get(word, word)
        own = {*self.environment.routines, *self.environment.variables}
        own |= {Path(name).stem for name in self.environment.modules if not rest} & set(YIELDING)
        # A row may be called `by`.
        is_step = rest.split()[:1] == ["by"] and "by" not in self.machine.model.row_names
        if word in own or (word == "pivot" and (not rest or is_step)):
            return None
        if word in COMMANDS:
            return word, rest
        view = f"{word} {rest}".strip()
        return ("show", view) if view in set(VIEWS) - {"basis", "model"} else None

    def _dispatch(self, text: str) -> None:
        inside = _IN_PART.fullmatch(text)
        if command := self._command_in(text):
            self._commands[command[0]](self, command[1])
        elif inside and (command := self._command_in(inside[2])) and command[0] not in _STATEMENTS:
            self._in_part(inside[1], *command)
        else:
            self.start(self.compile(text))

    def _in_part(self, name: str, word: str, rest: str) -> None:
        if word not in ("show", "pivot"):
            hint = "only statements, `show` and `pivot ROW COLUMN` can"
            raise ArgumentError(f"the command `{word}` cannot follow `in`", hint=hint)
        program = self.link(f"in {name}: pass")[0]
        node = [each for each in typed_statements(program) if each.opcode == "ENTER_PART"][-1]
        try:
            part = value_of(node.operands[0], self.machine, program)
        except Fault as fault:
            raise ArgumentError(fault.message, hint=fault.hint) from None
        visiting.enter(visits := self.visits, self.machine, part, Passing(), 0)
        try:
            self._commands[word](self, rest)
        finally:
            visiting.leave(visits)

    def link(self, text: str) -> tuple[Program, Environment]:
        """Link an input without remembering it. It sees the variables of any paused program."""
        return link_input(
            text,
            evolve(self.environment, paused_variables=self.paused_variables()),
            read_text=read_text,
        )

    def paused_variables(self) -> dict[str, Variable]:
        run = self.state.run
        return run.variables_in_view(self.environment.variables) if run else {}

    def compile(self, text: str) -> Program:
        """Link an input, and keep what it declares."""
        known = self.environment
        try:
            program, self.state.environment = self.link(text)
        except ScriptError:
            if starts_a_model(text):
                hint = "type `model`, then the objective and the rows; `help model` has an example"
                raise ArgumentError("a model goes in a `model` block", hint=hint) from None
            raise
        self.changed = self.changed or known.history != self.environment.history
        self.warn_of(program)
        model, found = self.machine.model, _CHOSEN.match(text)
        if found and found[1] in (model.row_names if found[1] == "r" else model.column_names):
            console.warn(f'{found[1]} is the register here; for the name, write "{found[1]}"')
        return program

    def warn_of(self, program: Program) -> None:
        """Each input links the earlier ones again, and their warnings need saying only once."""
        console.warn(*(warning for warning in program.warnings if warning not in self._warned))
        self._warned.update(program.warnings)

    def undo(self) -> str:
        """Go back, and give the input that was taken back."""
        return self._travel(self._earlier, self._undone, "undo")

    def redo(self) -> str:
        return self._travel(self._undone, self._earlier, "redo")

    def _travel(self, source: _Trail, target: _Trail, word: str) -> str:
        if not source:
            raise ArgumentError(f"there is nothing to {word}")
        text, state = source.pop()
        target.append((text, self.state))
        self.state = state
        return text

    def start(
        self,
        program: Program,
        *,
        lines: float = math.inf,
        iterations: float = math.inf,
        folder: Path = Path(),
        only: str | None = None,
    ) -> None:
        """Run a program, or so much of it. While another is paused, a whole one runs aside.

        With `only`, no operation but the one of that opcode answers with a line.
        """
        debug = min(lines, iterations) < math.inf
        self._only = None if debug else only
        statements = typed_statements(program)
        typed = [node for node in statements if node.instruction.place.file == program.name]
        asks = [node for node in typed if node.opcode != "RETURN"]
        is_question = not debug and bool(asks) and _is_bare_vector(asks[-1])
        # A vector from a part is shown as any other, once the run has fetched it.
        fetches = is_question and [node.opcode for node in asks[:-1]] == _FETCH
        listeners = Listeners(
            write=(lambda line: None) if fetches else console.show,
            on_model=lambda new: console.warn(*new.warnings),
            on_warning=console.warn,
            witness=self._narrator,
        )
        if debug:
            self.give_up_run()
        self.machine.warnings = ()
        run = SteppedRun(self.machine, program, Script(program, folder), listeners)
        run.start_within(self.visits or [])
        run.first_iteration = self.machine.iterations
        if fetches:
            run.is_aside = True
            self._advance(run)
        if is_question and (fetches or len(asks) == 1) and self._display(asks[-1], program):
            return
        self.changed = self.changed or not all(map(_only_asks, asks))
        if (self.paused or self.visits) and not debug:
            model, walk = self.machine.model, self.state.story.walk
            run.is_aside = True
            self._advance(run)
            # A model that is loaded starts a new walk.
            if self.machine.model.shape != model.shape or self.state.story.walk is not walk:
                self.give_up_run()
                console.show("this is another model, so the paused program is given up")
            return
        self.state.run = run
        self.resume(lines=lines, iterations=iterations, fresh=True)

    def _display(self, node: Node, program: Program) -> bool:
        formula, m = node.operands[0], self.machine
        try:
            value = value_of(formula, m, program)
        except Unset:
            # A variable of a library file gets its value when the program runs.
            return False
        except Fault as fault:
            place = fault.place or node.instruction.place
            raise ScriptError(fault.message, place, fault.hint) from None
        cells, note = entries_shown(m, value, formula.type, _IN_A_TABLE)
        lines = [table_text(Table("", (), cells))] if cells else []
        if note:
            lines.append(f"({note}; {len(cells)} shown, and `print` shows all)")
        console.show("\n".join(lines) or "[]")
        return True

    def resume(
        self, *, lines: float = math.inf, iterations: float = math.inf, fresh: bool = False
    ) -> None:
        """Go on with the paused program."""
        run = self.state.run
        if run is None:
            raise ArgumentError("no program is paused", hint="`iterate` starts the primal")
        self.changed = self.changed or not fresh
        run.lines_left, run.iterations_left, run.resumed = lines, iterations, not fresh
        run.pause_at = self.state.pause_at
        run.stop_at(self.state.stops)
        self.state.run = None
        self._advance(run)

    def _advance(self, run: SteppedRun) -> None:
        iterations, before = run.machine.iterations, (run.machine.root or run.machine).verdict
        before = run.machine.verdict if run.is_aside else before
        self._narrator.follow(run, self.state.story, self._only)
        runner = Runner()
        runner.drops_late_ctrl_c = True
        run.clock = runner.clock = Clock(grace=_TIME_TO_PAUSE)
        try:
            with solve_progress() as run.on_tick:
                runner.finish(run)
        except Paused as pause:
            if run.is_aside:
                raise KeyboardInterrupt from None
            self._pause(run, str(pause))
            return
        m = run.machine
        if m.verdict.status == "interrupted":
            _tidy_up(run)
        untold = m.iterations - iterations > self._narrator.told
        is_new = (
            m.verdict.certificate is not before.certificate or m.verdict.status != before.status
        )
        if m.verdict.status in VERDICTS:
            self.require_model()
        if not (untold or (m.verdict.status and is_new)):
            return
        # Only a run aside can end with a claim that has not been checked.
        if m.verdict.awaits_check and not is_altered(m):
            run.verify()
        if m.verdict.awaits_check:
            console.show(
                f"no verdict: the claim `{m.verdict.status}` is about the paused program's working "
                "copy, which is not the model\nhint: `continue` that program, or `abort` it first"
            )
        else:
            console.show(narration.conclusion(m, m.iterations - run.first_iteration))

    def _pause(self, run: SteppedRun, why: str) -> None:
        m, place = run.machine, run.place()
        run.bring_into_view()
        self.state.run, self.changed, run.has_paused = run, True, True
        if run.failure:
            self._has_failed = True
            console.note(f"error: {run.failure}")
        if why == "interrupted":
            self.saved_as = f"pause at {m.iterations}\n{self.saved_as}"
        if m.iterations >= self.state.pause_at:
            self.state.pause_at = math.inf
        reason = f", in {m.part_name}" * bool(m.part_name) + (f" ({why})" if why else "")
        console.show(f"paused at {place.file}:{place.line}, iteration {m.iterations}{reason}")
        console.show(f"    {' '.join(place.text.split())}")


def _tidy_up(run: SteppedRun) -> None:
    """Ctrl-C has ended a run within an operation. Its basis is kept, if that is quick."""
    if run.is_aside:
        raise KeyboardInterrupt
    m, verdict = run.machine, run.machine.verdict
    try:
        with Heeding(Clock(_TIME_TO_PAUSE)):
            postsolve(m)
            if is_altered(m):
                restore_model(m)
            if not m.has_values:
                m.refactorize()
    except Stop:
        raise KeyboardInterrupt from None
    m.stop(verdict.status, verdict.reason)


def _only_asks(node: Node) -> bool:
    is_result = node.opcode == "STORE" and "(result)" in node.instruction.argument
    return is_result or node.opcode in ("PRINT", "EXPECT", "ENTER_PART", "LEAVE_PART")


def _is_bare_vector(node: Node) -> bool:
    text = node.instruction.place.text.lstrip()
    is_bare = node.opcode == "PRINT" and not text.startswith("print")
    return is_bare and len(node.operands) == 1 and node.operands[0].type.axis is not None


def _explained(error: BaseException) -> str:
    if isinstance(error, OrchardError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "interrupted; nothing has changed"
    if isinstance(error, MemoryError):
        return "out of memory; nothing has changed"
    return f"Orchard itself failed ({type(error).__name__}: {error}); nothing has changed"
