"""Ratio tests on bare vectors: each candidate has some room, and uses it up at a positive rate.

All give positions in their arguments.
"""

from __future__ import annotations

import numpy as np

from orchard.vm.model.numbers import Indices, Scalar, Vector

# The plain test passes over a pivot this much smaller than one that blocks almost as soon.
SMALL_PIVOT = 1e-5
# The share of the tolerance within which the plain test sees a tie.
TIE = 1e-4
# The long test stops short rather than take a pivot this much smaller than one that it passed.
SMALL_LONG_PIVOT = 0.1
_ONLY = np.zeros(1, dtype=np.intp)


def harris(room: Vector, rate: Vector, tolerance: Scalar) -> tuple[Indices, Scalar]:
    """Those that block within the longest step that overruns no room by over the tolerance."""
    if len(room) == 1:
        return _ONLY.copy(), (room[0] + tolerance) / rate[0]
    steps = (room + tolerance) / rate
    longest = steps[steps.argmin()]
    return (room / rate <= longest).nonzero()[0], longest


def first(room: Vector, rate: Vector, tolerance: Scalar) -> tuple[Indices, Scalar]:
    """Those that block first, and the step at which they do."""
    near, longest = harris(room, rate, tolerance)
    if not tolerance:
        return near, longest
    if len(near) == 1:
        return near, room[near[0]] / rate[near[0]]
    sizes = rate[near]
    near = near[sizes >= SMALL_PIVOT * sizes[sizes.argmax()]]
    tied, longest = harris(room[near], rate[near], tolerance * TIE)
    return near[tied], longest


def long(
    room: Vector, rate: Vector, span: Vector, slope: Scalar, tolerance: Scalar
) -> tuple[Indices, Indices]:
    """The bound-flipping test (Fourer, 1994): those that block, and those passed on the way.

    Passing a candidate lowers the slope by its rate times the span between its bounds. None
    blocks if the slope outlasts them all. It is for when Harris's choice would not end the slope.
    """
    losses = rate * span
    order = (room / rate).argsort(kind="stable")
    spent = np.add.accumulate(losses[order])
    if spent[-1] < slope - tolerance:
        return order[:0], order[:0]
    stop = min(int(spent.searchsorted(slope)), len(order) - 1)
    rest = order[stop:]
    near = rest[harris(room[rest], rate[rest], tolerance)[0]]
    if stop and tolerance:
        passed = rate[order[:stop]]
        least = min(SMALL_LONG_PIVOT * passed[passed.argmax()], 1)
        if max(rate[near].tolist()) < least:
            stop = int((passed >= least).nonzero()[0][-1])
            rest = order[stop:]
            near = rest[harris(room[rest], rate[rest], tolerance)[0]]
    near.sort()
    return near, order[:stop]
