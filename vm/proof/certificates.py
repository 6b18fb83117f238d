"""Proofs of the three verdicts, tested against the user's model and nothing else."""

from __future__ import annotations

import math

import numpy as np

from orchard.vm.kernels.numpy.arithmetic import Arithmetic, finite
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Mask, Scalar, Vector
from orchard.vm.state.form import Form
from orchard.vm.state.verdict import Certificate

# What a row or a reduced cost may be off by, in a model whose numbers are 1 or more.
TOLERANCE = 1e-6
# A sum may also be off by this fraction of the sizes of its terms.
CANCELLATION = 1e-9
# Entries below these fractions of a vector's largest may be rounding error. Each is tried.
_NOISE = (1e-13, 0, 1e-11, 1e-9, 1e-7)


def contradiction(form: Form, weights: Vector) -> Scalar:
    """By how much an exact Farkas vector's sum of rows fails, given that vector times P."""
    used = (weights != 0).nonzero()[0]
    bounds = np.where(weights > 0, form.upper, form.lower)
    # The slacks' weights are the vector itself.
    y = weights[len(weights) - len(form.Q) :]
    gap: Scalar = y.dot(form.Q) - weights[used].dot(bounds[used])
    return gap


class Refuted(Exception):
    """The evidence does not prove the claim, for the reason given."""


