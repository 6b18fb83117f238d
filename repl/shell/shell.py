"""One live machine, and the inputs that drive it. A mistake leaves it as it was."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from attrs import define, evolve, field

from orchard.display.table import Table, table_text
from orchard.formats.files.guard import current_guard, on_duty
from orchard.formats.files.text import read_text
from orchard.pseudocode.linking.incremental import Environment, link_input
from orchard.repl.shell.debugger import DebugStop, SteppedRun, typed_statements, value_of
from orchard.repl.shell.quoting import escaped
from orchard.repl.shell.words import COMMANDS, VIEWS, code_of
from orchard.repl.terminal import console
from orchard.repl.terminal.progress import solve_progress
from orchard.solving.programs import Script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Program
from orchard.vm.changing.postsolving import as_whole
from orchard.vm.errors import ArgumentError, OrchardError, ScriptError
from orchard.vm.execution.pausing import Paused
from orchard.vm.execution.run import Listeners
from orchard.vm.instructions import narration
from orchard.vm.instructions.keys import ratio_test_of
from orchard.vm.instructions.opcode import Node
from orchard.vm.instructions.showing import entries_shown
from orchard.vm.signals import Fault, Unset
from orchard.vm.state.machine import Machine

_MOST_UNDOS = 100
# The most entries of a vector that a bare expression shows.
_IN_A_TABLE = 24
# What may follow a command's word shows that the line is pseudo-code after all.
_COMMAND = re.compile(r"(\w+)(?:\s+(?![-+*/]?=(?!=))(.*))?")

# Carries out one of the prompt's own commands, given the rest of its line.
Command = Callable[["Shell", str], None]


@define
class State:
    """All that `undo` takes back."""

    machine: Machine
    environment: Environment = field(factory=Environment)
    run: SteppedRun | None = None
    # The inputs so far, as `save` writes them.
    conversation: tuple[str, ...] = ()
    # The points visited in a model of two columns.
    path: list[tuple[float, float]] = field(factory=list)
    # The machine just after the last ratio test, and the register that it chose.
    ratio_test: tuple[Machine, str] | None = None
    stops: tuple[DebugStop, ...] = ()
    pause_at: float = math.inf
    script: str = ""

    def copy(self) -> State:
        machine = self.machine.copy()
        run = self.run and self.run.on(machine)
        return evolve(self, machine=machine, run=run, path=self.path.copy())


class Shell:
    """Carries out inputs, and prints the answers."""

    def __init__(self, commands: Mapping[str, Command], exact: bool = False) -> None:
        self._commands = commands
        self.state = State(Runner(Settings(exact=exact)).machine(None))
        if exact:
            self.state.conversation = ("exact on",)
        self.finished = False
        # It is no part of the state: a file stays protected after `undo` and `reset`.
        self._guard = current_guard()
        self._earlier: deque[tuple[str, State]] = deque(maxlen=_MOST_UNDOS)
        self._only: str | None = None
        self._warned: set[str] = set()
        # How many pivots of the present run have had a line of their own.
        self._told = 0
        # Whether the present input has changed anything, and what `save` should write for it.
        self.changed = False
        self.saved_as: str | None = None

    @property
    def machine(self) -> Machine:
        return self.state.machine

    @property
    def whole(self) -> Machine:
        """The machine, or while it is reduced a postsolved copy."""
        return as_whole(self.machine)

    @property
    def environment(self) -> Environment:
        return self.state.environment

    @property
    def paused(self) -> bool:
        return self.state.run is not None

    def feasibility(self) -> tuple[bool, bool]:
        with np.errstate(all="ignore"):
            return narration.feasibility(self.machine)

    def open(self, path: str) -> bool:
        return self.execute(f'load "{escaped(path)}"')

    def execute(self, text: str) -> bool:
        """False means that the input was a mistake."""
        text = text.strip("\n").rstrip()
        if not any(map(code_of, text.splitlines())):
            return True
        before = self.state.copy()
        self.changed, self.saved_as, self._only = False, text, None
        try:
            with np.errstate(all="ignore"), on_duty(self._guard):
                self._dispatch(text.strip() if "\n" not in text else text)
        except BrokenPipeError:
            raise
        except (Exception, KeyboardInterrupt) as error:
            self.state = before
            console.note(f"error: {_explained(error)}")
            return False
        if self.changed:
            self._earlier.append((text, before))
        if self.saved_as:
            self.state.conversation += (self.saved_as,)
        console.flush()
        return True

    def _dispatch(self, text: str) -> None:
        found = _COMMAND.fullmatch(text)
        word, rest = (found[1], (found[2] or "").strip()) if found else ("", "")
        rest = "" if rest.startswith("#") else rest
        word = {"exit": "quit"}.get(word, word)
        own = {*self.environment.routines, *self.environment.variables}
        # A row may be called `by`.
        is_step = rest.split()[:1] == ["by"] and "by" not in self.machine.model.row_names
        if word in own or (word == "pivot" and (not rest or is_step)):
            self.start(self.compile(text))
        elif word in COMMANDS:
            self._commands[word](self, rest)
        elif word in set(VIEWS) - {"basis", "model"} and not rest:
            self._commands["show"](self, word)
        else:
            self.start(self.compile(text))

    def compile(self, text: str) -> Program:
        """Link an input, and keep what it declares."""
        known = self.environment
        program, self.state.environment = link_input(text, known, read_text=read_text)
        self.changed = self.changed or known.history != self.environment.history
        self.warn_of(program)
        return program

    def warn_of(self, program: Program) -> None:
        """Each input links the earlier ones again, and their warnings need saying only once."""
        console.warn(*(warning for warning in program.warnings if warning not in self._warned))
        self._warned.update(program.warnings)

    def undo(self) -> str:
        """Go back, and give the input that was taken back."""
        if not self._earlier:
            raise ArgumentError("there is nothing to undo")
        text, self.state = self._earlier.pop()
        return text

    def start(
        self,
        program: Program,
        *,
        debug: bool = False,
        folder: Path = Path(),
        only: str | None = None,
    ) -> None:
        """Run a program. While another is paused, this one runs aside.

        With `only`, no operation but the one of that opcode answers with a line.
        """
        self._only = None if debug else only
        statements = typed_statements(program)
        typed = [node for node in statements if node.instruction.place.file == program.name]
        asks = [node for node in typed if node.opcode != "RETURN"]
        listeners = Listeners(write=console.show, on_model=lambda new: console.warn(*new.warnings))
        run = SteppedRun(self.machine, program, Script(program, folder), listeners)
        run.first_iteration = self.machine.iterations
        is_question = not debug and len(asks) == 1 and _is_bare_vector(asks[0])
        if is_question and self._display(asks[0], program):
            return
        self.changed = self.changed or any(node.opcode not in ("PRINT", "EXPECT") for node in asks)
        if self.state.run and not debug:
            model = self.machine.model
            run.is_aside = True
            self._advance(run)
            if self.state.run is not run and self.machine.model.shape != model.shape:
                self.state.run = None
                console.show("the model has another shape, so the paused program is given up")
            return
        self.state.run = run
        self.resume(lines=0 if debug else math.inf, fresh=True)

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
            raise ArgumentError("no program is paused", hint="start one with `debug primal.solve`")
        self.changed = self.changed or not fresh
        run.lines_left, run.iterations_left, run.resumed = lines, iterations, not fresh
        run.pause_at = self.state.pause_at
        run.stop_at(self.state.stops)
        self.state.run = None
        self._advance(run)

    def _advance(self, run: SteppedRun) -> None:
        m = self.machine
        iterations, before = m.iterations, m.verdict
        run.narrate = self._narrate
        run.on_iteration = self.note_point if m.first_slack == 2 else None
        self._told = 0
        try:
            with solve_progress() as run.on_tick:
                Runner().finish(run)
        except Paused as pause:
            if run.is_aside:
                raise KeyboardInterrupt from None
            self._pause(run, str(pause))
            return
        untold = m.iterations - iterations > self._told
        is_new = (
            m.verdict.certificate is not before.certificate or m.verdict.status != before.status
        )
        if untold or (m.verdict.status and is_new):
            console.show(narration.conclusion(m, m.iterations - run.first_iteration))

    def _pause(self, run: SteppedRun, why: str) -> None:
        m, place = self.machine, run.place()
        self.state.run, self.changed = run, True
        if why == "interrupted":
            self.saved_as = f"pause at {m.iterations}\n{self.saved_as}"
        if m.iterations >= self.state.pause_at:
            self.state.pause_at = math.inf
        reason = f" ({why})" if why else ""
        console.show(f"paused at {place.file}:{place.line}, iteration {m.iterations}{reason}")
        console.show(f"    {' '.join(place.text.split())}")

    def _narrate(self, run: SteppedRun, node: Node) -> None:
        m = run.machine
        if node.opcode in ("LOAD_MODEL", "MODEL"):
            self.state.path, self.state.ratio_test = [], None
            m.iterations = m.degenerate_pivots = run.first_iteration = 0
            self.note_point(m)
        elif node.opcode == "CHOOSE" and ratio_test_of(node):
            self.state.ratio_test = (m.copy(), node.instruction.argument)
        if self._only in (None, node.opcode) and (line := node.record.narrate(m, node)):
            self._told += node.opcode in ("PIVOT", "PIVOT_BY")
            console.show(line)

    def note_point(self, m: Machine) -> None:
        if m.first_slack == 2:
            x = m.basis.x() * m.work.column_scale
            self.state.path.append((float(x[0]), float(x[1])))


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
