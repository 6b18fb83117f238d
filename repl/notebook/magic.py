"""`%%orchard` cells, which take the prompt's inputs and share one live machine."""

from __future__ import annotations

import re
from signal import SIGINT
from typing import Any

from IPython.core.error import UsageError
from IPython.core.magic import no_var_expand
from IPython.display import display

from orchard.display.characters import picture_text
from orchard.display.notebook import page
from orchard.display.picture import Picture
from orchard.display.svg import picture_svg
from orchard.display.table import View, table_html
from orchard.formats.files.guard import Guard, on_duty
from orchard.repl.notebook.interrupts import signals_heard
from orchard.repl.shell.commands import new_shell
from orchard.repl.shell.piped import inputs_of
from orchard.repl.terminal import console
from orchard.repl.terminal.screen import Screen
from orchard.teaching.page import framed
from orchard.teaching.slides import Lecture

_EXPANDS = re.compile(r"[${}]")
# The frames between `expanded` and the code that used the magic, whose variables count.
_DEPTH_OF_CALLER = 3


class _Inline(Screen):
    """Each thing has a plain form too, for IPython in a terminal."""

    draws_walks = True

    def view(self, view: View) -> None:
        _display(page(table_html(view)), view.text(None))

    def picture(self, picture: Picture) -> None:
        _display(page(picture_svg(picture)), picture_text(picture, 80, unicode=True))

    def lecture(self, lecture: Lecture) -> None:
        _display(framed(lecture), lecture.text(None))


def _display(html: str, text: str) -> None:
    console.flush()
    display({"text/html": html, "text/plain": text}, raw=True)


def register(ipython: Any) -> None:
    with on_duty(Guard()):
        shell = new_shell(screen=_Inline())

    def expanded(line: str) -> str:
        """IPython puts Python's values in for `$a` and `{a}`, but not within the model's names."""
        model = shell.machine.model
        names = (*model.row_names, *model.column_names)
        kept = sorted((x for x in names if x in line and _EXPANDS.search(x)), key=len, reverse=True)
        parts = re.split(f"({'|'.join(map(re.escape, kept))})", line) if kept else [line]
        for k in range(0, len(parts), 2):
            parts[k] = ipython.var_expand(parts[k], _DEPTH_OF_CALLER)
        return "".join(parts)

    def orchard(line: str, cell: str = "") -> None:
        """Carry out inputs as Orchard's prompt would. `%orchard help` lists the commands."""
        for text in inputs_of([expanded(line).strip(), *cell.splitlines()]):
            with signals_heard() as heard:
                is_sound = shell.execute(text)
            # What follows builds on this input, and "Run All" should stop here too.
            if SIGINT in heard or not is_sound:
                how = "was interrupted" if SIGINT in heard else "stopped"
                raise UsageError(f"the cell {how} at `{text.splitlines()[0]}`")

    ipython.register_magic_function(no_var_expand(orchard), "line_cell")
