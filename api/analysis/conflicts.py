"""Explaining a model that has no optimum."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from orchard.analysis.explanation import Explanation
from orchard.analysis.members import Member
from orchard.analysis.relaxing import least_moves, movable
from orchard.inputs.files import ModelLike, as_model
from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import caveats_of
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Vector
from orchard.vm.proof.verdicts import farkas_weights
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

_STOPPED = {
    "time_limit": "the time limit was reached",
    "interrupted": "the search was interrupted",
    "cycling": "a solve cycled",
}
_UNDECIDED = "a solve without one member ended with no verdict that could be verified"
_BORDERLINE = "the model is so nearly feasible that a second solve did not confirm the verdict"


def explain(
    model: ModelLike,
    *,
    relax: str | Iterable[str] = (),
    basis: Basis | None = None,
    time_limit: float | None = None,
    quick: bool = False,
) -> Explanation:
    """Solve a model, and name the rows and bounds that conflict, or the ray.

    `relax` has names or patterns of rows and columns, and asks for the least total move of their
    limits that makes the model feasible. `basis` is where to start, such as the end of an earlier
    solve. `time_limit` is in seconds, for all the work. A search that is cut short, as by Ctrl-C,
    still gives a set that conflicts; `irreducible` is then false. `quick` takes the conflict from
    the solve's own proof, with no search.
    """
    settings, model = Settings(time_limit=time_limit), as_model(model)
    with (runner := Runner(settings)).in_force():
        return explanation_of(runner, model, relax, basis, quick=quick)


def explanation_of(
    runner: Runner, model: Model, relax: str | Iterable[str], basis: Basis | None, *, quick: bool
) -> Explanation:
    """As `explain`, on a runner that is in force."""
    chosen = movable(model, relax)
    outcome = runner.solve(machine := runner.machine(model, basis))
    found = Explanation(
        status=machine.verdict.status,
        warnings=(*caveats_of(outcome), *model.warnings),
        iterations=machine.iterations,
        seconds=0,
        model=model,
    )
    certificate = machine.verdict.certificate
    if len(chosen) and certificate:
        # It comes first, since the search for a conflict may take all the time that there is.
        is_feasible = found.status != "infeasible"
        moves, reason = ({}, "") if is_feasible else least_moves(runner, model, chosen)
        found = evolve(
            found, relaxation=moves, relaxation_reason=reason, iterations=runner.iterations
        )
    if certificate is None:
        found = evolve(found, reason=machine.verdict.reason)
    elif certificate.ray is not None:
        ray = {
            model.column_names[j]: float(certificate.ray[j]) for j in certificate.ray.nonzero()[0]
        }
        found = evolve(found, ray=ray, rate=float(model.costs @ certificate.ray))
    elif certificate.crossed:
        found = evolve(found, conflict=_crossed(model))
    elif machine.verdict.status == "infeasible":
        found = (_first_conflict if quick else _conflict)(runner, machine, found)
    return evolve(found, seconds=runner.clock.spent())


def _first_conflict(runner: Runner, solved: Machine, found: Explanation) -> Explanation:
    weights, proof = farkas_weights(solved), solved.verdict.certificate
    assert proof is not None
    script = library_routine("conflict.take_proof", outputs=("conflict.needed",))
    conflict = _members(found.model, weights, runner.run(solved, script).outputs["needed"])
    found = evolve(found, conflict=conflict, exact_gap=proof.gap)
    return found if found.irreducible else evolve(found, reason="no search was asked for")


def _conflict(runner: Runner, solved: Machine, found: Explanation) -> Explanation:
    model = found.model
    exact = {entry: value for entry, value in model.exact_values.items() if entry[0] != "costs"}
    costless = evolve(model, costs=np.zeros_like(model.costs), exact_values=exact)
    m = runner.machine(costless, solved.verdict.proven_basis or solved.named_basis())
    script = library_routine("conflict.search", outputs=("conflict.weight", "conflict.needed"))
    outputs, nothing = runner.run(m, script).outputs, np.zeros(m.width)
    weights, needed = outputs.get("weight", nothing), outputs.get("needed", nothing)
    doubt, gap = _UNDECIDED, None
    # The search ends by solving with the conflict's bounds alone.
    if not weights.any() or m.verdict.status in ("optimal", "unbounded"):
        # It has no proof of its own, and the first solve's still holds.
        weights, needed, doubt = farkas_weights(solved), nothing, _BORDERLINE
    elif (last := m.verdict.certificate) and np.array_equal(farkas_weights(m) != 0, weights != 0):
        weights, gap = farkas_weights(m), last.gap
    conflict, iterations = _members(model, weights, needed), found.iterations + m.iterations
    found = evolve(found, conflict=conflict, exact_gap=gap, iterations=iterations)
    reason = _STOPPED.get(m.verdict.status, doubt)
    return found if found.irreducible else evolve(found, reason=reason)


def _members(model: Model, proof: Vector, needed: Vector) -> tuple[Member, ...]:
    """The bounds that a proof uses. It has an entry for each column, then for each slack."""
    n, used = model.shape[1], proof.nonzero()[0]
    used = np.append(used[used >= n], used[used < n])
    # A slack is at its upper bound when its row is at its lower.
    return _sides(model, used, (proof[used] > 0) == (used < n), abs(proof[used]), needed[used] != 0)


def _crossed(model: Model) -> tuple[Member, ...]:
    """The two bounds that cross by most. Each alone can be met, unless its row is empty."""
    gaps = np.concatenate([model.lower - model.upper, model.row_lower - model.row_upper])
    both, is_upper = np.full(2, gaps.argmax()), np.array([False, True])
    lower, upper = _sides(model, both, is_upper, np.ones(2), np.ones(2, bool))
    if lower.terms:
        return lower, upper
    return (lower,) if lower.bound > 0 else (upper,)


def _sides(
    model: Model, columns: Indices, is_upper: Mask, weights: Vector, needed: Mask
) -> tuple[Member, ...]:
    """One side of each of these columns of P: a column's bound, or for a slack its row's."""
    n, names, by_rows = model.shape[1], model.column_names, model.matrix.tocsr()
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    bounds, starts = np.where(is_upper, upper[columns], lower[columns]), by_rows.indptr.tolist()

    def member(j: int, is_upper: bool, bound: float, weight: float, needed: bool) -> Member:
        if j < n:
            kind, name, terms = "column", names[j], {names[j]: 1.0}
        else:
            kind, name, at = "row", model.row_names[j - n], slice(*starts[j - n : j - n + 2])
            own = map(names.__getitem__, by_rows.indices[at].tolist())
            terms = dict(zip(own, by_rows.data[at].tolist(), strict=True))
        side = "upper" if is_upper else "lower"
        return Member(
            kind=kind, name=name, side=side, terms=terms, bound=bound, weight=weight, needed=needed
        )

    parts = columns, is_upper, bounds.astype(float), weights.astype(float), needed
    return tuple(map(member, *(part.tolist() for part in parts)))
