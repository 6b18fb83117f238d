"""Exact solves with a basis, by lifting from its factors modulo a prime (Dixon, 1982)."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import numpy as np
from gmpy2 import denom, invert, lcm, mpq, mpz, numer

from orchard.vm.clock import poll
from orchard.vm.kernels.exact.pieces import in_pieces
from orchard.vm.kernels.matrix import entries_of
from orchard.vm.kernels.modular import PRIME, Singular
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.coefficients import column_of_entries
from orchard.vm.model.numbers import Indices, Vector

_numerators, _denominators = np.frompyfunc(numer, 1, 1), np.frompyfunc(denom, 1, 1)
_lcm = np.frompyfunc(lcm, 2, 1)
_PRIME = mpz(PRIME)
# A product with this, in integers that wrap around, divides a multiple of the prime by it.
_OVER_PRIME = np.uint64(pow(PRIME, -1, 1 << 64)).astype(np.int64)
_FITS_A_WORD = 1 << 61
# A fraction is believed when its digits leave this many bits unused.
_SPARE_BITS = 40


class LiftedInverse:
    """B⁻¹, with each row of B multiplied up to whole numbers. It raises `Singular` if it must."""

    def __init__(self, P: Matrix, basis: Indices, kernels: Arithmetic) -> None:
        entries, starts = entries_of(P, basis)
        rows, values, size = P.rows[entries], P.values[entries], len(basis)
        positions = column_of_entries(starts)
        self._row_factors = np.full(size, mpz(1), object)
        _lcm.at(self._row_factors, rows, denominators := _denominators(values))
        whole = _numerators(values) * (self._row_factors[rows] // denominators)
        # Where every line of B adds up within a word, so do the residuals, and numpy is quick.
        self._is_narrow = abs(whole).sum() < _FITS_A_WORD or all(
            np.bincount(lines, np.minimum(abs(whole), _FITS_A_WORD).astype(float)).max()
            < _FITS_A_WORD
            for lines in (rows, positions)
        )
        words = whole.astype(np.int64) if self._is_narrow else whole
        solve = kernels.modular_inverse(starts, rows, (words % PRIME).astype(np.int64))
        if solve is None:
            raise Singular
        self._modular, order = solve, rows.argsort(kind="stable")
        # B by rows and by columns: the entries in both forms, their places, and the lines' starts.
        self._lines: list[tuple[Any, Any, Indices, Indices]] = [
            (
                whole[order],
                words[order],
                positions[order],
                rows[order].searchsorted(np.arange(size)),
            ),
            (whole, words, rows, starts[:-1]),
        ]

    def _whole(self, vector: Vector, transposed: bool) -> tuple[Vector, mpz]:
        """A right-hand side for the whole-numbered B, over one denominator."""
        whole, nonzeros = np.full(len(vector), mpz(0), object), vector.nonzero()[0]
        entries = vector[nonzeros] if transposed else vector[nonzeros] * self._row_factors[nonzeros]
        common = lcm(1, *set(_denominators(entries).tolist()))
        whole[nonzeros] = _numerators(entries * common)
        return whole, common

    def residues(self, vector: Vector, transposed: bool) -> Vector:
        """Integers that equal the solution modulo the prime."""
        whole, common = self._whole(vector, transposed)
        solved = self._modular((whole % _PRIME).astype(np.int64), transposed).astype(object)
        factor = self._row_factors if transposed else 1
        residues: Vector = solved * invert(common, _PRIME) * factor % _PRIME
        return residues

    def solve(self, vector: Vector, transposed: bool) -> tuple[Vector, mpq]:
        """The numerators of B⁻¹ v, or of v B⁻¹, and their common denominator."""
        given, common = self._whole(vector, transposed)
        if not given.any():
            return given, mpq(1)
        entries, words, places, starts = self._lines[transposed]
        # A random mixture of the unknowns tells cheaply when there are digits enough for all.
        weights, is_thorough = _weights(len(given)), False
        residual, factors, digits = given, entries, []
        mixture, modulus, next_try = mpz(0), mpz(1), 2
        while True:
            poll()
            if residual.dtype == object and self._is_narrow and abs(residual).max() < _FITS_A_WORD:
                residual, factors = residual.astype(np.int64), words
            digit = self._modular((residual % PRIME).astype(np.int64), transposed)
            residual = residual - np.add.reduceat(factors * digit[places], starts)
            residual = residual // _PRIME if residual.dtype == object else residual * _OVER_PRIME
            digits.append(digit)
            high, low = (int(weights.dot(half)) for half in (digit >> 31, digit & (1 << 31) - 1))
            mixture, modulus = mixture + modulus * ((high << 31) + low), modulus * _PRIME
            if len(digits) < next_try:
                continue
            next_try += 1 + next_try // 2
            if not (sizes := _fraction(mixture % modulus, modulus, modulus.bit_length() // 2)):
                continue
            if found := _fractions(digits, sizes, is_thorough):
                numerators, denominator = found
                product = np.add.reduceat(
                    in_pieces(np.multiply, entries, numerators[places]), starts
                )
                if (product == given * denominator).all():
                    numerators = numerators * self._row_factors if transposed else numerators
                    return numerators, mpq(denominator * common)
            # The mixture has cancelled more than chance would, and is no guide.
            is_thorough = True


@lru_cache(maxsize=8)
def _weights(size: int) -> Indices:
    return np.random.default_rng(0).integers(1, 1 << 10, size)


def _fraction(residue: mpz, modulus: mpz, bits: int) -> tuple[mpz, mpz] | None:
    """The sizes of a fraction with this residue and a numerator so short (Wang, 1981)."""
    rest, last, factor, last_factor, most = residue, modulus, mpz(1), mpz(0), mpz(1) << bits
    while rest >= most:
        quotient, remainder = divmod(last, rest)
        rest, last, factor, last_factor = remainder, rest, last_factor + quotient * factor, factor
    return (rest, factor) if (rest + 1) * factor << _SPARE_BITS < modulus else None


def _joined(bases: list[mpz], digits: Indices) -> Vector:
    """The number that each column's digits make. Each base is the square of the one before."""
    table = digits.astype(object)
    for base in bases:
        table, odd = table[::2].copy(), table[1::2]
        table[: len(odd)] += odd * base
    numbers: Vector = table[0]
    return numbers


