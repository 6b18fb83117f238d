"""The products with the inverse that the operations have made, and which of them are current."""

from __future__ import annotations

from attrs import define

from orchard.vm.bytecode import COLUMNS, ROWS
from orchard.vm.model.numbers import Vector
from orchard.vm.state.storage import NONE, Component, Units, stored

# In place of a column: Y comes from `ftran -q`.
DIRECTION = -2


@define(eq=False, repr=False)
class Products(Component):
    """A product belongs to the present basis and costs if its flag or its owner says so.

    One that is stale keeps its numbers, but no program can read them.
    """

    # fmt: off
    rho_r: Vector = stored(ROWS, "ρr", "row r of B⁻¹", ascii="rho_r", reserved=True, watched=False)
    Y: Vector = stored(ROWS, "Y", "the last column that `ftran` expressed in the basis",
                       reserved=True, watched=False)
    delta: Vector = stored(COLUMNS, "δ", "the reduced costs", ascii="delta", reserved=True,
                           units=Units.COST, watched=False)
    alpha: Vector = stored(COLUMNS, "α", "the pivot row, ρr P", ascii="alpha", reserved=True,
                           watched=False)
    # fmt: on
    # A current ρ may still be None: it is computed only when something reads it.
    rho: Vector | None = None
    rho_current: bool = False
    delta_current: bool = False
    # Whether δ is current for just some columns, and 0 for the rest.
    delta_partial: bool = False
    # The row that ρr and α belong to, and the column that Y belongs to.
    rho_r_row: int = NONE
    alpha_row: int = NONE
    Y_column: int = NONE
    # How δ changes along σ.
    delta_rate: Vector | None = None

    @property
    def has_prices(self) -> bool:
        return self.delta_current or self.delta_partial

    def forget_prices(self) -> None:
        self.rho_current = self.delta_current = self.delta_partial = False
        self.rho = None

    def forget_solves(self) -> None:
        """The inverse has changed."""
        self.rho_r_row = self.alpha_row = self.Y_column = NONE
        self.rho = self.delta_rate = None

    def forget_direction(self) -> None:
        """A nonbasic column has changed sides, and so may move at another rate with t."""
        if self.Y_column == DIRECTION:
            self.Y_column = NONE
