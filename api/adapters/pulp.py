"""The body of `orchard.pulp`: PuLP's problem to a model, and the answer back."""

from __future__ import annotations

import logging
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from typing import TypeAlias

from attrs import asdict

from orchard.formats.common.complaints import Warnings
from orchard.formats.common.draft import Draft
from orchard.formats.files.saving import check_writable, save
from orchard.inputs.arguments import as_path
from orchard.solving.inline import Modules, Program, ProgramLike
from orchard.solving.programs import presolve_setting
from orchard.solving.result import Result
from orchard.solving.solve import solve
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import INFINITE, Model

try:
    import pulp
except ModuleNotFoundError as error:
    if error.name != "pulp":
        raise
    raise ModuleNotFoundError(
        "the Orchard solver for PuLP needs PuLP: pip install 'orchard-simplex[pulp]'", name="pulp"
    ) from None

Constraints: TypeAlias = "Mapping[str, pulp.LpConstraint]"

_log = logging.getLogger("orchard.pulp")

# PuLP 4 returns a record of the solve. Earlier releases return a code, and keep it in the problem.
_RETURNS_STATS = hasattr(pulp, "LpSolveStats")
_VERDICTS = {"optimal": "Optimal", "infeasible": "Infeasible", "unbounded": "Unbounded"}
# Only PuLP 4 has statuses for these.
_STOPS = {
    "time_limit": "TimeLimit",
    "iteration_limit": "IterationLimit",
    "interrupted": "Interrupted",
}
_NOT_SOLVED = "not_solved"
_OTHER_MODEL = "not solved, since the program changed the model or loaded another"
# Keywords of PuLP's own solvers that pass without a warning. Only logPath and presolve have a use.
_USUAL_KEYWORDS = (
    *("cuts", "gapAbs", "gapRel", "keepFiles", "logPath", "maxMemory", "maxNodes"),
    *("path", "presolve", "strong", "threads", "timeMode", "warmStart"),
)


