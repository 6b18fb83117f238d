"""A run's dealings with the world outside the machine: who hears of it, and what it can load."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from attrs import frozen

from orchard.formats.lp.reader import parse_lp
from orchard.formats.reading import read_model
from orchard.solving.programs import library_program
from orchard.vm.errors import FileError, Place
from orchard.vm.execution.profile import Profile
from orchard.vm.execution.run import Host, Listener
from orchard.vm.model.model import Model


@frozen(kw_only=True)
class Listeners:
    """Who hears of a run while it goes on."""

    # Takes each line that the script prints. Unless it is given, they are dropped.
    write: Callable[[str], None] = lambda line: None
    # Takes each model that the script loads or writes in place.
    on_model: Callable[[Model], None] = lambda model: None
    on_iteration: Listener | None = None
    on_tick: Listener | None = None
    # Gathers the count and the time of each statement.
    profile: Profile | None = None

    def host(self, folder: Path) -> Host:
        """The host for a script whose `load` statements look in this folder."""

        def announced(get: Callable[[str, Place], Model], text: str, place: Place) -> Model:
            self.on_model(model := get(text, place))
            return model

        read = partial(announced, partial(_load, folder))
        return Host(read, partial(announced, _parse), self.write, library_program)


def _load(folder: Path, path: str, place: Place) -> Model:
    try:
        return read_model(str(folder / path))
    except FileError as error:
        if error.place and error.place.line:
            raise
        # The fault has no line of its own, so the `load` statement is the best place to show.
        message = f"{error.place}: {error.message}" if error.place else error.message
        raise FileError(message, place, error.hint) from error


def _parse(text: str, place: Place) -> Model:
    return parse_lp(text, place.file, first_line=place.line + 1, require_end=False)
