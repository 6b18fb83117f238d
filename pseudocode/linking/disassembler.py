"""A program's bytecode as text, beside the lines that it came from."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from orchard.pseudocode.compiling.assembly import JUMPS
from orchard.vm.bytecode import TEXT, Instruction, Program, Routine

_CODE_WIDTH = 52


def disassemble(program: Program) -> str:
    """The top level, each routine, and then which replaced or added to which."""
    top_level_end = len(program.top_level)
    lines = [f"top level of {program.name}", *_listing(program, 0, top_level_end, program.name)]
    for routine in program.routines:
        lines += ["", _heading(program, routine)]
        lines += _listing(program, routine.start, routine.end, routine.place.file)
    replacements = [routine for routine in program.routines if routine.replaces]
    if replacements:
        lines += ["", "replacements"]
    for routine in sorted(replacements, key=lambda routine: routine.replaces):
        winner = _reached(program, routine)
        fate = "" if winner is routine else f", overridden by {_origin(winner)}"
        lines.append(f"  {routine.replaces} ← {_origin(routine)}{fate}")
    additions = [routine for routine in program.routines if routine.extends]
    if additions:
        lines += ["", "additions, in the order in which they run"]
    for routine in sorted(additions, key=lambda routine: (routine.target, routine.role == "after")):
        lines.append(f"  {routine.role} {routine.target} ← {_origin(routine)}")
    return "\n".join(lines) + "\n"


def _reached(program: Program, routine: Routine) -> Routine:
    """The routine that runs when a call is meant for this one."""
    position = program.bindings.get(routine.replaces or routine.name)
    return routine if position is None else program.routines[position]


def _origin(routine: Routine) -> str:
    return f"{routine.name.partition(': ')[0]} ({routine.place.file}, line {routine.place.line})"


def _heading(program: Program, routine: Routine) -> str:
    heading = f"routine {routine.name}" if routine.role == "routine" else routine.name
    heading += f" ({routine.place.file}, line {routine.place.line})"
    winner = _reached(program, routine)
    if winner is routine:
        return heading
    return f"{heading}, {'overridden' if routine.replaces else 'replaced'} by {_origin(winner)}"


def _listing(program: Program, start: int, end: int, file: str) -> Iterator[str]:
    shown = None
    for position in range(start, end):
        instruction = program.code[position]
        place = instruction.place
        code = f"{position:6}  {instruction.opcode:<16} {_argument(program, instruction)}"
        source = ""
        if shown != (place.file, place.line):
            shown = (place.file, place.line)
            prefix = "" if place.file == file else f"{place.file}:"
            source = f"{prefix}{place.line:>{0 if prefix else 3}}  {place.text}"
        yield f"{code:<{_CODE_WIDTH}} | {source}".rstrip()


def _argument(program: Program, instruction: Instruction) -> str:
    argument = instruction.argument
    if argument is None:
        return ""
    if instruction.opcode in JUMPS:
        return f"→ {argument}"
    if instruction.opcode == "CALL":
        return program.routines[int(argument)].name
    if instruction.opcode == "MODEL":
        return f"({len(argument.splitlines())} lines)"
    if instruction.opcode != "CONSTANT":
        return str(argument)
    if instruction.type == TEXT:
        return f'"{argument}"'
    if isinstance(argument, bool):
        return str(argument).lower()
    if isinstance(argument, Fraction | float):
        return f"{float(argument):.15g}"
    return str(argument or "none")
