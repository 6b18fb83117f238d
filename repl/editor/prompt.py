"""The prompt's loop: read an input, hand it to the shell, and go on whatever happens."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, TextIO

from orchard.formats.files.guard import current_guard
from orchard.repl.editor.blocks import holds_commands, is_finished, is_model, prompt_strings
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard.repl.shell.shell import Shell

_GREETING = "Orchard. Type help to begin, and quit to end."


def converse(model: str | None, *, exact: bool) -> int:
    """Talk with the user, or carry out piped input, and return the exit status."""
    if isinstance(sys.stdin, io.TextIOWrapper):
        # A stray byte then spoils one statement, not the conversation.
        sys.stdin.reconfigure(errors="replace")
    if sys.stdin is None or not sys.stdin.isatty():
        return _run_piped(model, exact)
    if not (sys.stdout and sys.stdout.isatty()):
        with _own_terminal() as terminal:
            hint = "For an answer with no prompt, use: orchard solve MODEL"
            print(_GREETING, f"The answers go to a pipe or a file. {hint}", sep="\n", file=terminal)
            _converse_plainly(model, exact, partial(_ask_on, terminal))
        return ExitStatus.SUCCESS
    console.show(_GREETING)
    console.flush()
    if os.environ.get("TERM") in ("dumb", "unknown"):
        _converse_plainly(model, exact, input)
    else:
        _converse_with_editor(model, exact)
    return ExitStatus.SUCCESS


def _own_terminal() -> AbstractContextManager[TextIO]:
    """Where the user can see a prompt, though the output goes elsewhere."""
    if not (sys.stderr and sys.stderr.isatty()):
        with suppress(OSError):
            return open("CON" if os.name == "nt" else os.ttyname(sys.stdin.fileno()), "w")
    return nullcontext(sys.stderr)


def _ask_on(terminal: TextIO, prompt: str) -> str:
    console.flush()
    print(prompt, end="", file=terminal, flush=True)
    return input()


def _new_shell(exact: bool) -> Shell:
    from orchard.repl.shell.commands import new_shell

    return new_shell(exact)


def _run_piped(model: str | None, exact: bool) -> int:
    from orchard.repl.shell.piped import decoded_lines, run_lines

    current_guard().protect("-", "the conversation that is being read")
    shell = _new_shell(exact)
    if model is not None and not shell.open(model):
        return ExitStatus.FAULT
    faultless = sys.stdin is None or run_lines(shell, decoded_lines(sys.stdin))
    return ExitStatus.SUCCESS if faultless else ExitStatus.FAULT


def _execute(shell: Shell, text: str) -> None:
    from orchard.repl.shell.piped import run_lines

    if holds_commands(text) or is_model(text):
        run_lines(shell, text.splitlines())
    elif text.strip():
        shell.execute(text)
    console.flush()


def _converse_plainly(model: str | None, exact: bool, ask: Callable[[str], str]) -> None:
    shell = _new_shell(exact)
    if model is not None:
        shell.open(model)
    with suppress(EOFError):
        while not shell.finished:
            try:
                first, further = prompt_strings(shell.paused)
                text = ask(first)
                while not is_finished(text):
                    text += "\n" + ask(further)
                _execute(shell, text)
            except KeyboardInterrupt:
                console.show("")


def _converse_with_editor(model: str | None, exact: bool) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from orchard.repl.editor.editor import Editor

    editor = Editor()
    with ThreadPoolExecutor(1) as background, suppress(EOFError):
        # numpy and the solver load while the user reads the first prompt and starts to type.
        text, loading = editor.read_while(lambda: background.submit(_new_shell, exact))
        while not loading.done():
            try:
                loading.result()
            except KeyboardInterrupt:
                text = ""
        shell = loading.result()
        if model is not None:
            with suppress(KeyboardInterrupt):
                shell.open(model)
        while not shell.finished:
            with suppress(KeyboardInterrupt):
                waiting, text = text, ""
                console.flush()
                _execute(shell, waiting or editor.read(shell))
