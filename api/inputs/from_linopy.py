"""A linopy model as a model."""

from __future__ import annotations

from itertools import compress, product
from typing import Any

import numpy as np
from attrs import evolve

from orchard.display.wording import listed
from orchard.inputs.foreign import OBJECTIVE, Lines, Sketch, refuse
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask

# The label of an entry that is masked.
_MASKED = -1


def model_of(problem: Any) -> Model:
    """It reads each variable and constraint, since `matrices` is in the solver's own units."""
    _require_linear(problem)
    sketch, labels = Sketch("", problem.objective.sense == "max"), [np.zeros(0, np.intp)]
    for name, variable in problem.variables.items():
        own = variable.labels
        kept = own.values.ravel() != _MASKED
        lower, upper = _like(own, variable.lower), _like(own, variable.upper)
        _add(sketch.columns, name, own, kept, lower, upper)
        labels.append(own.values.ravel()[kept])
    columns, unmet = np.concatenate(labels), Lines("constraint")

    for name, constraint in problem.constraints.items():
        own, terms = constraint.labels, constraint.vars
        variables, values = (_like(own, x, terms=True) for x in (terms, constraint.coeffs))
        present, is_given = (variables != _MASKED) & (values != 0), own.values.ravel() != _MASKED
        signs, rhs = _like(own, constraint.sign), _like(own, constraint.rhs)
        lower, upper = np.where(signs == "<=", -np.inf, rhs), np.where(signs == ">=", np.inf, rhs)
        # linopy's own `solve` leaves out a constraint that has no terms, whatever it asks.
        kept, first = is_given & present.any(axis=1), len(sketch.rows.names)
        _add(sketch.rows, name, own, kept, lower, upper)
        _add(unmet, name, own, is_given & ~kept & ((lower > 0) | (upper < 0)), lower, upper)
        rows, places = present[kept].nonzero()
        found = _positions(columns, variables[kept][rows, places], f"constraint '{name}'")
        sketch.add_terms((first + rows).tolist(), found, values[kept][rows, places].tolist())

    goal = problem.objective.expression
    variables, values = goal.vars.values.ravel(), goal.coeffs.values.ravel()
    found = _positions(columns, variables[variables != _MASKED], "the objective")
    sketch.add_row_terms(OBJECTIVE, found, values[variables != _MASKED].tolist())
    sketch.constant = float(goal.const.sum())
    warning = "as in linopy, constraints with no terms are left out, though 0 does not meet them: "
    warnings = (warning + listed(unmet.names, 5),) if unmet.names else ()
    return evolve(sketch.to_model(), warnings=warnings)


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


def _add(lines: Lines, name: str, labels: Any, kept: Mask, lower: Any, upper: Any) -> None:
    """Each is named as linopy prints it, as in `flow[north, 3]`."""
    if not kept.any():
        return
    axes = ([_text(value) for value in labels.get_index(dimension)] for dimension in labels.dims)
    names = (f"{name}[{', '.join(at)}]" if at else str(name) for at in product(*axes))
    lines.extend(compress(names, kept), lower[kept].tolist(), upper[kept].tolist())


def _text(coordinate: object) -> str:
    if isinstance(coordinate, tuple):
        return f"({', '.join(map(str, coordinate))})"
    return str(coordinate)


def _positions(columns: Indices, labels: Indices, owner: str) -> list[int]:
    """Where these labels are among those of the columns, which rise."""
    found = columns.searchsorted(labels)
    if (np.append(columns, _MASKED)[found] != labels).any():
        raise ArgumentError(f"{owner} has a variable that is not in the model")
    positions: list[int] = found.tolist()
    return positions
