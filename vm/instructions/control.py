"""Binds each statement to its kernels, once, when it first runs: nothing is interpreted twice."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from orchard.vm.bytecode import COLUMN, ROW, Program
from orchard.vm.changing.working_bounds import keep_bounds
from orchard.vm.instructions import model_statements, values
from orchard.vm.instructions.formulas import Formulas
from orchard.vm.instructions.opcode import Node, statement_at
from orchard.vm.instructions.table import OPCODES
from orchard.vm.kernels import ratios
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.operations import choosing, lexicographic, operations, registers
from orchard.vm.proof import claims
from orchard.vm.sensitivity import recording
from orchard.vm.state.machine import Machine

if TYPE_CHECKING:
    from orchard.vm.execution.run import Run

# Runs one statement, and gives the position of the next.
Step: TypeAlias = Callable[[Machine, "Run"], int]

# What carries out each statement that needs only the machine and its operands.
HANDLERS: dict[str, Callable[..., Any]] = {
    "DEVELOP": operations.develop,
    "DEVELOP_ROW": operations.develop_row,
    "PRICE": operations.price,
    "PRICE_ROW": operations.price_row,
    "FTRAN": operations.ftran,
    "FTRAN_DIRECTION": operations.ftran_direction,
    "SHIFT_RHS": operations.shift_rhs,
    "SHIFT_COSTS": operations.shift_costs,
    "FTRAN_INTO": operations.ftran_into,
    "BTRAN_INTO": operations.btran_into,
    "PRICE_INTO": operations.price_into,
    "FLIP": operations.flip,
    "REINVERT": operations.reinvert,
    "SCALE": operations.scale,
    "UNSCALE": operations.unscale,
    "RESTORE_COSTS": operations.restore_costs,
    "RESTORE_BOUNDS": operations.restore_bounds,
    "RECORD": recording.record,
    "KEEP_BOUNDS": keep_bounds,
    **model_statements.HANDLERS,
}

_RATIO_TESTS = {
    ("r", "BY_RATIO"): "choosing.row_ratio(m, {}, ratios.first)",
    ("r", "BY_HARRIS_RATIO"): "choosing.row_ratio(m, {}, ratios.harris)",
    ("s", "BY_RATIO"): "choosing.column_ratio(m, {}, ratios.first)",
    ("s", "BY_HARRIS_RATIO"): "choosing.column_ratio(m, {}, ratios.harris)",
    ("s", "BY_LONG_RATIO"): "choosing.long_ratio(m, {})",
    ("s", "BY_COST_RATIO"): "choosing.cost_ratio(m, {})",
}
_COMPARISONS = ("EQUAL", "UNEQUAL", "CLOSE", "LESS", "AT_MOST", "GREATER", "AT_LEAST")
_MODULES = {
    "np": np,
    "choosing": choosing,
    "claims": claims,
    "lexicographic": lexicographic,
    "ratios": ratios,
    "registers": registers,
    "values": values,
}

_bound: WeakKeyDictionary[Program, dict[Arithmetic, list[Step]]] = WeakKeyDictionary()


def steps_of(program: Program, arithmetic: Arithmetic) -> list[Step]:
    """The step for each position where a statement starts."""
    known = _bound.setdefault(program, {})
    if arithmetic not in known:
        known[arithmetic] = [_bind_and_run] * len(program.code)
    return known[arithmetic]


def _bind_and_run(m: Machine, run: Run) -> int:
    step = run.steps[run.pc] = bind(run.program, run.pc, m.arithmetic)
    return step(m, run)


def bind(program: Program, start: int, arithmetic: Arithmetic) -> Step:
    node, following = statement_at(program, start)
    formulas = Formulas(arithmetic)
    lines = [*_lines(program, node, following, formulas), f"return {following}"]
    if start in arithmetic.loop_heads(program):
        lines.insert(0, f"if run.loops and (pc := run.loops(run, {start})) != {start}: return pc")
    step: Step = _function(node, "m, run", lines, formulas)
    return step


def evaluator(formula: Node, arithmetic: Arithmetic) -> Callable[[Machine], Any]:
    """The function that computes a formula by itself."""
    formulas = Formulas(arithmetic)
    lines = [f"return {formulas.value(formula)}"]
    evaluate: Callable[[Machine], Any] = _function(formula, "m", lines, formulas)
    return evaluate


def _function(node: Node, parameters: str, lines: list[str], formulas: Formulas) -> Any:
    arithmetic = formulas.arithmetic
    scope = _MODULES | formulas.constants | {"arithmetic": arithmetic, "number": arithmetic.number}
    source = f"def step({parameters}):\n" + "".join(f"    {line}\n" for line in lines)
    exec(compile(source, f"<{node.instruction.place}>", "exec"), scope)
    return scope["step"]


def _lines(program: Program, node: Node, following: int, formulas: Formulas) -> list[str]:
    argument, operands = node.instruction.argument, node.operands
    place = formulas.constant(node.instruction.place)
    match node.opcode:
        case "JUMP":
            return [
                f"return {argument}" if argument >= following else f"return run.poll({argument})"
            ]
        case "JUMP_UNLESS":
            return [f"if not {formulas.value(operands[0])}: return {argument}"]
        case "REPEAT":
            return [f"return run.repeat({argument})"]
        case "CALL":
            routine = program.routines[argument]
            is_empty = program.code[routine.start].opcode == "RETURN"
            return [] if is_empty else [f"return run.call({argument}, {following})"]
        case "RETURN":
            return ["return run.leave()"]
        case "VERIFY":
            return ["claims.verify(m, run.lend)"]
        case "PROVE":
            return ["claims.prove(m, run.lend, means_the_model=run.is_library)"]
        case "PIVOT":
            return ["run.pivot()"]
        case "STORE" if operands[0].opcode == "NEXT":
            # A `for` strikes each entry off its own copy of the mask, so that it can go on from
            # none after the body has dropped that row or column.
            mask = formulas.value(operands[0].operands[0])
            counter = f"m.variables[{formulas.constant(argument)}]"
            store = _store(argument, operands[0], formulas)
            return [store, f"if {counter}: {mask}[{counter} - 1] = False"]
        case "STORE":
            return [_store(argument, operands[0], formulas)]
        case "STORE_AT":
            at, value = formulas.position(operands[0]), formulas.owned(operands[1])
            name = formulas.constant(argument)
            if argument in registers.WRITERS:
                return [f"registers.assign_at(m, {name}, {at}, {value})"]
            return [f"m.variables[{name}][{at}] = {value}"]
        case "CHOOSE":
            return _choose(argument, operands[0], formulas)
        case "PRINT":
            return [f"run.host.write(' '.join([{', '.join(map(formulas.shown, operands))}]))"]
        case "EXPECT":
            return _expect(operands[0], formulas)
        case "ADD_ROW" | "ADD_COLUMN" | "DROP_ROW" | "DROP_COLUMN":
            # The variables that recursive calls have put aside need the new numbers too.
            return [f"{_call(node, formulas)}.update(m, [hidden for _, _, hidden in run.calls])"]
        case "LOAD_MODEL":
            return [f"m.load(run.host.read_model({formulas.value(operands[0])}, {place}))"]
        case "MODEL":
            return [f"m.load(run.host.parse_model({formulas.constant(argument)}, {place}))"]
    return [_call(node, formulas)]


def _call(node: Node, formulas: Formulas) -> str:
    arguments = [
        formulas.position(operand) if operand.type in (ROW, COLUMN) else formulas.value(operand)
        for operand in node.operands
    ]
    return f"{formulas.constant(HANDLERS[node.opcode])}({', '.join(['m', *arguments])})"


def _store(name: str, node: Node, formulas: Formulas) -> str:
    is_operation = OPCODES[node.opcode].group in ("operation", "model")
    value = _call(node, formulas) if is_operation else formulas.owned(node)
    if name in registers.WRITERS:
        return f"{formulas.constant(registers.WRITERS[name])}(m, {value})"
    return f"m.variables[{formulas.constant(name)}] = {value}"


def keys_of(node: Node) -> tuple[Node | None, list[Node]]:
    """The mask of a `choose`, or None if it has none, and its keys in order."""
    keys: list[Node] = []
    while node.opcode != "AMONG":
        keys.insert(0, node)
        node = node.operands[0]
    mask = node.operands[0]
    is_all = mask.opcode in ("ROWS", "COLUMNS") and mask.operands[0].instruction.argument is True
    return None if is_all else mask, keys


def _choose(register: str, node: Node, formulas: Formulas) -> list[str]:
    mask, keys = keys_of(node)
    axis, size = ("row", "m.height") if register == "r" else ("column", "m.width")
    test = keys.pop(0).opcode if keys and (register, keys[0].opcode) in _RATIO_TESTS else ""
    among = formulas.value(mask) if mask else "None"
    if test:
        lines = [f"kept = {_RATIO_TESTS[register, test].format(among)}"]
    else:
        lines = [f"kept = {among}.nonzero()[0]" if mask else f"kept = np.arange({size})"]
    for key in keys:
        if key.opcode == "BY_RANDOM":
            lines.append("kept = choosing.by_random(m, kept)")
        elif key.opcode == "BY_LEXICOGRAPHIC":
            lines.append(f"kept = lexicographic.among_{axis}s(m, kept)")
        elif key.operands[1].type.axis:
            value = ("-" if key.opcode == "BY_MIN" else "") + formulas.value(
                key.operands[1], "kept"
            )
            lines.append(f"if len(kept): kept = choosing.by_max(m, kept, {value}, {axis!r})")
    return [*lines, f"choosing.choose_{axis}(m, kept, {test if register == 's' else bool(test)!r})"]


def _expect(node: Node, formulas: Formulas) -> list[str]:
    compared = node.operands if node.opcode in _COMPARISONS else ()
    sides = ", ".join(
        f"({formulas.value(side)}, {formulas.constant(side.type)})" for side in compared
    )
    kind = formulas.constant(node.type)
    return [
        f"holds = {formulas.value(node)}",
        f"if not np.all(holds): raise values.unmet(m, holds, {kind}, [{sides}])",
    ]
