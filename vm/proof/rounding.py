"""The rule for rounded data: a row that holds a computed number may be missed by a little."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from attrs import evolve

from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate

# A number with more digits than this was computed and then rounded, rather than chosen.
CHOSEN_DIGITS = 10
# It may be off by this share of itself, and by this share of the terms that it was computed from.
SHARE, _SHARE_OF_TERMS = 1e-11, 1e-14
# A coefficient with more digits than this was rounded less. A better optimum is put down to at most
# this share of it.
_FINE_DIGITS, _FINE_SHARE = 13, 1e-13
# No row may be missed by more.
_MOST_EXCUSED = 1e-6
# Rows give by at least this share of their allowances. They give by an ample one if all of it would
# move the objective by more than the last share of its terms.
_LEAST_USED, _AMPLE, FIRM = 1e-4, 0.25, 1e-6
# This share of an ordinary number is what rounding may leave of a zero.
RESIDUE = 1e-14
# The powers of ten that are exact as floats.
_POWERS = np.array([float(10**k) for k in range(23)])
_LIMITS = ("lower", "upper", "row_lower", "row_upper")


def is_computed(numbers: Vector, digits: int = CHOSEN_DIGITS) -> Mask:
    """Which have too many digits to have been chosen."""
    sizes = np.where(np.isfinite(numbers) & (numbers != 0), abs(numbers), 1)
    places = (digits - 1 - np.floor(np.log10(sizes))).astype(np.intp)
    power = _POWERS.take(places, mode="clip")
    is_long: Mask = np.rint(sizes * power) / power != sizes
    for at in (places.view(np.uintp) >= len(_POWERS)).nonzero()[0]:
        is_long[at] = float(f"{sizes[at]:.{digits - 1}e}") != sizes[at]
    return is_long


def _residue(numbers: Vector, is_long: Mask) -> Vector:
    """The sizes of those that may be what rounding left of a zero."""
    sizes = np.where(np.isfinite(numbers), abs(numbers), 0)
    return np.where(is_long & (sizes < RESIDUE * min(sizes.max(initial=0), 1)), sizes, 0)


def _row_sums(m: Machine, entries: Vector, x: Vector) -> Vector:
    """|A| |x|, with these entries in the places of A's."""
    P, padding = m.form.P, np.zeros(m.height)
    assert isinstance(P, FloatMatrix)
    return P.with_values(np.append(abs(entries), padding)).times(np.append(abs(x), padding))


def rounding_bounds(m: Machine, x: Vector, *, is_for_feasibility: bool = True) -> Vector:
    """How far rounding may have put each row out, near this point.

    Only an infeasibility can be put down to residue, and only a small one to anything.
    """
    model, n, A = m.model, m.first_slack, m.model.coefficients
    limits = np.concatenate([getattr(model, field) for field in _LIMITS])
    long_limits, long_entries = is_computed(limits), is_computed(A.data)
    if not is_for_feasibility:
        # A long whole number, such as a power of a date, is seldom a rounded one.
        long_limits &= limits != np.rint(limits)
        long_entries &= A.data != np.rint(A.data)
    firsts = dict(zip(_LIMITS, (0, n, 2 * n, 2 * n + m.height), strict=True))
    for (field, *at), number in model.exact_values.items():
        # A program that prints a float to 17 digits writes 0.1 as 0.10000000000000001.
        is_printed = abs(number - Fraction(float(number))) * number.denominator < 1
        if field in firsts:
            long_limits[firsts[field] + at[0]] |= is_printed
        elif field == "matrix":
            start, end = A.indptr[at[1] : at[1] + 2]
            long_entries[start + A.indices[start:end].searchsorted(at[0])] |= is_printed

    def by_column_and_row(sizes: Vector) -> tuple[Vector, Vector]:
        return sizes[: 2 * n].reshape(2, n).max(axis=0), sizes[2 * n :].reshape(2, -1).max(axis=0)

    bounds, sides = by_column_and_row(np.where(long_limits, abs(limits), 0))
    is_held = long_entries | (bounds > 0)[A.columns()]
    holds = sides + _row_sums(m, np.where(is_held, 1.0, 0), np.ones(n)) > 0
    held = A.data * is_held
    if not is_for_feasibility:
        held[is_computed(A.data, _FINE_DIGITS) & ~(bounds > 0)[A.columns()]] *= _FINE_SHARE / SHARE
    allowed: Vector = SHARE * (sides + _row_sums(m, held, x))
    allowed += _SHARE_OF_TERMS * holds * _row_sums(m, A.data, x)
    if not is_for_feasibility:
        return allowed
    lost_bounds, lost_sides = by_column_and_row(_residue(limits, long_limits))
    lost = _row_sums(m, A.data, lost_bounds) + _row_sums(m, _residue(A.data, long_entries), x)
    # A column that is fixed at an answer is as near to it as floats allow, and no nearer.
    spacing = np.spacing(bounds) * (model.lower == model.upper)
    most: Vector = _MOST_EXCUSED + _row_sums(m, A.data, spacing)
    return np.minimum(allowed + 2 * (lost + lost_sides), most, out=most)


def may_be_rounding(m: Machine, proof: Certificate) -> bool:
    """False if no rounding could account for this proof of infeasibility. It is quick to ask."""
    if proof.nearest is None or proof.farkas is None or proof.past_t:
        return False
    sizes = abs(proof.nearest)
    most = m.form.P.magnitudes().times(2 * SHARE * sizes + 2 * RESIDUE) + 2 * RESIDUE * sizes.sum()
    return bool(proof.gap <= abs(proof.farkas).dot(most))


def next_easing(m: Machine, proof: Certificate, used: float) -> tuple[Vector, float] | None:
    """The rows' allowances and the share of them to try, after a verdict with this share used.

    Rows give no more than they must, so that the answer stays near the numbers as written.
    """
    if proof.nearest is not None and proof.farkas is not None and may_be_rounding(m, proof):
        allowed = rounding_bounds(m, proof.nearest[: m.first_slack])
        worth = abs(proof.farkas).dot(allowed)
        needed = used + proof.gap / worth if worth else math.inf
        return (allowed, min(max(2 * needed, _LEAST_USED), 1)) if needed <= 1 and used < 1 else None
    if not 0 < used < _AMPLE or proof.x is None or proof.duals is None:
        return None
    # A row that was computed from others may still cut the optimum off, with a huge dual.
    allowed = rounding_bounds(m, proof.x)
    size = abs(m.model.costs).dot(abs(proof.x))
    return (allowed, _AMPLE) if abs(proof.duals).dot(allowed) > FIRM * size else None


def eased(model: Model, allowed: Vector) -> Model:
    """The model with its rows' sides moved out by these amounts, and by at least one float."""
    lower, upper = (
        np.where(allowed > 0, np.nextafter(side + way * allowed, way * np.inf), side)
        for side, way in ((model.row_lower, -1), (model.row_upper, 1))
    )
    exact = {
        entry: number
        for entry, number in model.exact_values.items()
        if not (entry[0].startswith("row_") and allowed[entry[1:]])
    }
    return evolve(model, exact_values=exact, row_lower=lower, row_upper=upper)


def alike(model: Model, earlier: Model, eased: Model) -> Model | None:
    """The model eased as an earlier one was, if only its costs differ."""
    is_shared = all(
        getattr(model, name) is getattr(earlier, name) for name in (*_LIMITS, "coefficients")
    )
    if not is_shared or model.exact_values != earlier.exact_values:
        return None
    return evolve(eased, costs=model.costs, maximize=model.maximize, constant=model.constant)
