"""The `orchard` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from orchard import OrchardError
from orchard.basics import suggest
from orchard.formats.files.guard import Guard, on_duty
from orchard.repl.cli.commands import COMMANDS, command_named
from orchard.repl.options.common import add_exact
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

_USAGE = "orchard [MODEL] [--exact]\n       orchard [-h] [--version] COMMAND ..."
_NOT_FOR_AMPL = (
    "Orchard does not read AMPL's .nl files\n"
    'hint: in Pyomo, `import orchard.pyomo` before you call SolverFactory("orchard")'
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line, by default that of the process, and return its exit status."""
    try:
        with on_duty(Guard()):
            status = _carry_out(sys.argv[1:] if arguments is None else arguments)
        console.flush()
    except BrokenPipeError:
        console.discard_output()
        return ExitStatus.CLOSED_PIPE
    except (OSError, console.OutputLost) as error:
        console.discard_output()
        try:
            console.note(f"error: {error}")
        except OSError:
            # Standard error is on the same full disk, and the exit status must still tell.
            console.discard_output()
        return ExitStatus.FAULT
    return status


def _carry_out(arguments: Sequence[str]) -> int:
    arguments = _without_aliases(list(arguments))
    # Pyomo takes a solver that it does not know for a program with AMPL's interface, and runs it.
    if "-AMPL" in arguments:
        console.note(f"error: {_NOT_FOR_AMPL}")
        return ExitStatus.FAULT
    parser = _parser(arguments[0] if arguments else "")
    try:
        if not arguments or arguments[0] not in (*COMMANDS, "-h", "--help", "--version"):
            return _open_prompt(parser, arguments)
        options, rest = parser.parse_known_args(arguments)
        # argparse ends a list of names at the first option.
        if rest and hasattr(options, "names") and not any(word[:1] == "-" for word in rest):
            options.names += rest
        elif rest:
            options.parser.error(f"unrecognized arguments: {' '.join(rest)}")
        return command_named(options.command).execute(options)
    except SystemExit as stop:
        # This is how argparse ends, after --help or a faulty option.
        return ExitStatus.FAULT if stop.code else ExitStatus.SUCCESS
    except OrchardError as error:
        console.note(f"error: {error}")
        return ExitStatus.FAULT
    except MemoryError:
        console.note("error: out of memory")
        return ExitStatus.NO_VERDICT
    except KeyboardInterrupt:
        console.note("interrupted")
        return ExitStatus.NO_VERDICT


def _without_aliases(arguments: list[str]) -> list[str]:
    """`help X` is `X --help`, and `repl` is no command. But a model may have either name."""
    if arguments[:1] == ["help"] and not os.path.isfile("help"):
        arguments = [word for word in arguments if word != "help"] + ["--help"]
    if arguments[:1] == ["repl"] and not os.path.isfile("repl"):
        return arguments[1:]
    return arguments


def _open_prompt(main_parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    import shlex

    from orchard.repl.editor.prompt import converse

    parser = _Parser(prog="orchard", usage=_USAGE, add_help=False, allow_abbrev=False)
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("model", nargs="?")
    add_exact(parser)
    options, others = parser.parse_known_args(arguments)
    if options.model is not None:
        _require_model(parser, options.model)
    if options.help:
        console.show(main_parser.format_help().rstrip())
        return ExitStatus.SUCCESS
    if others:
        hint = f"to solve without the prompt, try: orchard solve {shlex.join(arguments)}"
        advice = f"\nhint: {hint}" if options.model else ""
        parser.error(f"unrecognized arguments: {' '.join(others)}{advice}")
    return converse(options.model, exact=options.exact)


def _require_model(parser: argparse.ArgumentParser, word: str) -> None:
    if word in COMMANDS:
        parser.error(f"the command '{word}' must come before its options")
    if not os.path.exists(word) or os.path.isdir(word):
        others = f"the commands are {', '.join(COMMANDS)}; the prompt has `help` on the language"
        hint = suggest(word, COMMANDS) or others
        parser.error(f"there is no command or file '{word}'\nhint: {hint}")
    if word.endswith(".pseudo"):
        parser.error(f"'{word}' is a program, not a model\nhint: try: orchard run {word}")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **how: Any) -> None:
        # To find the width itself, argparse would import shutil and three compressors with it.
        formatter = partial(argparse.HelpFormatter, width=console.columns() - 2)
        super().__init__(formatter_class=formatter, **how)

    def print_help(self, file: object = None) -> None:
        """argparse itself would hide a failure to write."""
        console.show(self.format_help().removesuffix("\n"))

    def error(self, message: str) -> NoReturn:
        console.note(f"{self.format_usage()}error: {message}")
        self.exit(ExitStatus.FAULT)


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked, since that is slower than a small solve."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        console.show(f"orchard {version('orchard-simplex')}")
        parser.exit()


def _parser(wanted: str) -> argparse.ArgumentParser:
    """If one command is wanted, the others are left out, to save time."""
    # With abbreviations, every new option could break somebody's script.
    parser = _Parser(
        prog="orchard",
        usage=_USAGE,
        description="Solve linear programs with algorithms that you can read and change. With no "
        "command, or with `repl`, open the prompt, on MODEL if it is given, and in fractions with "
        "--exact. `orchard help COMMAND` describes a command.",
        epilog="Exit status: 0 for a checked verdict, 1 for none, 2 for a fault in the input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(
        prog="orchard", dest="command", metavar="COMMAND", required=True
    )
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        command = command_named(name)
        summary = command.SUMMARY
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(parser=own)
        command.configure(own)
    return parser
