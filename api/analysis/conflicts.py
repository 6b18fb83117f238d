"""Explaining a model that has no optimum."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from orchard.analysis.explanation import Explanation, Member
from orchard.analysis.precision import with_enough_digits
from orchard.inputs.arguments import PathLike
from orchard.inputs.models import as_model
from orchard.solving.programs import load_script
from orchard.solving.runner import Listeners, Settings, run_on
from orchard.solving.solve import caveats_of
from orchard.vm.errors import ArgumentError
from orchard.vm.instructions.table import VERDICTS
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector
from orchard.vm.operations import registers
from orchard.vm.proof import digits
from orchard.vm.proof.certificates import contradiction
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, basis_of, take_basis

__all__ = ["Explanation", "Member", "explain"]

_STOPPED = {
    "time_limit": "the time limit was reached",
    "interrupted": "the search was interrupted",
    "cycling": "a solve cycled",
}
_UNDECIDED = "a solve without one member ended with no verdict that could be verified"
_BORDERLINE = "the model is so nearly feasible that a second solve did not confirm the verdict"


def explain(
    model: Model | PathLike, *, basis: Basis | None = None, time_limit: float | None = None
) -> Explanation:
    """Solve a model, and name the rows and bounds that conflict, or the ray.

    `basis` is where to start, such as the end of an earlier solve. `time_limit` is in seconds, for
    the solve and the search together. A search that is cut short, as by Ctrl-C, still gives a set
    that conflicts; `irreducible` is then false.
    """
    start = time.perf_counter()
    settings = Settings(time_limit=time_limit)
    if basis is not None and not isinstance(basis, Basis):
        raise ArgumentError(f"the basis must be a Basis, not {type(basis).__name__}")
    model = as_model(model)
    machine = Machine(model)
    if basis is not None:
        take_basis(machine, basis)
    outcome = run_on(machine, load_script("solve"), settings, Listeners())

    found = Explanation(
        status=machine.status,
        warnings=(*caveats_of(outcome), *model.warnings),
        iterations=machine.iterations,
        seconds=0,
        model=model,
    )
    certificate = machine.certificate
    if certificate is None or machine.status not in VERDICTS:
        found = evolve(found, reason=machine.reason)
    elif certificate.ray is not None:
        ray = {
            model.column_names[j]: float(certificate.ray[j]) for j in certificate.ray.nonzero()[0]
        }
        found = evolve(found, ray=ray, rate=float(model.costs @ certificate.ray))
    elif certificate.crossed:
        found = evolve(found, conflict=_crossed(model))
    elif machine.status == "infeasible":
        limit = settings.time_limit
        left = None if limit is None else max(limit + start - time.perf_counter(), 0)
        found = _conflict(machine, found, left)
    return evolve(found, seconds=time.perf_counter() - start)


def _conflict(solved: Machine, found: Explanation, seconds: float | None) -> Explanation:
    def in_rationals(seconds: float | None) -> Explanation:
        from orchard.vm.kernels.exact.arithmetic import EXACT_FOR_FLOATS

        return _search(solved, found, EXACT_FOR_FLOATS, seconds)

    def status_of(answer: Explanation) -> str:
        stops = (status for status, reason in _STOPPED.items() if reason == answer.reason)
        return next(stops, "unverified" if answer.reason else answer.status)

    model, proof = found.model, solved.certificate
    in_floats = partial(_search, solved, found, FLOATING)
    is_treacherous = bool(proof and proof.exact) or digits.is_treacherous(model)
    return with_enough_digits(
        model, in_floats, in_rationals, status_of, seconds=seconds, is_treacherous=is_treacherous
    )


def _search(
    solved: Machine, found: Explanation, arithmetic: Arithmetic, seconds: float | None
) -> Explanation:
    model = found.model
    exact = {entry: value for entry, value in model.exact_values.items() if entry[0] != "costs"}
    costless = evolve(model, costs=np.zeros_like(model.costs), exact_values=exact)
    machine = Machine(costless, arithmetic=arithmetic)
    take_basis(machine, solved.settled_basis or basis_of(solved))
    run_on(machine, load_script("conflict"), Settings(time_limit=seconds), Listeners())

    nothing = np.zeros(machine.width)
    weights = machine.variables.get("conflict.weight", nothing)
    needed = machine.variables.get("conflict.needed", nothing)
    doubt, gap = _UNDECIDED, None
    # The search ends by solving with the conflict's bounds alone.
    if not weights.any() or machine.status in ("optimal", "unbounded"):
        # It has no proof of its own, and the first solve's still holds.
        weights, needed, doubt = registers.proof(solved), nothing, _BORDERLINE
    elif arithmetic.exact:
        gap = arithmetic.export(contradiction(working_form(model, arithmetic), weights))
    found = evolve(
        found,
        conflict=_members(model, weights, needed),
        exact_gap=gap,
        iterations=found.iterations + machine.iterations,
    )
    return found if found.irreducible else evolve(found, reason=_STOPPED.get(machine.status, doubt))


def _members(model: Model, proof: Vector, needed: Vector) -> tuple[Member, ...]:
    """The bounds that a proof uses. It has an entry for each column, then for each slack."""
    n = model.shape[1]
    by_rows = model.matrix.tocsr()
    members = [
        # A slack is at its upper bound when its row is at its lower.
        _row(
            model, by_rows, i, "lower" if proof[n + i] > 0 else "upper", proof[n + i], needed[n + i]
        )
        for i in proof[n:].nonzero()[0].tolist()
    ] + [
        _column(model, j, "upper" if proof[j] > 0 else "lower", proof[j], needed[j])
        for j in proof[:n].nonzero()[0].tolist()
    ]
    return tuple(members)


def _crossed(model: Model) -> tuple[Member, ...]:
    """The two bounds that cross by most. Each alone can be met, unless its row is empty."""
    n = model.shape[1]
    at = int(
        np.concatenate([model.lower - model.upper, model.row_lower - model.row_upper]).argmax()
    )
    if at < n:
        return _column(model, at, "lower", 1, True), _column(model, at, "upper", 1, True)
    by_rows = model.matrix.tocsr()
    lower, upper = (_row(model, by_rows, at - n, side, 1, True) for side in ("lower", "upper"))
    if lower.terms:
        return lower, upper
    return (lower,) if lower.bound > 0 else (upper,)


def _row(model: Model, by_rows: Any, i: int, side: str, weight: float, needed: bool) -> Member:
    entries = slice(by_rows.indptr[i], by_rows.indptr[i + 1])
    names = (model.column_names[j] for j in by_rows.indices[entries])
    return Member(
        kind="row",
        name=model.row_names[i],
        side=side,
        terms=dict(zip(names, by_rows.data[entries].tolist(), strict=True)),
        bound=float((model.row_lower if side == "lower" else model.row_upper)[i]),
        weight=abs(float(weight)),
        needed=bool(needed),
    )


def _column(model: Model, j: int, side: str, weight: float, needed: bool) -> Member:
    return Member(
        kind="column",
        name=model.column_names[j],
        side=side,
        terms={model.column_names[j]: 1.0},
        bound=float((model.lower if side == "lower" else model.upper)[j]),
        weight=abs(float(weight)),
        needed=bool(needed),
    )
