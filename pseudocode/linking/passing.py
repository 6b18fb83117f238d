"""Which variables each `in` block needs, so that going into a part moves no others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from attrs import evolve

from orchard.pseudocode.linking.displacement import routines_reached
from orchard.pseudocode.loading.modules import Module
from orchard.vm.bytecode import Instruction, Passed, Passing, Program, Variable
from orchard.vm.instructions.registers import REGISTERS

_ASSIGNING = ("STORE", "STORE_AT")


def with_passing(program: Program, modules: Sequence[Module], lent: Iterable[Variable]) -> Program:
    """The program with its shared variables, and with a `Passing` in each ENTER_PART.

    It may also name the variables that a paused program has `lent`.
    """
    sharing = tuple(f"{module.label}." for module in modules if module.works_in_parts)
    outermost = (each for module in modules for each in module.variables.values())
    shared = {each.name for each in outermost if not each.lasting}
    shared |= {v.name for v in program.variables if v.lasting and v.name.startswith(sharing)}
    program = evolve(program, shared=frozenset(shared))
    if "ENTER_PART" not in program.opcodes:
        return program
    code = list(program.code)
    variables = {each.name: evolve(each, depth=0, lasting=False) for each in lent}
    variables |= {each.name: each for each in program.variables}
    # Inner blocks end first.
    for start, end, depth, block in _blocks(program.code):
        passing = _passing(program, variables, block, depth)
        inner = (step.argument.reach for step in code[start:end] if step.opcode == "ENTER_PART")
        reach = frozenset(each.variable.name for each in passing.passed).union(*inner)
        code[start] = evolve(code[start], argument=evolve(passing, reach=reach))
    return evolve(program, code=tuple(code))


def _blocks(code: Sequence[Instruction]) -> Iterator[tuple[int, int, int, list[Instruction]]]:
    """Where each starts and ends, how deep it is, and its code outside the blocks within it."""
    opened: list[tuple[int, list[Instruction]]] = []
    for at, step in enumerate(code):
        if step.opcode == "ENTER_PART":
            opened.append((at, []))
        elif step.opcode == "LEAVE_PART" and not step.argument:
            start, block = opened.pop()
            yield start, at, len(opened) + 1, block
        elif opened:
            opened[-1][1].append(step)


def _passing(
    program: Program, variables: Mapping[str, Variable], block: list[Instruction], depth: int
) -> Passing:
    called = (program.routines[at] for at in sorted(routines_reached(program, block)))
    own = _uses(block)
    passed, copied = [], set()
    for name, is_assigned in _uses(block, *map(program.code_of, called)).items():
        if name in program.shared:
            passed.append(Passed(variables[name], 0, is_assigned))
        elif variables[name].lasting:
            copied.add(name)
        elif name in own and (distance := depth - variables[name].depth) > 0:
            passed.append(Passed(variables[name], distance, own[name]))
    return Passing(tuple(passed), frozenset(copied))


def _uses(*pieces: Sequence[Instruction]) -> dict[str, bool]:
    """The variables that this code names, each with whether it assigns it."""
    uses: dict[str, bool] = {}
    for step in (step for code in pieces for step in code):
        if step.opcode in ("LOAD", *_ASSIGNING) and step.argument not in REGISTERS:
            uses[step.argument] = uses.get(step.argument) or step.opcode in _ASSIGNING
    return uses
