"""Saving a model as a file."""

from __future__ import annotations

from orchard.formats.writing import format_for, write_model
from orchard.inputs.arguments import PathLike, as_path
from orchard.inputs.models import as_model
from orchard.vm.model.model import Model


def write(model: Model | PathLike, path: PathLike, format: str | None = None) -> tuple[str, ...]:
    """Write a model as MPS or CPLEX LP, and return the warnings, such as for changed names.

    `format` is "mps" or "lp"; by default the path's suffix tells. A last suffix of .gz, .bz2 or .xz
    compresses, and "-" is standard output. A failure raises `FileError` and leaves an existing file
    as it was.
    """
    target = as_path(path, "the file to write")
    chosen = format_for(target, format)
    return write_model(as_model(model), target, chosen)
