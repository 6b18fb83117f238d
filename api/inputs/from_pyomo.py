"""A Pyomo model as a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from attrs import frozen
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from orchard.inputs.foreign import OBJECTIVE, Sketch, refuse
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

# Any other kind of component that can be active, such as a disjunction, restricts the variables.
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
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
    """A fixed variable counts as its value, and one that nothing active uses is left out."""
    _require_plain(block)
    objectives, constraints = (
        list(_active(block, kind)) for kind in (pyo.Objective, pyo.Constraint)
    )
    if len(objectives) > 1:
        refuse("several objectives", (each.name for each in objectives), "deactivate all but one")
    objective = objectives[0] if objectives else None
    sums = [_linear(each, each.body) for each in constraints]
    goal = _linear(objective, 0 if objective is None else objective.expr)
    bent = (
        each.name for each, terms in zip(constraints, sums, strict=True) if not terms.is_linear()
    )
    refuse("nonlinear constraints", bent)
    refuse("a nonlinear objective", () if goal.is_linear() else [objectives[0].name])

    used = {id(variable): variable for terms in (goal, *sums) for variable in terms.linear_vars}
    # In the order in which they were declared, and then any that belong to another block.
    own = (id(variable) for variable in block.component_data_objects(pyo.Var, active=True))
    variables = [used[key] for key in dict.fromkeys([*own, *used]) if key in used]
    refuse("integer variables", (v.name for v in variables if not v.is_continuous()), _TO_RELAX)

    sketch = Sketch("" if block.name == "unknown" else block.name, constant=goal.constant)
    numbers = {id(v): sketch.columns.add(v.name, *_limits(v, 0)) for v in variables}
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


def _active(block: Any, kind: type) -> Iterator[Any]:
    yield from block.component_data_objects(kind, active=True)


def _linear(owner: Any, expression: Any) -> Any:
    try:
        return generate_standard_repn(expression, quadratic=False)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise _unreadable(owner, error) from None


def _limits(owner: Any, constant: float) -> list[float | None]:
    try:
        return [None if limit is None else limit - constant for limit in (owner.lb, owner.ub)]
    except (ArithmeticError, TypeError, ValueError) as error:
        raise _unreadable(owner, error) from None


def _unreadable(owner: Any, error: Exception) -> ArgumentError:
    hint = "each parameter and fixed variable in it needs a value"
    return ArgumentError(f"cannot evaluate '{owner.name}': {error}", hint=hint)
