"""The handlers of `remove` and `reduce`, which give the machine a smaller model for a while."""

from __future__ import annotations

import copy
from collections.abc import Callable
from importlib import import_module
from typing import TypeVar

import numpy as np

from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.line_names import picked
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.operations.comparing import is_altered
from orchard.vm.operations.moving import scale
from orchard.vm.presolve import ends
from orchard.vm.presolve.problem import Problem
from orchard.vm.presolve.progress import Progress, Removal, Removed
from orchard.vm.presolve.vertex import BASIC
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import Numbering, Renumbering

_Routine = TypeVar("_Routine", bound=Callable[..., object])


def quickest(m: Machine, routine: _Routine) -> _Routine:
    """One of presolve's functions or classes, compiled if the machine's kernels have it so."""
    compiled = m.arithmetic.compiled_presolve
    return getattr(compiled, routine.__name__) if compiled else routine


def remove(reduction: str, m: Machine, *arguments: Scalar) -> None:
    """Apply a reduction to what the earlier ones have left. The machine itself stays as it is."""
    if not (m.removals or _can_presolve(m)):
        return
    progress, numbers = progress_of(m), tuple(map(float, arguments))
    count = quickest(m, ends.gone)
    progress.removals, (rows, columns) = None, count(progress.problem)
    _apply(m, progress.problem, reduction, numbers)
    all_rows, all_columns = count(progress.problem)
    removal = Removal(reduction, numbers, all_rows - rows, all_columns - columns)
    progress.removals = m.removals = (*m.removals, removal)
    m.hidden_changes += removal.rows + removal.columns


def count_removed(m: Machine) -> Scalar:
    removals = (m.whole or m).removals
    return m.arithmetic.number(sum(removal.rows + removal.columns for removal in removals))


def _can_presolve(m: Machine) -> bool:
    """Only the model itself can be reduced: not a phase one, a perturbation or a whole curve."""
    work = m.work
    has_rates = work.bounds_move or work.q.any() or work.sigma.any()
    if m.whole or m.arithmetic.exact or has_rates or (work.lower > work.upper).any():
        return False
    return not is_altered(m)


def _apply(m: Machine, problem: Problem, reduction: str, numbers: tuple[float, ...]) -> None:
    file = f"orchard.vm.presolve.reductions.{reduction}"
    module = m.arithmetic.compiled_presolve or import_module(file)
    getattr(module, f"remove_{reduction}")(problem, *numbers)


def progress_of(m: Machine) -> Progress:
    """The problem after this machine's removals. It is made anew if a copy has taken it further."""
    if m.progress is None or m.progress.removals is not m.removals:
        form, n = m.form, m.first_slack
        P, count = form.P, form.P.starts[n]
        problem = quickest(m, Problem)(
            Coefficients(P.values[:count], P.rows[:count], P.starts[: n + 1], (m.height, n)),
            form.c,
            np.concatenate([form.lower[:n], form.row_lower]),
            np.concatenate([form.upper[:n], form.row_upper]),
        )
        for removal in m.removals:
            _apply(m, problem, removal.reduction, removal.arguments)
        m.progress = Progress(problem, m.removals)
    return m.progress


def reduce(m: Machine) -> Renumbering | None:
    """Work on what is left, from the counterpart of the present basis, if it has one."""
    change = _take_what_is_left(m) if count_removed(m) and _can_presolve(m) else None
    if change is None:
        m.removals, m.progress = (), None
    return change


def _take_what_is_left(m: Machine) -> Renumbering | None:
    problem, n = progress_of(m).problem, m.first_slack
    left, costs, lower, upper, constant = quickest(m, ends.numbers_left)(problem)
    rows, states = left[left.searchsorted(n) :] - n, None
    if m.basis.column_of.min(initial=n) < n:
        states = states_of(m, m.basis.move < 0)
        quickest(m, ends.redo_all)(problem, states)
        states = states[left]
        if np.count_nonzero(states == BASIC) != len(rows):
            return None
    model = _model_left(m, problem, left, costs, lower, upper, constant)
    # Substitution upon substitution can make numbers that no model may have.
    if not all(
        (sizes < INFINITE).all()
        for sizes in (abs(model.coefficients.data), abs(costs), lower, -upper)
    ):
        return None
    change = Renumbering(Numbering(rows, m.height), Numbering(left, m.width))
    # It will come back at another basis.
    m.forget_inverse()
    whole, m.variables = copy.copy(m), {}
    m.load(model)
    m.whole, m.left, m.variables, m.removed = whole, change, whole.variables, _summary(whole, model)
    # The variables as they were, for the rows and columns that will come back.
    whole.variables = m.variables.copy()
    m.work.tolerance = whole.work.tolerance
    m.renumber(change, [m.variables])
    if whole.work.scaled:
        scale(m)
    if states is not None:
        m.install((states == BASIC).nonzero()[0], at_upper_of(m, states))
    return change


def states_of(m: Machine, at_upper: Mask) -> Indices:
    """Where each line stands. A row is at its upper side when its slack is at its lower bound."""
    states = np.where(at_upper, 1, -1).astype(np.int32)
    states[m.first_slack :] *= -1
    states[m.basis.free], states[m.basis.column_of] = 0, BASIC
    return states


def at_upper_of(m: Machine, states: Indices) -> Mask:
    return np.concatenate([states[: m.first_slack] == 1, states[m.first_slack :] == -1])


def _model_left(
    m: Machine,
    problem: Problem,
    left: Indices,
    costs: Vector,
    lower: Vector,
    upper: Vector,
    constant: float,
) -> Model:
    model, sense, n = m.model, m.form.sense, int(left.searchsorted(m.first_slack))
    values, rows, starts = quickest(m, ends.matrix_left)(problem)
    return Model(
        matrix=Coefficients(values, rows, starts, (len(left) - n, n)),
        costs=sense * costs[:n],
        lower=lower[:n],
        upper=upper[:n],
        row_lower=lower[n:],
        row_upper=upper[n:],
        column_names=picked(model.column_names, left[:n]),
        row_names=picked(model.row_names, left[n:] - m.first_slack),
        maximize=model.maximize,
        constant=model.constant + sense * constant,
        name=model.name,
        objective_name=model.objective_name,
        integer=model.integer_names,
    )


def _summary(whole: Machine, left: Model) -> Removed:
    counts: dict[str, tuple[int, int]] = {}
    for reduction, _, rows, columns in whole.removals:
        if rows or columns:
            earlier = counts.get(name := reduction.replace("_", " "), (0, 0))
            counts[name] = earlier[0] + rows, earlier[1] + columns
    rows, columns = (old - new for old, new in zip(whole.model.shape, left.shape, strict=True))
    return Removed(rows, columns, whole.model.coefficients.nnz - left.coefficients.nnz, counts)
