"""The prompt's commands, but for those of analysis. Each takes the rest of its line."""

from __future__ import annotations

import math
import os
import re
from functools import partial
from pathlib import Path

from orchard.formats.files.guard import on_duty
from orchard.formats.files.saving import save
from orchard.formats.files.text import read_text
from orchard.inspection.notation import Notation
from orchard.pseudocode.linking.incremental import Environment
from orchard.pseudocode.loading.sources import from_name, library_names, module_names
from orchard.pseudocode.parsing.words import canonical
from orchard.repl.options.outputs import check_outputs
from orchard.repl.shell import analysis
from orchard.repl.shell.debugger import ConditionStop, LineStop, typed_statements
from orchard.repl.shell.help import help_text
from orchard.repl.shell.narrator import Story
from orchard.repl.shell.quoting import escaped, path_of
from orchard.repl.shell.shell import Command, Shell, State
from orchard.repl.shell.views import view_of
from orchard.repl.shell.words import COMMANDS, CONVERSATION, VIEWS
from orchard.repl.terminal import console
from orchard.repl.terminal.screen import Screen
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import TRUTH, Program, Routine
from orchard.vm.errors import ArgumentError, OrchardError, Place, suggest
from orchard.vm.instructions import narration
from orchard.vm.operations import moving
from orchard.vm.operations.showing import brief
from orchard.vm.state.machine import Machine

_OTHER_WRITERS = {
    **dict.fromkeys((".tex", ".html", ".htm"), "for the worked solution, type: walk {}"),
    **dict.fromkeys((".png", ".svg", ".pdf"), "for the picture, type: plot {}"),
    **dict.fromkeys((".ipynb", ".lp", ".mps"), "end the name with .pseudo"),
}


def _misuse(word: str) -> ArgumentError:
    usage, summary = COMMANDS[word]
    return ArgumentError(f"write it as: {usage}", hint=f"it will {summary}")


def _file(word: str, rest: str) -> str:
    if not rest:
        raise _misuse(word)
    return path_of(rest)


def _count(word: str, rest: str) -> int:
    if not re.fullmatch(r"[0-9]{0,18}", rest) or not int(rest or 1):
        raise _misuse(word)
    return int(rest or 1)


def _help(shell: Shell, rest: str) -> None:
    shell.saved_as = None
    console.show(help_text(rest))


def _show(shell: Shell, rest: str) -> None:
    if not rest:
        raise _misuse("show")
    if (name := " ".join(rest.split())) not in VIEWS:
        console.show(_source(shell, rest))
        return
    shell.require_model()
    shell.screen.view(view_of(name, shell.machine, shell.state.story.walk))
    shell.last_view = shell.last_view if name.endswith("model") else name


def _trace(shell: Shell, rest: str) -> None:
    name = " ".join(rest.split())
    name = shell.last_view if name == "on" else name.removeprefix("on ")
    if name not in (*VIEWS, "off"):
        raise _misuse("trace")
    shell.state.story.traced, shell.changed = "" if name == "off" else name, True
    console.show("tracing is off" if name == "off" else f"`show {name}` will follow each pivot")


def _bodies(shell: Shell, name: str) -> tuple[Program, list[Routine]]:
    """The bodies that a call of this name would run, in order."""
    run = shell.state.run
    if run and name in run.program.bindings:
        return run.program, run.program.bodies_of(name)
    known = [*VIEWS, *shell.environment.routines, *module_names()]
    if re.fullmatch(r"\w+\.\w+", name) or name in shell.environment.routines:
        program = shell.link(name)[0]
        for node in typed_statements(program):
            if node.opcode == "CALL" and (call := node.instruction).place.file == program.name:
                return program, program.bodies_of(program.routines[call.argument].target)
    hint = suggest(name, known) or "a routine is named like primal.iterate"
    raise ArgumentError(f"there is no view or routine '{name}'", hint=hint)


