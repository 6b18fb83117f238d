"""Notices a program that has come back to a state that it was in, by Brent's (1980) method."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from orchard.vm.model.numbers import Scalar
from orchard.vm.state.machine import Machine, Value

# A rule that counts or weighs never repeats its variables. It is taken to cycle once degenerate
# pivots alone have brought it back to one basis this many times.
_MOST_RETURNS = 500
# Only rounding error brings a whole solver back to a vertex by steps that have length.
_MOST_ROUND_TRIPS = 10


def _vertex(m: Machine, position: object) -> list[object]:
    work, basis = m.work, m.basis
    # An interior method moves on while the basis stays.
    bounds = work.lower, work.upper, work.Q, work.Q if m.weights is None else m.weights
    return [(position, work.rhs_t, work.cost_t), m.model, basis.row_of >= 0, basis.move, *bounds]


def _state(m: Machine, position: object) -> list[object]:
    """With the variables, all that decides a program's future, but for rounding."""
    stored = (field for component in m.components for field in component.watched())
    return [(position, m.hidden_changes, m.verdict.status), m.model, *stored]


def _variables(m: Machine) -> list[Value]:
    return [tuple(m.variables), *m.variables.values()]


def _copied(parts: Iterable[Value]) -> list[Value]:
    return [part.copy() if isinstance(part, np.ndarray) else part for part in parts]


def _same(parts: Iterable[Value], copies: Iterable[Value]) -> bool:
    return all(
        np.array_equal(now, then) if isinstance(now, np.ndarray) else now == then
        for now, then in zip(parts, copies, strict=False)
    )


def _alike(parts: Iterable[Value], copies: Iterable[Value]) -> bool:
    """The same but for the rounding that pivots leave in what a rule computes from them."""
    return all(
        np.allclose(now, then, rtol=1e-12, atol=1e-13)
        if isinstance(now, np.ndarray | float) and np.result_type(now).kind == "f"
        else _same([now], [then])
        for now, then in zip(parts, copies, strict=False)
    )


class CycleWatch:
    """Keeps the state at each pass whose number is a power of two, to compare the others with."""

    def __init__(self, wary: bool, first_snapshot: int) -> None:
        # A program that is to reach a verdict has no reason to keep coming back to a vertex.
        self._wary, self._visits = wary, 0
        self.passes = 0
        self.next_snapshot = first_snapshot
        self.signature = -1
        self._iterations = self._moves = self._returns = 0
        self._state: list[Value] = []
        self._vertex: list[Value] = []
        self._variables: list[Value] = []
        self._steps: tuple[Scalar, ...] = ()

    def period(self, m: Machine, position: object) -> int | None:
        """The iterations since the program was last at this position in this state, if it was."""
        moves = m.iterations - m.degenerate_pivots
        if m.basis.signature == self.signature and _same(_state(m, position), self._state):
            period = m.iterations - self._iterations
            if period and _alike(_variables(m), self._variables):
                return period
            # Without pivots, θ and φ are the program's own numbers.
            if not period and _same(
                [(m.choice.theta, m.choice.phi), *_variables(m)], [self._steps, *self._variables]
            ):
                return 0
            self._returns += 1
            if period >= self._returns >= _MOST_RETURNS and moves == self._moves:
                return round(period / self._returns)
        if self._wary and m.basis.signature == self.signature and m.iterations > self._iterations:
            self._visits += _same(_vertex(m, position), self._vertex)
            if self._visits >= (2 * _MOST_RETURNS if moves == self._moves else _MOST_ROUND_TRIPS):
                return max(round((m.iterations - self._iterations) / self._visits), 1)
        if self.passes >= self.next_snapshot:
            self._visits = 0
            self.next_snapshot = 2 * self.passes
            self.signature, self._steps = m.basis.signature, (m.choice.theta, m.choice.phi)
            self._iterations, self._moves, self._returns = m.iterations, moves, 0
            self._state, self._variables = _copied(_state(m, position)), _copied(_variables(m))
            self._vertex = _copied(_vertex(m, position)) if self._wary else []
        return None