def _times(factor: mpz, modulus: mpz, residues: Vector) -> Vector:
    """The products' residues that are nearest to 0."""
    half = modulus >> 1
    products: Vector = (residues * factor + half) % modulus - half
    return products


def _fractions(
    digits: list[Indices], sizes: tuple[mpz, mpz], is_thorough: bool
) -> tuple[Vector, mpz] | None:
    """The numbers with these digits in base PRIME, over one denominator, if that can be told.

    `sizes` has the numerator and the denominator of a mixture of them.
    """
    # With the denominator known, the digits need only be enough for the numerators.
    count = len(digits) if is_thorough else min(len(digits), max(sizes).bit_length() // 60 + 4)
    table = np.array(digits[:count])
    used, denominator, modulus = table.any(axis=0), sizes[1], _PRIME**count
    bases = [_PRIME ** (1 << level) for level in range((count - 1).bit_length())]
    residues = in_pieces(partial(_joined, bases), table[:, used])
    factor = denominator
    bits = modulus.bit_length() // 2
    if not is_thorough:
        bits = max(bits, modulus.bit_length() - 2 * _SPARE_BITS)
    while True:
        residues = in_pieces(partial(_times, factor, modulus), residues)
        if (largest := abs(residues).max(initial=0)) < mpz(1) << bits:
            numerators: Any = np.full(len(digits[0]), mpz(0), object)
            numerators[used] = residues
            return numerators, denominator
        # A small factor of the denominator may have cancelled in the mixture.
        if not (found := _fraction(largest, modulus, bits)) or denominator > modulus:
            return None
        factor, denominator = found[1], denominator * found[1]
