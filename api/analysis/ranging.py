"""Sensitivity analysis: shadow prices, reduced costs, and how far they hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import cache, partial
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from orchard.analysis.sensitivity import Lines, Ranging
from orchard.analysis.slopes import SlopeFinder
from orchard.analysis.uniqueness import is_unique
from orchard.inputs.files import ModelLike, as_model
from orchard.inputs.names import as_texts, lines_of
from orchard.solving.result import why_no_optimum
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.kernels.modular import Singular
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.operations.converting import converted
from orchard.vm.proof.recovery import ADVICE, patiently
from orchard.vm.sensitivity.vertex import Ranges, Vertex, units_of
from orchard.vm.signals import UNSETTLED, Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

# A slope that differs from the dual by less than this share of it is the dual.
_SAME_SLOPE = 1e-9


def ranging(
    model: ModelLike,
    *,
    only: str | Iterable[str] | None = None,
    two_sided: bool = False,
    basis: Basis | None = None,
    exact: bool = False,
    time_limit: float | None = None,
) -> Ranging:
    """Solve a model, and find how far each right-hand side, cost and bound can move on its own.

    `only` has names or patterns of the rows and columns to range, and leaves NaN for the others.
    `two_sided` adds the true slope each way for every row, which the dual may not be at a
    degenerate optimum. The solve starts from `basis`, so an optimal one is the one that is ranged.
    `time_limit` is in seconds, for all the work. With no optimum, `status` and `reason` say why.
    With `exact` the finite numbers are Fractions.
    """
    settings, model = Settings(time_limit=time_limit, exact=exact), as_model(model)
    runner, lines = Runner(settings), lines_to_range(model, only)
    with runner.in_force():
        outcome = runner.solve(runner.machine(model, basis))
        return ranging_of(runner, outcome, lines, two_sided=two_sided)


def lines_to_range(model: Model, only: object) -> Lines:
    """The rows and the columns that these names or patterns stand for, or with None all."""
    is_named, n = np.full(sum(model.shape), only is None), model.shape[1]
    for text in as_texts(only):
        is_named[lines_of(model, text)] = True
    return is_named[n:].nonzero()[0], is_named[:n].nonzero()[0]


def ranging_of(runner: Runner, outcome: Outcome, lines: Lines, *, two_sided: bool) -> Ranging:
    """The ranging of a solve that this runner has finished."""
    result = result_of(outcome)
    if result.status != "optimal":
        reason = f"there is no optimum to range: {why_no_optimum(result)}"
        return Ranging(status=result.status, reason=reason, result=result, lines=lines)
    found = Ranging(
        status="optimal",
        result=result,
        duals=result.duals,
        reduced_costs=result.reduced_costs,
        lines=lines,
    )
    try:
        with runner.in_force():
            with np.errstate(all="ignore"):
                vertex, ends, blocked = _ranges(runner, outcome.machine, result.basis, lines)
                found = evolve(
                    found,
                    rhs_ranges=ends[0],
                    cost_ranges=ends[1],
                    lower_ranges=ends[2],
                    upper_ranges=ends[3],
                    degenerate=vertex.degenerate,
                    misleading=blocked[:, 0] | blocked[:, 1],
                )
                found = evolve(found, unique=is_unique(runner, vertex, of_duals=False))
                found = evolve(found, unique_duals=is_unique(runner, vertex, of_duals=True))
            if two_sided:
                finder = SlopeFinder(runner, vertex.cone(), result.basis)
                found = _with_slopes(found, finder, lines[0], blocked)
    except Stop as stop:
        reason = stop.reason
        if stop.status == "interrupted":
            reason = "interrupted after the solve"
        elif stop.status == "time_limit" and runner.clock.limit is not None:
            reason = f"the limit of {runner.clock.limit:g} seconds was reached after the solve"
        advice = f"; {ADVICE}" if stop.status in UNSETTLED else ""
        return evolve(found, status=stop.status, reason=reason + advice)
    return found


def _ranges(
    runner: Runner, m: Machine, basis: Basis, lines: Lines
) -> tuple[Vertex, list[Vector], Mask]:
    """Those of the right-hand sides, costs, lower and upper bounds, and the ways rows cannot move.

    What floats leave in doubt is found in rationals.
    """

    @cache
    def surer() -> Vertex:
        exact = converted(m, runner.in_rationals().arithmetic())
        if exact.named_basis() != basis:
            exact.take_basis(basis)
        return Vertex(exact)

    def settled(
        ranges_of: Callable[[Vertex, Indices], Ranges], names: tuple[str, ...], wanted: Indices
    ) -> tuple[Vector, Mask]:
        found = ranges_of(vertex, wanted)
        if len(vague := found.doubts.nonzero()[0]):
            try:
                with patiently(runner.clock):
                    again = ranges_of(surer(), wanted[vague])
            except Stop as stop:
                if stop.status == "interrupted":
                    raise
                doubt = f"the range of '{names[wanted[vague[0]]]}' could be off by"
                raise Stop("unverified", f"{doubt} {found.doubts[vague[0]]:.3g}") from None
            found.ends[vague], found.has_room[vague] = surer().exports(again.ends), again.has_room
        ends = _spread(vertex.exports(found.ends), wanted, len(names), math.nan)
        return ends, _spread(~found.has_room, wanted, len(names), False)

    with ExitStack() as stack:
        try:
            if m.verdict.proven_basis and basis != m.named_basis():
                raise Singular
            vertex = Vertex(m)
        except Singular:
            stack.enter_context(patiently(runner.clock))
            vertex = surer()
        (rows, columns), model = lines, m.model
        rhs, blocked = settled(Vertex.rhs_ranges, model.row_names, rows)
        ends = [rhs, settled(Vertex.cost_ranges, model.column_names, columns)[0]]
        for upper in (False, True):
            bound_ranges = partial(Vertex.bound_ranges, upper=upper)
            ends.append(settled(bound_ranges, model.column_names, columns)[0])
        return vertex, ends, blocked


def _spread(values: NDArray[Any], at: Indices, count: int, other: float) -> NDArray[Any]:
    """An array of the model's length, with these values in these places."""
    spread = np.full((count, *values.shape[1:]), other, values.dtype)
    spread[at] = values
    return spread


def _with_slopes(found: Ranging, finder: SlopeFinder, rows: Indices, blocked: Mask) -> Ranging:
    assert found.duals is not None
    duals = np.column_stack([found.duals, found.duals])
    slopes = duals.copy()
    for row, upward in np.argwhere(blocked):
        slopes[row, upward] = finder.slope(row, 1 if upward else -1)
    if duals.dtype == object:
        with np.errstate(invalid="ignore"):
            same = slopes == duals
    else:
        cost_unit, _ = units_of(found.result.model)
        same = np.isclose(slopes, duals, rtol=_SAME_SLOPE, atol=_SAME_SLOPE * cost_unit)
    down, up = _spread(np.where(same, duals, slopes)[rows], rows, len(duals), math.nan).T
    return evolve(found, slopes_down=down, slopes_up=up, misleading=~same.all(axis=1))
