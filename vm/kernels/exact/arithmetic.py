"""Exact arithmetic: GMP's rationals in object arrays, with float infinities and no tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np
from gmpy2 import is_square, isqrt, log, mpq

from orchard.vm.kernels.exact.inverse import RationalInverse
from orchard.vm.kernels.exact.matrix import RationalMatrix
from orchard.vm.kernels.exact.projection import RationalProjector
from orchard.vm.kernels.matrix import with_slacks
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic, Entrywise
from orchard.vm.kernels.projection import Projector
from orchard.vm.kernels.protocols import Inverse, Matrix
from orchard.vm.model.model import Entry, Model
from orchard.vm.model.numbers import Indices, Mask, Number, Scalar, Vector
from orchard.vm.signals import Fault

_ZERO = mpq(0)
# A number of this many places, and below this size, has at most 15 digits.
_PLACES, _SHORT = 10**8, 1e7
_quotients = np.frompyfunc(mpq, 2, 1)
_MOST_BITS = 10_000_000
# An irrational square root is rounded to this many bits.
_ROOT_BITS = 64


def _rational(value: Any) -> mpq:
    """A float stands for its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, mpq):
        return value
    if not isinstance(value, float):
        if isinstance(value, Integral | np.bool_):
            return mpq(int(value))
        if isinstance(value, Rational):
            return mpq(value.numerator, value.denominator)
    value = float(value)
    return mpq(*Decimal(repr(value)).as_integer_ratio()) if math.isfinite(value) else value


def _decimals(floats: Vector) -> Vector:
    """The same for many. Most have few places, and need not be printed to find them."""
    digits = np.rint(np.where(abs(floats) < _SHORT, floats, 0) * _PLACES)
    is_short = (digits / _PLACES == floats) & (abs(floats) < _SHORT)
    rationals: Vector = _quotients(digits.astype(np.int64), _PLACES)
    rationals[~is_short] = np.fromiter(map(_rational, floats[~is_short].tolist()), object)
    return rationals


def _export(value: Any) -> Number:
    if type(number := value) is not mpq and type(number := _rational(value)) is not mpq:
        return float(value)
    # It is in lowest terms. Given two integers, `Fraction` would seek their gcd again, slowly.
    fraction, (top, bottom) = object.__new__(Fraction), number.as_integer_ratio()
    fraction._numerator, fraction._denominator = int(top), int(bottom)  # type: ignore[attr-defined]
    return fraction


_exported = np.frompyfunc(_export, 1, 1)


def _entrywise(function: Callable[..., mpq], operands: int) -> Entrywise:
    def on_rationals(*values: object) -> mpq:
        return function(*map(_rational, values))

    entrywise: Entrywise = np.frompyfunc(on_rationals, operands, 1)
    return entrywise


def _by_floats(function: Entrywise, *values: mpq) -> mpq:
    return _rational(function(*(FLOATING.number(value) for value in values)))


def _are_rational(*values: mpq) -> bool:
    return all(isinstance(value, mpq) for value in values)


def _sign(value: mpq) -> mpq:
    return mpq((value > 0) - (value < 0)) if value == value else value


def _divide(top: mpq, bottom: mpq) -> mpq:
    if bottom and _are_rational(top, bottom):
        return top / bottom
    return _by_floats(np.divide, *(_sign(v) if _are_rational(v) else v for v in (top, bottom)))


def _remainder(top: mpq, bottom: mpq) -> mpq:
    is_plain = bottom and _are_rational(top, bottom)
    return top % bottom if is_plain else _by_floats(np.mod, top, bottom)


def _power(base: mpq, exponent: mpq) -> mpq:
    if exponent == 0.5:
        return _sqrt(base)
    if not (base and _are_rational(base, exponent) and exponent.denominator == 1):
        return _by_floats(np.power, base, exponent)
    if (max(abs(base.numerator), base.denominator).bit_length() - 1) * abs(exponent) > _MOST_BITS:
        raise Fault("this power has too many digits to compute exactly", "use a smaller exponent")
    return base ** int(exponent)


