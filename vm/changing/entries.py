"""Entries of the matrix that move with t: P + t E."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from orchard.vm.changing.live_model import own_entry
from orchard.vm.errors import ArgumentError
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import INFINITE, Entry, Model, pass_on_positions, positions_by_name
from orchard.vm.model.numbers import Indices, Number, Vector
from orchard.vm.model.revision import as_number
from orchard.vm.state.machine import Machine


@frozen(eq=False, repr=False)
class MovingEntries:
    """The entries that move, in a model that stands at t. They move in rationals, so that an
    entry which should come to 0 does.
    """

    model: Model
    t: Fraction
    places: list[Entry]
    rows: Indices
    columns: Indices
    # The distinct pairs of a value at t = 0 and a rate, and the pair of each entry.
    pairs: list[tuple[Fraction, Fraction]]
    pair_of: Indices

    @classmethod
    def of(
        cls, model: Model, rates: Mapping[tuple[int, int], Number], t: Number = 0
    ) -> MovingEntries:
        rows, columns = np.array([*rates], np.intp).reshape(-1, 2).T
        places: list[Entry] = [("matrix", i, j) for i, j in rates]
        floats, now = model.coefficients.values_at(rows, columns).tolist(), Fraction(exactly(t))
        values = map(model.exact_values.get, places, floats)
        known: dict[tuple[Number, Number], int] = {}
        given = zip(values, rates.values(), strict=True)
        pair_of = np.array([known.setdefault(pair, len(known)) for pair in given], np.intp)
        exact = ((Fraction(exactly(value)), Fraction(exactly(rate))) for value, rate in known)
        pairs = [(value - now * rate, rate) for value, rate in exact]
        return cls(model, now, places, rows, columns, pairs, pair_of)

    def at(self, t: Number) -> MovingEntries:
        old, now = self.model, Fraction(exactly(t))
        values = [start + now * rate for start, rate in self.pairs]
        if max(map(abs, values), default=0) >= INFINITE:
            raise ArgumentError(f"at t = {float(t):g}, an entry would be {INFINITE:g} or more")
        floats = np.array(values, float)
        is_long = [v != exactly(near) for v, near in zip(values, floats.tolist(), strict=True)]
        exact = dict(old.exact_values)
        for place, k in zip(self.places, self.pair_of.tolist(), strict=True):
            if is_long[k]:
                exact[place] = values[k]
            else:
                exact.pop(place, None)
        matrix = old.coefficients.with_values(self.rows, self.columns, floats[self.pair_of])
        model = evolve(old, matrix=matrix, exact_values=exact)
        for kind in ("row", "column"):
            pass_on_positions(old, model, kind)
        return evolve(self, model=model, t=now)

    def rates_in(self, model: Model) -> dict[tuple[int, int], Number]:
        """By their places in another model, for the rows and columns that it has too."""
        rows, columns = (positions_by_name(model, kind) for kind in ("row", "column"))
        own = zip(self.rows.tolist(), self.columns.tolist(), self.pair_of.tolist(), strict=True)
        named = ((self.model.row_names[i], self.model.column_names[j], k) for i, j, k in own)
        return {
            (rows[row], columns[column]): self.pairs[k][1]
            for row, column, k in named
            if row in rows and column in columns
        }


def _rates_of(m: Machine) -> MovingEntries:
    """They follow whatever else has changed the model."""
    if not isinstance(rates := m.entry_rates, MovingEntries):
        rates = MovingEntries.of(m.model, {})
    elif rates.model is not m.model:
        rates = MovingEntries.of(m.model, rates.rates_in(m.model), rates.t)
    m.entry_rates = rates
    return rates


def set_rate(m: Machine, i: int, j: int, rate: Number) -> None:
    place, old = own_entry(m, i, j), _rates_of(m)
    rates = old.rates_in(m.model) | {place: as_number(rate, "the rate")}
    m.entry_rates = MovingEntries.of(m.model, rates, old.t)


def shift_matrix(m: Machine) -> None:
    m.entry_rates = rates = _rates_of(m).at(m.work.t)
    m.take_matrix(rates.model)


def combine_rates(m: Machine, v: Vector) -> Vector:
    """E v, in the working units."""
    rates = _rates_of(m)
    return _product(m, rates, v[rates.columns], rates.rows, m.height)


def price_rates(m: Machine, v: Vector) -> Vector:
    """v E, in the working units."""
    rates = _rates_of(m)
    return _product(m, rates, v[rates.rows], rates.columns, m.width)


def _product(m: Machine, rates: MovingEntries, factors: Vector, at: Indices, size: int) -> Vector:
    own = np.array([rate for _, rate in rates.pairs], object)
    units = m.work.row_scale[rates.rows] * m.work.column_scale[rates.columns]
    total = m.arithmetic.zeros(size)
    np.add.at(total, at, m.arithmetic.numbers(own)[rates.pair_of] * units * factors)
    return total
