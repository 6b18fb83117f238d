"""How the machine's parts keep their numbers.

A field declared with `stored` needs no other code to be started, copied, resized, rescaled or
watched for cycling. A stored vector is contiguous and changes in place, so native code can share
it. It is a new array only after the model has been loaded or its matrix has changed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum, auto
from functools import cache, cached_property
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np
from attrs import define, field, fields, frozen
from numpy.typing import NDArray

from orchard.vm.bytecode import Type
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Scalar, Vector
from orchard.vm.state.form import Form

# No row or column. Inside the machine they count from 0.
NONE = -1
NO_INDICES: Indices = np.zeros(0, dtype=np.intp)

_Arguments = ParamSpec("_Arguments")
_Entry = TypeVar("_Entry", bound=np.generic)


class Units(IntEnum):
    """What a vector measures, and so how scaling changes it."""

    RIGHT_HAND_SIDE = auto()
    VALUE = auto()
    # A value for each row: that of the column which is basic there.
    BASIC_VALUE = auto()
    COST = auto()


@frozen(eq=False, repr=False)
class Stored:
    """The record of a stored field. One that has a name is a register, which programs can read."""

    type: Type
    name: str = ""
    summary: str = ""
    ascii: str = ""
    assignable: bool = False
    # No new register may be reserved, or it would take a name away from scripts.
    reserved: bool = False
    units: Units | None = None
    # What a number holds while its row or column is new, or how to get that from the model. A truth
    # starts false, and a row or column as none.
    start: Callable[[Form], Vector] | int = 0
    # The watch for cycling leaves out what follows from the other fields.
    watched: bool = True

    def __attrs_post_init__(self) -> None:
        assert self.type.axis or not self.units, "only a vector can be rescaled"


def _as_field(record: Callable[_Arguments, Stored]) -> Callable[_Arguments, Any]:
    return lambda *given, **named: field(init=False, metadata={Stored: record(*given, **named)})


# Declares a field of a part. It takes the arguments of `Stored`.
stored = _as_field(Stored)


@frozen(eq=False, repr=False)
class Numbering:
    """How the rows, or the columns of P, have changed places."""

    # For each new position, the old one or NONE.
    sources: Indices
    old_size: int

    @classmethod
    def of(cls, size: int, *, added: int = NONE, dropped: int = NONE) -> Numbering:
        sources = np.arange(size)
        if added != NONE:
            sources = np.insert(sources, added, NONE)
        if dropped != NONE:
            sources = np.delete(sources, dropped)
        return cls(sources, size)

    def carry(self, vector: NDArray[_Entry], fill: object) -> NDArray[_Entry]:
        """The vector in the new order. `fill` is a value or a vector, for the new positions."""
        carried, (new, old) = np.empty(len(self.sources), vector.dtype), self._moves
        carried[:] = fill
        carried[new] = vector[old]
        return carried

    @cached_property
    def _moves(self) -> tuple[Indices, Indices]:
        new = (self.sources != NONE).nonzero()[0]
        return new, self.sources[new]

    def targets(self) -> Indices:
        """Where each old position is now. What was dropped gives NONE, and so does NONE itself."""
        targets, (new, old) = np.full(self.old_size + 1, NONE), self._moves
        targets[old] = new
        return targets


@frozen(eq=False, repr=False)
class Renumbering:
    """The numberings of both axes."""

    rows: Numbering
    columns: Numbering

    @classmethod
    def by_name(cls, old: Model, new: Model) -> Renumbering | None:
        """From one model to another, unless that has a name which the first lacks."""
        if {*new.row_names} - {*old.row_names} or {*new.column_names} - {*old.column_names}:
            return None
        rows = np.fromiter(map(old.row_index, new.row_names), np.intp)
        own, (m, n) = np.fromiter(map(old.column_index, new.column_names), np.intp), old.shape
        return cls(Numbering(rows, m), Numbering(np.append(own, n + rows), n + m))

    def carried(self, value: Any, kind: Type, fill: object, first: int = 0) -> Any:
        """A value in the new numbering, if it counts its rows and columns from `first`."""
        numberings = {"row": self.rows, "column": self.columns}
        if numbering := numberings.get(kind.element):
            value = numbering.targets()[value - first] + first
        if kind.axis:
            return numberings[kind.axis].carry(value, fill)
        return int(value) if numbering else value


@define(eq=False, repr=False)
class Part:
    """Some of the machine's state."""

    @classmethod
    @cache
    def records(cls) -> dict[str, Stored]:
        """The table of its stored fields."""
        return {each.name: each.metadata[Stored] for each in fields(cls) if each.metadata}

    def fill(self, form: Form, arithmetic: Arithmetic) -> None:
        """Give each stored field its first value."""
        for name, value in self._first_values(form, arithmetic):
            setattr(self, name, value)

    def _first_values(self, form: Form, arithmetic: Arithmetic) -> Iterator[tuple[str, Any]]:
        height, width = form.P.shape
        zero, zeros = arithmetic.zero, arithmetic.zeros
        for name, record in self.records().items():
            axis, element, start = record.type.axis, record.type.element, record.start
            size = height if axis == "row" else width
            if callable(start):
                yield name, start(form).copy()
            elif element == "number" and axis:
                yield name, np.full(size, zero + start, arithmetic.dtype) if start else zeros(size)
            elif element == "number":
                yield name, zero + start
            else:
                first = False if element == "truth" else NONE
                yield name, np.full(size, first) if axis else first

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        for each in fields(type(self)):
            value = getattr(self, each.name)
            is_mutable = isinstance(value, (np.ndarray, list, dict))
            setattr(twin, each.name, value.copy() if is_mutable else value)
        return twin

    def resize(
        self, change: Renumbering, form: Form, arithmetic: Arithmetic, cost_scale: Scalar
    ) -> None:
        """Take a model with other rows or columns. The new ones have a scale of 1."""
        records = self.records()
        for name, first in self._first_values(form, arithmetic):
            fill = first * cost_scale if records[name].units is Units.COST else first
            setattr(self, name, change.carried(getattr(self, name), records[name].type, fill))

    def rescale(self, factors: Mapping[Units, Vector]) -> None:
        for name, record in self.records().items():
            if record.units:
                vector = getattr(self, name)
                vector *= factors[record.units]

    def watched(self) -> list[object]:
        """The fields that decide what a program does next."""
        records = self.records()
        return [getattr(self, name) for name, record in records.items() if record.watched]
