"""How far a plan can move among the optima, or among the plans that are nearly optimal.

This is flux variability analysis (Mahadevan and Schilling, 2003). Each least and greatest value is
a case of one model, whose plans are just those.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from attrs import evolve

from orchard.analysis.cases.solving import Progress, TableSolver
from orchard.analysis.cases.variability import Variability
from orchard.analysis.curves.shown import Groups, add_singles, groups_of
from orchard.inputs.files import ModelLike, as_model
from orchard.inputs.names import Reading
from orchard.running.spread import Spread
from orchard.solving.result import Result, why_no_optimum
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.changing.cases import Cases, Target
from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number
from orchard.vm.model.revision import Revision, Triplets, as_number
from orchard.vm.sensitivity.cases import Sums
from orchard.vm.signals import VERDICTS
from orchard.vm.state.statuses import Basis, fitted

_BATCH = 200


def vary(
    model: ModelLike,
    names: Groups | None = None,
    within: float = 0,
    *,
    basis: Basis | None = None,
    exact: bool = False,
    kernels: str = "auto",
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Variability:
    """Find the least and greatest value of some columns, among the plans that are good enough.

    Those are the plans whose objective is `within` this share of the optimum, as in 0.02; by
    default, the optima. `names` has names or patterns of columns or rows, and each match is varied
    by itself. In a mapping, each label has a sum of them. By default it is every column. The other
    arguments are as for `orchard.scenarios`.
    """
    settings = Settings(time_limit=time_limit, exact=exact, kernels=kernels)
    spread, model = Spread(jobs, scheduler), as_model(model)
    if (share := as_number(within, "within")) < 0:
        raise ArgumentError(f"within must be 0 or more, not {within}", hint="2% is 0.02")
    share = exactly(share) if exact else float(share)
    groups, runner = groups_to_vary(model, names), Runner(settings)
    with runner.in_force():
        result = result_of(runner.solve(runner.machine(model, basis)))
    found = Variability(status=result.status, result=result, within=share, warnings=result.warnings)
    if (optimum := result.objective) is None:
        return evolve(found, reason=f"there is no optimum to vary: {why_no_optimum(result)}")
    margin = share * max(optimum, -optimum)
    limit = optimum - margin if model.maximize else optimum + margin
    values = {label: _sum(result, group) for label, group in groups.items()}
    good, start = _near_optima(result, limit) if limit != optimum else _optima(result)
    good, start, columns = _with_columns_for(groups, good, start)
    is_fixed = set((good.lower == good.upper).nonzero()[0].tolist())
    labels = [k for k, own in columns.items() if not is_fixed.issuperset(own)]
    # Ends of one kind are fewer pivots apart, and batches leave whole ranges after a stop.
    ends = [
        (at, way)
        for first in range(0, len(labels), _BATCH)
        for way in (1, -1)
        for at in range(first, min(first + _BATCH, len(labels)))
    ]
    which, ways = np.array(ends, np.intp).reshape(-1, 2).T.copy()[:, :, None]
    objectives = (Target(label, "costs", np.array(columns[label], np.intp)) for label in labels)
    cases = Cases(tuple(objectives), ways.astype(float), which=which)
    solver = TableSolver.of(runner, good, cases, Sums.of(good, []), progress)
    solver.finish(start, spread)
    found = evolve(found, limit=limit, values=values, warnings=(*solver.warnings, *found.warnings))
    return _with_ends(found, solver, [(labels[at], way) for at, way in ends])


def groups_to_vary(model: Model, names: Groups | None) -> dict[str, Reading]:
    groups = groups_of(model, names, ()) if isinstance(names, Mapping) else {}
    if names is None and model.column_names:
        add_singles(groups, model, "value", "*", ())
    elif not isinstance(names, Mapping):
        add_singles(groups, model, "", names, ())
    for label, group in groups.items():
        if group.word not in ("value", "activity"):
            hint = "two-sided ranging finds the least and greatest dual of each row"
            raise ArgumentError(f"'{label}' is a price, and only a plan can be varied", hint=hint)
    return groups


def _sum(result: Result, group: Reading) -> Number:
    total: Number = sum(map(getattr(result, group.field).item, group.positions))
    return total


def _optima(result: Result) -> tuple[Model, Basis]:
    """Whatever has a price stays on its bound, and that leaves exactly the optima."""
    model, basis, revision = result.model, result.basis, Revision(result.model)
    assert result.reduced_costs is not None and result.duals is not None
    ways = {"lower": -1, "upper": 1} if model.maximize else {"lower": 1, "upper": -1}
    for prefix, states, prices, set_sides in (
        ("", basis.columns, result.reduced_costs, revision.set_bounds),
        ("row_", basis.rows, result.duals, revision.set_row_bounds),
    ):
        priced = (
            at for at in prices.nonzero()[0].tolist() if ways.get(states[at], 0) * prices[at] > 0
        )
        set_sides({at: (_entry(model, prefix + states[at], at),) * 2 for at in priced})
    return _without_costs(revision.applied()), basis


def _near_optima(result: Result, limit: Number) -> tuple[Model, Basis]:
    """A last row limits the objective."""
    model, revision = result.model, Revision(result.model)
    constant = model.exact_values.get(("constant",), model.constant)
    side = limit - (exactly(constant) if isinstance(limit, Fraction) else float(constant))
    costs = {j: _entry(model, "costs", j) for j in model.costs.nonzero()[0].tolist()}
    if (size := max(side, -side)) >= INFINITE:
        # A side of that size would stand for none.
        unit = 10 ** len(str(int(size) // 10**15))
        side, costs = exactly(side) / unit, {j: exactly(c) / unit for j, c in costs.items()}
    lower, upper = (side, math.inf) if model.maximize else (-math.inf, side)
    name = _new_name("objective's limit", model)
    revision.add_rows([name], Triplets.of([costs]), [lower], [upper])
    basis = evolve(result.basis, rows=(*result.basis.rows, "basic"))
    return _without_costs(revision.applied()), basis


def _without_costs(model: Model) -> Model:
    exact = {at: x for at, x in model.exact_values.items() if at[0] not in ("costs", "constant")}
    costs = np.zeros(len(model.costs))
    return evolve(
        model, costs=costs, constant=0.0, maximize=False, exact_values=exact, cost_sets={}
    )


def _with_columns_for(
    groups: Mapping[str, Reading], model: Model, basis: Basis
) -> tuple[Model, Basis, dict[str, list[int]]]:
    """Only a column can have a cost, so a new one takes the place of each row's activity."""
    activities = (group.positions for group in groups.values() if group.word == "activity")
    rows = sorted(set().union(*activities))
    new = {i: j for j, i in enumerate(rows, model.shape[1])}
    columns = {
        label: group.positions if group.word == "value" else [new[i] for i in group.positions]
        for label, group in groups.items()
    }
    if not rows:
        return model, basis, columns
    revision, names = Revision(model), [_new_name(f"activity {i}", model) for i in rows]
    sides = ([_entry(model, side, i) for i in rows] for side in ("row_lower", "row_upper"))
    revision.add_columns(names, Triplets.of([{i: -1.0} for i in rows]), [0.0] * len(rows), *sides)
    revision.set_row_bounds(dict.fromkeys(rows, (0.0, 0.0)))
    states = ("fixed" if i in new else state for i, state in enumerate(basis.rows))
    basis = Basis((*basis.columns, *(basis.rows[i] for i in rows)), states)
    model = revision.applied()
    return model, fitted(basis, model), columns


