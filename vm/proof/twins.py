"""Carrying a basis between a machine and one of another arithmetic."""

from __future__ import annotations

from collections.abc import Callable

from orchard.vm.kernels.exact.inverse import RationalInverse
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.operations.registers import WRITERS
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import install


def twin_of(m: Machine, arithmetic: Arithmetic) -> Machine:
    """A new machine with the same model and t, unscaled and at the slack basis."""
    twin = Machine(m.model, seed=m.seed, arithmetic=arithmetic)
    numbers = arithmetic.numbers
    # Even at t = 0, a fixed column has two sides if its bounds are about to part.
    if m.rhs_t or (m.bounds_move and not m.cost_t):
        WRITERS["q"](twin, numbers(m.q / m.row_scale))
        WRITERS["lower_rate"](twin, numbers(m.lower_rate * m.column_scale))
        WRITERS["upper_rate"](twin, numbers(m.upper_rate * m.column_scale))
    t = m.rhs_t or m.cost_t
    if m.cost_t:
        # The twin has one parameter where the machine may have two.
        WRITERS["σ"](twin, numbers(m.sigma / (m.column_scale * m.cost_scale) * (m.cost_t / t)))
    if t:
        WRITERS["t"](twin, arithmetic.number(t))
    return twin


def follow(m: Machine, leader: Machine) -> None:
    """Move to the basis of a machine with the same model, and take over its counts."""
    install(m, leader.basis, leader.move < 0, leader.free)
    m.iterations, m.degenerate_pivots = leader.iterations, leader.degenerate_pivots
    m.r, m.s = leader.r, leader.s


def watch(m: Machine, poll: Callable[[], object]) -> None:
    """Have an exact machine's factorizations call `poll`, which may raise to cut them short."""
    if isinstance(m.inverse, RationalInverse):
        m.inverse.poll = poll
