"""Sensitivity analysis: shadow prices, reduced costs, and how far they hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
from attrs import evolve

from orchard.analysis.precision import DOUBTFUL, with_enough_digits
from orchard.analysis.sensitivity import Ranging
from orchard.analysis.slopes import SlopeFinder
from orchard.inputs.files import ModelLike, as_model
from orchard.solving.programs import load_script
from orchard.solving.result import Result
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import caveats_of, result_of
from orchard.vm.model.numbers import Indices, Mask
from orchard.vm.proof import digits
from orchard.vm.proof.escalation import ADVICE, PATIENCE
from orchard.vm.proof.twins import follow, twin_of, watch
from orchard.vm.proof.verdicts import take_if_proven
from orchard.vm.sensitivity.vertex import Ranges, Vertex
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

# A slope that differs from the dual by less than this share of it is the dual.
_SAME_SLOPE = 1e-9


def ranging(
    model: ModelLike,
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
    settings, model = Settings(time_limit=time_limit, exact=exact), as_model(model)
    runner = Runner(settings)
    return ranging_of(runner, runner.solve(runner.machine(model, basis)), two_sided=two_sided)


def ranging_of(runner: Runner, outcome: Outcome, *, two_sided: bool) -> Ranging:
    """The ranging of a solve that this runner has finished."""
    result = result_of(outcome)
    if result.status != "optimal":
        return Ranging(status=result.status, reason=_why_no_optimum(result), result=result)
    if outcome.machine.arithmetic.exact:
        return _ranged(outcome, two_sided, runner)

    def in_rationals(runner: Runner) -> Ranging | None:
        proved = None if caveats_of(outcome) else _proved(outcome, runner)
        return _ranged(proved, two_sided, runner) if proved else None

    try:
        return with_enough_digits(
            runner,
            result.model,
            partial(_ranged, outcome, two_sided),
            in_rationals,
            lambda found: found.status,
            is_treacherous=result.checked == "exact" or digits.is_treacherous(result.model),
        )
    except KeyboardInterrupt:
        return _interrupted(_prices_of(result))


def _proved(outcome: Outcome, runner: Runner) -> Outcome | None:
    """The same solve with its optimum in rationals, if there is one and time to find it."""
    m = runner.machine(outcome.machine.model)
    watch(m, runner.clock.check)
    with suppress(Stop):
        m.take_basis(result_of(outcome).basis)
        if not take_if_proven(m, "optimal"):
            runner.clock.check()
            runner.run(m, load_script("cleanup"))
    if m.verdict.status == "interrupted":
        raise KeyboardInterrupt
    iterations = outcome.iterations + m.iterations
    return (
        evolve(outcome, machine=m, iterations=iterations) if m.verdict.status == "optimal" else None
    )


def _prices_of(result: Result) -> Ranging:
    return Ranging(
        status="optimal", result=result, duals=result.duals, reduced_costs=result.reduced_costs
    )


def _interrupted(found: Ranging) -> Ranging:
    return evolve(found, status="interrupted", reason="interrupted after the solve")


def _ranged(outcome: Outcome, two_sided: bool, runner: Runner) -> Ranging:
    found, m = _prices_of(result_of(outcome)), outcome.machine
    try:
        if m.verdict.proven_basis and m.verdict.proven_basis != m.named_basis():
            raise Stop("unverified", "the optimal basis is singular in floating point")
        with np.errstate(all="ignore"):
            vertex = Vertex(m, runner.clock.check)
            surer = cache(partial(_exact_vertex, m, runner))
            rows = _ranges(Vertex.rhs_ranges, m.model.row_names, vertex, surer)
            columns = _ranges(Vertex.cost_ranges, m.model.column_names, vertex, surer)
        blocked = ~rows.has_room
        found = evolve(
            found,
            rhs_ranges=m.arithmetic.exports(rows.ends + m.zero),
            cost_ranges=m.arithmetic.exports(columns.ends + m.zero),
            degenerate=vertex.degenerate,
            misleading=blocked[:, 0] | blocked[:, 1],
        )
        if two_sided:
            finder = SlopeFinder(runner, vertex.cone(), m.named_basis())
            found = _with_slopes(found, finder, blocked)
    except Stop as stop:
        reason = stop.reason
        if stop.status == "time_limit":
            reason = f"the limit of {runner.clock.limit:g} seconds was reached after the solve"
        advice = f"; {ADVICE}" if stop.status in DOUBTFUL else ""
        return evolve(found, status=stop.status, reason=reason + advice)
    except KeyboardInterrupt:
        return _interrupted(found)
    return found


def _ranges(
    ranges_of: Callable[[Vertex, Indices], Ranges],
    names: tuple[str, ...],
    vertex: Vertex,
    surer: Callable[[], Vertex],
) -> Ranges:
    """The few that rounding leaves in doubt are found again in rationals."""
    found = ranges_of(vertex, np.arange(len(names)))
    if len(vague := found.doubts.nonzero()[0]):
        try:
            again = ranges_of(surer(), vague)
        except Stop:
            name, error = names[vague[0]], found.doubts[vague[0]]
            raise Stop("unverified", f"the range of '{name}' could be off by {error:.3g}") from None
        found.ends[vague], found.has_room[vague] = again.ends, again.has_room
    return found


def _exact_vertex(m: Machine, runner: Runner) -> Vertex:
    runner = runner.in_rationals(PATIENCE if runner.clock.limit is None else math.inf)
    exact = twin_of(m, runner.arithmetic())
    watch(exact, runner.clock.check)
    follow(exact, m)
    return Vertex(exact, runner.clock.check)


def _with_slopes(found: Ranging, finder: SlopeFinder, blocked: Mask) -> Ranging:
    assert found.duals is not None
    duals = np.column_stack([found.duals, found.duals])
    slopes = duals.copy()
    for row, upward in np.argwhere(blocked):
        slopes[row, upward] = finder.slope(row, 1 if upward else -1)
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
