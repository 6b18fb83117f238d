"""The direction of a parametric analysis: which numbers move with t, and how fast."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from numbers import Rational, Real
from typing import Any

import numpy as np
from attrs import Factory, evolve, frozen

from orchard.display.wording import number, term
from orchard.inputs.entries import existing_entries
from orchard.inputs.names import Names, as_mapping, spread_entries
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.state import assigning
from orchard.vm.state.machine import Machine

Rates = Mapping[str, float]
# By a row and a column.
EntryRates = Mapping[tuple[str, str], float]

NOUNS = {"rhs": "right-hand side", "cost": "cost", "lower": "lower bound", "upper": "upper bound"}
NOUNS["entry"] = "coefficient"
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
        return self.heading if self.kind == "entry" else f"{NOUNS[self.kind]} of {self.name}"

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
    entry: Mapping[tuple[int, int], Number] = Factory(dict)

    @property
    def moves_limits(self) -> bool:
        return bool(self.rhs or self.lower or self.upper)

    @property
    def is_joint(self) -> bool:
        return self.moves_limits and bool(self.cost)

    @cached_property
    def has_closed_form(self) -> bool:
        """Whether the entries that move lie in one row or one column."""
        moving = [at for at, rate in self.entry.items() if rate]
        return any(len({at[axis] for at in moving}) <= 1 for axis in (0, 1))

    def times(self, factor: Fraction) -> Direction:
        """The same move, for a parameter that is t divided by the factor."""
        rates = {kind: getattr(self, kind).items() for kind in NOUNS}
        scaled: dict[str, Any] = {
            kind: {at: factor * exactly(rate) for at, rate in rates[kind]} for kind in NOUNS
        }
        return evolve(self, **scaled)

    def set_on(self, m: Machine, t: Number, way: int = 1) -> None:
        """Put an unscaled machine at t. With `way` −1, its parameter is −t. P stays."""

        def vector(rates: Mapping[int, Number], size: int, sign: int = way) -> Vector:
            return sign * dense(rates, size, m.arithmetic) + m.zero  # The sum turns −0 into 0.

        if self.rhs:
            assigning.set_q(m, vector(self.rhs, m.height))
        if self.cost:
            assigning.set_sigma(m, vector(self.cost, m.width, way * m.form.sense))
        if self.lower or self.upper:
            assigning.set_bound_rates(m, vector(self.lower, m.width), vector(self.upper, m.width))
        if t:
            assigning.set_t(m, way * m.arithmetic.number(t))


def direction_of(model: Model, **given: Rates | EntryRates | None) -> Direction:
    """The direction with these rates for `rhs`, `cost`, `lower`, `upper` and `entry`."""
    named = {kind: _checked(kind, given.get(kind)) for kind in NOUNS}
    placed = {kind: _placed(model, kind, rates) for kind, rates in named.items()}
    if not any(placed.values()):
        hint = "give a rate for rhs, cost, lower, upper or entry"
        raise ArgumentError("the direction is empty", hint=hint)
    for side in ("lower", "upper"):
        for j in placed[side]:
            if math.isinf(getattr(model, side)[j]):
                raise ArgumentError(f"column '{model.column_names[j]}' has no {side} bound to move")
    return Direction(**placed, words=_described(named, placed), mover=_mover(model, named, placed))


def _names(model: Model, kind: str) -> Names:
    return Names(model, "row" if kind == "rhs" else "column")


def _placed(model: Model, kind: str, rates: Mapping[Any, float]) -> dict[Any, float]:
    if kind != "entry":
        return _names(model, kind).spread(rates, kind)

    def existing(key: tuple[str, str], i: list[int], j: list[int]) -> list[tuple[int, int]]:
        return existing_entries(model, i, j, f"entry: the matrix has no entry that matches {key!r}")

    return spread_entries(Names(model, "row"), Names(model, "column"), rates, kind, existing)


def _checked(kind: str, rates: Rates | EntryRates | None) -> dict[Any, float]:
    named = {} if rates is None else dict(as_mapping(rates, kind))
    for name, rate in named.items():
        if not isinstance(rate, float | Real) or not abs(float(rate)) < INFINITE:
            raise ArgumentError(f"{kind}: the rate of {name!r} must be finite, not {rate!r}")
    return named


def _mover(
    model: Model,
    named: Mapping[str, Mapping[Any, float]],
    placed: Mapping[str, Mapping[Any, Number]],
) -> Mover | None:
    moving = [(kind, *entry) for kind in placed for entry in placed[kind].items() if entry[1]]
    if not moving:
        return None
    kind, at, rate = moving[0]
    rate = exactly(rate if isinstance(rate, Rational) else float(rate))
    if kind == "entry" and len(named[kind]) == 1:
        # A pattern's entries may all be one number, such as an efficiency.
        places = np.array([*placed[kind]]).T
        starts = set(model.coefficients.values_at(*places).tolist())
        start = exactly(model.exact_values.get(("matrix", at[0], at[1]), starts.pop()))
        return None if starts else Mover(kind, _name(*named[kind]), start, rate)
    if len(moving) != 1 or kind == "entry":
        return None
    start = exact_entry(model, "costs" if kind == "cost" else kind, at)
    return Mover(kind, _names(model, kind).all[at], start, rate)


def _name(key: str | tuple[str, str]) -> str:
    return key if isinstance(key, str) else ", ".join(key)


def _described(named: Mapping[str, Rates], placed: Mapping[str, Mapping[int, Number]]) -> str:
    kinds = [kind for kind in NOUNS if named[kind]]
    if sum(map(len, named.values())) > _MOST_TERMS:
        return ", ".join(counted(len(placed[kind]), NOUNS[kind]) for kind in kinds)
    return "; ".join(
        f"{NOUNS[kind]} of " + ", ".join(_term(*entry) for entry in named[kind].items())
        for kind in kinds
    )


def _term(key: str | tuple[str, str], rate: float) -> str:
    name = key if isinstance(key, str) else f"{key[1]} in {key[0]}"
    return f"{name} {term('t', rate < 0, number(abs(float(rate))))}"


def dense(rates: Mapping[int, Number], size: int, arithmetic: Arithmetic = FLOATING) -> Vector:
    vector = arithmetic.zeros(size)
    vector[list(rates)] = [arithmetic.number(rate) for rate in rates.values()]
    return vector
