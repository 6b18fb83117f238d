"""Decimal numbers as floats that do not lose their exact value.

A plain float stands for its shortest decimal. Any other number is a `Rounded`.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from orchard.formats.common.complaints import Flaw, quoted
from orchard.vm.model.model import INFINITE, Entry
from orchard.vm.model.numbers import Vector

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

LENGTH_LIMIT = 1000

# A decimal of up to this many digits is always the shortest one for its float.
_SAFE_DIGITS = sys.float_info.dig
_SMALLEST_NORMAL = sys.float_info.min
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
# A program that puts + before every number that is not below zero writes a negative zero so.
_TWICE_SIGNED_ZERO = r"[+-]{2}(?:0++\.?|\.0)0*+(?:[eE][+-]?[0-9]++)?"


class Rounded(float):
    """A float that remembers the decimal text or the fraction that it approximates."""

    __slots__ = ("source",)
    source: str | Fraction


def rounded(value: float, source: str | Fraction) -> Rounded:
    number = Rounded(value)
    number.source = source
    return number


def parse_number(word: str) -> float:
    """The number that a word spells. A size of 1e20 or more is infinite."""
    text = word
    try:
        value = float(text)
    except ValueError:
        text = word.translate(_FORTRAN_EXPONENT)
        try:
            value = float(text)
        except ValueError:
            value = 0.0 if re.fullmatch(_TWICE_SIGNED_ZERO, text) else math.nan
    # float() also takes "nan", "1_000" and the digits of other scripts.
    if value != value or "_" in text or not text.isascii():
        hint = "write numbers like 12, -0.5 or 1.5e3, with a decimal point and no separators"
        raise Flaw(f"{quoted(word)} is not a number", hint, word)
    size = abs(value)
    if size >= INFINITE:
        return math.copysign(math.inf, value)
    if len(text) <= _SAFE_DIGITS and size >= _SMALLEST_NORMAL:
        return value
    if len(text) > LENGTH_LIMIT:
        raise Flaw(f"a number is longer than {LENGTH_LIMIT} characters", "round it", word)
    if size:
        return rounded(value, text)
    if text.lower().partition("e")[0].strip("+-0."):
        raise Flaw(f"{quoted(word)} is too small for a float", "write 0, or rescale", word)
    return 0.0


# Short numbers repeat often. Long decimals seldom do, and must not fill the memory.
@lru_cache(maxsize=2**14)
def parse_coefficient(word: str) -> float:
    """The number that a word spells, where only a finite one makes sense."""
    value = parse_number(word)
    if math.isinf(value):
        hint = "a size of 1e20 or more is infinite, which only bounds and right-hand sides may be"
        raise Flaw(f"the coefficient {quoted(word)} is infinite", hint, word)
    return value


def divide(above: float, below: float) -> float:
    """The quotient, which keeps its exact value."""
    if not below or math.isinf(above) or math.isinf(below):
        raise Flaw(
            "this fraction has no value", "both numbers must be finite, and the second not 0"
        )
    quotient = exact(above) / exact(below)
    if quotient and not _SMALLEST_NORMAL <= abs(quotient) < INFINITE:
        raise Flaw("this fraction is too large or too small for a float", "rescale the model")
    return rounded(float(quotient), quotient)


def is_number(word: str) -> bool:
    try:
        parse_number(word)
    except Flaw:
        return False
    return True


def exact(value: float) -> Fraction:
    """The exact value that a finite number stands for."""
    source = value.source if isinstance(value, Rounded) else repr(value)
    return Fraction(Decimal(source)) if isinstance(source, str) else source


def negate(value: float) -> float:
    return rounded(-value, -exact(value)) if isinstance(value, Rounded) else 0.0 - value


def add(first: float, second: float) -> float:
    """The sum, rounded once: 0.1 + 0.2 is 0.3. At most one of the two may be infinite."""
    if not first or not second:
        return first or second
    if math.isinf(first) or math.isinf(second):
        return first + second
    total = exact(first) + exact(second)
    value = float(total)
    return math.copysign(math.inf, value) if abs(value) >= INFINITE else rounded(value, total)


class ExactValues(Mapping[Entry, Fraction]):
    """The exact values of those numbers that differ from their float's shortest decimal.

    They are worked out on first use: many programs write 17 digits for every number, and only
    exact arithmetic needs the fractions.
    """

    def __init__(self) -> None:
        self.parts: list[tuple[str, ArrayLike, ArrayLike]] = []
        self._sources: list[str | list[str | Fraction]] = []

    def offer(self, part: str, values: Collection[float], *indices: Iterable[int]) -> None:
        """Note one part of the model: its numbers, and their positions along each axis."""
        if Rounded in map(type, values):
            keep = [type(value) is Rounded for value in values]
            kept = [value for value in values if type(value) is Rounded]
            positions = [list(compress(axis, keep)) for axis in indices]
            self.note(part, np.array(kept, float), positions, [value.source for value in kept])

    def note(
        self, part: str, floats: Vector, positions: ArrayLike, sources: str | list[str | Fraction]
    ) -> None:
        """The sources may be one text, with blanks between its decimals and fractions."""
        self.parts.append((part, floats, positions))
        self._sources.append(sources)

    @cached_property
    def _fractions(self) -> dict[Entry, Fraction]:
        return dict(self.worked_out())

    def worked_out(
        self, over: Callable[[Iterable[Any]], Iterable[Any]] = iter
    ) -> Iterator[tuple[Entry, Fraction]]:
        """The items. A caller that may have to stop goes `over` the numbers with `polled`."""
        for (part, floats, axes), sources in zip(self.parts, self._sources, strict=True):
            each = sources.split() if isinstance(sources, str) else sources
            values, positions = np.asarray(floats).tolist(), np.asarray(axes).tolist()
            for source, value, *position in over(zip(each, values, *positions, strict=True)):
                is_decimal = isinstance(source, str) and "/" not in source
                number = Decimal(str(source)) if is_decimal else Fraction(source)
                if number != Decimal(repr(value)):
                    place: list[int] = position
                    yield (part, *place), Fraction(number)

    def __getitem__(self, entry: Entry) -> Fraction:
        return self._fractions[entry]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._fractions)

    def __len__(self) -> int:
        return len(self._fractions)

    def __repr__(self) -> str:
        return repr(self._fractions)
