"""Carrying a basis between a machine and one of another arithmetic."""

from __future__ import annotations

from collections.abc import Callable

from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.state import assigning
from orchard.vm.state.machine import Machine


def twin_of(m: Machine, arithmetic: Arithmetic) -> Machine:
    """A new machine with the same model and t, unscaled and at the slack basis."""
    twin = Machine(m.model, seed=m.seed, arithmetic=arithmetic)
    numbers, work = arithmetic.numbers, m.work
    # Even at t = 0, a fixed column has two sides if its bounds are about to part.
    if work.rhs_t or (work.bounds_move and not work.cost_t):
        assigning.set_q(twin, numbers(work.q / work.row_scale))
        rates = (numbers(rate * work.column_scale) for rate in (work.lower_rate, work.upper_rate))
        assigning.set_bound_rates(twin, *rates)
    t = work.rhs_t or work.cost_t
    if work.cost_t:
        # The twin has one parameter where the machine may have two.
        sigma = work.sigma / (work.column_scale * work.cost_scale) * (work.cost_t / t)
        assigning.set_sigma(twin, numbers(sigma))
    if t:
        assigning.set_t(twin, arithmetic.number(t))
    return twin


def follow(m: Machine, leader: Machine) -> None:
    """Move to the basis of a machine with the same model, and take over its counts."""
    m.install(leader.basis.column_of, leader.basis.move < 0, leader.basis.free)
    m.iterations, m.degenerate_pivots = leader.iterations, leader.degenerate_pivots
    m.choice.r, m.choice.s = leader.choice.r, leader.choice.s


def watch(m: Machine, poll: Callable[[], object]) -> None:
    """Have an exact machine's factorizations call `poll`, which may raise to cut them short."""
    from orchard.vm.kernels.exact.inverse import RationalInverse

    if isinstance(m.inverse, RationalInverse):
        m.inverse.poll = poll
