"""Finding the parts of a program that do not run, though its author seems to count on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing import syntax
from orchard.vm.bytecode import Instruction, Program, Routine
from orchard.vm.instructions.registers import REGISTERS

_STORES = ("STORE", "STORE_AT")


def displacement_warnings(program: Program) -> Iterator[str]:
    """One for each displaced body that assigned a `var` which something still relies on."""
    routines = program.routines
    for at, displaced in enumerate(routines):
        target = displaced.replaces or displaced.name
        if (winner := program.bindings.get(target, at)) == at or _is_empty(routines[winner]):
            continue
        kept_up = {each.name for each in program.variables if each.spelling} & _assigned(
            program, [displaced]
        )
        if not kept_up:
            continue
        live = _reached(program, program.top_level)
        heirs = [routines[winner], *(each for each in routines if each.extends == target)]
        lost = kept_up - _assigned(program, heirs) if winner in live else set()
        relied_on = set().union(*(_relied_on(program, routines[each]) for each in live if lost))
        own_lines = [step for step in program.top_level if step.place.file == displaced.place.file]
        if stale := sorted(lost & (relied_on | _named(own_lines, "LOAD"))):
            new, old = routines[winner].place, displaced.place
            yield (
                f"{new.file}, line {new.line}: this replacement of {target} turns off the one in "
                f"{old.file}, which kept up {' and '.join(stale)}. The program still reads "
                f"{'them' if stale[1:] else 'it'}. To run both, write 'after {target}'."
            )


def idle_program_warnings(program: Program, modules: Sequence[Module]) -> Iterator[str]:
    """One for each added module that would run a routine of its own, if it were the program."""
    for module in modules:
        lines = (each for each in module.tree.statements if isinstance(each, syntax.Command))
        words = (each.expression for each in lines if isinstance(each.expression, syntax.Name))
        own = {
            program.bindings[module.qualified(name.word)]
            for name in words
            if not name.module and name.word in module.routines
        }
        if own and not own & _reached(program, program.top_level):
            yield (
                f"{module.source.name} is linked as a module, so its top-level statements do not "
                f"run. To run them, make it the program, and link {program.name} into it."
            )


def _is_empty(routine: Routine) -> bool:
    """An empty replacement can only be meant to turn something off."""
    return routine.end - routine.start == 1


def _code(program: Program, routine: Routine) -> Sequence[Instruction]:
    return program.code[routine.start : routine.end]


def _named(code: Sequence[Instruction], *opcodes: str) -> set[str]:
    return {step.argument for step in code if step.opcode in opcodes}


def _reached(program: Program, code: Sequence[Instruction]) -> set[int]:
    """The routines that this code calls, directly or not."""
    reached: set[int] = set()
    waiting = [code]
    while waiting:
        called = {step.argument for step in waiting.pop() if step.opcode == "CALL"} - reached
        reached |= called
        waiting += [_code(program, program.routines[at]) for at in called]
    return reached


def _assigned(program: Program, routines: Sequence[Routine]) -> set[str]:
    """What they assign, themselves or through routines of their own files."""
    code = [step for routine in routines for step in _code(program, routine)]
    files = {routine.place.file for routine in routines}
    called = (program.routines[at] for at in _reached(program, code))
    code += [step for each in called if each.place.file in files for step in _code(program, each)]
    return _named(code, *_STORES)


def _relied_on(program: Program, routine: Routine) -> set[str]:
    """What it reads, but for what it only keeps up in its turn."""
    code = _code(program, routine)
    decides = _named(code, "CHOOSE", *_STORES) & REGISTERS.keys()
    return _named(code, "LOAD") - (set() if decides else _assigned(program, [routine]))