def _source(shell: Shell, name: str) -> str:
    is_module = name in module_names() and name not in shell.environment.routines
    if is_module and (source := from_name(name, read_text)):
        return _listing(source.name, source.text, 1, is_whole=True)
    program, bodies = _bodies(shell, name)
    places = (body.place for body in bodies)
    return "\n".join(_listing(at.file, program.sources[at.file], at.line) for at in places)


def _listing(file: str, text: str, first: int, is_whole: bool = False) -> str:
    lines = text.splitlines()[first - 1 :]
    if not is_whole:
        ends = (at for at, line in enumerate(lines) if at and line[:1].strip())
        lines = "\n".join(lines[: next(ends, None)]).rstrip().splitlines()
    return "\n".join([file, *(f"{at:4}  {line}".rstrip() for at, line in enumerate(lines, first))])


def _pivot(shell: Shell, rest: str) -> None:
    names = [a or b for a, b in re.findall(r'"([^"]*)"|([^\s,"]+)', rest.partition(" #")[0])]
    if len(names) != 2:
        raise _misuse("pivot")
    shell.require_model()
    m = shell.machine
    row, column = names
    # A row also goes by the name of the column that is basic in it.
    basic = {m.column_name(j): m.row_name(i) for i, j in enumerate(m.basis.column_of.tolist())}
    row = row if row in m.model.row_names else basic.get(_in_full(m, row), row)
    column = _in_full(m, column)
    try:
        program = shell.compile(f'r = "{row}"\ns = "{column}"\nftran P[s]\npivot')
        iterations = m.iterations
        shell.start(program, only="PIVOT")
        if m.iterations > iterations:
            shell.state.story.walk.credit(Place(program.name, text=f"pivot {rest}"))
    except OrchardError as error:
        # The place would be in lines that nobody typed.
        raise ArgumentError(error.message, hint=error.hint) from None


def _in_full(m: Machine, name: str) -> str:
    """The machine's name for one of the tableau's, such as s1."""
    return name if (j := Notation(m).column_named(name)) is None else m.column_name(j)


def _travel(word: str, shell: Shell, rest: str) -> None:
    if rest:
        raise _misuse(word)
    first, _, more = (shell.undo() if word == "undo" else shell.redo()).partition("\n")
    shell.saved_as = None
    done = f"{'took' if word == 'undo' else 'put'} back `{first}{' ...' if more else ''}`"
    console.show(f"{done}; {narration.standing(shell.machine)}")


def _load(shell: Shell, rest: str) -> None:
    is_formula = '"' in rest.strip('"') or rest in shell.environment.variables
    source = rest if is_formula else f'"{escaped(_file("load", rest))}"'
    program = shell.compile(f"load {source}")
    shell.give_up_run()
    shell.start(program)


def _exact(shell: Shell, rest: str) -> None:
    if rest not in ("on", "off"):
        raise _misuse("exact")
    if shell.paused:
        raise ArgumentError("a program is paused", hint="`continue` or `abort` it first")
    old = shell.whole
    new = Runner(Settings(exact=rest == "on")).machine(old.model)
    new.install(old.basis.column_of, old.basis.move < 0)
    new.iterations, new.declared = old.iterations, old.declared.copy()
    for name, value in old.variables.items():
        kind = old.declared[name].type
        convert = new.arithmetic.numbers if kind.axis else new.arithmetic.number
        if kind.element not in ("part", "list"):
            new.variables[name] = convert(value) if kind.element == "number" else value
    if len(new.variables) < len(old.variables):
        console.warn("lists and parts are left behind, and must be made again")
    shell.state.machine, shell.changed = new, True
    console.show(f"{'fractions' if rest == 'on' else 'floating point'}; {narration.standing(new)}")


def _run(shell: Shell, rest: str, debug: bool = False) -> None:
    shell.state.script = _file("run", rest)
    script = load_script(shell.state.script)
    shell.warn_of(script.program)
    shell.give_up_run()
    m, shell.changed = shell.machine, True
    # A script starts with none of the variables that its last run left.
    for variable in script.program.variables:
        m.variables.pop(variable.name, None)
    shell.start(script.program, lines=0 if debug else math.inf, folder=script.folder, only="")


