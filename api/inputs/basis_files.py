"""Basis files, which carry a basis from one run or solver to another."""

from __future__ import annotations

from orchard.formats.files.saving import save
from orchard.formats.files.text import display_name, read_text
from orchard.formats.mps.basis import basis_text, parse_basis
from orchard.inputs.arguments import PathLike, as_path
from orchard.inputs.models import as_model
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.state.statuses import Basis, fitted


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