def _sqrt(value: mpq) -> mpq:
    if not _are_rational(value) or value < 0:
        return _by_floats(np.sqrt, value)
    square = value.numerator * value.denominator
    bits = 0 if is_square(square) else _ROOT_BITS
    return mpq(isqrt(square << 2 * bits), value.denominator << bits)


def _floor(value: mpq) -> mpq:
    return mpq(value.numerator // value.denominator) if _are_rational(value) else value


def _round(value: mpq) -> mpq:
    return mpq(round(value)) if _are_rational(value) else value


def _log(value: mpq) -> mpq:
    """To a float's digits, but for a rational of any size."""
    return (
        _rational(log(value)) if _are_rational(value) and value > 0 else _by_floats(np.log, value)
    )


_COUNTERPARTS: dict[Entrywise, Entrywise] = {
    np.divide: _entrywise(_divide, 2),
    np.mod: _entrywise(_remainder, 2),
    np.power: _entrywise(_power, 2),
    np.sqrt: _entrywise(_sqrt, 1),
    np.floor: _entrywise(_floor, 1),
    np.ceil: _entrywise(lambda value: -_floor(-value), 1),
    np.rint: _entrywise(_round, 1),
    np.log: _entrywise(_log, 1),
    np.exp: _entrywise(lambda value: _by_floats(np.exp, value), 1),
    np.sign: _entrywise(_sign, 1),
}


class Exact(Arithmetic):
    """Every number of the model as its file wrote it."""

    exact = True
    dtype = object
    zero = tolerance = rounding = _ZERO
    number = staticmethod(_rational)
    export = staticmethod(_export)

    def counterpart(self, function: Entrywise) -> Entrywise:
        return _COUNTERPARTS.get(function, function)

    def exports(self, values: Vector) -> Vector:
        exported = np.full(values.shape, Fraction(0), object)
        nonzeros = values.astype(bool)
        exported[nonzeros] = _exported(values[nonzeros])
        return exported

    def numbers(self, values: Vector | Indices | Mask) -> Vector:
        if values.dtype == object:
            return np.fromiter(map(_rational, values), object, len(values))
        # Models and masks repeat a few values many times.
        distinct, places = np.unique(values, return_inverse=True)
        converted: Vector = _decimals(distinct.astype(float))[places]
        return converted

    def zeros(self, size: int) -> Vector:
        return np.full(size, _ZERO, dtype=object)

    def read(self, values: Vector, field: str, exact: Mapping[Entry, Fraction]) -> Vector:
        numbers = self.numbers(values)
        for (part, *place), value in exact.items():
            if part == field:
                numbers[place[0]] = _rational(value)
        return numbers

    def constant(self, model: Model) -> mpq:
        return _rational(model.exact_values.get(("constant",), model.constant))

    def matrix(self, model: Model) -> Matrix:
        height, starts, rows, floats = with_slacks(model.coefficients)
        values = self.numbers(floats)
        for (part, *place), value in model.exact_values.items():
            if part == "matrix":
                i, j = place
                places = (rows[starts[j] : starts[j + 1]] == i).nonzero()[0]
                values[starts[j] + places] = _rational(value)
        return RationalMatrix(height, starts, rows, values, _ZERO)

    def inverse(self, matrix: Matrix) -> Inverse:
        return RationalInverse(matrix, _ZERO)

    def projector(self, matrix: Matrix, is_equation: Mask) -> Projector:
        return RationalProjector(matrix, is_equation, self.symmetric)

    def show(self, value: Scalar) -> str:
        return str(_rational(value))


class ExactForFloats(Exact):
    """The same, on behalf of someone who asked for floating point and expects floats back."""

    def export(self, value: Scalar) -> float:
        return float(FLOATING.number(value)) + 0.0

    def exports(self, values: Vector) -> Vector:
        try:
            floats: Vector = values.astype(float) + 0.0
        except OverflowError:
            floats = np.vectorize(self.export, [float])(values)
        return floats

    def show(self, value: Scalar) -> str:
        return FLOATING.show(self.export(value))


EXACT = Exact()
EXACT_FOR_FLOATS = ExactForFloats()
