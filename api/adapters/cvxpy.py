"""The body of `orchard.cvxpy`: a custom solver for CVXPY."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from orchard.adapters.answers import OPTIONS, Answer, answer_to, needing, warn_of_unused
from orchard.inputs.foreign import OBJECTIVE, Sketch, not_linear
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

with needing("CVXPY", "cvxpy"):
    from cvxpy import settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

_CITATION = """@techreport{orchardhays1954,
  author = {Orchard-Hays, W.},
  title = {Revisions and Extensions to the Simplex Method},
  institution = {RAND}, number = {P-562}, year = {1954}
}"""


class NotLinear(ArgumentError, SolverError):  # type: ignore[misc]
    """CVXPY's users catch the one, and Orchard's the other."""


class Orchard(ConicSolver):  # type: ignore[misc]
    """Solves a CVXPY problem that comes down to a linear program, with its duals.

    The keywords `program`, `modules`, `iteration_limit`, `time_limit` and `seed` are those of
    `orchard.solve`, and `presolve=False` turns presolve off. `problem.solve` takes them too.
    `result` is the latest solve's `Result`, for the problem as CVXPY has rewritten it.
    """

    # Otherwise CVXPY would refuse integer variables without naming them.
    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        warn_of_unused(options, OPTIONS)
        self.options = options
        self.result: Result | None = None

    def name(self) -> str:
        return "ORCHARD"

    def import_solver(self) -> None:
        """There is no other package to find."""

    def cite(self, data: object) -> str:
        return _CITATION

    def can_solve(self, problem_form: Any) -> bool:
        if super().can_solve(problem_form):
            return True
        cones = sorted(c.__name__ for c in problem_form.cones() - set(self.SUPPORTED_CONSTRAINTS))
        # CVXPY keeps the problem itself private, and the cones will do without it.
        problem = getattr(problem_form, "_problem", None)
        parts = [] if problem is None else [problem.objective, *problem.constraints]
        bent = [str(part) for part in parts if not all(side.is_pwl() for side in part.args)]
        raise NotLinear(not_linear("nonlinear parts" if bent else "cones", bent or cones))

    def apply(self, problem: Any) -> Any:
        whole = [v for v in problem.variables if v.attributes["integer"] or v.attributes["boolean"]]
        if whole or problem.is_mixed_integer():
            raise NotLinear(not_linear("integer variables", [v.name() for v in whole] or ["x"]))
        return super().apply(problem)

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Answer:
        """With `warm_start`, which is CVXPY's default, it starts from the problem's last basis."""
        given = {**self.options, **solver_opts}
        warn_of_unused(solver_opts, (*OPTIONS, "use_quad_obj"), depth=4)
        owners = [] if solver_cache is None else [solver_cache.setdefault(self.name(), _Owner())]
        self.result, options = None, {name: given.get(name) for name in OPTIONS}
        answer = answer_to(_model_of(data), options, owners=owners, warm=warm_start)
        self.result = answer.result
        for warning in answer.result.warnings:
            warnings.warn(warning, stacklevel=5)
        for level, line in answer.log() if verbose else ():
            settings.LOGGER.log(level, "%s", line)
        if answer.result.checked is None or answer.status != answer.result.status:
            # CVXPY's status for a limit promises a point, and there is none that was checked.
            raise SolverError(f"Orchard has no verdict: {answer.outcome}")
        return answer

    def invert(self, answer: Answer, inverse_data: Any) -> Any:
        result = answer.result
        facts = {settings.SOLVE_TIME: result.seconds, settings.NUM_ITERS: result.iterations}
        facts |= {settings.EXTRA_STATS: result}
        if answer.status == "unbounded":
            return failure_solution(settings.UNBOUNDED, facts)
        # CVXPY's multipliers are those of b − A x in a cone, so they have the other sign.
        y = 0.0 - np.array(answer.numbers("duals" if answer.status == "optimal" else "farkas"))
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(y, extract_dual_value, constraints)
        if answer.status == "infeasible":
            failure = failure_solution(settings.INFEASIBLE, facts)
            failure.dual_vars = duals
            return failure
        values = {inverse_data[self.VAR_ID]: np.array(answer.numbers("x"))}
        objective = result.objective + inverse_data[settings.OFFSET]
        return Solution(settings.OPTIMAL, objective, values, duals, facts)


class _Owner:
    """What a problem's cache holds, so that its last basis lives as long as it does."""


def _model_of(data: Mapping[str, Any]) -> Model:
    """The first rows of A x ≤ b are equations."""
    matrix, rhs, equations = data[settings.A].tocoo(), data[settings.B], data[settings.DIMS].zero
    sketch, width = Sketch(""), len(data[settings.C])
    # Earlier releases leave the bounds in the problem, and do not copy them to the data.
    lower, upper = (
        data[side] if side in data else getattr(data[settings.PARAM_PROB], side)
        for side in ("lower_bounds", "upper_bounds")
    )
    bounds = ([None] * width if side is None else side.tolist() for side in (lower, upper))
    sketch.columns.extend((f"x[{j}]" for j in range(width)), *bounds)
    sides = [*rhs[:equations].tolist(), *[None] * (len(rhs) - equations)], rhs.tolist()
    sketch.rows.extend((f"row[{i}]" for i in range(len(rhs))), *sides)
    sketch.add_terms(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist())
    sketch.add_row_terms(OBJECTIVE, range(width), data[settings.C].tolist())
    return sketch.to_model()
