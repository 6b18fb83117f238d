"""A model's arrays are writable, so what is kept from a model must notice a write to them."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from attrs import evolve

from orchard.vm.errors import ArgumentError
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.numbers import Vector

# It is a Model, whose own module imports this one.
_Model = TypeVar("_Model", bound=Any)
# One of a model's fields, some of its numbers, and their positions along each axis.
_Part: TypeAlias = tuple[str, Sequence[float], Sequence[Sequence[int]]]
_VECTORS = ("costs", "lower", "upper", "row_lower", "row_upper", "rhs")
_FINITE_WAYS = {
    **dict.fromkeys(("costs", "matrix.data"), (1, -1)),
    **dict.fromkeys(("lower", "row_lower"), (1,)),
    **dict.fromkeys(("upper", "row_upper"), (-1,)),
}
_IDLE = "moves nothing; write to row_lower or row_upper, or use a session's set_rhs"


def snapshot(model: Any) -> list[bytes]:
    """It equals an earlier one of the same model unless a number has been written since."""
    arrays = [*(getattr(model, field) for field in _VECTORS), model.coefficients.data]
    if (matrix := _detached_matrix(model)) is not None:
        arrays.append(matrix.data)
    return [np.asarray(array).tobytes() for array in arrays]


def checksum(model: Any) -> int:
    """It serves as a snapshot where that would take too much room."""
    return zlib.crc32(b"".join(snapshot(model)))


def consistent(model: _Model) -> _Model:
    """The model itself, or a new one if writes have left some of its parts behind the others."""
    own = model.coefficients
    if (matrix := _detached_matrix(model)) is not None:
        model = evolve(model, matrix=matrix)
    elif own.nnz != own.indptr[-1] or not own.data.all():
        # scipy's `eliminate_zeros` moves the entries up within the arrays.
        rows, values = own.indices[: own.indptr[-1]], own.data[: own.indptr[-1]]
        model = evolve(model, matrix=Coefficients.at(rows, own.columns(), values, own.shape))
    _require_numbers(model)
    lower, upper = model.row_lower, model.row_upper
    is_stray = (model.rhs != lower) & (model.rhs != upper) & ((lower > -np.inf) | (upper < np.inf))
    if is_stray.any():
        written = (is_stray & (model.rhs != np.frombuffer(model._first_rhs))).nonzero()[0]
        warnings = [f"the write to the rhs of '{model.row_names[i]}' {_IDLE}" for i in written[:1]]
        rhs = np.where(is_stray, model._finite_side(), model.rhs)
        model = evolve(model, rhs=rhs, warnings=(*model.warnings, *warnings))
    if outdated := _outdated_exact_values(model):
        kept = {
            entry: value for entry, value in model.exact_values.items() if entry not in outdated
        }
        model = evolve(model, exact_values=kept)
    return model


def _require_numbers(model: Any) -> None:
    """Only a bound may be infinite, and only on its own side."""
    for field, ways in _FINITE_WAYS.items():
        values = np.asarray(
            model.coefficients.data if field == "matrix.data" else getattr(model, field)
        )
        for way in ways:
            # NaN fails every comparison, so the test is for what is right.
            is_sound = values < np.inf if way > 0 else values > -np.inf
            if np.count_nonzero(is_sound) < len(values):
                at = is_sound.argmin()
                raise ArgumentError(f"the model's {field}[{at}] cannot be {values[at]}")


def _detached_matrix(model: Any) -> Any:
    """`model.matrix`, if it has been made and differs. scipy makes new arrays for a new entry."""
    try:
        # Unlike a plain look, this does not make it.
        matrix = object.__getattribute__(model, "matrix")
    except AttributeError:
        return None
    data, own = matrix.data, model.coefficients.data
    is_shared = len(data) == len(own) and np.may_share_memory(data, own)
    return None if is_shared or np.array_equal(data, own) else matrix


def _outdated_exact_values(model: Any) -> set[tuple[object, ...]]:
    """The entries whose floats are not those of their exact values."""
    outdated: set[tuple[object, ...]] = set()
    for field, floats, axes in _exact_parts(model):
        if field != "constant":
            at = np.array(axes, np.intp)
            now: Vector = (
                model.coefficients.values_at(at[0], at[1])
                if field == "matrix"
                else getattr(model, field)[at[0]]
            )
            outdated.update((field, *place) for place in at.T[now != np.array(floats)].tolist())
    return outdated


def _exact_parts(model: Any) -> Iterable[_Part]:
    # A reader's exact values are slow to work out, and it has kept their floats.
    parts: list[_Part] | None = getattr(model.exact_values, "parts", None)
    if parts is not None:
        return parts
    lines = defaultdict(list)
    for (field, *place), value in model.exact_values.items():
        lines[field].append((float(value), *place))
    columns = {field: [*zip(*each, strict=True)] for field, each in lines.items()}
    return [(field, floats, axes) for field, (floats, *axes) in columns.items()]
