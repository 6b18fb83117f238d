"""Which variables each `in` block needs, so that going into a part moves no others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from attrs import evolve

from orchard.pseudocode.linking.displacement import routines_reached
from orchard.pseudocode.loading.modules import Module
from orchard.vm.bytecode import NUMBER, Instruction, Passed, Passing, Program, Variable, plain_name
from orchard.vm.errors import Place
from orchard.vm.instructions.registers import REGISTERS

_ASSIGNING = ("STORE", "STORE_AT")
# The variables that some code names, each with whether it assigns it.
_Uses: TypeAlias = dict[str, bool]
_LOST = (
    "each part has its own copy of '{}', so this misses what was assigned there. "
    "To share it, declare it with `let` at the top level of the main file."
)


def with_passing(
    program: Program, modules: Sequence[Module], paused_variables: Iterable[Variable]
) -> tuple[Program, list[tuple[Place, str]]]:
    """The program with its shared variables and a `Passing` in each ENTER_PART; and any warnings.

    It may also name the variables that a paused program has in view.
    """
    sharing = tuple(f"{module.label}." for module in modules if module.works_in_parts)
    outermost = (each for module in modules for each in module.variables.values())
    shared = {each.name for each in outermost if not each.lasting}
    shared |= {v.name for v in program.variables if v.lasting and v.name.startswith(sharing)}
    program = evolve(program, shared=frozenset(shared))
    if "ENTER_PART" not in program.opcodes:
        return program, []
    code = list(program.code)
    variables = {each.name: evolve(each, depth=0, lasting=False) for each in paused_variables}
    variables |= {each.name: each for each in program.variables}
    changed: set[str] = set()
    inside: set[int] = set()
    # Inner blocks end first.
    for start, end, depth, block in _blocks(program.code):
        called = (program.routines[at] for at in sorted(routines_reached(program, block)))
        uses = _uses(block, *map(program.code_of, called))
        passing = _passing(program, variables, _uses(block), uses, depth)
        inner = (step.argument.reach for step in code[start:end] if step.opcode == "ENTER_PART")
        reach = frozenset(each.variable.name for each in passing.passed).union(*inner)
        code[start] = code[start]._replace(argument=evolve(passing, reach=reach))
        changed |= {name for name in passing.copied if uses[name]}
        inside.update(range(start, end))
    script = (step for at, step in enumerate(program.top_level) if at not in inside)
    read = (s for s in script if s.opcode == "LOAD" and s.argument in changed and s.type == NUMBER)
    warnings = [(step.place, _LOST.format(plain_name(step.argument))) for step in read]
    return evolve(program, code=tuple(code), changed_in_parts=frozenset(changed)), warnings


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
    program: Program, variables: Mapping[str, Variable], own: _Uses, uses: _Uses, depth: int
) -> Passing:
    """`own` are the block's own uses, and `uses` include those of all that it calls."""
    passed, copied = [], set()
    for name, is_assigned in uses.items():
        if name in program.shared:
            passed.append(Passed(variables[name], 0, is_assigned))
        elif variables[name].lasting:
            copied.add(name)
        elif name in own and (distance := depth - variables[name].depth) > 0:
            passed.append(Passed(variables[name], distance, own[name]))
    return Passing(tuple(passed), frozenset(copied))


def _uses(*pieces: Sequence[Instruction]) -> _Uses:
    uses: _Uses = {}
    for step in (step for code in pieces for step in code):
        if step.opcode in ("LOAD", *_ASSIGNING) and step.argument not in REGISTERS:
            uses[step.argument] = uses.get(step.argument) or step.opcode in _ASSIGNING
    return uses
