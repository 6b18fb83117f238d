"""Reading and writing models and bases."""

from __future__ import annotations

import os
from importlib import import_module
from typing import Any, TypeAlias

from orchard.formats.files.text import display_name, read_text
from orchard.formats.reading import read_model
from orchard.inputs.arguments import PathLike, as_path, as_seconds
from orchard.vm.clock import Clock, Heeding
from orchard.vm.errors import ArgumentError, FileError, Place
from orchard.vm.model.model import Model
from orchard.vm.model.writes import consistent
from orchard.vm.signals import Stop
from orchard.vm.state.statuses import Basis, fitted

# A Model, the path of a file, or a problem of PuLP, Pyomo, linopy or COBRApy.
ModelLike: TypeAlias = Model | PathLike | Any

_PROBLEMS = {
    "pulp": ["LpProblem"],
    "pyomo": ["BlockData", "IBlock"],
    "linopy": ["Model"],
    "cobra": ["Model"],
    "cvxpy": ["Problem"],
    "pypsa": ["Network"],
}
# For those that cannot be read.
_HINTS = {
    "": "a PuLP problem, a Pyomo model, a linopy model or a COBRApy model will do too",
    "cvxpy": "use problem.solve(solver=orchard.cvxpy.Orchard())",
    "pypsa": "pass its linopy model, network.optimize.create_model()",
}


def read(path: PathLike, *, time_limit: float | None = None) -> Model:
    """Read a model from an MPS or CPLEX LP file, which may be compressed.

    What the reader had to say is in the model's `warnings`. A faulty file raises `FileError`, and
    so does one that takes longer to read than `time_limit` seconds.
    """
    file = as_path(path, "the model's file")
    limit = None if time_limit is None else as_seconds(time_limit, "the time limit for reading")
    try:
        with Heeding(Clock(limit)):
            return read_model(file)
    except Stop:
        message = f"the file was not read within the limit of {limit:g} seconds"
        raise FileError(message, Place(display_name(file))) from None


def as_model(model: object) -> Model:
    """The model itself, the one in the file that it names, or that of another tool's problem."""
    if isinstance(model, Model):
        return consistent(model)
    if isinstance(model, str | os.PathLike):
        return read(model)
    if (tool := tool_of(model)) in _HINTS:
        raise ArgumentError(
            f"the model must be a Model or a path, not {type(model).__name__}", hint=_HINTS[tool]
        )
    found: Model = import_module(f"orchard.inputs.from_{tool}").model_of(model)
    return found


def tool_of(problem: object) -> str:
    """The package whose problem this is, or "". It goes by names, so as to import none."""
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(problem).__mro__)
    return next((tool for tool, name in kinds if name in _PROBLEMS.get(tool, ())), "")


def write(model: ModelLike, path: PathLike, format: str | None = None) -> tuple[str, ...]:
    """Write a model as MPS or CPLEX LP, and return the warnings, such as for changed names.

    `format` is "mps" or "lp"; by default the path's suffix tells. A last suffix of .gz, .bz2 or .xz
    compresses, and "-" is standard output. A failure raises `FileError` and leaves an existing file
    as it was.
    """
    from orchard.formats.writing import format_for, write_model

    target = as_path(path, "the file to write")
    chosen = format_for(target, format)
    return write_model(as_model(model), target, chosen)


def read_basis(path: PathLike, model: ModelLike) -> Basis:
    """Read a basis for this model from an MPS basis file, for `solve` to start from.

    Rows and columns are matched by name. A faulty file or an unknown name raises `FileError`.
    """
    from orchard.formats.mps.basis import parse_basis

    file, model = as_path(path, "the basis file"), as_model(model)
    return fitted(parse_basis(read_text(file), display_name(file), model), model)


def write_basis(path: PathLike, model: ModelLike, basis: Basis) -> None:
    """Write a basis of this model, such as a result's, as an MPS basis file."""
    from orchard.formats.files.saving import save
    from orchard.formats.mps.basis import basis_text

    file, model = as_path(path, "the basis file"), as_model(model)
    basis = fitted(basis, model)
    basic = (basis.columns + basis.rows).count("basic")
    if basic != len(basis.rows):
        raise ArgumentError(
            f"the basis has {basic} basic rows and columns, and the model needs {len(basis.rows)}"
        )
    save(file, basis_text(model, basis))
