"""Reading the products, with the checks that they are current."""

from __future__ import annotations

from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.signals import stale
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NONE

_CHANGED = "it has not been computed for this basis and these costs"
_NOT_COMPUTED = "it has not been computed for this basis"


def rho(m: Machine) -> Vector:
    if not m.products.rho_current:
        raise stale("ρ", _CHANGED, "develop ρ")
    return m.pricing_vector()


def delta(m: Machine) -> Vector:
    """δ, which after `price among` is 0 for the columns that have not been priced."""
    if not m.products.has_prices:
        raise stale("δ", _CHANGED, "price" if m.products.rho_current else "develop ρ` and `price")
    return m.products.delta


def whole_delta(m: Machine) -> Vector:
    if m.products.delta_partial:
        raise stale("δ", "only some columns have been priced, and this needs them all", "price")
    return delta(m)


def rho_r(m: Machine) -> Vector:
    if not m.products.rho_r_row == m.choice.r != NONE:
        raise stale("ρr", _whose(m, m.products.rho_r_row), "develop ρr")
    return m.products.rho_r


def alpha(m: Machine) -> Vector:
    products, r = m.products, m.choice.r
    if not products.alpha_row == r != NONE:
        missing = "price ρr" if products.rho_r_row == r != NONE else "develop ρr` and `price ρr"
        raise stale("α", _whose(m, products.alpha_row), missing)
    return products.alpha


def _whose(m: Machine, row: int) -> str:
    if row == NONE:
        return _NOT_COMPUTED
    return f"it belongs to row {m.row_name(row)}, and r is {m.row_name(m.choice.r)}"


def Y(m: Machine) -> Vector:
    if m.products.Y_column == NONE:
        raise stale("Y", _NOT_COMPUTED, "ftran P[s]")
    return m.products.Y


def entering_Y(m: Machine) -> Vector:
    """Y, which must be that of column s."""
    column, s = m.products.Y_column, m.choice.s
    if column not in (s, NONE):
        owner = "-q" if column == DIRECTION else f"column {m.column_name(column)}"
        raise stale("Y", f"it belongs to {owner}, and s is {m.column_name(s)}", "ftran P[s]")
    return Y(m)


def improving(m: Machine, reduced: Vector | None = None) -> Mask:
    """Which columns improve the objective, by δ or by these reduced costs."""
    reduced, free = delta(m) if reduced is None else reduced, m.basis.free
    mask = m.basis.move * reduced < -m.work.tolerance
    if len(free):
        mask[free] = abs(reduced[free]) > m.work.tolerance
    return mask
