"""A COBRApy model as a model, in which each reaction's net flux is one column."""

from __future__ import annotations

import math
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from orchard.inputs.foreign import OBJECTIVE, Sketch, refuse
from orchard.vm.model.model import Model

# The key of a sum's constant. No variable has this name.
_CONSTANT = ""


def model_of(network: Any) -> Model:
    """It reads the solver's problem, since only that has all that the user has added.

    There a reaction has a forward and a reverse variable. Putting net + reverse for the forward
    one leaves the same problem, and the reverse one is needed only where it does not cancel.
    """
    solver = network.solver
    variables = {variable.name: variable for variable in solver.variables}
    refuse("integer variables", (name for name, v in variables.items() if v.type != "continuous"))
    goal, sums = _terms(solver.objective), dict(_sums(solver))
    pairs = ((reaction.id, reaction.reverse_id) for reaction in network.reactions)
    reverses = {name: other for name, other in pairs if name in variables and other in variables}
    for terms in (goal, *sums.values()):
        for name in terms.keys() & reverses.keys():
            if rest := terms[name] + terms.pop(reverses[name], 0):
                terms[reverses[name]] = rest
    used = set(goal).union(*sums.values())
    refuse("nonlinear terms", sorted(used - {_CONSTANT, *variables}))

    sketch = Sketch(network.id or "", solver.objective.direction == "max")
    bounds, split = {name: _bounds(variable) for name, variable in variables.items()}, {}
    for name, reverse in reverses.items():
        forward, (least, most) = bounds.pop(name), bounds[reverse]
        sketch.columns.add(name, forward[0] - most, forward[1] - least)
        if reverse in used:
            split[name] = forward
        else:
            del bounds[reverse]
    for name, pair in bounds.items():
        sketch.columns.add(name, *pair)
    numbers = {name: at for at, name in enumerate(sketch.columns.names)}

    def add_terms(row: int, terms: dict[str, float]) -> None:
        sketch.add_row_terms(row, [numbers[name] for name in terms], terms.values())

    sketch.constant = goal.pop(_CONSTANT, 0.0)
    add_terms(OBJECTIVE, goal)
    limits = {constraint.name: _bounds(constraint) for constraint in solver.constraints}
    for name in dict.fromkeys([*(m.id for m in network.metabolites if m.id in sums), *sums]):
        constant = sums[name].pop(_CONSTANT, 0.0)
        add_terms(sketch.rows.add(name, *(side - constant for side in limits[name])), sums[name])
    for name, forward in split.items():
        add_terms(sketch.rows.add(f"{name}_forward", *forward), {name: 1, reverses[name]: 1})
    warning = "a reverse column and a forward row also hold the bounds of reactions that stay split"
    sketch.warn(warning, list(split))
    return sketch.to_model()


def _bounds(owner: Any) -> tuple[float, float]:
    lower, upper = owner.lb, owner.ub
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _terms(owner: Any) -> dict[str, float]:
    """The coefficients by name. A product of variables has its formula for a name."""
    terms = {}
    for term, factor in owner.expression.as_coefficients_dict().items():
        if term.is_Number:
            terms[_CONSTANT] = float(term * factor)
        else:
            terms[term.name if term.is_Symbol else str(term)] = float(factor)
    return terms


def _sums(solver: Any) -> Iterator[tuple[str, dict[str, float]]]:
    """Each constraint's name and terms."""
    if type(solver).__module__ != "optlang.glpk_interface":
        yield from ((each.name, _terms(each)) for each in solver.constraints)
        return
    # For the usual solver, making the expressions would take several times as long as a solve.
    glpk = import_module("swiglpk")
    names = [variable.name for variable in solver.variables]
    columns, values = glpk.intArray(len(names) + 1), glpk.doubleArray(len(names) + 1)
    for row, constraint in enumerate(solver.constraints, 1):
        places = range(1, glpk.glp_get_mat_row(solver.problem, row, columns, values) + 1)
        yield constraint.name, {names[columns[at] - 1]: values[at] for at in places}
