"""The check that every command makes of the files that it is asked to write."""

from __future__ import annotations

from collections.abc import Mapping

from orchard import ArgumentError
from orchard.formats.files.guard import current_guard
from orchard.formats.files.saving import check_writable
from orchard.inputs.arguments import as_path


def check_outputs(outputs: Mapping[str, str | None]) -> None:
    """Refuse before the work what would fail after it, or would destroy a file that is in use.

    Each path comes under the option that names it, and is None if that was not given.
    """
    paths = {option: as_path(path, option) for option, path in outputs.items() if path is not None}
    for option, path in paths.items():
        if path == "-":
            raise ArgumentError(f"{option} needs a file, and cannot write to standard output")
    current_guard().claim(paths)
    for path in paths.values():
        check_writable(path)


def unless_printed(path: str | None) -> str | None:
    """The file of an option for which "-" means standard output."""
    return None if path == "-" else path
