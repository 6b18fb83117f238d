"""What a model's own numbers say of how far floating point can be trusted with it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.state.form import Form

# Models by their nonzeros and rows. The smaller one is, the less a proof in rationals costs, and
# the less suspicion it takes to make one.
_TINY, _SMALL, _MIDDLING = 300, 3000, 30_000
# A basis of so few rows is quick to test, however dense it is.
_FEW_ROWS = 40
# A tiny model is trusted only with numbers as plain as a textbook's.
_PLAIN_DIGITS, _PLAIN_SPREAD = 4, 1e4
# Numbers of one kind that are this far apart can hide each other in a sum.
_WIDE = 1e10
# A matrix with this share of nonzeros has no structure that keeps its determinants short.
_DENSE = 0.25
# A number with more digits than this was computed and then rounded, rather than chosen.
_CHOSEN_DIGITS = 10
# Modelling tools write at least this many digits.
_WRITTEN_DIGITS = 12
_FULL_DIGITS = 15
# This share of an ordinary number is what rounding may leave of a zero.
_RESIDUE = 1e-14
_GAP = np.zeros(1)
# The powers of ten that are exact as floats.
_POWERS = np.array([float(10**k) for k in range(23)])


def is_tiny(model: Model) -> bool:
    return _size(model) <= _TINY or (is_small(model) and model.shape[0] <= _FEW_ROWS)


def is_small(model: Model) -> bool:
    return _size(model) <= _SMALL


def is_within_reach(model: Model) -> bool:
    """Whether a test in rationals has a fair chance to take only seconds."""
    return _size(model) <= _MIDDLING


class Survey:
    """The sizes of a small model's numbers: its coefficients, its costs, and its limits."""

    def __init__(self, model: Model) -> None:
        self._model = model
        # NaN stands for a number that has no size, and keeps each kind from being empty.
        entries, costs = model.coefficients.data, model.costs
        self._sizes = sizes = abs(
            np.concatenate([entries, _GAP, costs, _GAP, *_limits(model), _GAP])
        )
        sizes[(sizes == 0) | (sizes == np.inf)] = np.nan
        self._starts = starts = [0, len(entries) + 1, len(entries) + len(costs) + 2]
        greatest = np.fmax.reduceat(sizes, starts)
        with np.errstate(over="ignore"):
            self._spread = np.fmax.reduce(greatest / np.fmin.reduceat(sizes, starts))
        self._farthest = greatest[-1]

    def is_delicate(self, length: float = _WIDE) -> bool:
        """Whether any tie may be false, however short the numbers are that it comes from."""
        model = self._model
        if model.exact_values or self._farthest >= FAR:
            return True
        is_wide = self._spread >= _WIDE if _size(model) > _TINY else self._spread > _PLAIN_SPREAD
        return bool(is_wide) or _may_cancel(model, length)

    def long_numbers(self) -> tuple[Mask, Mask, Mask] | None:
        """Which coefficients and costs are long, and which columns of P have a long limit."""
        model, (_, costs, limits) = self._model, self._starts
        sizes = np.where(np.isnan(self._sizes), 1, self._sizes)
        long = ~_fit(sizes, _PLAIN_DIGITS if is_tiny(model) else _CHOSEN_DIGITS)
        if not np.count_nonzero(long):
            return None
        lower, upper = long[limits:-1].reshape(2, -1)
        return long[: costs - 1], long[costs : limits - 1], lower | upper


def may_hide_a_sign(model: Model) -> bool:
    """Whether to decide exactly what looks like a tie, rather than take it for one.

    Among short numbers of like sizes, two sums that agree to 15 digits are all but surely equal.
    """
    if not is_small(model):
        if not is_within_reach(model):
            return False
        return _spread([abs(model.coefficients.data), *_sizes(model.costs)]) * _RESIDUE >= 1
    survey = Survey(model)
    return survey.is_delicate() or survey.long_numbers() is not None


def is_treacherous(model: Model, rates: Iterable[float] = ()) -> bool:
    """Whether an analysis, which is full of seeming ties, is better made in rationals.

    A curve has `rates` too, at which the model's numbers move.
    """
    if not is_small(model):
        return may_hide_a_sign(model)
    spread = _spread(_sizes(np.array([1, *rates])))
    if spread >= FAR:
        return True
    if _size(model) <= _TINY and (spread > _PLAIN_SPREAD or _may_compound(model)):
        return True
    # A slope may be followed for ever, so it can afford to lose fewer digits than a verdict.
    survey = Survey(model)
    if survey.is_delicate(_WIDE / _PLAIN_SPREAD):
        return True
    return _size(model) <= _TINY and survey.long_numbers() is not None


