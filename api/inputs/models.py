"""Getting a model from what the caller has."""

from __future__ import annotations

import os

from orchard.formats.reading import read_model
from orchard.inputs.arguments import PathLike, as_path
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model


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
