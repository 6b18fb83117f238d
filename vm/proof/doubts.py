"""Whether evidence that passes in floating point leaves room for another answer.

The checker allows for rounding. Here each condition is held against the error that this basis can
make: one that fails by more is really broken, however slightly, and may hide any change at all.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.proof import digits
from orchard.vm.proof.accuracy import MARGIN, NOISE, Prices, Values, beyond_error, probe
from orchard.vm.proof.ties import LOST, may_be_false
from orchard.vm.state.form import Form
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Doubt

# The most that the objective may be off by, and any one value, each relative to its size.
OBJECTIVE_ERROR, VALUE_ERROR = 1e-6, 1e-4
# A small model is held to this instead.
FINE_ERROR = 1e-8
# An answer whose own numbers are this far apart may have lost some of them in its sums.
WIDE = 1e14
# In a tiny model, this much is cause enough in the tableau's row or column of a tie.
_DEEP = 1e10
# A parameter that was found by a ratio test is known to this share of its size.
_T_ERROR = 1e-9
# The rounding of a model's data excuses no larger violation than this.
_MOST_EXCUSED = 1e-6


TIE = Doubt("a sign is too close to call in floating point", grave=False)
_VAGUE = Doubt("rounding leaves few digits of the answer", grave=False)


class Judge:
    """Weighs one claim about a form, at the machine's basis and in its working units."""

    def __init__(self, m: Machine, form: Form) -> None:
        self._m, self._form = m, form
        self.lower, self.upper = form.lower / m.work.column_scale, form.upper / m.work.column_scale
        self.Q, self.c = form.Q * m.work.row_scale, form.c * m.work.column_scale
        self._moved = form is not m.form
        # The columns that have a sign within rounding error of zero.
        self._ties = np.zeros(m.width, dtype=bool)
        # The largest error of a value or of such a sign, relative to its size, and whose it is.
        self._vagueness = (0.0, "")

    def optimum(self, point: Values, prices: Prices) -> Doubt | None:
        m = self._m
        broken = self._violation(point)
        if broken and not broken.excusable:
            return broken
        x, costs = point.x, abs(self.c)
        objective = self.c.dot(x) + self._form.sense * self._form.constant
        unit = min(abs(prices.y).dot(point.terms) + costs.dot(abs(x)), 1)
        size = max(abs(objective), unit) or 1.0
        error = abs(prices.y).dot(point.slop) + NOISE * costs.dot(abs(x))
        if not error <= OBJECTIVE_ERROR * size:
            return Doubt(f"the objective could be off by {error:.3g}")
        if improvement := self._improvement(x, prices, FINE_ERROR * size):
            return improvement
        self._note_one(error / size, "the objective")
        if np.count_nonzero(self._ties) and digits.is_within_reach(m.model):
            units = m.work.column_scale
            reduced = prices.reduced / units, prices.error / units
            if _is_wide(x * units, point.error * units) or _is_wide(*reduced):
                return self._worst(broken) or TIE
        own, y = (x * m.work.column_scale)[: m.first_slack], prices.y * m.work.row_scale
        return self._worst(broken, lambda: may_be_false(m, self._ties, own, y))

    def infeasibility(self, x: Vector, prices: Prices, weights: Vector) -> Doubt | None:
        """The rows, times ±y, add up to an equation that nothing within the bounds meets."""
        m, n = self._m, self._m.first_slack
        sums = -prices.reduced
        sums[m.basis.column_of] = weights[m.basis.column_of]
        doubts = []
        for way in (1, -1):
            bounds = np.where(way * sums > 0, self.upper, self.lower)
            endless = abs(bounds) * m.work.column_scale >= FAR
            real = beyond_error(abs(sums) * endless, prices)
            bounds = np.where(~endless | real, bounds, x)
            finite = np.where(np.isfinite(bounds), bounds, x)
            gap = way * (prices.y.dot(self.Q) - sums.dot(finite))
            error = prices.error[n:].dot(abs(self.Q)) + prices.error.dot(abs(finite))
            error += NOISE * (abs(prices.y).dot(abs(self.Q)) + abs(sums).dot(abs(finite)))
            if gap <= 0:
                continue
            if (open_ended := np.isinf(bounds)).any():
                name = m.column_name(int(open_ended.argmax()))
                doubts.append(Doubt(f"moving {name} far enough might meet the rows", broken=True))
            elif gap > 10 * error:
                opposite = np.where(way * sums > 0, self.lower, self.upper)
                endless |= abs(opposite) * m.work.column_scale >= FAR
                close = abs(sums) <= MARGIN * prices.error + LOST * abs(weights).max()
                self._ties = close & endless & (m.basis.row_of < 0)
                self._note_one(error / gap * VALUE_ERROR, "the contradiction")
                return self._worst(None)
        return (*doubts, Doubt("the contradiction is no larger than its rounding error"))[0]

    def unboundedness(self, point: Values, ray: Values) -> Doubt | None:
        m = self._m
        broken = self._violation(point)
        if broken and not broken.excusable:
            return broken
        rate = self.c.dot(ray.x)
        direction = -np.sign(rate) * ray.x
        blocked = np.isfinite(np.where(direction > 0, self.upper, self.lower))
        if (ends := beyond_error(abs(direction) * blocked, ray)).any():
            name = m.column_name(int(ends.argmax()))
            return Doubt(f"{name} would end the ray, though only far along it", broken=True)
        error = abs(self.c).dot(ray.error + NOISE * abs(ray.x))
        if not abs(rate) > MARGIN * error:
            return Doubt("the gain along the ray is no larger than its rounding error")
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        self._ties |= (abs(ray.x) <= MARGIN * ray.error + LOST) & bounded & (m.basis.row_of >= 0)
        return self._worst(broken)

    def _violation(self, point: Values) -> Doubt | None:
        m, x, n = self._m, point.x, self._m.first_slack
        excess = np.maximum(self.lower - x, x - self.upper)
        close = (abs(excess) <= MARGIN * point.error + LOST) & (m.basis.row_of >= 0)
        self._ties = close
        sizes = abs(x)
        sizes[n:] = abs(self.Q - x[n:])
        errors = point.error / np.maximum(sizes, 1 / m.work.column_scale)
        # A slack with room to spare may be as vague as it likes.
        errors[n:] *= close[n:]
        self._note(errors)
        if self._moved:
            rates = Values(m, m.work.q, m.basis.value_rates() * (m.basis.move != 0))
            speed = abs(rates.x) + abs(m.work.lower_rate) + abs(m.work.upper_rate)
            excess -= _T_ERROR * abs(m.work.rhs_t) * speed
        broken = beyond_error(excess, point).nonzero()[0]
        if not len(broken):
            return None
        amounts = excess[broken] * m.work.column_scale[broken]
        j = int(broken[amounts.argmax()])
        what = f"column {m.column_name(j)}" if j < n else f"row {m.row_name(j - n)}"
        excusable = amounts.max() <= _MOST_EXCUSED and self._is_rounding(point, broken, excess)
        reason = f"{what} is outside its bounds by {amounts.max():.3g}"
        return Doubt(reason, excusable=excusable, broken=True)

    def _is_rounding(self, point: Values, columns: Indices, excess: Vector) -> bool:
        """Whether the last digits of the model's numbers could account for these violations."""
        m = self._m
        rows, bounds = digits.play_of(self._form, point.x * m.work.column_scale)
        rows += self._form.P.magnitudes().times(bounds * (m.basis.row_of < 0))
        rows, bounds = rows * m.work.row_scale, bounds / m.work.column_scale
        return all(excess[j] <= point.bound(j, rows) + bounds[j] for j in columns)

    def _improvement(self, x: Vector, prices: Prices, negligible: float) -> Doubt | None:
        m, reduced = self._m, prices.reduced
        room = np.where(reduced < 0, self.upper - x, x - self.lower)
        pull = abs(reduced) * (room > 0)
        close = abs(reduced) <= MARGIN * prices.error + LOST / m.work.cost_scale
        close &= (m.basis.row_of < 0) & (self.lower < self.upper)
        if np.count_nonzero(close):
            self._ties |= close
            unit = min(abs(self._form.c).max(), 1) or 1.0
            self._note(close * prices.error / np.maximum(abs(self.c), unit * m.work.column_scale))
        if self._moved:
            work = m.work
            pull -= _T_ERROR * abs(work.cost_t * Prices(m, work.sigma).reduced) / work.cost_scale
        columns = beyond_error(pull, prices).nonzero()[0]
        if not len(columns):
            return None
        gains = pull[columns] * room[columns]
        if gains.sum() <= negligible and not digits.is_small(m.model):
            return None
        j = int(columns[gains.argmax()])
        reach = "" if room[j] == math.inf else f", for up to {room[j] * m.work.column_scale[j]:.3g}"
        rate = f"{pull[j] / m.work.column_scale[j]:.3g} a unit{reach}"
        return Doubt(
            f"moving {m.column_name(j)} would improve the objective by {rate}", broken=True
        )

    def _note(self, errors: Vector) -> None:
        """Take in the relative errors of something that each column has."""
        if len(errors):
            j = int(errors.argmax())
            self._note_one(errors.item(j), self._m.column_name(j))

    def _note_one(self, error: float, what: str) -> None:
        self._vagueness = max(self._vagueness, (math.inf if math.isnan(error) else error, what))

    def _worst(
        self, broken: Doubt | None, is_suspect: Callable[[], bool] | None = None
    ) -> Doubt | None:
        model, (error, what) = self._m.model, self._vagueness
        if error > VALUE_ERROR:
            return Doubt(f"rounding leaves too few of the digits that decide on {what}")
        if broken or self._moved:
            return broken
        if error > FINE_ERROR and digits.is_small(model):
            return _VAGUE
        is_tied = np.count_nonzero(self._ties)
        is_suspect = is_suspect or partial(digits.may_hide_a_sign, model)
        if (is_tied or model.exact_values) and is_suspect():
            return TIE
        return TIE if is_tied and digits.is_small(model) and self._ties_are_deep() else None

    def _ties_are_deep(self) -> bool:
        """Whether the ties are sums of terms far apart, as plain numbers give along a chain."""
        m = self._m
        factor = depth_for(m.model)
        weights, basic = self._ties * probe(m.width), m.basis.row_of >= 0
        if np.count_nonzero(self._ties & basic):
            row = Prices(m, weights * basic)
            if _is_wide(row.reduced / m.work.column_scale, row.error / m.work.column_scale, factor):
                return True
        if not np.count_nonzero(self._ties & ~basic):
            return False
        column = Values(m, np.zeros(m.height), weights * ~basic)
        return _is_wide(column.x * m.work.column_scale, column.error * m.work.column_scale, factor)


def depth_for(model: Model) -> float:
    """How far apart the terms of a tie must be to put it in doubt."""
    return _DEEP if digits.is_tiny(model) else WIDE


def _is_wide(values: Vector, errors: Vector, factor: float = WIDE) -> bool:
    sizes = abs(values)
    sizes = sizes[sizes > MARGIN * errors]
    return bool(len(sizes) and sizes.max() >= factor * sizes.min())
