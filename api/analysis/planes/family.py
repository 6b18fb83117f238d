"""A model whose numbers are linear in two parameters, and what a proof says of all its members."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from attrs import evolve
from gmpy2 import mpq

from orchard.analysis.curves.directions import Direction, Mover
from orchard.analysis.curves.pieces import install_record
from orchard.geometry.clipping import Corner, Polygon, Rational
from orchard.solving.programs import library_script
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.model.edits import ROW_FIELDS
from orchard.vm.model.exact_values import exact_entry
from orchard.vm.model.model import INFINITE, Entry, Model
from orchard.vm.model.numbers import Number, Vector
from orchard.vm.model.writes import checksum
from orchard.vm.state.verdict import Certificate, Record

# It stands for an infinite end of a curve, and is far beyond any float.
ENDLESS = mpq(10) ** 1000

# The fields of a model that hold limits, each with the kind of rate that moves it.
_LIMITS = {"lower": "lower", "upper": "upper", "row_lower": "rhs", "row_upper": "rhs"}


def is_endless(point: Corner) -> bool:
    return bool(abs(point[0]) == ENDLESS)


class Family:
    """Either costs move, or right-hand sides and bounds. One direction leaves y idle.

    Its models have their numbers exactly, so a point on the edge of feasibility is feasible.
    """

    def __init__(self, model: Model, directions: Sequence[Direction]) -> None:
        self.model, self.directions, self._checksum = model, directions, checksum(model)
        self.moves_costs = any(direction.cost for direction in directions)
        # The objective times this is convex.
        self.sign = 1 if self.moves_costs == model.maximize else -1
        kinds = {"costs": "cost"} if self.moves_costs else {**_LIMITS, "rhs": "rhs"}
        self._moved = tuple(kinds)
        self._fields = ("costs",) if self.moves_costs else tuple(_LIMITS)
        # The entries that move, by their own number and their two rates. A pattern's are alike.
        self._moves: dict[Corner, list[tuple[str, int]]] = defaultdict(list)
        for field, kind in kinds.items():
            rates: list[Mapping[int, Number]] = [*(getattr(each, kind) for each in directions), {}][
                :2
            ]
            for at in sorted({*rates[0], *rates[1]}):
                if math.isfinite(own := exact_entry(model, field, at)):
                    numbers = own, *(each.get(at, 0) for each in rates)
                    self._moves[(*map(EXACT.number, numbers),)].append((field, at))

    @property
    def movers(self) -> list[Mover | None]:
        """For each parameter, the number that it moves, if that is just one and its own."""
        is_shared = any(x_rate and y_rate for _, x_rate, y_rate in self._moves)
        return [None if is_shared else direction.mover for direction in self.directions]

    def model_at(self, point: Corner) -> Model:
        """At an endless point only the rates count. That model's optimum is the last slope."""
        model, (x, y), weight = self.model, point, 1
        arrays: dict[str, Any] = {field: getattr(model, field).copy() for field in self._moved}
        exact: dict[Entry, Any] = dict(model.exact_values)
        if is_endless(point):
            x, weight = x / ENDLESS, 0
            exact = {entry: value for entry, value in exact.items() if entry[0] not in arrays}
            for values in arrays.values():
                values[np.isfinite(values)] = 0
        for (own, x_rate, y_rate), entries in self._moves.items():
            near = float(value := weight * own + x * x_rate + y * y_rate)
            fraction = None if value == EXACT.number(near) else EXACT.export(value)
            for entry in entries:
                arrays[entry[0]][entry[1]] = near
                if fraction is None:
                    exact.pop(entry, None)
                else:
                    exact[entry] = fraction
        return evolve(model, exact_values=exact, **arrays)

    def require_finite(self, corners: Polygon) -> None:
        for ((own, a, b), entries), (x, y) in product(self._moves.items(), corners):
            if abs(own + a * x + b * y) >= INFINITE and not is_endless((x, y)):
                (field, at), model = entries[0], self.model
                name = (model.row_names if field in ROW_FIELDS else model.column_names)[at]
                message = f"the range takes a number of '{name}' to {INFINITE:g} or more"
                raise ArgumentError(message, hint="that counts as infinite; narrow the range")

    def x_scale(self) -> Rational:
        """The change of x that moves the numbers by as much as their own size."""
        moves = [(abs(own), abs(rate)) for own, rate, _ in self._moves if rate]
        return mpq(sum(own for own, _ in moves)) / (sum(rate for _, rate in moves) or 1)

    def solution(self, point: Corner, start: Record | None, *, exact: bool) -> Result:
        """The checked verdict at a point, from the basis of a point nearby."""
        if checksum(self.model) != self._checksum:
            message = "the model's arrays were written to after the analysis"
            raise ArgumentError(message, hint="run it again, or put the old numbers back")
        runner = Runner(Settings(exact=exact))
        m = runner.machine(self.model_at(point))
        if start:
            with np.errstate(all="ignore"):
                install_record(m, start)
        return result_of(runner.run(m, library_script("session")))

    def objective_terms(self, proof: Certificate) -> Vector:
        """Three lines, whose sums are the constant and the slopes of a supporting plane.

        A plan stays feasible as costs move, and so do duals as limits move.
        """
        assert proof.x is not None and proof.duals is not None and proof.reduced_costs is not None
        if self.moves_costs:
            terms = self._terms(proof.x, np.zeros(len(proof.x), bool))
        else:
            prices = np.append(proof.reduced_costs, proof.duals)
            terms = self._terms(prices, (prices > 0) == self.model.maximize)
        constant = EXACT.constant(self.model) if terms.dtype == object else self.model.constant
        return np.column_stack([terms, [constant, 0, 0]])

    def refutation_terms(self, proof: Certificate) -> Vector:
        """The same for a function that is positive only where the ray or the Farkas sum holds."""
        if proof.ray is not None:
            terms = self._terms(proof.ray, np.zeros(len(proof.ray), bool))
            return terms if self.model.maximize else -terms
        assert proof.weights is not None
        weights = proof.weights.copy()
        if proof.crossed:
            at_upper = np.ones(len(weights), bool)
            return self._terms(weights, ~at_upper) - self._terms(weights, at_upper)
        # A slack is minus its row's activity.
        weights[self.model.shape[1] :] *= -1
        return -self._terms(weights, weights > 0)

    def _terms(self, weights: Vector, at_upper: Any) -> Vector:
        used = weights.nonzero()[0]
        table = self._rationals if weights.dtype == object else self._floats
        terms: Vector = table[:, used + len(weights) * at_upper[used]] * weights[used]
        return terms

    @cached_property
    def _floats(self) -> Vector:
        return self._table(lambda field: getattr(self.model, field).astype(float), float)

    @cached_property
    def _rationals(self) -> Vector:
        model = self.model
        return self._table(lambda f: EXACT.read(getattr(model, f), f, model.exact_values), object)

    def _table(self, read: Callable[[str], Vector], dtype: type) -> Vector:
        """The numbers and their two rates: the costs, or all lower limits and then all upper."""
        blocks: dict[str, Vector] = {}
        for field in sorted(self._fields, key=lambda name: name.endswith("upper")):
            blocks[field] = np.zeros((3, len(own := read(field))), dtype)
            blocks[field][0] = own
        for (_, *rates), entries in self._moves.items():
            for field, at in entries:
                if field in blocks:
                    blocks[field][1:, at] = rates
        return np.hstack([*blocks.values()])
