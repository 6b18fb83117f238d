"""`%%orchard` cells, which take the prompt's inputs and share one live machine."""

from __future__ import annotations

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

    def orchard(line: str, cell: str = "") -> None:
        """Carry out inputs as Orchard's prompt would. `%orchard help` lists the commands."""
        for text in inputs_of([line.strip(), *cell.splitlines()]):
            with signals_heard() as heard:
                is_sound = shell.execute(text)
            # What follows builds on this input, and "Run All" should stop here too.
            if SIGINT in heard or not is_sound:
                how = "was interrupted" if SIGINT in heard else "stopped"
                raise UsageError(f"the cell {how} at `{text.splitlines()[0]}`")

    # A name may hold `$` and braces, where IPython would put in the values of Python's variables.
    ipython.register_magic_function(no_var_expand(orchard), "line_cell")
