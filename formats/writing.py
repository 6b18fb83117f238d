"""From a model to a file: the format, the compression and the destination."""

from __future__ import annotations

import os
from importlib import import_module

from orchard.formats.common.spelling import spell
from orchard.formats.files.saving import print_file, save
from orchard.formats.lp import writer as lp
from orchard.formats.mps import writer as mps
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

_WRITERS = {
    "mps": (mps.legal_name, mps.legal_row_name, mps.lines),
    "lp": (lp.legal_name, lp.legal_name, lp.lines),
}
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def format_for(path: str, format: object) -> str:
    """The format that was asked for, or else the one that the path's suffix names."""
    if format is not None:
        if not isinstance(format, str) or format.lower() not in _WRITERS:
            raise ArgumentError(f"format must be 'mps' or 'lp', not {format!r}")
        return format.lower()
    stem, suffix = os.path.splitext(path.lower())
    if suffix in _COMPRESSORS:
        suffix = os.path.splitext(stem)[1]
    if suffix[1:] not in _WRITERS:
        hint = "end the name in .mps or .lp, or give the format: mps or lp"
        raise ArgumentError(f"the name '{path}' does not tell which format to write", hint=hint)
    return suffix[1:]


def write_model(model: Model, path: str, format: str) -> tuple[str, ...]:
    """Write a model to a file, or for "-" to standard output, and return the warnings."""
    legal_name, legal_row_name, lines = _WRITERS[format]
    spelling = spell(model, legal_name, legal_row_name)
    text, warnings = "\n".join(lines(spelling)) + "\n", spelling.warnings
    if len(model.rhs_sets) > 1 or len(model.cost_sets) > 1:
        warnings.append("the RHS sets and N rows that the model does not use are left out")
    write_text(path, text)
    return tuple(warnings)


def write_text(path: str, text: str) -> None:
    """Write to a file, compressed if its suffix says so, or for "-" to standard output."""
    data = text.encode()
    if module := _COMPRESSORS.get(os.path.splitext(path.lower())[1]):
        # Without a time stamp, one model always gives the same bytes.
        data = import_module(module).compress(data, **({"mtime": 0} if module == "gzip" else {}))
    if path == "-":
        print_file(data)
    else:
        save(path, data)
