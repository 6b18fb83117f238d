"""The pivot that a program is choosing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from attrs import Factory, define

from orchard.vm.bytecode import COLUMN, COLUMNS, NUMBER, ROW
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.state.storage import NO_INDICES, NONE, Component, stored

UNTESTED = (NONE, NONE)
# What the lexicographic rule has perturbed.
UNPERTURBED, OF_ROWS, OF_COLUMNS = range(3)


class Pivot(NamedTuple):
    """One iteration. A bound flip has no leaving column and no row."""

    entering: int
    leaving: int
    row: int
    theta: Scalar
    phi: Scalar


class Blocking(NamedTuple):
    """What a ratio test found, kept until the other keys have broken its ties."""

    # Rows or columns, with the room that each has and the rate at which it is used up.
    candidates: Indices = NO_INDICES
    room: Vector = np.zeros(0)
    rate: Vector = np.zeros(0)
    # For rows, which bound blocks. For columns, those that a long step passes.
    at_upper: Mask = np.zeros(0, dtype=bool)
    passed: Indices = NO_INDICES


@define(eq=False, repr=False)
class Choice(Component):
    """What a ratio test has found holds only for the r and s in `tested`."""

    # fmt: off
    r: int = stored(ROW, "r", "the chosen row, or `none`", assignable=True, reserved=True)
    s: int = stored(COLUMN, "s", "the chosen column, or `none`", assignable=True, reserved=True)
    theta: Scalar = stored(NUMBER, "θ", "the primal step", ascii="theta", assignable=True,
                           reserved=True, watched=False)
    phi: Scalar = stored(NUMBER, "φ", "the dual step", ascii="phi", assignable=True,
                         reserved=True, watched=False)
    side: int = stored(NUMBER, "side", "the bound at which row r's column will leave: −1 lower, "
                       "1 upper, 0 undecided", assignable=True)
    # fmt: on
    # The way that s will move if it is free and δ does not say.
    heading: int = 0
    # The (r, s) of the last ratio test, whether it was the primal one, and what it passed.
    tested: tuple[int, int] = UNTESTED
    tested_primal: bool = False
    passed: Indices = NO_INDICES
    blocking: Blocking = Factory(Blocking)
    # The lexicographic rule's direction for each column, times its power of ε; and when it was
    # last used.
    perturbation: Vector = stored(COLUMNS, watched=False)
    perturbed_axis: int = UNPERTURBED
    perturbed_at: int = 0
    # Pairs (r, s) that `pivot` found too small, which ratio tests avoid until it succeeds.
    refused: list[tuple[int, int]] = Factory(list)
    last_pivot: Pivot | None = None

    def set_r(self, r: int) -> None:
        self.r, self.side, self.tested = r, 0, UNTESTED

    def set_s(self, s: int) -> None:
        self.s, self.heading, self.tested, self.passed = s, 0, UNTESTED, NO_INDICES

    def forget_test(self) -> None:
        self.set_r(self.r)
        self.set_s(self.s)
