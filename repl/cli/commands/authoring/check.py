"""`orchard check`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from orchard import OrchardError
from orchard.repl.options.common import add_modules, add_variables, variables_of
from orchard.repl.shell.words import CONVERSATION
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

if TYPE_CHECKING:
    from orchard.pseudocode.loading.sources import Source
    from orchard.repl.language.checking import Diagnostic

SUMMARY = "link programs without running them, and report all their errors"


def configure(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Each error or warning is one line, which starts with FILE:LINE:COLUMN. "
        "Exit status: 0 if there is no error, and otherwise 2."
    )
    parser.add_argument(
        "names",
        metavar="FILE",
        nargs="+",
        help="a .pseudo file, a folder to search, or a library name",
    )
    add_modules(parser)
    add_variables(parser)


def execute(options: Namespace) -> int:
    from orchard.formats.files.text import read_text
    from orchard.pseudocode.loading.sources import locate
    from orchard.repl.language.checking import Diagnostic, check, path_of
    from orchard.vm.errors import Place, counted

    modules, variables = (
        [locate(name, read_text) for name in options.modules],
        variables_of(options),
    )
    # Many programs may use one faulty file, and by different paths.
    shown: dict[object, bool] = {}
    checked, expected = set(), 0

    def show(path: str, found: Diagnostic) -> None:
        key = os.path.realpath(path), found.place.line, found.place.column, found.message
        if key not in shown:
            shown[key] = found.is_error
            console.show(_line(path, found))

    for name in options.names:
        for file in _files(name):
            try:
                source = _program(file)
            except OrchardError as fault:
                show(file, Diagnostic(Place(file), fault.message, fault.hint))
                continue
            if source.text.startswith(CONVERSATION):
                message = "a saved conversation is not checked"
                show(file, Diagnostic(Place(file), message, is_error=False))
            elif (key := os.path.realpath(path_of(source))) not in checked:
                checked.add(key)
                result = check(source, read_text, modules, variables)
                expected += result.expected
                for found in result.diagnostics:
                    show(path_of(result.module_at(found.place).source), found)
    errors = sum(shown.values())
    counts = f"{counted(errors, 'error')} and {counted(len(shown) - errors, 'warning')}"
    besides = f", besides {counted(expected, 'error')} that tests expect" if expected else ""
    console.note(f"checked {counted(len(checked), 'file')}: {counts}{besides}")
    return ExitStatus.FAULT if errors else ExitStatus.SUCCESS


def _files(name: str) -> Iterator[str]:
    """A folder's files, but none of its hidden folders, which may hold a whole installation."""
    found = sorted(Path(name).rglob("*.pseudo")) if os.path.isdir(name) else []
    found = [each for each in found if all(part[0] != "." for part in each.relative_to(name).parts)]
    yield from [str(each) for each in found if not each.is_dir()] or [name]


def _program(file: str) -> Source:
    from orchard.formats.files.text import read_text
    from orchard.pseudocode.loading.sources import locate

    if os.path.isdir(file):
        raise OrchardError("there are no .pseudo files in this folder")
    if Path(file.lower().removesuffix(".gz")).suffix in (".lp", ".mps"):
        raise OrchardError("this is a model, not a program", hint="`orchard solve` reads it")
    return locate(file, read_text)


def _line(path: str, found: Diagnostic) -> str:
    """As compilers write it, so that an editor can take it into its list of errors."""
    place, kind = found.place, "error" if found.is_error else "warning"
    hint = f" (hint: {found.hint})" if found.hint else ""
    where = f"{path.removeprefix('.' + os.sep)}:{place.line or 1}:{place.column or 1}"
    return f"{where}: {kind}: {found.message}{hint}".replace("\n", " ")
