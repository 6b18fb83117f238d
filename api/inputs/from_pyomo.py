"""A Pyomo model as a model."""

from __future__ import annotations

import math
from typing import Any

import pyomo.environ as pyo
from attrs import frozen
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from orchard.inputs.foreign import OBJECTIVE, Sketch, refuse
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

# Any other kind of component that can be active, such as a disjunction, restricts the variables.
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
# Numbers that differ by less than this share were meant to cancel.
_ROUNDING = 1e-15
# Another solver's answer may miss a bound or a whole number by this much, and is often fixed so.
_TOLERANCE = 1e-5
_TO_RELAX = "TransformationFactory('core.relax_integer_vars').apply_to(model) relaxes them"


@frozen(eq=False, repr=False)
class Parts:
    """A model, and what stands for its columns, its rows and its objective in Pyomo."""

    model: Model
    variables: list[Any]
    constraints: list[Any]
    objective: Any


def model_of(block: Any) -> Model:
    return parts_of(block).model


def parts_of(block: Any) -> Parts:
    """A variable that nothing active uses is left out."""
    _require_plain(block)
    objectives, constraints = _active(block, pyo.Objective), _active(block, pyo.Constraint)
    if len(objectives) > 1:
        refuse("several objectives", (each.name for each in objectives), "deactivate all but one")
    objective = objectives[0] if objectives else None
    declared = _active(block, pyo.Var)
    parts = [(objective, 0 if objective is None else objective.expr)]
    parts += [(each, each.body) for each in constraints]
    goal, *sums = _sums(parts, declared)
    bent = (
        each.name for each, terms in zip(constraints, sums, strict=True) if not terms.is_linear()
    )
    refuse("nonlinear constraints", bent)
    refuse("a nonlinear objective", () if goal.is_linear() else [objectives[0].name])

    used = {id(variable): variable for terms in (goal, *sums) for variable in terms.linear_vars}
    # In the order in which they were declared, and then any that belong to another block.
    variables = [used[key] for key in dict.fromkeys([*map(id, declared), *used]) if key in used]
    integers = (v.name for v in variables if not (v.is_continuous() or v.fixed))
    refuse("integer variables", integers, _TO_RELAX)

    sketch = Sketch("" if block.name == "unknown" else block.name, constant=goal.constant)
    numbers = {id(v): sketch.columns.add(v.name, *_bounds(v)) for v in variables}
    if any(v.fixed for v in block.model().component_data_objects(pyo.Var)):
        _warn_of_fixed(sketch, parts)
    if objective is not None:
        sketch.objective_name, sketch.maximize = objective.name, not objective.is_minimizing()
    rows = [
        sketch.rows.add(each.name, *_limits(each, terms.constant))
        for each, terms in zip(constraints, sums, strict=True)
    ]
    for row, terms in zip((OBJECTIVE, *rows), (goal, *sums), strict=True):
        sketch.add_row_terms(row, [numbers[id(v)] for v in terms.linear_vars], terms.linear_coefs)
    return Parts(sketch.to_model(), variables, constraints, objective)


def _require_plain(block: Any) -> None:
    if isinstance(block, IBlock):
        raise ArgumentError("Orchard cannot read pyomo.kernel blocks", hint="use a ConcreteModel")
    if not hasattr(block, "block_data_objects"):
        raise ArgumentError(f"the model must be a Pyomo model, not {type(block).__name__}")
    if not block.is_constructed():
        raise ArgumentError("the Pyomo model is abstract", hint="pass its create_instance(...)")
    for kind in block.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
            refuse(f"{kind.__name__} components", (each.name for each in _active(block, kind)))


def _active(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True))


def _sums(parts: list[tuple[Any, Any]], declared: list[Any]) -> list[Any]:
    """The terms of each owner's expression.

    A fixed variable keeps its terms, since adding them up as constants would leave a rounding error
    that passes for a right-hand side. One that is in a nonlinear term has to count as its value.
    """
    freed = [variable for variable in declared if variable.fixed and variable.value is not None]
    try:
        for variable in freed:
            variable.fixed = False
        sums = [_linear(*part) for part in parts]
        bent = {id(variable) for terms in sums for variable in terms.nonlinear_vars}
        for variable in (needed := [variable for variable in freed if id(variable) in bent]):
            variable.fixed = True
        return [_linear(*part) for part in parts] if needed else sums
    finally:
        for variable in freed:
            variable.fixed = True


def _linear(owner: Any, expression: Any) -> Any:
    try:
        return generate_standard_repn(expression, quadratic=False)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise _unreadable(owner, error) from None


def _warn_of_fixed(sketch: Sketch, parts: list[tuple[Any, Any]]) -> None:
    """A fixed variable need not be a column, so this looks in the expressions themselves."""
    fixed = {id(v): v for _, part in parts for v in identify_variables(part) if v.fixed}.values()
    for what, is_amiss in (
        ("integer variables are fixed at fractions", _is_fractional),
        ("variables are fixed outside their bounds", _is_out_of_bounds),
    ):
        found = [f"{v.name} = {v.value}" for v in fixed if v.value is not None and is_amiss(v)]
        sketch.warn(f"{what}, and keep those values", found)


def _is_fractional(variable: Any) -> bool:
    return bool(variable.is_integer() and _TOLERANCE < variable.value % 1 < 1 - _TOLERANCE)


def _is_out_of_bounds(variable: Any) -> bool:
    lower, upper = (pyo.value(x, exception=False) for x in (variable.lower, variable.upper))
    is_below = lower is not None and variable.value < lower - _TOLERANCE
    return bool(is_below or (upper is not None and variable.value > upper + _TOLERANCE))


def _bounds(variable: Any) -> list[float | None]:
    return [variable.value] * 2 if variable.fixed else _limits(variable, 0)


def _limits(owner: Any, constant: float) -> list[float | None]:
    try:
        return [None if limit is None else _less(limit, constant) for limit in (owner.lb, owner.ub)]
    except (ArithmeticError, TypeError, ValueError) as error:
        raise _unreadable(owner, error) from None


def _less(limit: float, constant: float) -> float:
    return 0.0 if math.isclose(limit, constant, rel_tol=_ROUNDING) else limit - constant


def _unreadable(owner: Any, error: Exception) -> ArgumentError:
    hint = "each parameter and fixed variable in it needs a value"
    return ArgumentError(f"cannot evaluate '{owner.name}': {error}", hint=hint)
