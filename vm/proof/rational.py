"""The solvers that compute with rationals: an exact one, and refinement to any precision."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from orchard.vm.kernels.exact.arithmetic import EXACT, EXACT_FOR_FLOATS
from orchard.vm.kernels.exact.lifting import LiftedInverse
from orchard.vm.kernels.exact.pieces import in_pieces
from orchard.vm.kernels.matrix import price_columns
from orchard.vm.kernels.modular import PRIME
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.proof import signs
from orchard.vm.proof.rounding import is_computed
from orchard.vm.proof.signs import MARGIN, NOISE, Values, probe
from orchard.vm.proof.written import Written
from orchard.vm.state.machine import Machine

# Each round gains up to 16 digits. Past these, lifting is the quicker.
_MOST_ROUNDS = 8
# Gives the numbers that are wanted, from the numerators of a solution and their denominator.
_Outputs: TypeAlias = Callable[[Vector, Scalar], Vector]
_Errors: TypeAlias = Callable[[Vector], Vector]


class ExactSolver:
    """It lifts if it is given the means, and otherwise uses an exact machine's own inverse."""

    def __init__(self, m: Machine, P: Matrix, lifted: LiftedInverse | None = None) -> None:
        self.m, self.P, self.lifted, self.basic = m, P, lifted, m.basis.column_of

    def _solved(
        self, given: Vector, transposed: bool, outputs: _Outputs, errors: _Errors
    ) -> Vector | None:
        """`errors` gives what the outputs must exceed, from the errors of a solution."""
        if self.lifted:
            return outputs(*self.lifted.solve(given, transposed))
        return outputs((self.m.inverse.btran if transposed else self.m.inverse.ftran)(given), 1)

    def values(
        self, lower: Written, upper: Written, at_upper: Mask, held: Indices, costs: Written | None
    ) -> Values | None:
        basic, width, zero = self.basic, self.m.width, EXACT.zero
        has_lower, has_upper = finite(lower.floats), finite(upper.floats)
        low = np.where(has_lower, lower.rationals(), zero)
        high = np.where(has_upper, upper.rationals(), zero)
        c = costs.rationals() if costs else EXACT.zeros(width + 1)
        start = np.where(has_upper & (at_upper | ~has_lower), high, low)
        start[basic] = start[held] = zero
        is_offset, is_off_zero = low.astype(bool), start.astype(bool)
        fixed_cost = (c[:-1][is_off_zero] * start[is_off_zero]).sum() + c[-1]

        def outputs(numerators: Vector, denominator: Scalar) -> Vector:
            z = start.copy()
            z[basic] = in_pieces(lambda piece: piece / denominator, numerators)
            objective = fixed_cost + c[basic].dot(numerators) / denominator
            below, above = z.copy(), z.copy()
            below[is_offset] -= low[is_offset]
            above[has_upper] = high[has_upper] - z[has_upper]
            return np.concatenate([z, below, above, [objective]])

        def errors(basic_errors: Vector) -> Vector:
            each = np.zeros(width)
            each[basic] = MARGIN * basic_errors
            total = signs.OBJECTIVE_MARGIN * abs(_floats(c[basic])).dot(basic_errors)
            return np.concatenate([each, each, each, [total]])

        if (found := self._solved(-self.P.times(start), False, outputs, errors)) is None:
            return None
        z, below, above = found[:-1].reshape(3, width)
        below[~has_lower], above[~has_upper] = math.inf, math.inf
        return np.where(below, np.where(above, z, high), low), below, above, found[-1]

    def prices(self, costs: Written) -> Vector | None:
        c, is_nonbasic = costs.rationals()[:-1], self.m.basis.row_of < 0

        def outputs(numerators: Vector, denominator: Scalar) -> Vector:
            def reduced_costs(columns: Indices) -> Vector:
                used = (priced := price_columns(self.P, columns, numerators)).astype(bool)
                (own := c[columns])[used] -= priced[used] / denominator
                return own

            reduced = EXACT.zeros(self.m.width)
            reduced[is_nonbasic] = in_pieces(reduced_costs, is_nonbasic.nonzero()[0])
            return reduced

        def errors(row_errors: Vector) -> Vector:
            return MARGIN * self.m.form.P.magnitudes().price(row_errors) * is_nonbasic

        return self._solved(c[self.basic], True, outputs, errors)

    def tableau_residues(self, j: int) -> Vector:
        assert self.lifted is not None
        if self.m.basis.row_of[j] >= 0:
            return self.P.price(self.lifted.residues(-EXACT.numbers(self.basic == j), True))
        column = np.zeros(self.m.width, object)
        column[self.basic] = self.lifted.residues(self.P.column(j), False)
        return column

    def tableau_nonzeros(self, j: int) -> Indices:
        is_nonbasic, residues = self.m.basis.row_of < 0, self.tableau_residues(j)
        return np.flatnonzero(residues if is_nonbasic[j] else ~_are_zero(residues) & is_nonbasic)


