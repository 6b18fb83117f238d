"""Bases apart from any machine: one in a user's terms, and a log of many."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.model import FAR, Model
from orchard.vm.model.numbers import Indices, Mask, Vector

STATES = ("basic", "lower", "upper", "fixed", "free")
BASIC, LOWER, UPPER, FIXED, FREE = range(len(STATES))
_CODES = {state: code for code, state in enumerate(STATES)}
_NAMES = np.array(STATES, dtype=object)


def _states(given: Iterable[str]) -> tuple[str, ...]:
    return tuple(given)


@frozen
class Basis:
    """Where each column and each row stands: "basic", "lower", "upper", "fixed" or "free"."""

    columns: tuple[str, ...] = field(converter=_states)
    rows: tuple[str, ...] = field(converter=_states)


class BasisLog:
    """Many bases, in the space that their differences take. A mark stands for each.

    A basis is a code for each column of P: BASIC, UPPER, FREE if it is held at 0, or else LOWER.
    """

    def __init__(self, width: int) -> None:
        self.last = bytearray(width)
        # Each flip is the exclusive or of two codes, so it can be read in either direction.
        self.columns, self.flips = array("i"), bytearray()

    def add(self, codes: bytes) -> int:
        flips = np.frombuffer(codes, "B") ^ np.frombuffer(self.last, "B")
        columns = flips.nonzero()[0]
        self.columns.frombytes(columns.astype(np.intc).tobytes())
        self.flips += flips[columns].tobytes()
        self.last[:] = codes
        return len(self.flips)

    def changes(self, mark: int, other: int) -> Iterator[tuple[int, int]]:
        """The columns and the flips that lead from either basis to the other."""
        between = slice(mark, other) if mark < other else slice(other, mark)
        return zip(self.columns[between], self.flips[between], strict=True)

    def codes(self, mark: int) -> NDArray[np.uint8]:
        codes, flips = np.zeros(len(self.last), "B"), np.frombuffer(self.flips[:mark], "B")
        np.bitwise_xor.at(codes, np.array(self.columns[:mark]), flips)
        return codes


def named(basic: Indices, at_upper: Mask, held: Indices, lower: Vector, upper: Vector) -> Basis:
    """The basis with the nonbasic columns of P on these sides of these bounds, or held at 0."""
    n, codes = len(at_upper) - len(basic), at_upper.view(np.uint8) + LOWER
    # A row is at its upper bound when its slack is at its lower.
    codes[n:] = LOWER + UPPER - codes[n:]
    np.putmask(codes, (lower == -math.inf) & (upper == math.inf), FREE)
    if len(held):
        codes[held[lower[held] <= -FAR]] = FREE
    np.putmask(codes, lower == upper, FIXED)
    codes[basic] = BASIC
    return _basis_of(codes.tobytes(), n)


# One solve after another often ends at the same basis.
@lru_cache(maxsize=1)
def _basis_of(codes: bytes, n: int) -> Basis:
    names = _NAMES.take(np.frombuffer(codes, np.uint8)).tolist()
    return Basis(names[:n], names[n:])


def masks_of(basis: Basis) -> tuple[Mask, Mask, Mask]:
    """Which columns of P are basic, at their upper bounds, and free."""
    codes = np.frombuffer(bytes(map(_CODES.__getitem__, basis.columns + basis.rows)), np.uint8)
    n = len(basis.columns)
    return codes == BASIC, np.append(codes[:n] == UPPER, codes[n:] == LOWER), codes == FREE


def require_fit(basis: object, model: Model) -> Basis:
    """The basis, if it is one, and of the model's size."""
    if not isinstance(basis, Basis):
        hint = "take one from a result's `basis`, or from `orchard.read_basis`"
        raise ArgumentError(f"the basis must be a Basis, not {type(basis).__name__}", hint=hint)
    if (len(basis.rows), len(basis.columns)) != model.shape:
        raise ArgumentError(
            f"the basis has {len(basis.rows)} rows and {len(basis.columns)} columns, "
            f"and the model has {model.shape[0]} and {model.shape[1]}"
        )
    states = basis.columns + basis.rows
    if not all(map(STATES.__contains__, states)):
        unknown = [state for state in states if state not in STATES]
        hint = f"the states are {', '.join(STATES)}"
        raise ArgumentError(f"the basis has the unknown state {unknown[0]!r}", hint=hint)
    return basis


def fitted(basis: object, model: Model) -> Basis:
    """The basis with only states that the model's bounds allow."""
    basis = require_fit(basis, model)
    return Basis(
        _fitted(basis.columns, model.lower, model.upper),
        _fitted(basis.rows, model.row_lower, model.row_upper),
    )


def _fitted(given: tuple[str, ...], lower: Vector, upper: Vector) -> list[str]:
    states, has_lower = np.array(given, object), finite(lower)
    at_upper = finite(upper) & ((states == "upper") | ~has_lower)
    cases = [states == "basic", lower == upper, at_upper, has_lower]
    return list(_NAMES[np.select(cases, [BASIC, FIXED, UPPER, LOWER], FREE)])