class Orchard(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem, and fills in its `varValue`, `dj`, `pi` and `slack`.

    Integer variables are refused, unless `mip=False` asks for the relaxation. With `msg`, the
    outcome and the program's output go to the logger `orchard.pulp`, and with `logPath` to that
    file. `timeLimit` is in seconds. `program`, `modules`, `iteration_limit` and `seed` are those of
    `orchard.solve`. `presolve=False` turns presolve off. `options` and other keywords are kept as
    PuLP keeps them, and have no effect. `result` is the latest solve's `Result`.
    """

    name = "Orchard"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        options: Iterable[str] | None = None,
        program: ProgramLike = "solve",
        modules: Modules = (),
        iteration_limit: int | None = None,
        seed: int = 0,
        **keywords: object,
    ) -> None:
        super().__init__(mip=mip, msg=msg, options=options, timeLimit=timeLimit, **keywords)
        _warn_of_unused([*self.optionsDict, *(["options"] if options else [])])
        self.program = _restored(program)
        listed = [modules] if isinstance(modules, str | os.PathLike | Program) else modules
        # A generator would be empty at the second solve.
        self.modules = tuple(map(_restored, listed))
        self.iteration_limit = iteration_limit
        self.seed = seed
        self.result: Result | None = None

    def available(self) -> bool:
        """Always true: there is no other program to find."""
        return True

    def copy(self) -> Orchard:
        """A solver with the same settings, and no result."""
        twin = copy(self)
        twin.options, twin.optionsDict = copy(self.options), copy(self.optionsDict)
        twin.result = None
        return twin

    def toDict(self) -> dict[str, object]:
        """The settings, as `toJson` writes them and `pulp.getSolverFromDict` takes them."""
        settings = super().toDict() | {
            "program": self.program,
            "modules": [_plain(module) for module in self.modules],
            "iteration_limit": self.iteration_limit,
            "seed": self.seed,
            # The inherited method leaves out a limit of 0.
            "timeLimit": self.timeLimit,
        }
        return {key: _plain(value) for key, value in settings.items() if value is not None}

    # The inherited alias would skip the method above.
    to_dict = toDict

    def actualSolve(self, lp: pulp.LpProblem, **keywords: object) -> int | pulp.LpSolveStats:
        """Solve `lp`, and return what `LpProblem.solve` does in the installed release of PuLP."""
        _warn_of_unused(keywords)
        if not _RETURNS_STATS:
            # First of all, so that not even an exception leaves an earlier status standing.
            _assign_status(lp, _NOT_SOLVED)
            return _assign_status(lp, self._answer(lp))
        start = pulp.apis.core.clocks()
        status = self._answer(lp)
        code = pulp.LpSolveStatus[(_VERDICTS | _STOPS).get(status, "NotSolved")]
        return self.buildStats(lp, code, status == "optimal", start=start)

    def actualResolve(self, lp: pulp.LpProblem, **keywords: object) -> int | pulp.LpSolveStats:
        """Solve `lp` afresh. Before PuLP 4, the inherited method returns no status."""
        return lp.solve(self, **keywords)

    def _answer(self, lp: pulp.LpProblem) -> str:
        """Fill in the numbers of `lp`, and return the status that holds for it."""
        # PuLP 4 also lists variables that nothing uses, such as removed ones.
        variables = getattr(lp, "exported_variables", lp.variables)()
        constraints = _constraints_of(lp)
        # Before any check, so that not even an exception leaves an earlier answer standing.
        self.result = None
        _clear(lp.variables(), "varValue", "dj")
        _clear(constraints.values(), "pi", "slack")

        if log_path := self.optionsDict.get("logPath"):
            check_writable(as_path(log_path, "logPath"))
        _refuse_discrete(lp, variables, relax=not self.mip)
        columns = [variable for variable in variables if not _is_dummy(variable)]
        model = _model_of(lp, columns, constraints)
        result = self.result = solve(
            model,
            self.program,
            modules=self.modules,
            variables=presolve_setting(self.program, self.optionsDict.get("presolve")),
            iteration_limit=self.iteration_limit,
            time_limit=self.timeLimit,
            seed=self.seed,
        )
        lines = _log_of(result, model)
        if log_path:
            save(log_path, "".join(f"{text}\n" for _, text in lines))
        if self.msg:
            for level, text in lines:
                _log.log(level, "%s", text)
        elif result.model is not model:
            # Nothing else would tell why a run that reached a verdict left no answer.
            _log.warning("%s: %s", model.name, _OTHER_MODEL)
        if result.model is not model:
            return _NOT_SOLVED
        if result.status == "optimal":
            _fill_in(result, variables, constraints)
        return result.status


# So that PuLP can make the solver again from its dictionary. Only PuLP 4 has a public way.
if hasattr(pulp.apis, "addSolver"):
    pulp.apis.addSolver(Orchard)
else:
    pulp.apis._all_solvers.append(Orchard)


def _warn_of_unused(keywords: Iterable[str]) -> None:
    if unused := [keyword for keyword in keywords if keyword not in _USUAL_KEYWORDS]:
        warnings.warn(f"Orchard does not use {', '.join(unused)}", stacklevel=3)


def _plain(value: object) -> object:
    if isinstance(value, Program):
        return asdict(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _restored(program: ProgramLike) -> ProgramLike:
    """A program's text comes back from `toDict` as a dictionary."""
    return Program(**program) if isinstance(program, dict) else program


def _assign_status(problem: pulp.LpProblem, status: str) -> int:
    """Record the status as releases before PuLP 4 do, and return its code."""
    if verdict := _VERDICTS.get(status):
        codes = getattr(pulp, f"LpStatus{verdict}"), getattr(pulp, f"LpSolution{verdict}")
    else:
        codes = pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
    problem.assignStatus(*codes)
    return int(problem.status)


def _constraints_of(problem: pulp.LpProblem) -> Constraints:
    """The constraints by name. Before PuLP 4, only the keys name an unnamed constraint."""
    # PuLP 3.3 warns of the public mapping, which PuLP 4 replaces with a method.
    held = getattr(problem, "_constraints", None)
    if not isinstance(held, Mapping):
        held = problem.constraints
    if isinstance(held, Mapping):
        return held
    listed = held()
    _refuse_repeats("constraint", [constraint.name for constraint in listed])
    return {constraint.name: constraint for constraint in listed}


def _is_dummy(variable: pulp.LpVariable) -> bool:
    """Whether this is the variable that PuLP adds to an objective that has none."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ArgumentError(f"{count} {kind}s are called '{name}'", hint="rename them")


def _refuse_discrete(
    problem: pulp.LpProblem, variables: list[pulp.LpVariable], relax: bool
) -> None:
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise ArgumentError("the problem has SOS constraints, and Orchard solves only LPs")
    integers = [variable.name for variable in variables if variable.cat != pulp.LpContinuous]
    if integers and not relax:
        shown = ", ".join(integers[:5]) + (", ..." if len(integers) > 5 else "")
        raise ArgumentError(
            f"the problem has integer variables ({shown}), and Orchard solves only LPs",
            hint="Orchard(mip=False) solves the relaxation, whose values may be fractional",
        )


def _model_of(
    problem: pulp.LpProblem, columns: list[pulp.LpVariable], constraints: Constraints
) -> Model:
    _refuse_repeats("variable", (variable.name for variable in columns))
    draft = Draft(Warnings(""), name=problem.name, maximize=problem.sense == pulp.LpMaximize)
    numbers = draft.column_numbers = {variable.name: j for j, variable in enumerate(columns)}
    draft.integers = {variable.name for variable in columns if variable.cat != pulp.LpContinuous}
    if (objective := problem.objective) is not None:
        draft.objective_name = getattr(objective, "name", None) or "objective"
        draft.costs = _terms(objective, numbers, "the objective")
        draft.constant = float(objective.constant)
    if not math.isfinite(draft.constant):
        raise ArgumentError(f"the constant of the objective is {draft.constant}")
    for name, constraint in constraints.items():
        owner = f"constraint '{name}'"
        draft.add_terms(_terms(constraint, numbers, owner))
        rhs = 0.0 - float(constraint.constant)
        low = None if constraint.sense == pulp.LpConstraintLE else rhs
        high = None if constraint.sense == pulp.LpConstraintGE else rhs
        lower, upper = _interval(low, high, owner)
        draft.add_row(name, lower, upper, rhs=upper)
    for j, variable in enumerate(columns):
        owner = f"variable '{variable.name}'"
        draft.lower[j], draft.upper[j] = _interval(variable.lowBound, variable.upBound, owner)
    return draft.to_model()


def _terms(row: pulp.LpAffineExpression, numbers: dict[str, int], owner: str) -> dict[int, float]:
    terms: dict[int, float] = {}
    for variable, value in row.items():
        if variable.name not in numbers and _is_dummy(variable):
            continue
        if not math.isfinite(value):
            raise ArgumentError(f"the coefficient of '{variable.name}' in {owner} is {value}")
        j = numbers[variable.name]
        terms[j] = terms.get(j, 0.0) + float(value)
    return terms


def _interval(low: float | None, high: float | None, owner: str) -> tuple[float, float]:
    low = -math.inf if low is None or low <= -INFINITE else float(low)
    high = math.inf if high is None or high >= INFINITE else float(high)
    # Written so that NaN fails too.
    if not low < INFINITE:
        raise ArgumentError(f"{owner} has a lower limit of {low}, which no number meets")
    if not high > -INFINITE:
        raise ArgumentError(f"{owner} has an upper limit of {high}, which no number meets")
    return low, high


def _clear(items: Iterable[object], *attributes: str) -> None:
    for item in items:
        for attribute in attributes:
            setattr(item, attribute, None)
            # PuLP 4 ignores None for most of them, and would go on showing the old number.
            if getattr(item, attribute) is not None:
                setattr(item, attribute, math.nan)


def _fill_in(result: Result, variables: list[pulp.LpVariable], constraints: Constraints) -> None:
    assert result.x is not None and result.reduced_costs is not None
    assert result.duals is not None and result.activities is not None
    model = result.model
    for variable in variables:
        if _is_dummy(variable):
            # It stays in the objective, whose value would otherwise be None.
            variable.varValue = variable.dj = 0.0
            continue
        j = model.column_index(variable.name)
        variable.varValue = float(result.x[j]) + 0.0
        variable.dj = float(result.reduced_costs[j]) + 0.0
    for name, constraint in constraints.items():
        i = model.row_index(name)
        constraint.pi = float(result.duals[i]) + 0.0
        constraint.slack = 0.0 - float(constraint.constant) - float(result.activities[i])


def _log_of(result: Result, model: Model) -> list[tuple[int, str]]:
    """The lines that tell of a solve of `model`, each with its level."""
    if result.model is model:
        level = logging.INFO if result.status in _VERDICTS else logging.WARNING
        outcome = repr(result).removeprefix("<Result ").removesuffix(">")
    else:
        level, outcome = logging.WARNING, _OTHER_MODEL
    return [
        *((logging.INFO, line) for line in result.output),
        *((logging.WARNING, warning) for warning in result.warnings),
        (level, f"{model.name}: {outcome}"),
    ]