class Refinement(ExactSolver):
    """Its residuals are exact, and its corrections come from the machine's float factors."""

    def _solved(
        self, given: Vector, transposed: bool, outputs: _Outputs, errors: _Errors
    ) -> Vector | None:
        assert self.lifted is not None
        m, weights = self.m, probe(self.m.height)
        if not self._contracts(transposed):
            return None
        modular = self.lifted.residues(given, transposed)
        is_zero = _are_zero(outputs(modular, mpq(1)))
        solution, residual = EXACT.zeros(m.height), _floats(given)
        for turn in range(_MOST_ROUNDS):
            if not np.isfinite(step := self._solve(residual, transposed)[0]).all():
                return None
            solution += np.array([mpq(value) for value in step.tolist()], object)
            residual = _floats(given - self._product(self.P, solution, transposed))
            terms = self._product(m.form.P.magnitudes(), abs(step), transposed)
            residual_bound, units = abs(residual) + NOISE * terms, self._units(transposed)
            # What a solve drops on the way can grow, as these entries then do.
            residual_bound += signs.DROPPED * (residual_bound * units).max(initial=0) / units
            error, error_floor = self._solve(residual_bound * weights, transposed)
            if m.inverse.updates:
                # They spread the rounding of this solve, which can swallow a far smaller error.
                after = self._units(not transposed)
                error_floor += NOISE * abs(error / after).max(initial=0) * after
            error, sizes = abs(error) + error_floor, abs(_floats(solution))
            if not turn or ((sizes > MARGIN * error) & (error > NOISE / 100 * sizes)).any():
                continue
            # An entry that is exactly its float's decimal must not seem to miss it.
            decimals = EXACT.numbers(np.nan_to_num(_floats(solution)))
            found = outputs(np.where(_are_zero(modular - decimals), decimals, solution), 1)
            least = errors(error)
            ties = ~(abs(_floats(found)) > least) & (least != 0)
            if is_zero[ties].all():
                found[is_zero] = EXACT.zero
                return found
        return None

    def _product(self, P: Matrix, vector: Vector, transposed: bool) -> Vector:
        if transposed:
            return P.price(vector)[self.basic]
        spread = np.zeros(self.m.width, vector.dtype)
        spread[self.basic] = vector
        return P.times(spread)

    def _units(self, transposed: bool) -> Vector:
        return self.m.work.column_scale[self.basic] if transposed else self.m.work.row_scale

    def _solve(self, vector: Vector, transposed: bool) -> tuple[Vector, Vector]:
        """In floats, and what that may have dropped."""
        scaled, after = vector * self._units(transposed), self._units(not transposed)
        size = float(abs(scaled).max(initial=0))
        boost = 2.0 ** min(signs.BOOST - math.frexp(size)[1], signs.MOST_BOOST)
        solved = (self.m.inverse.btran if transposed else self.m.inverse.ftran)(scaled * boost)
        return solved / boost * after, signs.DROPPED * size * after + signs.UNDERFLOW

    def _contracts(self, transposed: bool) -> bool:
        spare = np.zeros(self.m.height)
        for weights in probe(2 * self.m.height).reshape(2, -1) / self._units(transposed):
            step = self._solve(weights, transposed)[0]
            residual = weights - self._product(self.m.form.P, step, transposed)
            spare += signs.CONTRACTION * abs(step) - abs(self._solve(residual, transposed)[0])
        return bool((spare >= 0).all())


def _are_zero(rationals: Vector) -> Mask:
    """Modulo the prime."""
    return np.array([not each.numerator % PRIME for each in rationals.tolist()], bool)


def _floats(rationals: Vector) -> Vector:
    return EXACT_FOR_FLOATS.exports(rationals)


def with_true_signs(rationals: Vector) -> Vector:
    """As floats. What is too small for one becomes the smallest."""
    floats = _floats(rationals)
    for at in ((floats == 0) & rationals.astype(bool)).nonzero()[0]:
        floats[at] = math.ulp(0) if rationals[at] > 0 else -math.ulp(0)
    return floats


def faithful(rationals: Vector) -> Vector:
    """As floats that are short decimals only if they are exact.

    So a user who writes one back into a model has it taken for the rounded number that it is.
    """
    floats = _floats(rationals)
    short = (np.isfinite(floats) & ~is_computed(floats) & rationals.astype(bool)).nonzero()[0]
    misses = rationals[short] - EXACT.numbers(floats[short])
    short, misses = short[misses != 0], misses[misses != 0]
    floats[short] = np.nextafter(floats[short], np.where(misses > 0, math.inf, -math.inf))
    return floats
