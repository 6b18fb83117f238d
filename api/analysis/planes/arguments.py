"""Checks of what a plane and a coarse curve are asked for."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Mapping
from numbers import Real

from attrs import evolve

from orchard.analysis.curves.directions import Direction, direction_of
from orchard.geometry.clipping import Rational
from orchard.inputs.arguments import as_list
from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.model.model import Model
from orchard.vm.model.revision import as_number

KINDS = ("cost", "rhs", "lower", "upper")
_USE_SCENARIOS = "that objective is not convex; solve a grid of such cases with `scenarios`"


def as_tolerance(value: object) -> float | None:
    """A share of the objective. None and 0 both ask for no coarseness, and give None."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1:
        message = f"the tolerance must be at least 0 and less than 1, not {reprlib.repr(value)}"
        raise ArgumentError(message, hint="it is a share of the objective, such as 1e-3")
    return float(value) or None


def as_range(value: object, what: str) -> tuple[Rational, Rational]:
    if len(ends := as_list(value)) != 2:
        raise ArgumentError(f"{what} must be a pair such as (0, 40), not {reprlib.repr(value)}")
    low, high = (EXACT.number(as_number(end, f"each end of {what}")) for end in ends)
    if low >= high:
        hint = "put the smaller first" if low > high else "for one parameter, use `parametric`"
        message = f"{what} must rise, and runs from {float(low):.10g} to {float(high):.10g}"
        raise ArgumentError(message, hint=hint)
    return low, high


def directions_of(model: Model, x: object, y: object) -> list[Direction]:
    directions = [_direction(model, "x", x), _direction(model, "y", y)]
    if any(each.cost for each in directions) and any(each.moves_limits for each in directions):
        message = "a plane moves costs, or right-hand sides and bounds, but not both"
        raise ArgumentError(message, hint=_USE_SCENARIOS)
    return directions


def _direction(model: Model, axis: str, given: object) -> Direction:
    example = f'as in {axis}={{"cost": {{"coal": 1}}}}'
    if not isinstance(given, Mapping):
        message = f"{axis} must be a mapping, not {reprlib.repr(given)}"
        raise ArgumentError(message, hint=f"say what moves and how fast, {example}")
    if "entry" in given:
        raise ArgumentError("a plane cannot move entries of the matrix", hint=_USE_SCENARIOS)
    for kind in given.keys() - KINDS:
        message = f"{axis} may have {', '.join(KINDS[:-1])} and {KINDS[-1]}, but not {kind!r}"
        raise ArgumentError(message, hint=suggest(str(kind), KINDS) or f"write it {example}")
    try:
        direction = direction_of(model, **given)
    except ArgumentError as error:
        raise ArgumentError(f"{axis}: {error.message}", hint=error.hint) from None
    # Its words have the parameter t after each name.
    words = re.sub(r"( [-+] (?:[\d.e+-]+ )?)t(?=$|[,;] )", rf"\1{axis}", direction.words)
    return evolve(direction, words=words)
