"""A model from arrays, and the checks that name the faulty argument."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Mask, Vector

_TOO_LARGE = f"and must be less than {INFINITE:g} in size"
# Numbers in a row, with None for one that is absent.
Limits: TypeAlias = ArrayLike | Sequence[float | None] | None
# Any of scipy's sparse arrays and matrices.
Sparse: TypeAlias = sparse.sparray | sparse.spmatrix


def from_arrays(
    costs: ArrayLike,
    matrix: ArrayLike | Sparse | None = None,
    *,
    row_lower: Limits = -np.inf,
    row_upper: Limits = np.inf,
    lower: Limits = 0,
    upper: Limits = np.inf,
    maximize: bool = False,
    constant: float = 0,
    column_names: Iterable[str] | None = None,
    row_names: Iterable[str] | None = None,
    name: str = "",
    integer: ArrayLike = False,
) -> Model:
    """The model with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `matrix` is dense or sparse. One number may stand for all the entries of a bound, and None or
    an infinity for no bound. Names default to x1, x2, ... and r1, r2, .... The arrays are copied.
    `integer` marks columns for programs and files, and changes no answer.
    """
    objective = as_vector(costs, "costs")
    entries = as_matrix(matrix, "matrix", len(objective))
    rows, columns = entries.shape
    if not isinstance(maximize, bool | np.bool_):
        raise ArgumentError(f"maximize must be True or False, not {maximize!r}")
    if not isinstance(name, str):
        raise ArgumentError(f"name must be text, not {name!r}")
    marks = as_floats(integer, "integer")
    return Model(
        matrix=entries,
        costs=objective,
        lower=as_bounds(lower, "lower", columns, -np.inf),
        upper=as_bounds(upper, "upper", columns, np.inf),
        row_lower=as_bounds(row_lower, "row_lower", rows, -np.inf),
        row_upper=as_bounds(row_upper, "row_upper", rows, np.inf),
        maximize=bool(maximize),
        constant=float(as_vector(constant, "constant", 1)[0]),
        column_names=_names(column_names, "column_names", columns, "x"),
        row_names=_names(row_names, "row_names", rows, "r"),
        name=name,
        integer=np.broadcast_to(marks, columns) if marks.ndim == 0 else marks,
    )


def _is_sparse(values: object) -> TypeGuard[sparse.coo_array[np.float64]]:
    """Every sparse form has the methods that are used here, so one stands for all."""
    return sparse.issparse(values)


def as_floats(values: object, argument: str, none: float = np.nan) -> Vector:
    try:
        if np.ma.is_masked(values):
            raise ValueError("some are masked")
        array = np.asarray(values.toarray() if _is_sparse(values) else values)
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


def _refuse(array: Vector, faulty: Mask, argument: str, why: str) -> None:
    for at in faulty.nonzero()[0]:
        raise ArgumentError(f"{argument}[{at}] is {array[at]}, {why}")


def as_vector(values: object, argument: str, size: int | None = None) -> Vector:
    """Finite numbers."""
    array = _flat(as_floats(values, argument), argument, size)
    _refuse(array, ~(abs(array) < INFINITE), argument, _TOO_LARGE)
    return array


def as_bounds(values: object, argument: str, size: int, absent: float) -> Vector:
    """Numbers that may be the infinity `absent`, which None and huge sizes also stand for."""
    array = as_floats(values, argument, absent)
    array = np.full(size, array) if array.ndim == 0 else _flat(array, argument, size)
    _refuse(array, np.isnan(array), argument, "which is no bound")
    huge = abs(array) >= INFINITE
    _refuse(array, huge & (np.sign(array) != np.sign(absent)), argument, "which nothing can meet")
    return np.where(huge, absent, array)


def as_matrix(values: object, argument: str, columns: int) -> sparse.csc_array[np.float64]:
    """A matrix as a Model holds it."""
    if values is None:
        return sparse.csc_array((0, columns))
    given = values if _is_sparse(values) else as_floats(values, argument)
    if given.dtype.kind not in "biuf":
        raise ArgumentError(f"{argument} must hold real numbers, not {given.dtype}")
    if isinstance(given, np.ndarray) and given.shape in ((0,), (1, 0)) and columns:
        given = given.reshape(0, columns)
    if given.shape[1:] != (columns,):
        raise ArgumentError(
            f"{argument} must have two dimensions and {columns} columns, one for each cost, "
            f"not the shape {given.shape}"
        )
    matrix = sparse.csc_array(given.astype(np.float64), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for at in (~(abs(matrix.data) < INFINITE)).nonzero()[0]:
        place = f"{matrix.indices[at]}, {matrix.indptr.searchsorted(at, 'right') - 1}"
        raise ArgumentError(f"{argument}[{place}] is {matrix.data[at]}, {_TOO_LARGE}")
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
