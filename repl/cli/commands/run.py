"""`orchard run`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from orchard import ArgumentError
from orchard.repl.options.common import (
    add_modules,
    add_run_options,
    add_variables,
    model_of,
    settings_of,
    variables_of,
)
from orchard.repl.shell.words import CONVERSATION
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "run a script that prints its own output"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("script", metavar="SCRIPT", help="a .pseudo file, or a library name")
    parser.add_argument("model", metavar="MODEL", nargs="?", help="the model to start with")
    add_modules(parser)
    add_variables(parser)
    add_run_options(parser)


def execute(options: Namespace) -> int:
    from orchard.formats.files.text import read_text
    from orchard.repl.cli.watching import watch_run
    from orchard.solving.programs import load_script
    from orchard.solving.runner import Runner
    from orchard.vm.instructions.narration import verdict
    from orchard.vm.state.form import empty_model

    settings = settings_of(options)
    if os.path.isfile(options.script) and (text := read_text(options.script)).startswith(
        CONVERSATION
    ):
        return _replay(text, options)
    script = load_script(options.script, options.modules, variables_of(options))
    model = None if options.model is None else model_of(options)
    machine = watch_run(
        Runner(settings), script, model, console.show, trace=options.trace, profile=options.profile
    ).machine
    if machine.verdict.status and machine.model is empty_model():
        console.warn("no model was given or loaded, so the verdict is that of an empty one")
    status, reason = machine.verdict.status, machine.verdict.reason
    proof = machine.verdict.certificate
    # What the script printed cannot be trusted to have said this.
    if proof and (proof.past_t or machine.work.is_moved):
        console.note(reason or verdict(machine))
    if proof and proof.warning:
        console.note(f"warning: {proof.warning}")
    if proof or not status:
        return ExitStatus.SUCCESS
    console.note(f"{status}: {reason}" if reason else status)
    return ExitStatus.NO_VERDICT


def _replay(conversation: str, options: Namespace) -> int:
    from orchard.repl.shell.commands import new_shell
    from orchard.repl.shell.piped import run_lines

    limits = (options.iteration_limit, options.time_limit, options.read_time_limit)
    extras = (options.modules, options.assignments, options.seed, options.trace, options.profile)
    if any(extras) or limits != (None, None, None):
        message = "a saved conversation is replayed as it was, with no option but --exact"
        raise ArgumentError(message)
    shell = new_shell(options.exact)
    opened = options.model is None or shell.open(options.model)
    faultless = opened and run_lines(shell, conversation.splitlines())
    return ExitStatus.SUCCESS if faultless else ExitStatus.FAULT
