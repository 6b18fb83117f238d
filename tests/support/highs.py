"""HiGHS as a reference: its simplex method on one thread, by default without presolve."""

import time

import highspy
import numpy as np
from attrs import evolve, frozen

from orchard import Model

STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
}


@frozen
class Reference:
    """How HiGHS ended. The status is spelled as Orchard's, or is "unknown"."""

    status: str
    objective: float | None
    iterations: int
    seconds: float


def loaded_highs(model: Model, time_limit=None, defaults: bool = False, presolve: bool = False):
    """A solver that holds the model. With `defaults` it is set up as its users have it."""
    # HiGHS refuses to run if an earlier solve in this process used another number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1}
    options |= {} if defaults else {"solver": "simplex", "presolve": "on" if presolve else "off"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if time_limit is not None:
        highs.setOptionValue("time_limit", float(time_limit))
    highs.passModel(_as_highs_lp(model))
    return highs


def run_highs(model: Model, time_limit=None, defaults=False, presolve=False) -> Reference:
    """Solve once. The time leaves out passing the model."""
    return timed_run(loaded_highs(model, time_limit, defaults, presolve))


def timed_run(highs) -> Reference:
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    status = STATUSES.get(highs.getModelStatus(), "unknown")
    info = highs.getInfo()
    objective = info.objective_function_value if status == "optimal" else None
    return Reference(status, objective, info.simplex_iteration_count, seconds)


def reference_answer(model: Model) -> Reference:
    """The right verdict on a small model, even where HiGHS leaves open which of two it is."""
    answer = run_highs(model)
    if answer.status == "optimal":
        return answer
    if run_highs(evolve(model, costs=np.zeros_like(model.costs))).status == "infeasible":
        return evolve(answer, status="infeasible")
    return evolve(answer, status="unbounded") if _has_improving_ray(model) else answer


def _has_improving_ray(model: Model) -> bool:
    directions = evolve(
        model,
        constant=0.0,
        lower=np.where(np.isfinite(model.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(model.upper), 0.0, 1.0),
        row_lower=np.where(np.isfinite(model.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(model.row_upper), 0.0, np.inf),
    )
    return abs(run_highs(directions).objective or 0.0) > 1e-9


def _as_highs_lp(model: Model) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.shape
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    lp.col_cost_, lp.offset_ = model.costs, model.constant
    lp.col_lower_, lp.col_upper_ = model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_ = model.matrix.indptr
    lp.a_matrix_.index_ = model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.data
    return lp
