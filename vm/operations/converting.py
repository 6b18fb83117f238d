"""Carrying a model, its t and a basis to a machine of another arithmetic."""

from __future__ import annotations

from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.state import assigning
from orchard.vm.state.machine import Machine


def converted(m: Machine, arithmetic: Arithmetic) -> Machine:
    """A new machine with the same model, t and basis, unscaled."""
    other = Machine(m.model, seed=m.seed, arithmetic=arithmetic)
    numbers, work = arithmetic.numbers, m.work
    # Even at t = 0, a fixed column has two sides if its bounds are about to part.
    if work.rhs_t or (work.bounds_move and not work.cost_t):
        assigning.set_q(other, numbers(work.q / work.row_scale))
        rates = (numbers(rate * work.column_scale) for rate in (work.lower_rate, work.upper_rate))
        assigning.set_bound_rates(other, *rates)
    t = work.rhs_t or work.cost_t
    if work.cost_t:
        # The new machine has one parameter where the old may have two.
        sigma = work.sigma / (work.column_scale * work.cost_scale) * (work.cost_t / t)
        assigning.set_sigma(other, numbers(sigma))
    if t:
        assigning.set_t(other, arithmetic.number(t))
    adopt_basis(other, m)
    return other


def adopt_basis(m: Machine, source: Machine) -> None:
    """Move to the basis of a machine with the same model, and take over its counts."""
    m.install(source.basis.column_of, source.basis.move < 0, source.basis.free)
    m.iterations, m.degenerate_pivots = source.iterations, source.degenerate_pivots
    m.choice.r, m.choice.s = source.choice.r, source.choice.s
