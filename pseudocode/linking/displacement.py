"""Finding the parts of a program that do not run, though its author seems to count on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing import syntax
from orchard.vm.bytecode import Instruction, Program, Routine
from orchard.vm.errors import Place
from orchard.vm.instructions.registers import REGISTERS

_STORES = ("STORE", "STORE_AT")


def displacement_warnings(program: Program) -> Iterator[tuple[Place, str]]:
    """What is lost with the bodies that replacements have displaced."""
    graph, routines = _Graph(program), program.routines
    for at, displaced in enumerate(routines):
        target = displaced.target
        winner = at if displaced.extends else program.bindings[target]
        # An empty replacement can only be meant to turn something off.
        is_meant = displaced.is_empty or routines[winner].is_empty
        if winner == at or is_meant or winner not in graph.live:
            continue
        new = routines[winner].place
        opening = f"this replacement of {target}"
        if stale := graph.left_stale(displaced, winner):
            text = (
                f"{opening} turns off the one in {displaced.place.file}, which kept up "
                f"{' and '.join(stale)}. The program still reads {'them' if stale[1:] else 'it'}. "
                f"To run both, write 'after {target}'."
            )
            yield new, text
        for called in sorted(_called(program.code_of(displaced)) - graph.live):
            idle = routines[called]
            if idle.role != "routine" and not idle.is_empty:
                file = idle.place.file
                yield new, f"{opening} never calls {idle.target}, so {file} has no say in it."


def idle_program_warnings(
    program: Program, modules: Sequence[Module]
) -> Iterator[tuple[Place, str]]:
    """One for each added module that would run a routine as a program, or that has no effect."""
    graph = _Graph(program)
    for module in modules:
        place = Place(module.source.name)
        lines = (each for each in module.tree.statements if isinstance(each, syntax.Command))
        words = (each.expression for each in lines if isinstance(each.expression, syntax.Name))
        own = {
            program.bindings[module.qualified(name.word)]
            for name in words
            if not name.module and name.word in module.routines
        }
        if own and not own & graph.live:
            text = (
                f"{module.source.name} is linked as a module, so its top-level statements do not "
                f"run. To run them, make it the program, and link {program.name} into it."
            )
            yield place, text
        bodies = [each for each in program.routines if each.place.file == module.source.name]
        wrapped = sorted({each.name.text for each in module.tree.definitions if each.every})
        replaced = [each.target for each in bodies if each.replaces]
        opening = f"{module.source.name} has no effect, since"
        if wrapped and not any(program.routines[at] in bodies for at in graph.live):
            names = " or ".join(wrapped)
            reason = f"the top level of {program.name} calls no routine named {names}"
            yield place, f"{opening} {reason}."
        elif replaced and graph.live.isdisjoint(map(program.bindings.get, replaced)):
            yield place, f"{opening} {program.name} never runs {' or '.join(replaced)}."


def routines_reached(program: Program, code: Iterable[Instruction]) -> set[int]:
    """The routines that this code calls, directly or not."""
    reached: set[int] = set()
    waiting = [code]
    while waiting:
        called = _called(waiting.pop()) - reached
        reached |= called
        waiting += [program.code_of(program.routines[at]) for at in called]
    return reached


def _called(code: Iterable[Instruction]) -> set[int]:
    return {step.argument for step in code if step.opcode == "CALL"}


def _named(code: Iterable[Instruction], *opcodes: str) -> set[str]:
    return {step.argument for step in code if step.opcode in opcodes}


class _Graph:
    """Which routines call which, and what they do with the variables."""

    def __init__(self, program: Program) -> None:
        self._program = program

    @cached_property
    def live(self) -> set[int]:
        return routines_reached(self._program, self._program.top_level)

    def left_stale(self, displaced: Routine, winner: int) -> list[str]:
        """The top-level `var`s that it assigned, that still matter, and that no heir assigns."""
        program, routines = self._program, self._program.routines
        file = displaced.place.file
        own = (step for step in self._run_by([displaced]) if step.place.file == file)
        kept_up = _named(own, *_STORES) & {each.name for each in program.variables if each.spelling}
        additions = (each for each in routines if each.extends == displaced.target)
        if kept_up:
            kept_up -= _named(self._run_by([routines[winner], *additions]), *_STORES)
        return sorted(kept_up & self._relied_on) if kept_up else []

    @cached_property
    def _relied_on(self) -> set[str]:
        """The variables that lead to a choice or to output, rather than to one another alone."""
        program = self._program
        bodies = [program.top_level, *(program.code_of(program.routines[at]) for at in self.live)]
        uses = [(_named(body, "LOAD"), _named(body, *_STORES), _acts(body)) for body in bodies]
        relied: set[str] = set()
        while more := {
            name for read, written, acts in uses if acts or written & relied for name in read
        }.difference(relied, REGISTERS):
            relied |= more
        return relied

    def _run_by(self, routines: Sequence[Routine]) -> list[Instruction]:
        """Their code, and that of all they call."""
        code = [step for routine in routines for step in self._program.code_of(routine)]
        called = (self._program.routines[at] for at in routines_reached(self._program, code))
        return code + [step for routine in called for step in self._program.code_of(routine)]


def _acts(body: Sequence[Instruction]) -> bool:
    """Assigning r does not count, since a rule does that just to visit the rows of the inverse."""
    assigns = (_named(body, *_STORES) & REGISTERS.keys()) - {"r"}
    return bool(assigns) or any(step.opcode in ("CHOOSE", "PRINT", "FLIP") for step in body)
