"""The body of `orchard.pyomo`: a solver for Pyomo's `SolverFactory`."""

from __future__ import annotations

import ast
import logging
import math
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from orchard.adapters.answers import (
    OPTIONS,
    Answer,
    answer_from,
    answer_to,
    needing,
    warn_of_unused,
)
from orchard.formats.files.saving import check_writable, save
from orchard.inputs.arguments import PathLike, as_path
from orchard.inputs.names import as_mapping
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError

with needing("Pyomo", "pyomo"):
    from pyomo.core.base.PyomoModel import ModelSolutions
    from pyomo.core.base.suffix import active_import_suffix_generator
    from pyomo.core.expr.symbol_map import SymbolMap
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.opt import (
        OptSolver,
        Solution,
        SolutionStatus,
        SolverFactory,
        SolverResults,
        SolverStatus,
        TerminationCondition,
    )

    from orchard.inputs.from_pyomo import Parts, parts_of

_log = logging.getLogger("orchard.pyomo")

_ENDS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "iteration_limit": (SolverStatus.aborted, TerminationCondition.maxIterations),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
}
_FAILURE = (SolverStatus.error, TerminationCondition.solverFailure)
# Keywords of Pyomo's own solvers that have no use here, and pass without a warning.
_USUAL_KEYWORDS = (
    *("executable", "keepfiles", "report_timing", "solnfile", "solver_io", "suffixes"),
    *("symbolic_solver_labels", "validate"),
)
_QUOTED = re.compile("\"[^\"]*\"|'[^']*'")
_OPTION = re.compile(rf"(?:{_QUOTED.pattern}|\S)+")


class Orchard(OptSolver):  # type: ignore[misc]
    """Solves a Pyomo model, and fills in its variables and its suffixes `dual`, `rc` and `slack`.

    `options` may hold `program`, `modules`, `iteration_limit`, `time_limit` and `seed`, as for
    `orchard.solve`, and `presolve`. `result` is the latest solve's `Result`.
    """

    name = type = "orchard"

    # The base class refuses these attributes. Here they may be set, and mean nothing.
    tee = suffixes = keepfiles = soln_file = log_file = symbolic_solver_labels = None

    def __init__(self, options: Mapping[str, Any] | str | None = None, **keywords: object) -> None:
        warn_of_unused(keywords, _USUAL_KEYWORDS)
        super().__init__(type=self.type, options=_options_of(options))
        self.result: Result | None = None

    def warm_start_capable(self) -> bool:
        return True

    def has_capability(self, capability: str) -> bool:
        return capability == "linear"

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        super().set_options(_options_of(options))

    def version(self) -> tuple[int, ...]:
        from importlib.metadata import version

        return tuple(int(part) for part in version("orchard-simplex").split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: PathLike | None = None,
        warmstart: bool = False,
        options: Mapping[str, Any] | str | None = None,
        options_string: str | None = None,
        **keywords: object,
    ) -> Any:
        """Solve, and return Pyomo's `SolverResults`. `warmstart` starts from the last basis."""
        warn_of_unused(keywords, _USUAL_KEYWORDS)
        settings = {**self.options, **_options_of(options), **_options_of(options_string)}
        if timelimit is not None:
            # The command `pyomo solve` gives it as an option too.
            settings.pop("timelimit", None)
            settings["time_limit"] = timelimit
        warn_of_unused(settings, OPTIONS)
        if logfile is not None:
            check_writable(as_path(logfile, "logfile"))
        self.result, parts = None, parts_of(model)
        known = {name: settings.get(name) for name in OPTIONS}
        answer = answer_to(parts.model, known, owners=(model, self), warm=warmstart)
        self.result, text = answer.result, "".join(f"{line}\n" for _, line in answer.log())
        if tee:
            sys.stdout.write(text)
        if logfile is not None:
            save(logfile, text)
        for level, line in answer.log():
            _log.log(level if level > logging.INFO else logging.DEBUG, "%s", line)
        results = _results(model, answer, parts)
        if load_solutions:
            _load(model, results, answer)
        return results


