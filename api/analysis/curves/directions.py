"""The direction of a parametric analysis: which numbers move with t, and how fast."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Rational, Real

from attrs import frozen

from orchard.display.wording import number, term
from orchard.inputs.names import Names, as_mapping
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state import assigning
from orchard.vm.state.machine import Machine

Rates = Mapping[str, float]

NOUNS = {"rhs": "right-hand side", "cost": "cost", "lower": "lower bound", "upper": "upper bound"}
# A direction with more entries than this is only counted.
_MOST_TERMS = 3
# A difference within so many ulps of a number of so many digits, both of its terms, is that number.
_ULPS, _DIGITS = 8, 12


@frozen
class Mover:
    """The one number that moves, which is `start` plus t times `rate`."""

    kind: str
    name: str
    start: Number
    rate: Number

    @property
    def heading(self) -> str:
        return f"{self.kind}({self.name})"

    @property
    def words(self) -> str:
        return f"{NOUNS[self.kind]} of {self.name}"

    def at(self, t: Number) -> Number:
        if not isinstance(t, float):
            return self.start + t * self.rate
        start = float(self.start)
        value = start + t * float(self.rate)
        if not abs(value) < abs(start) / 2:
            return value
        # Digits have cancelled, which lays bare the rounding of t: 0.3 − 3 × 0.1 is not 0.
        plain = round(value, _DIGITS - math.ceil(math.log10(abs(start)))) + 0.0
        return plain if abs(value - plain) <= _ULPS * math.ulp(start) else value


@frozen
class Direction:
    """How fast numbers of the model change with t, by position. The rest stay."""

    rhs: Mapping[int, Number]
    cost: Mapping[int, Number]
    lower: Mapping[int, Number]
    upper: Mapping[int, Number]
    # As in "right-hand side of wood - 2 t".
    words: str
    mover: Mover | None

    @property
    def moves_limits(self) -> bool:
        return bool(self.rhs or self.lower or self.upper)

    @property
    def is_joint(self) -> bool:
        return self.moves_limits and bool(self.cost)

    def set_on(self, m: Machine, t: Number, way: int = 1) -> None:
        """Put an unscaled machine at t. With `way` −1, its parameter is −t."""

        def vector(rates: Mapping[int, Number], size: int, sign: int = way) -> Vector:
            return sign * dense(rates, size, m.arithmetic) + m.zero  # The sum turns −0 into 0.

        if self.rhs:
            assigning.set_q(m, vector(self.rhs, m.height))
        if self.cost:
            assigning.set_sigma(m, vector(self.cost, m.width, way * m.form.sense))
        if self.lower or self.upper:
            assigning.set_bound_rates(m, vector(self.lower, m.width), vector(self.upper, m.width))
        assigning.set_t(m, way * m.arithmetic.number(t))


def direction_of(model: Model, **given: Rates | None) -> Direction:
    """The direction with these rates for `rhs`, `cost`, `lower` and `upper`."""
    named = {kind: _checked(kind, given.get(kind)) for kind in NOUNS}
    placed = {kind: _names(model, kind).spread(rates, kind) for kind, rates in named.items()}
    if not any(placed.values()):
        hint = "give a rate for rhs, cost, lower or upper"
        raise ArgumentError("the direction is empty", hint=hint)
    for side in ("lower", "upper"):
        for j in placed[side]:
            if math.isinf(getattr(model, side)[j]):
                raise ArgumentError(f"column '{model.column_names[j]}' has no {side} bound to move")
    return Direction(**placed, words=_described(named, placed), mover=_mover(model, placed))


def _names(model: Model, kind: str) -> Names:
    return Names(model, "row" if kind == "rhs" else "column")


def _checked(kind: str, rates: Rates | None) -> dict[str, float]:
    named = {} if rates is None else dict(as_mapping(rates, kind))
    for name, rate in named.items():
        if not isinstance(rate, Real) or not abs(float(rate)) < INFINITE:
            raise ArgumentError(f"{kind}: the rate of {name!r} must be finite, not {rate!r}")
    return named


def _mover(model: Model, placed: Mapping[str, Mapping[int, Number]]) -> Mover | None:
    moving = [(kind, *entry) for kind in placed for entry in placed[kind].items() if entry[1]]
    if len(moving) != 1:
        return None
    kind, at, rate = moving[0]
    start = exact_entry(model, "costs" if kind == "cost" else kind, at)
    rate = exactly(rate if isinstance(rate, Rational) else float(rate))
    return Mover(kind, _names(model, kind).all[at], start, rate)


def _described(named: Mapping[str, Rates], placed: Mapping[str, Mapping[int, Number]]) -> str:
    kinds = [kind for kind in NOUNS if named[kind]]
    if sum(map(len, named.values())) > _MOST_TERMS:
        return ", ".join(counted(len(placed[kind]), NOUNS[kind]) for kind in kinds)
    return "; ".join(
        f"{NOUNS[kind]} of " + ", ".join(_term(*entry) for entry in named[kind].items())
        for kind in kinds
    )


def _term(name: str, rate: float) -> str:
    return f"{name} {term('t', rate < 0, number(abs(float(rate))))}"


def dense(rates: Mapping[int, Number], size: int, arithmetic: Arithmetic = FLOATING) -> Vector:
    vector = arithmetic.zeros(size)
    vector[list(rates)] = [arithmetic.number(rate) for rate in rates.values()]
    return vector
