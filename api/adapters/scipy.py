"""`linprog`, with SciPy's arguments and result."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

from orchard.adapters.answers import answer_to, warn_of_unused
from orchard.analysis.ranging import ranging as find_ranges
from orchard.inputs.arrays import (
    Limits,
    Sparse,
    as_bounds,
    as_floats,
    as_matrix,
    as_vector,
    from_arrays,
)
from orchard.solving.inline import Modules, ProgramLike
from orchard.solving.iteration import Iteration
from orchard.solving.result import Result
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.state.statuses import Basis

Callback: TypeAlias = Callable[[OptimizeResult], object]

# It is a dictionary, though its stubs do not let it take keywords.
_record: Callable[..., OptimizeResult] = OptimizeResult
# Each of SciPy's methods is accepted, and `program` decides how the model is solved.
_METHODS = ("highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")
_OPTIONS = ("maxiter", "time_limit", "presolve", "disp")
_OTHER_FAILURE = 4
_CODES = {
    "optimal": 0,
    "iteration_limit": 1,
    "time_limit": 1,
    "interrupted": 1,
    "infeasible": 2,
    "unbounded": 3,
}
_MESSAGES = {
    0: "Optimization terminated successfully.",
    2: "The problem is infeasible.",
    3: "The problem is unbounded.",
}
_OTHER_MODEL = "The problem was not solved: the program changed the model or loaded another."


def linprog(
    c: ArrayLike,
    A_ub: ArrayLike | Sparse | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: ArrayLike | Sparse | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Limits | Sequence[Limits] = (0, None),
    method: str = "highs",
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    program: ProgramLike = "solve",
    modules: Modules = (),
    basis: Basis | None = None,
    ranging: bool = False,
) -> OptimizeResult:
    """Minimize `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`.

    The result is SciPy's `OptimizeResult`. It also has `basis`, which starts a later call warm,
    and `result`, Orchard's own. With `ranging`, `ineqlin` and `eqlin` have `ranges`, and there are
    `cost_ranges`. Faulty input raises `ArgumentError`, which is a ValueError. The solve's warnings
    are issued as `OptimizeWarning`.
    """
    if not isinstance(method, str) or method.lower() not in _METHODS:
        hint = "did you mean program=?"
        raise ArgumentError(f"method {method!r} is not one of SciPy's", hint=hint)
    if integrality is not None and as_vector(integrality, "integrality").any():
        hint = "leave it out to solve the relaxation"
        raise ArgumentError("integrality asks for integers, and Orchard solves LPs only", hint=hint)
    if callback is not None and not callable(callback):
        raise ArgumentError(f"callback must be a function, not {callback!r}")
    if not isinstance(options := options or {}, Mapping):
        raise ArgumentError(f"options must be a dictionary, not {options!r}")
    unused = [f"options[{key!r}]" for key in options if key not in _OPTIONS]
    unused += ["x0 (pass basis= to start warm)"] * (x0 is not None)
    warn_of_unused(unused, known=(), kind=OptimizeWarning)

    model, split = _model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    settings = {"program": program, "modules": modules, "presolve": options.get("presolve")}
    settings |= {"iteration_limit": options.get("maxiter"), "time_limit": options.get("time_limit")}
    progress = callback and partial(_tell_progress, callback, model, split)
    first = answer_to(model, settings | {"basis": basis, "callback": progress})
    result, is_ranged = first.result, ranging and first.status == "optimal"
    found = find_ranges(model, basis=result.basis) if is_ranged else None
    last = found.result if found else result
    for warning in dict.fromkeys(result.warnings + last.warnings):
        warnings.warn(warning, OptimizeWarning, stacklevel=2)
    answer = _answer(model, split, last)
    if found:
        answer = _record(answer, nit=result.iterations + last.iterations)
    if ranging:
        rows, costs = (found.rhs_ranges, found.cost_ranges) if found else (None, None)
        answer = _record(answer, cost_ranges=costs)
        answer.ineqlin.ranges, answer.eqlin.ranges = _halves(rows, split)
    return answer


def _model(
    c: object, A_ub: object, b_ub: object, A_eq: object, b_eq: object, bounds: object
) -> tuple[Model, int]:
    """The model, and how many of its rows are inequalities."""
    costs = as_vector(c, "c")
    if not len(costs):
        raise ArgumentError("c must have at least one entry")
    below, equal = as_matrix(A_ub, "A_ub", len(costs)), as_matrix(A_eq, "A_eq", len(costs))
    split = below.shape[0]
    limits = as_floats([] if b_ub is None else b_ub, "b_ub")
    limits = as_bounds(np.atleast_1d(limits), "b_ub", split, np.inf)
    targets = as_vector([] if b_eq is None else b_eq, "b_eq", equal.shape[0])
    lower, upper = _bounds(bounds, len(costs))
    model = from_arrays(
        costs,
        sparse.vstack([below, equal]),
        row_lower=np.concatenate([np.full(split, -np.inf), targets]),
        row_upper=np.concatenate([limits, targets]),
        lower=lower,
        upper=upper,
        column_names=[f"x[{j}]" for j in range(len(costs))],
        row_names=[f"ub[{i}]" for i in range(split)] + [f"eq[{i}]" for i in range(len(targets))],
    )
    return model, split


def _bounds(bounds: object, size: int) -> tuple[Vector, Vector]:
    try:
        pairs = np.array((0, None) if bounds is None else bounds, dtype=object)
    except ValueError:
        pairs = np.array(None)
    if not pairs.size:
        lower, upper = 0, None
    elif pairs.shape == (size, 2):
        lower, upper = pairs.T
    elif pairs.shape in ((2,), (1, 2), (2, 1)) and all(np.ndim(end) == 0 for end in pairs.flat):
        lower, upper = pairs.flat
    else:
        raise ArgumentError(f"bounds must be one (lower, upper) pair, or {size} of them")
    low = as_floats(lower, "bounds: lower", -np.inf)
    high = as_floats(upper, "bounds: upper", np.inf)
    # SciPy calls a variable at infinity infeasible. A Model says that with bounds that cross.
    empty = (low == np.inf) | (high == -np.inf)
    return (
        as_bounds(np.where(empty, 1, low), "bounds: lower", size, -np.inf),
        as_bounds(np.where(empty, 0, high), "bounds: upper", size, np.inf),
    )


def _halves(rows: Vector | None, split: int) -> tuple[Vector | None, Vector | None]:
    return (None, None) if rows is None else (rows[:split], rows[split:])


def _tell_progress(callback: Callback, model: Model, split: int, step: Iteration) -> object:
    x = step.x
    if len(x) != sum(model.shape):
        # The program has changed the model's shape, so this is no point of the caller's problem.
        return None
    x = x[: model.shape[1]].astype(float)
    slack, con = _halves(model.row_upper - model.matrix @ x, split)
    progress = _record(
        x=x,
        fun=float(step.objective),
        slack=slack,
        con=con,
        nit=step.number,
        phase=1 if step.violated.any() else 2,
        status=0,
        success=False,
        complete=False,
        message="",
        iteration=step,
    )
    return callback(progress)


def _answer(model: Model, split: int, result: Result) -> OptimizeResult:
    if result.model is model:
        code, basis = _CODES.get(result.status, _OTHER_FAILURE), result.basis
        reason = f": {result.reason}" if result.reason else ""
        message = _MESSAGES.get(code, f"The run ended as {result.status}{reason}.")
    else:
        code, basis, message = _OTHER_FAILURE, None, _OTHER_MODEL
    x, fun, duals = (result.x, result.objective, result.duals) if code == 0 else (None, None, None)
    slack = con = None
    lower, upper = (_record(residual=None, marginals=None) for _ in range(2))
    if x is not None and result.activities is not None and result.reduced_costs is not None:
        slack, con = _halves(model.row_upper - result.activities, split)
        lower = _record(residual=x - model.lower, marginals=np.maximum(result.reduced_costs, 0))
        upper = _record(residual=model.upper - x, marginals=np.minimum(result.reduced_costs, 0))
    below, equal = _halves(duals, split)
    return _record(
        x=x,
        fun=fun,
        slack=slack,
        con=con,
        ineqlin=_record(residual=slack, marginals=below),
        eqlin=_record(residual=con, marginals=equal),
        lower=lower,
        upper=upper,
        status=code,
        success=code == 0,
        message=message,
        nit=result.iterations,
        crossover_nit=0,
        basis=basis,
        result=result,
    )
