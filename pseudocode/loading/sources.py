"""Where a program's files are found: beside their user, on the search path, or in the library."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from attrs import frozen

from orchard.vm.errors import OrchardError, Place, ScriptError, suggest

if TYPE_CHECKING:
    from orchard.pseudocode.parsing.syntax import Use

SUFFIX = ".pseudo"
# These names mean the library's file even if the search path has one too, or for a command the
# working folder. This set is closed: a file that the library gains later gives way, so that no
# command starts to run another program.
_FIRST_NAMES = (
    "bland cleanup conflict criss_cross devex dual dual_devex dual_steepest_edge harris long_step "
    "greatest_improvement least_entered lexicographic parametric parametric_cost parametric_rhs "
    "partial_pricing perturbation primal random_edge self_dual shifting slopes solve steepest_edge"
)
ReadText: TypeAlias = Callable[[Path], str]


@frozen(repr=False)
class Source:
    """The text of a program."""

    # As places show it. For a file, its last part is the file's name.
    name: str
    text: str
    # Where `use` looks first.
    directory: Path | None = None


@cache
def library_directory() -> Path:
    """The folder of `orchard.stdlib`, which is beside this package in a wheel and in a checkout."""
    # It cannot be imported: an editable install does not find a package without an __init__.py.
    return (Path(__file__).resolve().parents[2] / "stdlib").resolve()


def library_names() -> list[str]:
    """The modules of the standard library."""
    return _names_in(library_directory())


def search_path() -> tuple[Path, ...]:
    """The folders of ORCHARD_PATH, as it is now. An empty entry stands for none."""
    entries = filter(None, os.environ.get("ORCHARD_PATH", "").split(os.pathsep))
    return tuple(Path(os.path.abspath(os.path.expanduser(entry))) for entry in entries)


def module_names() -> list[str]:
    """The modules that a name finds from any folder: the library's, and those on the path."""
    folders = (library_directory(), *search_path())
    return sorted({name for folder in folders for name in _names_in(folder)})


def _names_in(directory: Path) -> list[str]:
    try:
        files = os.listdir(directory)
    except (OSError, ValueError):
        return []
    return sorted(file.removesuffix(SUFFIX) for file in files if file.endswith(SUFFIX))


def remembering(read_text: ReadText, seen: dict[str, str | None]) -> ReadText:
    """The same function, but it notes in `seen` the text of each file that it is asked for."""

    def read(path: Path) -> str:
        # A miss counts too: a new file beside a script hides the library's of that name.
        seen[str(path)] = None
        text = seen[str(path)] = read_text(path)
        return text

    return read


def identity(source: Source) -> str:
    """What two sources share when they are the same file."""
    if source.directory is None:
        return source.name
    path = os.path.join(source.directory, os.path.basename(source.name))
    return path if source.directory == library_directory() else os.path.realpath(path)


def locate(name_or_path: str, read_text: ReadText) -> Source:
    """The program at a path, or the one that `from_name` finds."""
    path = Path(name_or_path)
    is_name = path.name == name_or_path and not path.suffix
    if name_or_path in _FIRST_NAMES.split() and (source := from_library(name_or_path, read_text)):
        return source
    if source := _read(path, read_text) or _read(Path(name_or_path + SUFFIX), read_text):
        return source
    if is_name and (source := from_name(name_or_path, read_text)):
        return source
    if path.parent == Path("stdlib") and (source := from_library(path.stem, read_text)):
        return source
    beside = [str(path.parent / (name + SUFFIX)) for name in _names_in(path.parent)]
    hint = (
        suggest(name_or_path, beside if not is_name else ())
        or suggest(path.stem, module_names())
        or f"give the path of a {SUFFIX} file, or one of: {', '.join(module_names())}"
    )
    if "+" in name_or_path.strip("+"):
        hint = "only `compare` joins programs with +; elsewhere, add each module with --with"
    hint += _where_it_looked(Path()) if is_name else ""
    raise ScriptError(f"cannot find the program '{name_or_path}'", None, hint)


def from_name(name: str, read_text: ReadText) -> Source | None:
    """The module that one of `module_names` stands for."""
    found = (_read(folder / (name + SUFFIX), read_text) for folder in _folders_for(name))
    return next(filter(None, found), None)


def from_library(name: str, read_text: ReadText, place: Place | None = None) -> Source | None:
    return _read(library_directory() / (name + SUFFIX), read_text, place)


def resolve(use: Use, user: Source, read_text: ReadText) -> Source:
    """The file that a `use` in `user` means."""
    file = use.target if use.target.endswith(SUFFIX) else use.target + SUFFIX
    if use.quoted:
        directory = user.directory or Path()
        for candidate in dict.fromkeys((use.target, file)):
            if source := _read(directory / candidate, read_text, use.place):
                return source
        path = directory / use.target
        hint = suggest(path.name, (name + SUFFIX for name in _names_in(path.parent)))
        hint = hint or "a path starts from the folder of the file that uses it"
        raise ScriptError(f"cannot find the file '{use.target}'", use.place, hint)
    for folder in _folders_of_use(use.target, user):
        source = _read(folder / file, read_text, use.place)
        # A user's own bland.pseudo may build on the library's.
        if source and (identity(source) != identity(user) or folder == library_directory()):
            return source
    beside = _names_in(user.directory) if user.directory else []
    known = [name for name in beside + module_names() if name != use.target]
    hint = suggest(use.target, known) or f"the library has: {', '.join(library_names())}."
    hint += f" Otherwise put {file} beside this file or in a folder of ORCHARD_PATH,"
    hint += f' or give its path, as in use "../{file}"{_where_it_looked(user.directory)}'
    raise ScriptError(f"cannot find the module '{use.target}'", use.place, hint)


def _folders_for(name: str) -> list[Path]:
    return [*(() if name in _FIRST_NAMES.split() else search_path()), library_directory()]


def _folders_of_use(name: str, user: Source) -> list[Path]:
    # What the library's own files mean never depends on the path.
    if user.directory in (None, library_directory()) and user.name.startswith("stdlib/"):
        return [library_directory()]
    folders = _folders_for(name)
    if user.directory is None:
        return folders
    # A file on the path that uses its own name builds on one that comes later.
    if os.path.basename(user.name) == name + SUFFIX:
        real = [os.path.realpath(folder) for folder in folders[:-1]]
        if (own := os.path.realpath(user.directory)) in real:
            return folders[real.index(own) + 1 :]
    return [user.directory, *folders]


def _where_it_looked(first: Path | None) -> str:
    """A further line for a hint, if there is a search path."""
    if not (folders := search_path()):
        return ""
    places = [] if first is None else ["the working folder" if first == Path() else str(first)]
    places += (f"{each}{'' if os.path.isdir(each) else ' (no such folder)'}" for each in folders)
    return f"\nWith ORCHARD_PATH, the search was in: {', '.join(places)}, the library"


def _read(path: Path, read_text: ReadText, place: Place | None = None) -> Source | None:
    """The file at `path`, or None if there is none."""
    try:
        text = read_text(path)
    except (OSError, ValueError) as fault:
        if not os.path.isfile(path):
            return None
        reason = fault.message if isinstance(fault, OrchardError) else str(fault)
        hint = "a program is a readable text file in UTF-8"
        raise ScriptError(f"cannot read '{path}': {reason}", place, hint) from fault
    if path.parent == library_directory() or path.parent.resolve() == library_directory():
        return Source(f"stdlib/{path.name}", text, library_directory())
    return Source(str(path), text, path.parent)
