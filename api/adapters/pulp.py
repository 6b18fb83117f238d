"""The body of `orchard.pulp`: PuLP's problem to a model, and the answer back."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Iterable
from copy import copy

from attrs import asdict

from orchard.adapters.answers import (
    NOT_SOLVED,
    Answer,
    answer_from,
    answer_to,
    needing,
    warn_of_unused,
)
from orchard.formats.files.saving import check_writable, save
from orchard.inputs.arguments import as_path
from orchard.solving.inline import Modules, Program, ProgramLike
from orchard.solving.result import Result

with needing("PuLP", "pulp"):
    import pulp

    from orchard.inputs.from_pulp import constraints_of, is_dummy, model_of, variables_of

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
_OWN_KEYWORDS = ("program", "modules", "iteration_limit", "seed")
# Keywords of PuLP's own solvers that pass without a warning, though most have no use here.
_USUAL_KEYWORDS = (
    *("cuts", "gapAbs", "gapRel", "keepFiles", "logPath", "maxMemory", "maxNodes"),
    *("path", "presolve", "strong", "threads", "timeMode", "warmStart"),
)


class Orchard(pulp.LpSolver):  # type: ignore[misc]
    """Solves a PuLP problem, and fills in its `varValue`, `dj`, `pi` and `slack`.

    Integer variables are refused, unless `mip=False` asks for the relaxation. With `msg`, the
    outcome and the program's output go to the logger `orchard.pulp`, and with `logPath` to that
    file. `timeLimit` is in seconds. `program`, `modules`, `iteration_limit` and `seed` are those of
    `orchard.solve`. `presolve=False` turns presolve off. `warmStart=True` starts from the last
    basis of the problem, or else of this solver. `options` and other keywords are kept as PuLP
    keeps them, and have no effect. `result` is the latest solve's `Result`.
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
        warn_of_unused([*self.optionsDict, *(["options"] if options else [])], _USUAL_KEYWORDS)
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
        other = copy(self)
        other.options, other.optionsDict = copy(self.options), copy(self.optionsDict)
        other.result = None
        return other

    def toDict(self) -> dict[str, object]:
        """The settings, as `toJson` writes them and `pulp.getSolverFromDict` takes them."""
        settings = super().toDict() | {name: getattr(self, name) for name in _OWN_KEYWORDS}
        settings["modules"] = [_plain(module) for module in self.modules]
        # The inherited method leaves out a limit of 0.
        settings["timeLimit"] = self.timeLimit
        return {key: _plain(value) for key, value in settings.items() if value is not None}

    # The inherited alias would skip the method above.
    to_dict = toDict

    def actualSolve(self, lp: pulp.LpProblem, **keywords: object) -> int | pulp.LpSolveStats:
        """Solve `lp`, and return what `LpProblem.solve` does in the installed release of PuLP."""
        warn_of_unused(keywords, _USUAL_KEYWORDS)
        if not _RETURNS_STATS:
            # First of all, so that not even an exception leaves an earlier status standing.
            _assign_status(lp, NOT_SOLVED)
            return _assign_status(lp, self._answer(lp))
        start = pulp.apis.core.clocks()
        status = self._answer(lp)
        code = pulp.LpSolveStatus[(_VERDICTS | _STOPS).get(status, "NotSolved")]
        return self.buildStats(lp, code, status == "optimal", start=start)

    def actualResolve(self, lp: pulp.LpProblem, **keywords: object) -> int | pulp.LpSolveStats:
        """Solve `lp` again. Before PuLP 4, the inherited method returns no status."""
        return lp.solve(self, **keywords)

    def _answer(self, lp: pulp.LpProblem) -> str:
        """Fill in the numbers of `lp`, and return the status that holds for it."""
        # Before any check, so that not even an exception leaves an earlier answer standing.
        self.result, usual = None, self.optionsDict
        _clear(lp.variables(), "varValue", "dj")
        _clear(constraints_of(lp).values(), "pi", "slack")
        if log_path := usual.get("logPath"):
            check_writable(as_path(log_path, "logPath"))
        options = {name: getattr(self, name) for name in _OWN_KEYWORDS}
        options |= {"time_limit": self.timeLimit, "presolve": usual.get("presolve")}
        model, warm = model_of(lp, relax=not self.mip), bool(usual.get("warmStart"))
        answer = answer_to(model, options, owners=(lp, self), warm=warm)
        self.result, lines = answer.result, answer.log()
        if log_path:
            save(log_path, "".join(f"{text}\n" for _, text in lines))
        # Nothing else would tell why a run that reached a verdict left no answer.
        for level, text in lines if self.msg else lines[-1:] * (answer.status == NOT_SOLVED):
            _log.log(level, "%s", text)
        if answer.status == "optimal":
            _fill_in(answer, lp)
        return answer.status


# So that PuLP can make the solver again from its dictionary. Only PuLP 4 has a public way.
if hasattr(pulp.apis, "addSolver"):
    pulp.apis.addSolver(Orchard)
else:
    pulp.apis._all_solvers.append(Orchard)


def write_back(result: Result, problem: pulp.LpProblem) -> None:
    model = model_of(problem, relax=bool(result.model.integer_names))
    _fill_in(answer_from(result, model), problem)
    if not _RETURNS_STATS:
        _assign_status(problem, "optimal")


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


def _clear(items: Iterable[object], *attributes: str) -> None:
    for item in items:
        for attribute in attributes:
            setattr(item, attribute, None)
            # PuLP 4 ignores None for most of them, and would go on showing the old number.
            if getattr(item, attribute) is not None:
                setattr(item, attribute, math.nan)


def _fill_in(answer: Answer, problem: pulp.LpProblem) -> None:
    values, costs, duals, activities = map(
        answer.numbers, ("x", "reduced_costs", "duals", "activities")
    )
    for variable in variables_of(problem):
        if is_dummy(variable):
            # It stays in the objective, whose value would otherwise be None.
            variable.varValue = variable.dj = 0.0
        else:
            j = answer.model.column_index(variable.name)
            variable.varValue, variable.dj = values[j], costs[j]
    for i, constraint in enumerate(constraints_of(problem).values()):
        constraint.pi, constraint.slack = duals[i], 0.0 - float(constraint.constant) - activities[i]
