"""A PuLP problem as a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import pulp

from orchard.inputs.foreign import OBJECTIVE, Sketch, refuse, refuse_repeats
from orchard.vm.model.model import Model

Constraints: TypeAlias = "Mapping[str, pulp.LpConstraint]"

_TO_RELAX = (
    "problem.solve(Orchard(mip=False)) solves the relaxation, whose values may be fractional, "
    "and the solver's result.model can then be analysed"
)


def variables_of(problem: pulp.LpProblem) -> list[pulp.LpVariable]:
    # PuLP 4 also lists variables that nothing uses, such as removed ones.
    return list(getattr(problem, "exported_variables", problem.variables)())


def constraints_of(problem: pulp.LpProblem) -> Constraints:
    """The constraints by name. Before PuLP 4, only the keys name an unnamed constraint."""
    # PuLP 3.3 warns of the public mapping, which PuLP 4 replaces with a method.
    held = getattr(problem, "_constraints", None)
    if not isinstance(held, Mapping):
        held = problem.constraints
    if isinstance(held, Mapping):
        return held
    listed = held()
    refuse_repeats("constraint", [constraint.name for constraint in listed])
    return {constraint.name: constraint for constraint in listed}


def is_dummy(variable: pulp.LpVariable) -> bool:
    """Whether this is the variable that PuLP adds to an objective that has none."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)


def model_of(problem: pulp.LpProblem, *, relax: bool = False) -> Model:
    """With `relax`, integer variables are marked, rather than refused."""
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        sets = [*getattr(problem, "sos1", ()), *getattr(problem, "sos2", ())]
        refuse("SOS constraints", map(str, sets or ["unnamed"]))
    variables = [variable for variable in variables_of(problem) if not is_dummy(variable)]
    integers = [variable.name for variable in variables if variable.cat != pulp.LpContinuous]
    refuse("integer variables", () if relax else integers, _TO_RELAX)
    sketch = Sketch(problem.name, problem.sense == pulp.LpMaximize, integers=frozenset(integers))
    numbers = {v.name: sketch.columns.add(v.name, v.lowBound, v.upBound) for v in variables}

    def add_terms(row: int, expression: pulp.LpAffineExpression) -> None:
        terms = [(v.name, x) for v, x in expression.items() if v.name in numbers or not is_dummy(v)]
        sketch.add_row_terms(row, [numbers[name] for name, _ in terms], [x for _, x in terms])

    if (objective := problem.objective) is not None:
        sketch.objective_name = getattr(objective, "name", None) or "objective"
        sketch.constant = float(objective.constant)
        add_terms(OBJECTIVE, objective)
    for name, constraint in constraints_of(problem).items():
        rhs = 0.0 - float(constraint.constant)
        lower = None if constraint.sense == pulp.LpConstraintLE else rhs
        upper = None if constraint.sense == pulp.LpConstraintGE else rhs
        add_terms(sketch.rows.add(name, lower, upper), constraint)
    return sketch.to_model()
