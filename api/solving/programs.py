"""Finding and linking programs, once for as long as their files stay the same."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import TypeAlias

from attrs import Factory, astuple, evolve, frozen

from orchard.formats.files.guard import current_guard
from orchard.formats.files.text import read_text
from orchard.formats.reading import read_model
from orchard.pseudocode.linking.cache import Linked, Stamp, cached, could_change_unseen, stamp_of
from orchard.pseudocode.loading.sources import (
    SUFFIX,
    ReadText,
    Source,
    library_directory,
    locate,
    remembering,
    search_path,
)
from orchard.solving import inline
from orchard.solving.variables import names_of
from orchard.vm.bytecode import Program, plain_name
from orchard.vm.errors import ArgumentError, FileError, Place, ScriptError, suggest
from orchard.vm.model.model import Model
from orchard.vm.state.exchange import checked


@frozen(eq=False, repr=False)
class Script:
    """A linked program, and the folder in which its `load` statements look."""

    program: Program
    folder: Path
    # The first values that the caller has set, by their variables.
    given: Mapping[str, object] = Factory(dict)
    # The `var`s that an analysis sets before a run, and reads after it, by their plain names.
    inputs: Mapping[str, str] = Factory(dict)
    outputs: Mapping[str, str] = Factory(dict)
    is_analysis: bool = False

    # These make it the `Host` of its runs.

    def read_model(self, path: str, place: Place) -> Model:
        try:
            return read_model(str(self.folder / path))
        except FileError as error:
            if error.place and error.place.line:
                raise
            # The fault has no line of its own, so the `load` statement is the best place to show.
            message = f"{error.place}: {error.message}" if error.place else error.message
            raise FileError(message, place, error.hint) from error

    def parse_model(self, text: str, place: Place) -> Model:
        from orchard.formats.lp.blackboard import parse_block

        return parse_block(text, place.file, place.line + 1)

    @staticmethod
    def library_program(name: str) -> Program:
        return library_script(name).program


def load_script(
    program: inline.ProgramLike,
    modules: inline.Modules = (),
    variables: Mapping[str, object] | None = None,
) -> Script:
    """Link a program with further modules, and give these top-level `var`s their first values."""
    parts = inline.as_program(program, "the program"), *inline.as_modules(modules)
    folders, read = search_path(), partial(_read, current_guard().piped)
    script = _loader_of(parts, frozenset(), folders).load(read)
    if variables is None:
        return script
    if not isinstance(variables, Mapping):
        kind = type(variables).__name__
        raise ArgumentError(f"the variables must be a mapping of names to values, not {kind}")
    given: dict[str, object] = {}
    for name, value in variables.items():
        variable = names_of(script.program).find(name)
        if variable.name in given:
            raise ArgumentError(f"the variable '{name}' is set twice")
        given[variable.name] = checked(value, variable, name)
    if not given:
        return script
    return evolve(_loader_of(parts, frozenset(given), folders).load(read), given=given)


@cache
def library_script(name: str) -> Script:
    """A program of the library that Orchard runs of its own accord."""
    return load_script(library_directory() / (name + SUFFIX))


@cache
def library_routine(
    name: str, inputs: tuple[str, ...] = (), outputs: tuple[str, ...] = ()
) -> Script:
    """A script that calls a routine of the library, with the default program's rules.

    It and the `var`s that it takes and gives are named with their modules. A library that lacks one
    of them fails here, as it is linked.
    """
    text = f"use default_rules\nuse {name.partition('.')[0]}\n{name}\n"
    loader = _Loader((Source(f"stdlib/{name}", text),), frozenset(inputs))
    program = loader.load(read_text).program
    lasting = [variable.name for variable in program.variables if variable.lasting]
    for missing in {*inputs, *outputs}.difference(lasting):
        raise ScriptError(f"{name} has no `var` '{missing}'", hint=suggest(missing, lasting))
    takes, gives = ({plain_name(var): var for var in each} for each in (inputs, outputs))
    return Script(program, Path(), {}, takes, gives, is_analysis=True)


_Part: TypeAlias = inline.Program | Source | str


class _Loader:
    """Hands out the same Program while it is current, since the machine binds each one once."""

    def __init__(
        self, parts: tuple[_Part, ...], given: frozenset[str], folders: tuple[Path, ...] = ()
    ) -> None:
        # The program, and then its modules.
        self._parts = parts
        self._given = given
        # Another search path may give a name another meaning.
        stated = [part if isinstance(part, str) else astuple(part) for part in parts]
        self._key = repr((stated, sorted(given), folders))
        self._last: tuple[Script, Linked] | None = None
        self._stamps: dict[str, Stamp] = {}

    def load(self, read: ReadText) -> Script:
        holds = partial(self._holds, read)
        if self._last is None or not holds(self._last[1]):
            self._last, self._stamps = None, {}
            linked = cached(self._key, partial(self._link, read), holds)
            self._last = Script(linked.program, Path(linked.folder)), linked
        return self._last[0]

    def _holds(self, read: ReadText, linked: Linked) -> bool:
        for path, text in linked.seen.items():
            stamp = stamp_of(path)
            if stamp is None or stamp != self._stamps.get(path):
                if _text_or_none(read, Path(path)) != text:
                    return False
                self._stamps[path] = None if could_change_unseen(stamp, time.time_ns()) else stamp
        return True

    def _link(self, read: ReadText) -> Linked:
        from orchard.pseudocode.linking.linker import link

        seen: dict[str, str | None] = {}
        read = remembering(read, seen)
        names: dict[inline.Program, str] = {}
        for part in (each for each in self._parts if isinstance(each, inline.Program)):
            # Texts of one name must not pass for one file.
            namesakes = sum(other.name == part.name for other in names)
            names.setdefault(part, f"<{part.name}{namesakes + 1 if namesakes else ''}>")

        def source_of(part: _Part) -> Source:
            if isinstance(part, inline.Program):
                return Source(names[part], part.text, Path())
            return locate(part, read) if isinstance(part, str) else part

        main, *modules = map(source_of, self._parts)
        program = link(main, modules, read_text=read, given=self._given)
        return Linked(program, str(main.directory or Path()), seen)


_loader_of = lru_cache(maxsize=64)(_Loader)


def _read(piped: dict[str, str], path: Path) -> str:
    """A program may be linked several times, and a pipe gives its text only once."""
    if (name := str(path)) in piped:
        return piped[name]
    text = read_text(path)
    return text if stamp_of(name) else piped.setdefault(name, text)


def _text_or_none(read: ReadText, path: Path) -> str | None:
    try:
        return read(path)
    except FileError:
        return None
