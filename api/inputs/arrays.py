"""A model from arrays, and the checks that name the faulty argument."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Vector


def from_arrays(
    costs: Any,
    matrix: Any = None,
    *,
    row_lower: Any = -np.inf,
    row_upper: Any = np.inf,
    lower: Any = 0,
    upper: Any = np.inf,
    maximize: bool = False,
    constant: float = 0,
    column_names: Iterable[str] | None = None,
    row_names: Iterable[str] | None = None,
    name: str = "",
) -> Model:
    """The model with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `matrix` is dense or sparse. One number may stand for all the entries of a bound, and None or
    an infinity for no bound. Names default to x1, x2, ... and r1, r2, .... The arrays are copied.
    """
    costs = as_vector(costs, "costs")
    matrix = as_matrix(matrix, "matrix", len(costs))
    rows, columns = matrix.shape
    if not isinstance(maximize, bool | np.bool_):
        raise ArgumentError(f"maximize must be True or False, not {maximize!r}")
    if not isinstance(name, str):
        raise ArgumentError(f"name must be text, not {name!r}")
    return Model(
        matrix=matrix,
        costs=costs,
        lower=as_bounds(lower, "lower", columns, -np.inf),
        upper=as_bounds(upper, "upper", columns, np.inf),
        row_lower=as_bounds(row_lower, "row_lower", rows, -np.inf),
        row_upper=as_bounds(row_upper, "row_upper", rows, np.inf),
        maximize=bool(maximize),
        constant=float(as_vector(constant, "constant", 1)[0]),
        column_names=_names(column_names, "column_names", columns, "x"),
        row_names=_names(row_names, "row_names", rows, "r"),
        name=name,
    )


def as_floats(values: Any, argument: str, none: float = np.nan) -> Vector:
    try:
        if np.ma.is_masked(values):
            raise ValueError("some are masked")
        array = np.asarray(values.toarray() if sparse.issparse(values) else values)
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), none, array)
        elif array.dtype.kind not in "biuf":
            raise ValueError(f"they are of type {array.dtype}")
        return np.array(array, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentError(f"{argument} must be an array of real numbers: {error}") from None


def _flat(array: Vector, argument: str, size: int | None) -> Vector:
    if sum(extent > 1 for extent in array.shape) > 1:
        raise ArgumentError(f"{argument} must have one dimension, not the shape {array.shape}")
    if size is not None and array.size != size:
        raise ArgumentError(f"{argument} must have {size} entries, not {array.size}")
    return array.ravel()


def _refuse(array: Vector, faulty: Vector, argument: str, why: str) -> None:
    for at in faulty.nonzero()[0]:
        raise ArgumentError(f"{argument}[{at}] is {array[at]}, {why}")


def as_vector(values: Any, argument: str, size: int | None = None) -> Vector:
    """Finite numbers."""
    array = _flat(as_floats(values, argument), argument, size)
    _refuse(
        array, ~(abs(array) < INFINITE), argument, f"and must be less than {INFINITE:g} in size"
    )
    return array


def as_bounds(values: Any, argument: str, size: int, absent: float) -> Vector:
    """Numbers that may be the infinity `absent`, which None and huge sizes also stand for."""
    array = as_floats(values, argument, absent)
    array = np.full(size, array) if array.ndim == 0 else _flat(array, argument, size)
    _refuse(array, np.isnan(array), argument, "which is no bound")
    huge = abs(array) >= INFINITE
    _refuse(array, huge & (np.sign(array) != np.sign(absent)), argument, "which nothing can meet")
    return np.where(huge, absent, array)


def as_matrix(values: Any, argument: str, columns: int) -> Any:
    """A matrix as a Model holds it."""
    if values is None:
        return sparse.csc_array((0, columns))
    if not sparse.issparse(values):
        values = as_floats(values, argument)
        values = (
            values.reshape(0, columns) if values.shape in ((0,), (1, 0)) and columns else values
        )
    elif values.dtype.kind not in "biuf":
        raise ArgumentError(f"{argument} must hold real numbers, not {values.dtype}")
    if values.ndim != 2 or values.shape[1] != columns:
        raise ArgumentError(
            f"{argument} must have two dimensions and {columns} columns, one for each cost, "
            f"not the shape {values.shape}"
        )
    matrix = sparse.csc_array(values.astype(float), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for at in (~(abs(matrix.data) < INFINITE)).nonzero()[0]:
        place = f"{matrix.indices[at]}, {matrix.indptr.searchsorted(at, 'right') - 1}"
        why = f"and must be less than {INFINITE:g} in size"
        raise ArgumentError(f"{argument}[{place}] is {matrix.data[at]}, {why}")
    return matrix


def _names(given: Iterable[str] | None, argument: str, size: int, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{at}" for at in range(1, size + 1))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ArgumentError(f"{argument} must be a sequence of names, not {given!r}")
    names = tuple(given)
    if len(names) != size:
        raise ArgumentError(f"{argument} must have {size} entries, not {len(names)}")
    for at, name in enumerate(names):
        if not isinstance(name, str) or not name:
            raise ArgumentError(f"{argument}[{at}] is {name!r}, and must be some text")
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise ArgumentError(f"{argument} holds {name!r} more than once")
    return tuple(map(str, names))
