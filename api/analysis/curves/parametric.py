"""Parametric programming: the optimum as a function of one parameter."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from orchard.analysis.curves.curve import Curve
from orchard.analysis.curves.directions import EntryRates, Rates, direction_of
from orchard.analysis.curves.tracing.tracer import Tracer
from orchard.inputs.files import ModelLike, as_model
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.errors import ArgumentError
from orchard.vm.proof.recovery import patiently
from orchard.vm.signals import UNSETTLED
from orchard.vm.state.statuses import Basis


def parametric(
    model: ModelLike,
    *,
    rhs: Rates | None = None,
    cost: Rates | None = None,
    lower: Rates | None = None,
    upper: Rates | None = None,
    entry: EntryRates | None = None,
    start: float = 0,
    stop: float = math.inf,
    tolerance: float | None = None,
    basis: Basis | None = None,
    exact: bool = False,
    time_limit: float | None = None,
) -> Curve:
    """Trace the optimum for every t from `start` to `stop` at which there is one.

    `rhs` maps the names of rows, or patterns such as `demand_*`, to rates: each right-hand side
    becomes its own plus t times the rate. `lower`, `upper` and `cost` move columns' bounds and
    costs in the same way. If costs move with any of the others, the curve is piecewise quadratic.
    `entry` maps (row, column) pairs to the rates of coefficients, and gives a `MatrixCurve`.
    With a `tolerance` the curve has fewer points, and is proved to be within that share of the
    true one. `basis` is where the first solve starts. With `exact` the curve is in Fractions.
    """
    model = as_model(model)
    direction = direction_of(model, rhs=rhs, cost=cost, lower=lower, upper=upper, entry=entry)
    for name, t in (("start", start), ("stop", stop)):
        if not isinstance(t, Real) or t != t:
            raise ArgumentError(f"{name} must be a number, not {t!r}")
    if not start <= stop or start == math.inf or stop == -math.inf:
        hint = "to go the other way, change the signs of the rates"
        raise ArgumentError(f"there is no t from {start} up to {stop}", hint=hint)
    runner = Runner(Settings(time_limit=time_limit, exact=exact))
    if tolerance is not None:
        # They load rational arithmetic, which most curves do without.
        from orchard.analysis.planes.arguments import as_tolerance
        from orchard.analysis.planes.coarse import coarse_curve

        if share := as_tolerance(tolerance):
            return coarse_curve(runner, model, direction, start, stop, basis, share)
    with np.errstate(all="ignore"), runner.in_force():
        if direction.entry:
            # Every session would otherwise wait for it to load.
            from orchard.analysis.curves.matrix.tracer import MatrixTracer

            return MatrixTracer(runner, model, direction).curve(start, stop, basis)
        tracer = Tracer(runner, model, direction)
        curve = tracer.curve(start, stop, basis)
        # Rationals would take literally a model that is feasible only as it was meant.
        if exact or tracer.caveats or curve.end not in UNSETTLED:
            return curve
        with patiently(runner.clock):
            again = Tracer(runner.in_rationals(), model, direction).curve(start, stop, basis)
    return curve if again.end in (*UNSETTLED, "time_limit") else again
