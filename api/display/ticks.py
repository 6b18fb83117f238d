"""The numbers along an axis, written so that they are short at any magnitude."""

from __future__ import annotations

import math

from attrs import frozen

from orchard.display.picture import Axis

# A tick has about this many digits at most.
_DIGITS = 6
# Further digits of a float may be rounding.
_SURE_DIGITS = 14


@frozen
class Notation:
    """A tick says how far it is from `origin`, in units of 10 to the `power`."""

    origin: float = 0
    power: int = 0
    # Those of the unit that are not rounding.
    decimals: int = _SURE_DIGITS

    def tick(self, value: float, _position: object = None) -> str:
        """For a round number. matplotlib also passes which tick it is."""
        digits = f"{(value - self.origin) / 10.0**self.power:z.{max(self.decimals, 1)}f}"
        digits = digits.rstrip("0").rstrip(".")
        return self._signed(f"{digits}e{self.power}" if self.power and digits != "0" else digits)

    def landmark(self, value: float, digits: int) -> str:
        """For any number, which may be far smaller than the others."""
        return self._signed(_short(round(value - self.origin, self.decimals - self.power), digits))

    def label(self, text: str) -> str:
        """The name of the axis, with what the ticks leave out."""
        return f"{text}, relative to {_short(self.origin, _SURE_DIGITS)}" if self.origin else text

    def _signed(self, text: str) -> str:
        return f"+{text}" if self.origin and float(text) > 0 else text


def notation_of(axis: Axis) -> Notation:
    low, high = axis.span
    if axis.ticks or axis.logarithmic or not low < high:
        return Notation()
    first, varying = _place(max(-low, high)), _place(high - low)
    origin = 0.0
    # Ticks go one digit further than the width of the span, and an exponent takes room too.
    if first - varying + 2 > _DIGITS - (0 if -2 <= first < _DIGITS else 2):
        origin = round(low if low > 0 else high, -varying - 1)
    size = _place(max(origin - low, high - origin))
    is_plain = size < _DIGITS and (size >= 0 or varying > 2 - _DIGITS)
    power = 0 if is_plain else 3 * (size // 3)
    return Notation(origin, power, _SURE_DIGITS - 1 - first + power)


def round_values(axis: Axis) -> list[float]:
    """A few round numbers within the span."""
    low, high = axis.span
    power = 10.0 ** _place((high - low) / 5)
    step = next(power * by for by in (1, 2, 5, 10) if (high - low) / (power * by) <= 6)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def shared_digits(low: float, high: float) -> int:
    """How many leading digits do not help to tell the numbers of a span apart."""
    return max(_place(max(-low, high) / (high - low)), 0) if high > low else 0


def _place(size: float) -> int:
    """The power of 10 of the first digit."""
    return math.floor(math.log10(size))


def _short(value: float, digits: int) -> str:
    """As in 250 and 4.5e9."""
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if 2 - _DIGITS <= int(power) < _DIGITS:
        return f"{float(f'{mantissa}e{power}'):z.{_SURE_DIGITS}g}"
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}"
