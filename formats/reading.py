"""Reading a model file of any supported format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from attrs import evolve

from orchard.formats.common.complaints import quoted
from orchard.formats.files.text import FilePath, display_name, read_text
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.model.model import Model
from orchard.vm.native import sources

FORMATS = ("mps", "lp")

# These patterns are compiled only for a text that the native reader declines.
_FIRST_STATEMENT = r"(?m)^[^\S\n]*+([^\s*\\].*)"
_OPENINGS = {
    "mps": r"(?i)(name|rows|objsense?|objname)(\s|$)",
    # lp_solve's comments lead to the LP reader, which explains the difference.
    "lp": r"(?i)(max|min)(imi[sz]e|imum)?\b|subject\s+to\b|/[*/]",
}


def read_model(path: FilePath, format: str | None = None) -> Model:
    """The model in a file. Its format, "mps" or "lp", follows from its content or else its name."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"a file is given by its path, not as {type(path).__name__}")
    if format is not None and format not in FORMATS:
        raise ArgumentError(f"there is no format {format!r}", hint="the formats are 'mps' and 'lp'")
    file = display_name(path)
    text = read_text(path)
    if not text or text.isspace():
        raise FileError("the file is empty", Place(file), "check the step that wrote it")
    stem, extension = os.path.splitext(os.path.basename(file))
    if extension.lower() in (".gz", ".bz2", ".xz"):
        stem, extension = os.path.splitext(stem)
    read_regular = native_reader()
    model = read_regular(text, file, format) if read_regular else None
    if model is None:
        model = parse_model(text, file, format or _detect_format(text, file, extension[1:].lower()))
    return model if model.name or path == "-" else evolve(model, name=stem)


@cache
def native_reader() -> Callable[[str, str, str | None], Model | None] | None:
    """It gives what `parse_model` would, or None. It is missing unless built from this source."""
    try:
        from orchard.formats.native.reader import SOURCES, read_regular
    except ModuleNotFoundError:
        return None
    except (ImportError, AttributeError) as error:
        # An old build may ask for what the Python source no longer has.
        trouble = f"Orchard's native reader cannot be loaded ({error})"
    else:
        files = sources.cython_files(Path(__file__).with_name("native"))
        if not files or sources.checksum(files) == SOURCES:
            return read_regular
        trouble = "the source of Orchard's native reader has changed since it was built"
    import logging

    logging.getLogger("orchard").warning(
        "warning: %s, so files are read several times more slowly. "
        "To build it, install Orchard again with pip. That needs a C compiler.",
        trouble,
    )
    return None


def parse_model(text: str, file: str, format: str) -> Model:
    """Only the reader that is needed is imported, to keep the start quick."""
    if format == "mps":
        from orchard.formats.mps.reader import parse_mps

        return parse_mps(text, file)
    from orchard.formats.lp.reader import parse_lp

    return parse_lp(text, file)


def _detect_format(text: str, file: str, extension: str) -> str:
    first = re.search(_FIRST_STATEMENT, text)
    opening = first[1] if first else ""
    # No file of one format can open like the other, so a misnamed file is safe to read.
    for name, pattern in _OPENINGS.items():
        if re.match(pattern, opening):
            return name
    if extension in FORMATS:
        return extension
    hint = "an MPS file begins with NAME or ROWS, and an LP file with Minimize or Maximize"
    if not first:
        raise FileError("the file holds only comments", Place(file, 1), hint)
    place = Place(file, text.count("\n", 0, first.start()) + 1, 0, first[0])
    message = f"this is neither an MPS nor an LP file: it begins with {quoted(opening.split()[0])}"
    raise FileError(message, place, hint)
