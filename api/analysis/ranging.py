"""Sensitivity analysis: shadow prices, reduced costs, and how far they hold."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import cache

import numpy as np
from attrs import evolve

from orchard.analysis.sensitivity import Ranging
from orchard.analysis.slopes import SlopeFinder
from orchard.inputs.files import ModelLike, as_model
from orchard.solving.result import Result
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.kernels.modular import Singular
from orchard.vm.model.numbers import Indices, Mask
from orchard.vm.operations.converting import converted
from orchard.vm.proof.recovery import ADVICE, patiently
from orchard.vm.sensitivity.vertex import Ranges, Vertex
from orchard.vm.signals import UNSETTLED, Stop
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
    with runner.in_force():
        return ranging_of(runner, runner.solve(runner.machine(model, basis)), two_sided=two_sided)


def ranging_of(runner: Runner, outcome: Outcome, *, two_sided: bool) -> Ranging:
    """The ranging of a solve that this runner has finished."""
    result = result_of(outcome)
    if result.status != "optimal":
        return Ranging(status=result.status, reason=_why_no_optimum(result), result=result)
    found = Ranging(
        status="optimal", result=result, duals=result.duals, reduced_costs=result.reduced_costs
    )
    try:
        with runner.in_force():
            with np.errstate(all="ignore"):
                vertex, rows, columns = _ranges(runner, outcome.machine, result.basis)
            blocked = ~rows.has_room
            found = evolve(
                found,
                rhs_ranges=vertex.exports(rows.ends),
                cost_ranges=vertex.exports(columns.ends),
                degenerate=vertex.degenerate,
                misleading=blocked[:, 0] | blocked[:, 1],
            )
            if two_sided:
                finder = SlopeFinder(runner, vertex.cone(), result.basis)
                found = _with_slopes(found, finder, blocked)
    except Stop as stop:
        reason = stop.reason
        if stop.status == "interrupted":
            reason = "interrupted after the solve"
        elif stop.status == "time_limit" and runner.clock.limit is not None:
            reason = f"the limit of {runner.clock.limit:g} seconds was reached after the solve"
        advice = f"; {ADVICE}" if stop.status in UNSETTLED else ""
        return evolve(found, status=stop.status, reason=reason + advice)
    return found


def _ranges(runner: Runner, m: Machine, basis: Basis) -> tuple[Vertex, Ranges, Ranges]:
    """Those of the rows and of the columns. What floats leave in doubt is found in rationals."""

    @cache
    def surer() -> Vertex:
        exact = converted(m, runner.in_rationals().arithmetic())
        if exact.named_basis() != basis:
            exact.take_basis(basis)
        return Vertex(exact)

    def settled(ranges_of: Callable[[Vertex, Indices], Ranges], names: tuple[str, ...]) -> Ranges:
        found = ranges_of(vertex, np.arange(len(names)))
        if len(vague := found.doubts.nonzero()[0]):
            try:
                with patiently(runner.clock):
                    again = ranges_of(surer(), vague)
            except Stop as stop:
                if stop.status == "interrupted":
                    raise
                doubt = f"the range of '{names[vague[0]]}' could be off by"
                raise Stop("unverified", f"{doubt} {found.doubts[vague[0]]:.3g}") from None
            found.ends[vague], found.has_room[vague] = surer().exports(again.ends), again.has_room
        return found

    with ExitStack() as stack:
        try:
            if m.verdict.proven_basis and basis != m.named_basis():
                raise Singular
            vertex = Vertex(m)
        except Singular:
            stack.enter_context(patiently(runner.clock))
            vertex = surer()
        rows = settled(Vertex.rhs_ranges, m.model.row_names)
        return vertex, rows, settled(Vertex.cost_ranges, m.model.column_names)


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
