"""Sensitivity analysis: shadow prices, reduced costs, and how far they hold."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
from attrs import evolve

from orchard.analysis.precision import DOUBTFUL, with_enough_digits
from orchard.analysis.sensitivity import Ranging
from orchard.analysis.slopes import SlopeFinder
from orchard.inputs.arguments import PathLike
from orchard.inputs.models import as_model
from orchard.solving.programs import load_script
from orchard.solving.result import Result
from orchard.solving.runner import Listeners, Outcome, Settings, run_on, run_script
from orchard.solving.solve import caveats_of, exported, result_of
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import ADVICE, PATIENCE
from orchard.vm.proof.twins import follow, twin_of, watch
from orchard.vm.proof.verdicts import take_if_proven
from orchard.vm.sensitivity.vertex import Range, Vertex
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, basis_of, take_basis

# A slope that differs from the dual by less than this share of it is the dual.
_SAME_SLOPE = 1e-9


def ranging(
    model: Model | PathLike,
    *,
    two_sided: bool = False,
    basis: Basis | None = None,
    exact: bool = False,
    time_limit: float | None = None,
) -> Ranging:
    """Solve a model, and find how far each right-hand side and cost can move on its own.

    `two_sided` adds the true slope each way for every row, which the dual may not be at a
    degenerate optimum. The solve starts from `basis`, so an optimal one is the one that is ranged.
    `time_limit` is in seconds, for all the work. With no optimum, `status` and `reason` say why.
    With `exact` the finite numbers are Fractions.
    """
    settings = Settings(time_limit=time_limit, exact=exact)
    outcome = run_script(load_script("solve"), as_model(model), settings, Listeners(), basis)
    return ranging_of(outcome, two_sided=two_sided, time_limit=settings.time_limit)


def ranging_of(outcome: Outcome, *, two_sided: bool, time_limit: float | None) -> Ranging:
    """The ranging of a finished solve, whose time counts towards the limit."""
    result = result_of(outcome)
    if result.status != "optimal":
        return Ranging(status=result.status, reason=_why_no_optimum(result), result=result)
    spent = outcome.seconds
    if outcome.machine.arithmetic.exact:
        return _ranged(outcome, two_sided, _Clock(time_limit, spent))

    def in_floats(seconds: float | None) -> Ranging:
        clock = _Clock(time_limit, 0 if time_limit is None else time_limit - (seconds or 0))
        return _ranged(outcome, two_sided, clock)

    def in_rationals(seconds: float | None) -> Ranging | None:
        clock = _Clock(seconds, 0)
        proved = None if caveats_of(outcome) else _proved(outcome, clock)
        return _ranged(proved, two_sided, clock) if proved else None

    is_treacherous = result.checked == "exact" or digits.is_treacherous(result.model)
    left = None if time_limit is None else time_limit - spent
    try:
        return with_enough_digits(
            result.model,
            in_floats,
            in_rationals,
            lambda r: r.status,
            seconds=left,
            is_treacherous=is_treacherous,
        )
    except KeyboardInterrupt:
        return _interrupted(_prices_of(result))


def _proved(outcome: Outcome, clock: _Clock) -> Outcome | None:
    """The same solve with its optimum in rationals, if there is one and time to find it."""
    from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

    m = Machine(outcome.machine.model, arithmetic=EXACT_FOR_FLOATS)
    watch(m, clock.left)
    with suppress(Stop):
        take_basis(m, result_of(outcome).basis)
        if not take_if_proven(m, "optimal"):
            run_on(m, load_script("cleanup"), Settings(time_limit=clock.left()), Listeners())
    if m.status == "interrupted":
        raise KeyboardInterrupt
    iterations = outcome.iterations + m.iterations
    return Outcome(m, outcome.seconds, iterations) if m.status == "optimal" else None


def _prices_of(result: Result) -> Ranging:
    return Ranging(
        status="optimal", result=result, duals=result.duals, reduced_costs=result.reduced_costs
    )


def _interrupted(found: Ranging) -> Ranging:
    return evolve(found, status="interrupted", reason="interrupted after the solve")


def _ranged(outcome: Outcome, two_sided: bool, clock: _Clock) -> Ranging:
    found, m = _prices_of(result_of(outcome)), outcome.machine
    try:
        if m.settled_basis and m.settled_basis != basis_of(m):
            raise Stop("unverified", "the optimal basis is singular in floating point")
        with np.errstate(all="ignore"):
            vertex = Vertex(m)
            surer = cache(partial(_exact_vertex, m, clock))
            rows = _ranges(Vertex.rhs_range, m.height, vertex, surer, clock)
            columns = _ranges(Vertex.cost_range, m.first_slack, vertex, surer, clock)
        blocked = ~np.array([each.has_room for each in rows], dtype=bool).reshape(-1, 2)
        found = evolve(
            found,
            rhs_ranges=_ends(m, rows),
            cost_ranges=_ends(m, columns),
            degenerate=vertex.degenerate,
            misleading=blocked[:, 0] | blocked[:, 1],
        )
        if two_sided:
            finder = SlopeFinder(vertex.cone(), basis_of(m), m.arithmetic)
            found = _with_slopes(found, finder, blocked, clock)
    except Stop as stop:
        reason = clock.complaint if stop.status == "time_limit" else stop.reason
        advice = f"; {ADVICE}" if stop.status in DOUBTFUL else ""
        return evolve(found, status=stop.status, reason=reason + advice)
    except KeyboardInterrupt:
        return _interrupted(found)
    return found


class _Clock:
    def __init__(self, limit: float | None, spent: float) -> None:
        self._deadline = None if limit is None else time.perf_counter() + limit - spent
        self.complaint = f"the limit of {limit or 0:g} seconds was reached after the solve"

    def left(self) -> float | None:
        """The seconds that remain. It raises `Stop` if there are none."""
        if self._deadline is None:
            return None
        if (seconds := self._deadline - time.perf_counter()) <= 0:
            raise Stop("time_limit", self.complaint)
        return seconds


def _ranges(
    range_of: Callable[[Vertex, int], Range],
    count: int,
    vertex: Vertex,
    surer: Callable[[], Vertex],
    clock: _Clock,
) -> list[Range]:
    """Each range in turn. The few that rounding leaves in doubt are found again in rationals."""
    ranges = []
    for at in range(count):
        clock.left()
        try:
            ranges.append(range_of(vertex, at))
        except Stop as doubt:
            try:
                ranges.append(range_of(surer(), at))
            except Stop:
                raise doubt from None
    return ranges


def _exact_vertex(m: Machine, clock: _Clock) -> Vertex:
    from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

    exact = twin_of(m, EXACT_FOR_FLOATS)
    watch(exact, _Clock(clock.left() or PATIENCE, 0).left)
    follow(exact, m)
    return Vertex(exact)


def _ends(m: Machine, ranges: list[Range]) -> Vector:
    ends = np.array([each.ends for each in ranges], dtype=m.arithmetic.dtype).reshape(-1, 2)
    pairs: Vector = exported(m, ends + m.zero)
    return pairs


def _with_slopes(found: Ranging, finder: SlopeFinder, blocked: Vector, clock: _Clock) -> Ranging:
    assert found.duals is not None
    duals = np.column_stack([found.duals, found.duals])
    slopes = duals.copy()
    for row, upward in np.argwhere(blocked):
        slopes[row, upward] = finder.slope(row, 1 if upward else -1, clock.left())
    if duals.dtype == object:
        with np.errstate(invalid="ignore"):
            same = slopes == duals
    else:
        same = np.isclose(slopes, duals, rtol=_SAME_SLOPE, atol=_SAME_SLOPE * _cost_unit(found))
    down, up = np.where(same, duals, slopes).T
    return evolve(found, slopes_down=down, slopes_up=up, misleading=~same.all(axis=1))


def _cost_unit(found: Ranging) -> float:
    """What counts as a slope of ordinary size: 1, or less where all the costs are small."""
    return min(float(abs(found.result.model.costs).max(initial=0)), 1.0)


def _why_no_optimum(result: Result) -> str:
    causes = {
        "infeasible": "no point meets all the rows and bounds",
        "unbounded": "the objective improves without limit",
    }
    return f"there is no optimum to range: {result.reason or causes.get(result.status)}"