SolverFactory.register(Orchard.name, doc="Orchard, a solver of linear programs")(Orchard)


def write_back(result: Result, model: Any) -> None:
    parts = parts_of(model)
    answer = answer_from(result, parts.model)
    # Pyomo would keep the fixed value, beside others that do not go with it.
    for variable, value in zip(parts.variables, answer.numbers("x"), strict=True):
        if variable.fixed and not math.isclose(variable.value, value, abs_tol=1e-9):
            message = f"'{variable.name}' is fixed at {variable.value}, and the result has {value}"
            raise ArgumentError(message, hint="unfix it first")
    _load(model, _results(model, answer, parts), answer)


def _options_of(given: Mapping[str, Any] | str | None) -> dict[str, Any]:
    """Pyomo's solvers also take them as one text, such as "seed=1 program='my rule.pseudo'".

    Some releases of Pyomo's own parser would lose a path's backslashes, and the quotes in a list.
    """
    if not isinstance(given, str):
        return {} if given is None else dict(as_mapping(given, "options"))
    options: dict[str, Any] = {}
    for word in _OPTION.findall(_unquoted(given.strip())):
        name, _, value = _unquoted(word).partition("=")
        options[name] = _unquoted(value)
        with suppress(SyntaxError, TypeError, ValueError):
            options[name] = ast.literal_eval(options[name])
    return options


def _unquoted(text: str) -> str:
    return text[1:-1] if _QUOTED.fullmatch(text) else text


def _results(block: Any, answer: Answer, parts: Parts) -> Any:
    # A block within a model gets its store of solutions from the first solver that it meets.
    if not hasattr(block, "solutions"):
        block.solutions = ModelSolutions(block)
    results, model, result = SolverResults(), answer.model, answer.result
    solver, problem = results.solver, results.problem
    solver.name, solver.message = "orchard", answer.outcome
    solver.time = solver.wallclock_time = result.seconds
    solver.status, solver.termination_condition = _ENDS.get(answer.status, _FAILURE)
    problem.name, problem.sense = model.name, "maximize" if model.maximize else "minimize"
    problem.number_of_constraints, problem.number_of_variables = model.shape
    problem.number_of_nonzeros = model.coefficients.nnz
    problem.number_of_objectives = int(parts.objective is not None)
    # This is how `load_from` finds the components that a solution names.
    results._smap = symbols = SymbolMap()
    if answer.status == "optimal":
        problem.lower_bound = problem.upper_bound = result.objective
        results.solution.insert(_solution(answer, parts, symbols))
    return results


def _solution(answer: Answer, parts: Parts, symbols: Any) -> Any:
    solution, model = Solution(), answer.model
    solution.status, solution.gap = SolutionStatus.optimal, 0.0
    symbols.addSymbols(zip(parts.variables, model.column_names, strict=True))
    symbols.addSymbols(zip(parts.constraints, model.row_names, strict=True))
    values, costs = answer.numbers("x"), answer.numbers("reduced_costs")
    for name, value, cost in zip(model.column_names, values, costs, strict=True):
        solution.variable[name] = {"Value": value, "Rc": cost}
    slacks = (model.rhs - answer.numbers("activities")).tolist()
    for name, dual, slack in zip(model.row_names, answer.numbers("duals"), slacks, strict=True):
        solution.constraint[name] = {"Dual": dual, "Slack": slack}
    if parts.objective is not None:
        symbols.addSymbol(parts.objective, model.objective_name)
        solution.objective[model.objective_name] = {"Value": answer.result.objective}
    return solution


def _load(model: Any, results: Any, answer: Answer) -> None:
    if answer.status == "optimal":
        model.solutions.load_from(results)
        results.solution.clear()
        return
    _log.warning("there is no optimum, so the variables keep their old values: %s", answer.outcome)
    StaleFlagManager.mark_all_as_stale()
    for _, suffix in active_import_suffix_generator(model):
        suffix.clear_all_values()
