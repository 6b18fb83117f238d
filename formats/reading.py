"""Reading a model file of any supported format."""

from __future__ import annotations

import os
import re

from attrs import evolve

from orchard.formats.common.complaints import quoted
from orchard.formats.files.text import FilePath, display_name, read_text
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.model.model import Model

FORMATS = ("mps", "lp")

_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_FIRST_STATEMENT = re.compile(r"^[^\S\n]*+([^\s*\\].*)", re.MULTILINE)
_OPENINGS = {
    "mps": re.compile(r"(name|rows|objsense?|objname)(\s|$)", re.IGNORECASE),
    # lp_solve's comments lead to the LP reader, which explains the difference.
    "lp": re.compile(r"(max|min)(imi[sz]e|imum)?\b|subject\s+to\b|/[*/]", re.IGNORECASE),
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
    stem, extension = os.path.splitext(_COMPRESSED.sub("", os.path.basename(file)))
    # Only the reader that is needed is imported, to keep the start quick.
    if (format or _detect_format(text, file, extension[1:].lower())) == "mps":
        from orchard.formats.mps.reader import parse_mps

        model = parse_mps(text, file)
    else:
        from orchard.formats.lp.reader import parse_lp

        model = parse_lp(text, file)
    return model if model.name or path == "-" else evolve(model, name=stem)


def _detect_format(text: str, file: str, extension: str) -> str:
    first = _FIRST_STATEMENT.search(text)
    opening = first[1] if first else ""
    # No file of one format can open like the other, so a misnamed file is safe to read.
    for name, pattern in _OPENINGS.items():
        if pattern.match(opening):
            return name
    if extension in FORMATS:
        return extension
    hint = "an MPS file begins with NAME or ROWS, and an LP file with Minimize or Maximize"
    if not first:
        raise FileError("the file holds only comments", Place(file, 1), hint)
    place = Place(file, text.count("\n", 0, first.start()) + 1, 0, first[0])
    message = f"this is neither an MPS nor an LP file: it begins with {quoted(opening.split()[0])}"
    raise FileError(message, place, hint)
