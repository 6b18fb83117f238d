"""`orchard disasm`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from orchard.repl.options.common import add_modules
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "show a program's bytecode beside its source, and what replaces or adds to what"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", metavar="PROGRAM", help="a .pseudo file, or a library name")
    add_modules(parser)


def execute(options: Namespace) -> int:
    from orchard.pseudocode.linking.disassembler import disassemble
    from orchard.solving.programs import load_script

    program = load_script(options.program, options.modules).program
    console.warn(*program.warnings)
    console.show(disassemble(program).rstrip("\n"))
    return ExitStatus.SUCCESS