def _reload(shell: Shell, rest: str) -> None:
    if rest or shell.state.script:
        _run(shell, rest or shell.state.script)
    elif modules := shell.environment.modules:
        for name in [variable.name for variable in shell.compile("pass").variables]:
            if not name.startswith("prompt."):
                shell.machine.variables.pop(name, None)
        shell.changed = True
        console.show(f"read again: {', '.join(modules)}")
    else:
        raise ArgumentError("there is no script to reload", hint="`run` or `use` one first")


def _debug(shell: Shell, rest: str) -> None:
    if not rest:
        raise _misuse("debug")
    if rest.rstrip('"').endswith(".pseudo"):
        _run(shell, rest, debug=True)
    else:
        shell.start(shell.compile(rest), lines=0)


def _go_on(shell: Shell, lines: float = math.inf, iterations: float = math.inf) -> None:
    if shell.paused:
        shell.resume(lines=lines, iterations=iterations)
        return
    shell.require_model()
    console.show("starting `primal.solve`; `debug` starts any other program")
    shell.start(shell.compile("primal.solve"), lines=lines, iterations=iterations)


def _break(shell: Shell, rest: str) -> None:
    state = shell.state
    if rest.startswith("when "):
        text = rest.removeprefix("when ").strip()
        typed = typed_statements(shell.link(f"print {text}")[0])
        formulas = [node for node in typed if node.opcode == "PRINT"][-1].operands
        if [formula.type for formula in formulas] != [TRUTH]:
            raise ArgumentError("the condition must be one truth", hint="try: break when θ == 0")
        if any("(result)" in str(node.instruction.argument) for node in typed):
            hint = "let the program keep that value in a variable, and test that"
            raise ArgumentError("a condition cannot call a routine or go into a part", hint=hint)
        own = shell.paused_variables().keys() & re.findall(r"\w+\.\w+|\w+", canonical(text))
        is_scripts = any(name.partition(".")[0] not in library_names() for name in own)
        state.stops += (ConditionStop(text, formulas[0], is_scripts),)
    elif found := re.fullmatch(r"(?:(.+):)?([0-9]{1,9})", rest):
        state.stops += (_line_stop(shell, found[1], int(found[2])),)
    elif rest:
        program, bodies = _bodies(shell, rest)
        state.stops += (_line_stop(shell, *_first_line(program, bodies), program),)
    shell.changed = bool(rest)
    listed = [f"stop {at} {point}" for at, point in enumerate(state.stops, 1)]
    console.show("\n".join(listed[-1:] if rest else listed) or "there are no stops")


def _first_line(program: Program, bodies: list[Routine]) -> tuple[str, int]:
    if (routine := next((body for body in bodies if not body.is_empty), None)) is None:
        raise ArgumentError(f"{bodies[0].name} is empty, so it has no line to stop at")
    return routine.place.file, program.code[routine.start].place.line


def _line_stop(shell: Shell, file: str | None, line: int, known: Program | None = None) -> LineStop:
    run = shell.state.run
    if file is None and run is None:
        raise _misuse("break")
    point = LineStop(file or (run.place().file if run else ""), line)
    program = known or (run.program if run else shell.link("pass")[0])
    if not any(point.is_at(step.place) for step in program.code):
        is_path = os.path.dirname(point.file) or os.path.exists(point.file)
        name = point.file if is_path else Path(point.file).stem
        if not any(point.is_at(step.place) for step in load_script(name).program.code):
            hint = "`show ROUTINE` lists the lines with their numbers"
            raise ArgumentError(f"line {line} of {point.file} has no statement", hint=hint)
    return point


def _unbreak(shell: Shell, rest: str) -> None:
    points = shell.state.stops
    at = _count("unbreak", rest)
    if rest and at > len(points):
        raise ArgumentError(f"there is no stop {at}", hint="`break` lists them")
    shell.state.stops, shell.changed = points[: at - 1] + points[at:] if rest else (), True


def _pause(shell: Shell, rest: str) -> None:
    if not (found := re.fullmatch(r"at ([0-9]{1,18})", rest)):
        raise _misuse("pause")
    shell.state.pause_at, shell.changed = int(found[1]), True