class Checker:
    """Tests evidence against one model. Each method gives the evidence cleaned, or raises."""

    def __init__(self, model: Model, form: Form, arithmetic: Arithmetic, moved: bool) -> None:
        self.model, self.form, self.arithmetic, self.moved = model, form, arithmetic, moved
        self.m, self.n = model.shape
        self.zero = arithmetic.number(0)
        self.tolerance: float = 0 if arithmetic.exact else TOLERANCE
        self.cancellation: float = 0 if arithmetic.exact else CANCELLATION
        self.sizes = form.P.magnitudes()
        self.lower, self.upper = form.lower[: self.n], form.upper[: self.n]
        self.costs = form.c[: self.n]

    def _rows(self, x: Vector) -> tuple[Vector, Vector]:
        """A x, and the rounding error to allow it."""
        padded = self._padded(x)
        return self.form.P.times(padded), self.cancellation * self.sizes.times(abs(padded))

    def _columns(self, y: Vector) -> tuple[Vector, Vector]:
        """y A, and the rounding error to allow it."""
        slack = self.cancellation * self.sizes.price(abs(y))[: self.n]
        return self.form.P.price(y)[: self.n], slack

    def _refute(self, excess: Vector, allowed: Vector, names: tuple[str, ...], why: str) -> None:
        failed = (~(excess <= allowed)).nonzero()[0]
        if len(failed):
            worst = failed[excess[failed].argmax()]
            raise Refuted(why.format(name=names[worst], size=f"{float(excess[worst]):.3g}"))

    def _row_units(self) -> Vector:
        """A row of small coefficients gets a tolerance that is as small."""
        largest = np.zeros(self.m)
        matrix = self.model.coefficients
        np.maximum.at(largest, matrix.indices.astype(np.intp), abs(matrix.data))
        return np.where(largest > 0, np.minimum(largest, 1), 1)

    def feasible_point(self, x: Vector) -> tuple[Vector, Vector]:
        """The point, exactly within its bounds, and its rows' activities."""
        if crossed := self.crossed_bounds():
            raise Refuted(f"the bounds of {crossed} cross")
        inside = np.minimum(np.maximum(x, self.lower), self.upper)
        activities, rounding = self._rows(inside)
        excess = np.maximum(self.form.row_lower - activities, activities - self.form.row_upper)
        if (excess <= rounding).all():
            return inside, activities
        allowed = rounding + self.tolerance * self._row_units() if self.tolerance else rounding
        if not (excess <= allowed).all():
            # A column far out of bounds is the plainer cause.
            why = "column {name} is outside its bounds by {size}"
            self._refute(
                abs(x - inside), self.tolerance * (1 + abs(x)), self.model.column_names, why
            )
        self._refute(excess, allowed, self.model.row_names, "row {name} is violated by {size}")
        return inside, activities

    def _signed(self, y: Vector) -> Vector:
        """y without the multipliers of bounds that the rows do not have."""
        wrong = np.where(y > 0, ~finite(self.form.row_lower), ~finite(self.form.row_upper))
        return np.where(wrong, self.zero, y)

    def optimum(self, x: Vector, y: Vector) -> Certificate:
        """x is feasible, and the multipliers y of the minimization show that none is better."""
        form = self.form
        x, activities = self.feasible_point(x)
        y = np.where(self._is_endless(self._row_room(y, activities)), self.zero, y)
        priced, rounding = self._columns(y)
        reduced = self.costs - priced
        reduced[abs(reduced) <= (rounding + self.cancellation * abs(self.costs)) / 1000] = self.zero
        unit = min(1, abs(self.costs).max(initial=0)) or 1
        room = np.where(reduced > 0, x - self.lower, np.where(reduced < 0, self.upper - x, 0))
        endless = self._is_endless(room)
        why = "moving column {name} would improve the objective by {size} a unit"
        allowed = rounding + self.tolerance * unit
        self._refute(np.where(endless, abs(reduced), 0), allowed, self.model.column_names, why)

        # The duality gap, term by term.
        row_room = self._row_room(y, activities)
        gains = np.concatenate([abs(reduced) * np.where(endless, 0, room), abs(y * row_room)])
        cost = self.costs.dot(x) + self.zero
        if not abs(cost) < math.inf:
            raise Refuted("the objective is too large for floating point")
        gap = self.tolerance * max(unit, abs(cost))
        gap += self.cancellation / 1000 * abs(y).dot(self.sizes.times(self._padded(abs(x))))
        if not gains.sum() <= gap:
            worst = int(gains.argmax())
            kind = "column" if worst < self.n else "row"
            name = (self.model.column_names + self.model.row_names)[worst]
            reason = f"the duality gap is {float(gains.sum()):.3g}, most of all from {kind} {name}"
            raise Refuted(reason)
        return Certificate(
            objective=form.sense * cost + form.constant,
            x=x + self.zero,
            activities=activities + self.zero,
            duals=form.sense * y + self.zero,
            reduced_costs=form.sense * reduced + self.zero,
        )

    def _row_room(self, y: Vector, activities: Vector) -> Vector:
        below, above = activities - self.form.row_lower, self.form.row_upper - activities
        return np.where(y > 0, below, np.where(y < 0, above, 0))

    def _is_endless(self, room: Vector) -> Mask:
        """Rounding error times the way to a far bound says nothing, so that counts as none."""
        return room >= FAR if self.tolerance else ~finite(room)

    def _padded(self, x: Vector) -> Vector:
        return np.concatenate([x, self.arithmetic.zeros(self.m)])

    def crossed_bounds(self) -> str:
        for lower, upper, names in (
            (self.lower, self.upper, self.model.column_names),
            (self.form.row_lower, self.form.row_upper, self.model.row_names),
        ):
            if not np.count_nonzero(lower > upper):
                continue
            # Bounds that have moved with t carry its rounding.
            moved = self.tolerance and self.moved
            rounding = self.arithmetic.rounding * abs(upper) if moved else 0
            for at in (lower > upper + np.nan_to_num(rounding)).nonzero()[0]:
                return str(names[at])
        return ""

    def _cleanings(self, vector: Vector, scale: Vector) -> list[Vector]:
        """The vector with more and less noise taken out. Noise is even in the working units."""
        if not self.tolerance:
            return [vector]
        sizes = abs(vector / scale)
        masks = (sizes > noise * sizes.max(initial=0) for noise in _NOISE)
        # Each keeps all that a stricter one does, so equal counts mean equal masks.
        distinct = {np.count_nonzero(mask): mask for mask in masks}
        return [np.where(mask, vector, 0) for mask in distinct.values()]

    def farkas(self, multipliers: Vector, scale: Vector) -> Certificate:
        """These multipliers of the rows, or their negatives, are a Farkas vector."""
        for cleaned in self._cleanings(multipliers, scale):
            for y in (self._signed(cleaned), self._signed(-cleaned)):
                if self._is_farkas(y):
                    return Certificate(farkas=y / abs(y).max() + self.zero)
        raise Refuted("the basis gives no combination of rows that cannot be met")

    def _is_farkas(self, y: Vector) -> bool:
        combined, rounding = self._columns(y)
        bounds = np.where(combined > 0, self.upper, self.lower)
        is_noise = abs(combined) <= rounding
        bounded = finite(bounds) & ~(is_noise & self._is_endless(abs(bounds)))
        if not (bounded | is_noise).all():
            return False
        sides = np.where(y > 0, self.form.row_lower, np.where(y < 0, self.form.row_upper, 0))
        bounds = np.where(bounded & (combined != 0), bounds, 0)
        doubt = self.cancellation * abs(y).dot(abs(sides)) + rounding.dot(abs(bounds))
        return bool(y.dot(sides) - combined.dot(bounds) > doubt / 1000)

    def unboundedness(self, x: Vector, ray: Vector, scale: Vector) -> Certificate:
        """x is feasible, and the objective improves without end along the ray."""
        x, activities = self.feasible_point(x)
        failures = []
        for cleaned in self._cleanings(ray, scale):
            try:
                return Certificate(x=x, activities=activities, ray=self._endless(cleaned))
            except Refuted as failure:
                failures.append(failure)
        raise failures[0]

    def _endless(self, ray: Vector) -> Vector:
        ray = np.where(finite(np.where(ray > 0, self.upper, self.lower)), self.zero, ray)
        change, rounding = self._rows(ray)
        limited = finite(np.where(change > 0, self.form.row_upper, self.form.row_lower))
        why = "row {name} ends the ray"
        self._refute(np.where(limited, abs(change), 0), rounding, self.model.row_names, why)
        if not -math.inf < self.costs.dot(ray) < -self.cancellation * abs(self.costs).dot(abs(ray)):
            raise Refuted("the objective does not improve without end along the ray")
        scaled: Vector = ray / abs(ray).max() + self.zero
        return scaled
