"""Writing a result back into another tool's problem."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from orchard.inputs.files import tool_of
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError


def write_back(result: Result, problem: Any) -> None:
    """Put an optimum into a PuLP problem, a Pyomo or linopy model, or a PyPSA network.

    Rows and columns are matched by name. The result may be for other numbers and further rows, as
    from a `Session` or from `curve.solution_at(t)`. One that has no optimum, or is for another
    model, raises `ArgumentError` and changes nothing.
    """
    if not isinstance(result, Result):
        hint = "the call is write_back(result, problem), and a curve's point is solution_at(t)"
        raise ArgumentError(f"the result must be a Result, not {type(result).__name__}", hint=hint)
    if result.status != "optimal":
        raise ArgumentError(f"the result has no optimum, since its status is {result.status}")
    match tool := tool_of(problem):
        case "pulp" | "pyomo" | "linopy":
            import_module(f"orchard.adapters.{tool}").write_back(result, problem)
        case "pypsa":
            if problem.model is None:
                hint = "solve network.optimize.create_model()"
                raise ArgumentError("the network has no linopy model", hint=hint)
            write_back(result, problem.model)
            problem.optimize.assign_solution()
            problem.optimize.assign_duals()
            problem.optimize.post_processing()
        case _:
            kind = f"{tool} {type(problem).__name__}".strip()
            raise ArgumentError(f"the problem must be of PuLP, Pyomo, linopy or PyPSA, not {kind}")