def _where(shell: Shell, rest: str) -> None:
    run, m = shell.state.run, shell.machine
    if run is None:
        raise ArgumentError("no program is paused")
    for place in [*(run.program.code[back - 1].place for _, back, _ in run.calls), run.place()]:
        console.show(f"{place.file}:{place.line}  {' '.join(place.text.split())}")
    if m.part_name:
        console.show("in " + ", in ".join(each.part.part_name for each in run.visits))
    listed = set()
    for name, variable in shell.paused_variables().items():
        if variable.name not in listed:
            console.show(f"{name} = {brief(m, m.variables[variable.name], variable.type)}")
        listed.add(variable.name)


def _abort(shell: Shell, rest: str) -> None:
    if not shell.paused:
        raise ArgumentError("no program is paused")
    shell.give_up_run()
    m = shell.state.machine = shell.whole
    basis = m.named_basis(by_value=True)
    moving.restore_model(m)
    m.take_basis(basis)
    m.work.tolerance = m.arithmetic.tolerance
    shell.changed = True
    console.show(f"given up; {narration.standing(m)}")


def _save(shell: Shell, rest: str) -> None:
    path = _file("save", rest)
    if advice := _OTHER_WRITERS.get(suffix := os.path.splitext(path)[1].lower()):
        message = f"`save` writes the conversation as a script, which is no {suffix} file"
        raise ArgumentError(message, hint=advice.format(path))
    check_outputs({"save": path})
    # This look must not make the file an input, which could not be saved again.
    with on_duty(None):
        is_other = os.path.isfile(path) and not read_text(path).startswith(CONVERSATION)
    if is_other:
        hint = "choose another name"
        raise ArgumentError(f"{path} exists, and is no saved conversation", hint=hint)
    save(path, "\n".join([CONVERSATION, *shell.state.conversation, ""]))
    shell.saved_as = None
    console.show(f"saved; replay it with: orchard run {path}")


def _reset(shell: Shell, rest: str) -> None:
    machine = Runner(Settings(exact=shell.machine.arithmetic.exact)).machine(shell.whole.model)
    environment = Environment(inputs=shell.environment.inputs)
    old, story = shell.state, Story(traced=shell.state.story.traced)
    shell.state = State(machine, environment, conversation=old.conversation, story=story)
    shell.changed = True
    console.show(f"back at the slack basis; {narration.standing(machine)}")


def _quit(shell: Shell, rest: str) -> None:
    shell.finished, shell.saved_as = True, None


def _with_model(command: Command) -> Command:
    def carry_out(shell: Shell, rest: str) -> None:
        shell.require_model()
        command(shell, rest)

    return carry_out


def new_shell(exact: bool = False, screen: Screen | None = None) -> Shell:
    """A shell that knows these commands."""
    return Shell(_HANDLERS, exact, screen or Screen())


_HANDLERS: dict[str, Command] = {
    "help": _help,
    "show": _show,
    "trace": _trace,
    "pivot": _pivot,
    "undo": partial(_travel, "undo"),
    "redo": partial(_travel, "redo"),
    "load": _load,
    "exact": _exact,
    "ranging": _with_model(analysis.ranging),
    "parametric": _with_model(analysis.parametric),
    "plane": _with_model(analysis.plane),
    "explain": _with_model(analysis.explain),
    "plot": _with_model(lambda shell, rest: analysis.plot(shell, rest and path_of(rest))),
    "walk": _with_model(lambda shell, rest: analysis.walk(shell, rest and path_of(rest))),
    "run": _run,
    "reload": _reload,
    "debug": _debug,
    "step": lambda shell, rest: _go_on(shell, lines=_count("step", rest)),
    "iterate": lambda shell, rest: _go_on(shell, iterations=_count("iterate", rest)),
    "continue": lambda shell, rest: shell.resume(),
    "break": _break,
    "unbreak": _unbreak,
    "pause": _pause,
    "where": _where,
    "abort": _abort,
    "save": _save,
    "reset": _reset,
    "quit": _quit,
}
