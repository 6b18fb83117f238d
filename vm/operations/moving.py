"""The operations that move the working copy: along t, to other bounds, bases or units."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from orchard.vm.kernels.matrix import FloatMatrix, combine
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.kernels.scaling import cost_factor, value_factor
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.operations.comparing import is_altered
from orchard.vm.operations.multiplying import delta_rate
from orchard.vm.signals import Fault, stale
from orchard.vm.state.assigning import set_costs
from orchard.vm.state.basis import in_rows
from orchard.vm.state.choice import UNPERTURBED
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION

# The scaled matrix, and the factors of its rows, its columns and the costs.
_Scaling: TypeAlias = tuple[Matrix, Vector, Vector, Scalar]


class SeatingKernels(ABC):
    """Kernels that give a few columns their bounds sooner than numpy can."""

    @abstractmethod
    def take_bounds(self, m: Machine, columns: Indices) -> None: ...


def _finite_step(name: str, step: Scalar) -> Scalar:
    if abs(step) == math.inf:
        raise Fault(f"cannot shift by an infinite {name}", f"test `if {name} == ∞` first")
    return step


def shift_rhs(m: Machine) -> None:
    step = _finite_step("θ", m.choice.theta)
    if m.products.Y_column != DIRECTION:
        raise stale("Y", "it is not the direction along q", "ftran -q")
    m.work.shift_rhs(step)
    if m.work.bounds_move:
        m.basis.follow_bounds(step)
    m.basis.move_values(step * m.products.Y)


def shift_costs(m: Machine) -> None:
    step = _finite_step("φ", m.choice.phi)
    m.work.shift_costs(step)
    m.products.rho, m.products.delta_partial = None, False
    if m.products.delta_current:
        m.products.delta += step * delta_rate(m)


def flip(m: Machine, mask: Mask) -> None:
    basis, products, columns = m.basis, m.products, mask.nonzero()[0]
    if not len(columns):
        return
    if len(basis.free):
        # One that is held between its bounds goes to the one that its reduced cost favours.
        for j in basis.free[mask[basis.free]]:
            way = -1 if products.has_prices and products.delta[j] > 0 else 1
            if basis.span(j, way) < math.inf:
                basis.release(j, way)
    targets = np.where(basis.move[columns] > 0, m.work.upper[columns], m.work.lower[columns])
    for j in columns[(basis.row_of[columns] >= 0) | (abs(targets) == math.inf)]:
        why = "is basic" if basis.row_of[j] >= 0 else "has no other bound"
        hint = "narrow the mask with `and not basic and upper - lower < ∞`"
        raise Fault(f"cannot flip {m.column_name(j)}, which {why}", hint)
    flip_columns(m, columns)
    m.choice.perturbed_axis = UNPERTURBED
    products.forget_direction()


def flip_columns(m: Machine, columns: Indices) -> None:
    work, basis = m.work, m.basis
    if len(columns) == 1:
        j = columns.item(0)
        target = work.upper[j] if basis.move[j] > 0 else work.lower[j]
        basis.flip(j, target, m.inverse.ftran(work.P.column(j) * (target - basis.value[j])))
        return
    targets = np.where(basis.move[columns] > 0, work.upper[columns], work.lower[columns])
    change = combine(work.P, columns, targets - basis.value[columns])
    basis.flip(columns, targets, m.inverse.ftran(change))


def take_basis(m: Machine, mask: Mask, near: Vector | None = None) -> None:
    """A column that leaves goes to its nearest bound, and one that stays keeps its row."""
    basis, work, x = m.basis, m.work, m.basis.x()
    nearer_upper = abs(work.upper - x) < abs(x - work.lower)
    at_upper = np.where(basis.row_of >= 0, nearer_upper, basis.move < 0)
    held = work.between_far_bounds()
    columns = in_rows(m.completed(mask.nonzero()[0]), basis.column_of, m.width)
    m.install(columns, at_upper, held[basis.move[held] == 0])
    if near is not None:
        m.place(near)


def restore_costs(m: Machine) -> None:
    set_costs(m, m.form_at_t().c * m.work.column_scale * m.work.cost_scale)


def restore_bounds(m: Machine) -> None:
    work, form = m.work, m.form_at_t()
    work.Q[:] = form.Q * work.row_scale
    work.lower[:], work.upper[:] = form.lower / work.column_scale, form.upper / work.column_scale
    if work.is_recentered:
        work.is_recentered = False
        m.reseat()
    else:
        m.place(m.basis.value)


def restore_model(m: Machine) -> None:
    """Take all the working numbers from the model again, in its own units."""
    for undo in (unscale, restore_costs, restore_bounds):
        undo(m)


def as_modelled(m: Machine) -> Machine:
    """The machine, or if a program has altered its numbers, a copy that has the model's own."""
    if is_altered(m):
        restore_model(m := m.copy())
    return m


def scale(m: Machine) -> None:
    if m.work.scaled or not isinstance(P := m.form.P, FloatMatrix):
        return
    if m.whole and m.left:
        # The tiny entries that substitution makes would skew a scaling of the reduced model's own.
        _, rows, columns, costs = _scaling(m.whole)
        rows, columns = rows[m.left.rows.sources], columns[m.left.columns.sources]
        scaling: _Scaling = P.scaled(rows, columns), rows, columns, costs
    else:
        scaling = _scaling(m)
    if not m.rescale(*scaling):
        m.refactorize()


def _scaling(m: Machine) -> _Scaling:
    form, work = m.form, m.work
    if work.scaled:
        return work.P, work.row_scale, work.column_scale, work.cost_scale
    assert isinstance(form.P, FloatMatrix)
    P, rows, columns = form.P.balanced
    sizes = work if is_altered(m) else form
    limits = [sizes.Q * rows, sizes.lower / columns, sizes.upper / columns]
    if (factor := value_factor(np.concatenate(limits))) != 1:
        rows, columns = rows * factor, columns / factor
    return P, rows, columns, cost_factor(sizes.c * columns)


def unscale(m: Machine) -> None:
    work = m.work
    if work.scaled:
        m.rescale(m.form.P, 1 / work.row_scale, 1 / work.column_scale, 1 / work.cost_scale)
        # More pivots are likely, and the basis must not be repaired in the middle of one.
        if m.verdict.certificate is None:
            m.refactorize()
