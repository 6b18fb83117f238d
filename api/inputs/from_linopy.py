"""A linopy model as a model."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import frozen

from orchard.inputs.foreign import OBJECTIVE, Sketch, refuse
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Vector

# The label of an entry that is masked.
_MASKED = -1


@frozen(eq=False, repr=False)
class _Rows:
    """The entries of a constraint that are not masked."""

    # The coordinates along each dimension, and where each entry is in that grid, once it is flat.
    axes: list[Any]
    places: Indices
    # Each is "<", ">" or "=".
    signs: Any
    rhs: Vector
    # For each term: its entry, the label of its variable, and its coefficient.
    terms: tuple[Indices, Indices, Vector]


@frozen(eq=False, repr=False)
class Parts:
    """A model, and where its columns and its rows lie, in order, in linopy's flattened arrays."""

    model: Model
    variables: dict[str, Indices]
    constraints: dict[str, Indices]


def model_of(problem: Any) -> Model:
    return parts_of(problem).model


def parts_of(problem: Any) -> Parts:
    """It reads each variable and constraint, since `matrices` is in the solver's own units."""
    _require_linear(problem)
    sketch, labels = Sketch("", problem.objective.sense == "max"), [np.zeros(0, np.intp)]
    column_places, row_places = {}, {}
    for name, variable in problem.variables.items():
        own = variable.labels
        column_places[name] = places = np.flatnonzero(own.values != _MASKED)
        bounds = (_like(own, side)[places].tolist() for side in (variable.lower, variable.upper))
        sketch.columns.extend(_names(name, _axes(own), places), *bounds)
        labels.append(own.values.ravel()[places])
    columns, unmet = np.concatenate(labels), []

    for name, constraint in problem.constraints.items():
        rows = (_sparse if type(constraint).__name__ == "CSRConstraint" else _dense)(constraint)
        entries, variables, values = (each[rows.terms[2] != 0] for each in rows.terms)
        lower = np.where(rows.signs == "<", -np.inf, rows.rhs)
        upper = np.where(rows.signs == ">", np.inf, rows.rhs)
        # linopy's own `solve` leaves out a constraint that has no terms, whatever it asks.
        kept = np.bincount(entries, minlength=len(rows.places)) > 0
        unmet += _names(name, rows.axes, rows.places[~kept & ((lower > 0) | (upper < 0))])
        numbers = len(sketch.rows.names) + kept.cumsum() - 1
        row_places[name] = rows.places[kept]
        names = _names(name, rows.axes, row_places[name])
        sketch.rows.extend(names, lower[kept].tolist(), upper[kept].tolist())
        found = _positions(columns, variables, f"constraint '{name}'")
        sketch.add_terms(numbers[entries].tolist(), found, values.tolist())

    goal = problem.objective.expression
    # To ask a sparse objective for its `vars` would make it dense in the user's model.
    if getattr(goal, "is_sparse", False):
        variables, values = goal.linear_terms()
    else:
        variables, values = goal.vars.values.ravel(), goal.coeffs.values.ravel()
    found = _positions(columns, variables[variables != _MASKED], "the objective")
    sketch.add_row_terms(OBJECTIVE, found, values[variables != _MASKED].tolist())
    sketch.constant = float(goal.const.sum())
    warning = "as in linopy, constraints with no terms are left out, though 0 does not meet them"
    sketch.warn(warning, unmet)
    return Parts(sketch.to_model(), column_places, row_places)


def _dense(constraint: Any) -> _Rows:
    own = constraint.labels
    is_given = own.values.ravel() != _MASKED
    variables, values = (_like(own, x, terms=True) for x in (constraint.vars, constraint.coeffs))
    at = ((variables != _MASKED) & is_given[:, None]).nonzero()
    signs, rhs = (_like(own, x)[is_given] for x in (constraint.sign, constraint.rhs))
    terms = (is_given.cumsum() - 1)[at[0]], variables[at], values[at]
    return _Rows(_axes(own), is_given.nonzero()[0], signs.astype("U1"), rhs, terms)


def _sparse(constraint: Any) -> _Rows:
    """Its `vars` and `coeffs` would pad every row to the length of the longest."""
    index = constraint.model.variables.label_index
    try:
        matrix, labels, rhs, signs = constraint.to_matrix_with_rhs(index)
    except ValueError:
        raise _unknown_variable(f"constraint '{constraint.name}'") from None
    axes = [constraint.coords[dimension].to_index() for dimension in constraint.coord_names]
    matrix = matrix.tocoo()
    terms = matrix.row, index.vlabels[matrix.col], matrix.data
    return _Rows(axes, labels - constraint.range[0], signs, rhs, terms)


def _require_linear(problem: Any) -> None:
    used = [(n, v) for n, v in problem.variables.items() if (v.labels.values != _MASKED).any()]
    for what, flags in (
        ("integer variables", ("integer", "binary")),
        ("semi-continuous variables", ("semi_continuous",)),
        ("variables in SOS constraints", ("sos_type",)),
    ):
        refuse(what, (name for name, v in used if any(map(v.attrs.get, flags))))
    indicators = (n for n, c in problem.constraints.items() if getattr(c, "is_indicator", False))
    refuse("indicator constraints", indicators)
    refuse("a nonlinear objective", ["quadratic"] if problem.objective.is_quadratic else [])


def _like(labels: Any, data: Any, *, terms: bool = False) -> Any:
    """The entries of an array in the order of these labels. With `terms`, each is a row."""
    values = data.broadcast_like(labels).transpose(*labels.dims, ...).values
    return values.reshape(labels.size, values.shape[-1]) if terms else values.ravel()


def _axes(labels: Any) -> list[Any]:
    return [labels.get_index(dimension) for dimension in labels.dims]


def _names(name: str, axes: list[Any], places: Indices) -> list[str]:
    """Each is named as linopy prints it, as in `flow[north, 3]`."""
    if not (axes and len(places)):
        return [str(name)] * len(places)
    texts = [np.array([_text(value) for value in axis], object) for axis in axes]
    along = np.unravel_index(places, [len(axis) for axis in axes])
    coordinates = zip(*(text[at] for text, at in zip(texts, along, strict=True)), strict=True)
    return [f"{name}[{', '.join(each)}]" for each in coordinates]


def _text(coordinate: object) -> str:
    if isinstance(coordinate, tuple):
        return f"({', '.join(map(str, coordinate))})"
    return str(coordinate)


def _positions(columns: Indices, labels: Indices, owner: str) -> list[int]:
    """Where these labels are among those of the columns, which rise."""
    found = columns.searchsorted(labels)
    if (np.append(columns, _MASKED)[found] != labels).any():
        raise _unknown_variable(owner)
    positions: list[int] = found.tolist()
    return positions


def _unknown_variable(owner: str) -> ArgumentError:
    return ArgumentError(f"{owner} has a variable that is not in the model")