def _entry(model: Model, field: str, at: int) -> Number:
    is_exact = (field, at) in model.exact_values
    return exact_entry(model, field, at) if is_exact else float(getattr(model, field)[at])


def _new_name(name: str, model: Model) -> str:
    while name in (*model.row_names, *model.column_names, model.objective_name, *model.cost_sets):
        name += "_"
    return name


def _with_ends(found: Variability, solver: TableSolver, ends: list[tuple[str, int]]) -> Variability:
    """What the bounds alone hold still has had no cases."""
    least, greatest = dict(found.values), dict(found.values)
    answers, statuses, status, reason = solver.load.answers, solver.statuses(), "optimal", ""
    for k, (label, way) in enumerate(ends):
        verdict = statuses[k]
        value = -math.inf if verdict == "unbounded" else answers.numbers.item(k, 0)
        (least if way > 0 else greatest)[label] = way * value + 0
        if verdict not in ("optimal", "unbounded") and status == "optimal":
            why = answers.notes.get(k, "rounding leaves no plan within the limit")
            end = f"the {'least' if way > 0 else 'greatest'} value of '{label}' was not found"
            status = "unverified" if verdict in VERDICTS else verdict
            status, reason = solver.stop or (status, f"{end}: {why}")
    notes = (note for k, note in answers.notes.items() if statuses[k] in VERDICTS)
    warnings = tuple(dict.fromkeys([*notes, *found.warnings]))
    return evolve(
        found, status=status, reason=reason, least=least, greatest=greatest, warnings=warnings
    )
