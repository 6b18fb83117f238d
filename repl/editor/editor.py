"""The line editor, put together from prompt_toolkit and the other modules of this folder."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import DynamicCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.utils import get_cwidth

from orchard.display.wording import spelled
from orchard.repl.editor.bar import bar_texts
from orchard.repl.editor.blocks import prompt_strings
from orchard.repl.editor.colours import STYLE, Highlighter
from orchard.repl.editor.completion import Completions
from orchard.repl.editor.keys import KEYS

if TYPE_CHECKING:
    from orchard.repl.shell.shell import Shell


class Editor:
    """Reads inputs. Ctrl-D raises EOFError."""

    def __init__(self) -> None:
        self._completions = Completions(greek=spelled("ρ∞") == "ρ∞")
        self._bar = ["starting"]
        self._paused = False
        self._draft = Document()
        self._started: list[Future[Shell]] = []
        self._session: PromptSession[str] = PromptSession(
            lambda: prompt_strings(self._paused)[0],
            prompt_continuation=lambda *_: prompt_strings(self._paused)[1],
            multiline=True,
            style=STYLE,
            include_default_pygments_style=False,
            color_depth=ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else None,
            completer=DynamicCompleter(self._completer),
            complete_while_typing=False,
            reserve_space_for_menu=6,
            key_bindings=KEYS,
            history=_LastingHistory(),
            enable_history_search=True,
            enable_suspend=True,
            bottom_toolbar=self._bar_text,
        )

    def read(self, shell: Shell) -> str:
        """The next input. Ctrl-C drops it and raises KeyboardInterrupt."""
        self._completions.follow(shell)
        self._bar, self._paused = bar_texts(shell), shell.paused
        draft, self._draft = self._draft, Document()
        # Colours need the instruction set, so they begin only once the solver has loaded.
        return self._session.prompt(default=draft, lexer=Highlighter())

    def read_while(self, start: Callable[[], Future[Shell]]) -> tuple[str, Future[Shell]]:
        """Show the prompt, then start some work, and read until either the input or the work ends.

        If the work ends first, the input is empty, and the next `read` takes up what was typed.
        """
        app, started = self._session.app, self._started

        async def step_aside_when_ready() -> None:
            started.append(start())
            # A callback could come after an early Enter has closed this event loop.
            while not started[0].done():
                await asyncio.sleep(0.02)
            if app.is_running and not app.is_done:
                self._draft = app.current_buffer.document
                app.erase_when_done = True
                app.exit(result="")

        def begin() -> None:
            app.create_background_task(step_aside_when_ready())

        text = ""
        with suppress(KeyboardInterrupt):
            text = self._session.prompt(pre_run=begin)
        app.erase_when_done = False
        return text, started[0] if started else start()

    def _completer(self) -> Completions:
        # It needs the instruction set too, and two threads must not import numpy at once.
        wait(self._started)
        return self._completions

    def _bar_text(self) -> str:
        """The fullest of the texts that fits on a line."""
        texts, width = self._bar, self._session.output.get_size().columns
        return next((text for text in texts if get_cwidth(text) <= width), texts[-1][:width])


class _LastingHistory(FileHistory):
    """History in the XDG state folder. If that cannot be used, it lasts until the prompt ends."""

    def __init__(self) -> None:
        state = os.environ.get("XDG_STATE_HOME", "")
        if not os.path.isabs(state):
            state = os.path.expanduser("~/.local/state")
        self._path = Path(state, "orchard", "history")
        super().__init__(self._path)

    def load_history_strings(self) -> Iterable[str]:
        try:
            return super().load_history_strings()
        except OSError:
            return []

    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            super().store_string(string)