def _may_cancel(model: Model, length: float) -> bool:
    """Whether a dense matrix of short numbers could have determinants this long."""
    (height, width), entries = model.shape, model.coefficients.data
    if not is_tiny(model) or len(entries) < max(_DENSE * height * width, 1):
        return False
    for power in _POWERS[: _CHOSEN_DIGITS + 1]:
        if (np.rint(entries * power) / power == entries).all():
            # Hadamard's bound, for the matrix in whole numbers.
            rows = np.sort(np.linalg.norm(model.coefficients.toarray() * power, axis=1))[
                -width - 1 :
            ]
            return bool(np.log(rows[rows > 0]).sum() >= np.log(length))
    return False


def _may_compound(model: Model) -> bool:
    """Whether ordinary ratios, one from each row, could multiply up as a chain of units does."""
    rows = model.coefficients.toarray()
    return bool(sum(np.log(_spread(_sizes(row))) for row in rows) >= np.log(_WIDE))


def are_far_apart(numbers: Iterable[float]) -> bool:
    """Whether some of these would be left with few digits in a sum with the others."""
    return _spread(_sizes(np.array([*numbers]))) >= _WIDE


def _size(model: Model) -> int:
    return int(model.coefficients.nnz + model.shape[0])


def _limits(model: Model) -> list[Vector]:
    return [model.lower, model.row_lower, model.upper, model.row_upper]


def _sizes(*kinds: Vector) -> list[Vector]:
    return [sizes[(sizes > 0) & (sizes < np.inf)] for sizes in map(abs, kinds)]


def _spread(kinds: list[Vector]) -> float:
    return max(
        (float(sizes.max()) / float(sizes.min()) for sizes in kinds if len(sizes)), default=1
    )


def has_rounding(model: Model) -> bool:
    """Whether any coefficient or limit looks like the result of arithmetic in floating point."""
    numbers = (model.coefficients.data, np.concatenate(_limits(model)))
    return any(_rounding_of(kind).any() for kind in numbers)


def play_of(form: Form, x: Vector) -> tuple[Vector, Vector]:
    """What the rounding of the model's own numbers is worth, at these values of P's columns.

    First for each row's terms, and then for the nearer bound of each column of P.
    """
    P, (height, width) = form.P, form.P.shape
    n = width - height
    at_upper = abs(form.upper - x) < abs(x - form.lower)
    # A slack is at its upper bound when its row is at its lower.
    sides = np.where(at_upper[n:], form.row_lower, form.row_upper)
    bounds = np.append(np.where(at_upper, form.upper, form.lower)[:n], sides)
    entries = np.append(_rounding_of(P.values[: P.starts[n]]), np.zeros(height))
    assert isinstance(P, FloatMatrix)
    return P.with_values(entries).times(abs(x)), _rounding_of(bounds)


def last_digits_of(form: Form, x: Vector) -> Vector:
    """The same for each row's coefficients, at most as much as arithmetic in floats would leave."""
    P, count = form.P, form.P.starts[len(x)]
    assert isinstance(P, FloatMatrix)
    entries = np.minimum(
        _rounding_of(P.values[:count]), 10.0**-_FULL_DIGITS * abs(P.values[:count])
    )
    padding = np.zeros(P.shape[0])
    return P.with_values(np.append(entries, padding)).times(np.append(abs(x), padding))


def _rounding_of(numbers: Vector) -> Vector:
    """How far each may be from what its author meant: 0, unless it is long or mere residue."""
    sizes = np.where(np.isfinite(numbers), abs(numbers), 0)
    rounding = np.zeros(len(sizes))
    long = sizes.nonzero()[0]
    long = long[~_fit(sizes[long], _CHOSEN_DIGITS)]
    for digits in range(_FULL_DIGITS, _WRITTEN_DIGITS - 1, -1):
        ends = long if digits == _FULL_DIGITS else long[_fit(sizes[long], digits)]
        rounding[ends] = 10.0 ** (np.floor(np.log10(sizes[ends])) + 1 - digits) / 2
    return np.where(sizes < _RESIDUE * min(sizes.max(initial=0), 1), sizes, rounding)


def _fit(sizes: Vector, digits: int) -> Mask:
    """Which of these positive numbers can be written with so many significant digits."""
    places = (digits - 1 - np.floor(np.log10(sizes))).astype(np.intp)
    power = _POWERS.take(places, mode="clip")
    fits: Mask = np.rint(sizes * power) / power == sizes
    for at in (places.view(np.uintp) >= len(_POWERS)).nonzero()[0]:
        fits[at] = float(f"{sizes[at]:.{digits - 1}e}") == sizes[at]
    return fits
