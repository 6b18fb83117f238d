"""Reading and writing models and bases."""

from __future__ import annotations

import os

from orchard.formats.files.saving import save
from orchard.formats.files.text import display_name, read_text
from orchard.formats.mps.basis import basis_text, parse_basis
from orchard.formats.reading import read_model
from orchard.inputs.arguments import PathLike, as_path
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.state.statuses import Basis, fitted


def read(path: PathLike) -> Model:
    """Read a model from an MPS or CPLEX LP file, which may be compressed.

    What the reader had to say is in the model's `warnings`. A faulty file raises `FileError`.
    """
    return read_model(as_path(path, "the model's file"))


def as_model(model: object) -> Model:
    """The model itself, or the one in the file that it names."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return read(model)
    raise ArgumentError(f"the model must be a Model or a path, not {type(model).__name__}")


def write(model: Model | PathLike, path: PathLike, format: str | None = None) -> tuple[str, ...]:
    """Write a model as MPS or CPLEX LP, and return the warnings, such as for changed names.

    `format` is "mps" or "lp"; by default the path's suffix tells. A last suffix of .gz, .bz2 or .xz
    compresses, and "-" is standard output. A failure raises `FileError` and leaves an existing file
    as it was.
    """
    from orchard.formats.writing import format_for, write_model

    target = as_path(path, "the file to write")
    chosen = format_for(target, format)
    return write_model(as_model(model), target, chosen)


def read_basis(path: PathLike, model: Model | PathLike) -> Basis:
    """Read a basis for this model from an MPS basis file, for `solve` to start from.

    Rows and columns are matched by name. A faulty file or an unknown name raises `FileError`.
    """
    file, model = as_path(path, "the basis file"), as_model(model)
    return fitted(parse_basis(read_text(file), display_name(file), model), model)


def write_basis(path: PathLike, model: Model | PathLike, basis: Basis) -> None:
    """Write a basis of this model, such as a result's, as an MPS basis file."""
    file, model = as_path(path, "the basis file"), as_model(model)
    basis = fitted(basis, model)
    basic = (basis.columns + basis.rows).count("basic")
    if basic != len(basis.rows):
        raise ArgumentError(
            f"the basis has {basic} basic rows and columns, and the model needs {len(basis.rows)}"
        )
    save(file, basis_text(model, basis))
