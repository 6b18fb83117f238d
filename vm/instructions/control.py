"""The opcodes that the compiler emits for control flow, assignment and output."""

from __future__ import annotations

import numpy as np

from orchard.vm.bytecode import PART, Type
from orchard.vm.instructions import narration
from orchard.vm.instructions.formulas import as_text, variable
from orchard.vm.instructions.model_statements import CHANGES
from orchard.vm.instructions.opcode import Bind, Binder, Control, Node, Opcode, Step
from orchard.vm.instructions.parts_and_lists import name_part
from orchard.vm.instructions.registers import REGISTERS, units_in
from orchard.vm.instructions.statements import operation
from orchard.vm.operations.showing import shown
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine

_COMPARISONS = ("EQUAL", "UNEQUAL", "CLOSE", "LESS", "AT_MOST", "GREATER", "AT_LEAST")


def _may_reach_the_model(name: str, binder: Binder) -> bool:
    """A variable of the prompt's may do so in a later input."""
    return name.startswith("prompt.") or not binder.program.opcodes.isdisjoint(CHANGES)


def _store(node: Node, binder: Binder) -> Step:
    name, (source,), following = node.instruction.argument, node.operands, binder.following
    value, write = binder.owned(source), name in REGISTERS and REGISTERS[name].write
    mask = source.opcode == "NEXT" and binder.value(source.operands[0])
    sources, notes_units = source.sources(), _may_reach_the_model(name, binder)
    is_part = source.type == PART

    def store(m: Machine, run: Control) -> int:
        if write:
            write(m, value(m, None))
            return following
        m.variables[name] = stored = value(m, None)
        if notes_units and (m.units or m.work.scaled):
            m.units[name] = units_in(m, sources)
        if is_part:
            name_part(stored, name)
        # A `for` strikes each entry off its own copy of the mask, so that it can go on from none
        # after the body has dropped that row or column.
        if mask and stored:
            mask(m, None)[stored - 1] = False
        return following

    return store


def _store_at(node: Node, binder: Binder) -> Step:
    name, following = node.instruction.argument, binder.following
    position, value = binder.position(node.operands[0]), binder.owned(node.operands[1])
    register, vector = REGISTERS.get(name), variable(name)
    sources, notes_units = node.operands[1].sources() | {name}, _may_reach_the_model(name, binder)

    def store(m: Machine, run: Control) -> int:
        if register:
            register.write_at(m, position(m, None), value(m, None))
        else:
            vector(m, None)[position(m, None)] = value(m, None)
            if notes_units and (m.units or m.work.scaled):
                m.units[name] = units_in(m, sources)
        return following

    return store


def _jump(node: Node, binder: Binder) -> Step:
    if (target := int(node.instruction.argument)) >= binder.following:
        return lambda m, run: target
    return lambda m, run: run.poll(target)


def _jump_unless(node: Node, binder: Binder) -> Step:
    holds, following = binder.value(node.operands[0]), binder.following
    target = node.instruction.argument
    return lambda m, run: following if holds(m, None) else target


def _repeat(node: Node, binder: Binder) -> Step:
    target = node.instruction.argument
    return lambda m, run: run.repeat(target)


def _call(node: Node, binder: Binder) -> Step:
    program, routine, following = binder.program, node.instruction.argument, binder.following
    if program.code[program.routines[routine].start].opcode == "RETURN":
        return lambda m, run: following
    return lambda m, run: run.call(routine, following)


def _print(node: Node, binder: Binder) -> Step:
    texts, following = [as_text(operand, binder) for operand in node.operands], binder.following

    def write(m: Machine, run: Control) -> int:
        run.write(" ".join([text(m, None) for text in texts]))
        return following

    return write


def _expect(node: Node, binder: Binder) -> Step:
    (condition,), following = node.operands, binder.following
    formula, axis = binder.value(condition), condition.type.axis
    compared = condition.operands if condition.opcode in _COMPARISONS else ()
    sides = [(binder.value(side), side.type) for side in compared]

    def expect(m: Machine, run: Control) -> int:
        if np.all(holds := formula(m, None)):
            return following
        message, at = "the expectation failed", int(np.argmin(holds))
        if axis:
            message += f" for {axis} {shown(m, at + 1, Type(axis))}"
        if sides:
            left, right = (
                shown(m, side(m, None)[at] if kind.axis else side(m, None), Type(kind.element))
                for side, kind in sides
            )
            message += f": the left side is {left}, and the right side is {right}"
        raise Fault(message, m.verdict.reason if m.verdict.status == "unverified" else "")

    return expect


def _core(name: str, pops: int | None, bind: Bind, summary: str) -> Opcode:
    return Opcode(name, "core", "", pops, False, summary, bind)


# fmt: off
CONTROL = (
    Opcode("STORE", "core", "", 1, False, "Pop into the register or variable that the argument "
           "names.", _store, narration.stored),
    _core("STORE_AT", 2, _store_at, "Pop an index, as for INDEX, and a value. Store it there in "
          "the vector that the argument names."),
    operation("TAKE_GIVEN", "", lambda run, name: run.take_given(name), "Give the variable that "
              "the argument names the first value that the caller set, as with `--set`.",
              narrate=lambda m, node: "", on_run=True, group="core"),
    _core("JUMP", 0, _jump, "Go to the instruction that the argument numbers."),
    _core("JUMP_UNLESS", 1, _jump_unless, "Pop a truth, and jump if it is false."),
    _core("REPEAT", 0, _repeat,
          "Jump back in a `loop` or `while`. Limits and cycling are checked here."),
    _core("CALL", 0, _call, "Run the routine that the argument numbers."),
    _core("RETURN", 0, lambda node, binder: lambda m, run: run.leave(),
          "Go back to the caller, or end the run."),
    _core("PRINT", None, _print, "Pop as many values as the argument says, and print them."),
    _core("EXPECT", 1, _expect, "Pop a truth or a mask, and stop unless all of it holds."),
)
# fmt: on
