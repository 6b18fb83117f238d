"""How the machine's components keep their numbers.

A field declared with `stored` needs no other code to be started, copied, resized, rescaled or
watched for cycling. A stored vector is contiguous and changes in place, so native code can share
it. It is a new array only after the model has been loaded or its matrix has changed.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import IntEnum, auto
from functools import cache
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np
from attrs import define, field, fields, frozen
from numpy.typing import NDArray

from orchard.vm.bytecode import Type
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Vector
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

    def first(self, form: Form, arithmetic: Arithmetic) -> Any:
        """Its first value. For a vector, that may be one value for all the entries."""
        if callable(self.start):
            return self.start(form)
        if self.type.element == "number":
            return arithmetic.zero + self.start if self.start else arithmetic.zero
        return False if self.type.element == "truth" else NONE


def _as_field(record: Callable[_Arguments, Stored]) -> Callable[_Arguments, Any]:
    return lambda *given, **named: field(init=False, metadata={Stored: record(*given, **named)})


# Declares a field of a component. It takes the arguments of `Stored`.
stored = _as_field(Stored)


@frozen(eq=False, repr=False)
class Numbering:
    """How the rows, or the columns of P, have changed places."""

    # For each new position, the old one or NONE.
    sources: Indices
    old_size: int
    # The positions that have no source.
    new: Indices = field(init=False)
    _targets: Indices = field(init=False)

    @new.default
    def _without_source(self) -> Indices:
        return np.nonzero(self.sources == NONE)[0]

    @_targets.default
    def _inverted(self) -> Indices:
        (targets := np.empty(self.old_size + 1, np.intp)).fill(NONE)
        targets[self.sources] = np.arange(len(self.sources))
        targets[NONE] = NONE
        return targets

    def carry(self, vector: NDArray[_Entry], fill: Any) -> NDArray[_Entry]:
        """The vector in the new order. `fill` is a value or a vector, for the new positions."""
        source = vector if self.old_size else np.empty(1, vector.dtype)
        carried: NDArray[_Entry] = source.take(self.sources, mode="clip")
        if len(new := self.new):
            carried[new] = fill[new] if isinstance(fill, np.ndarray) else fill
        return carried

    def targets(self) -> Indices:
        """Where each old position is now. What was dropped gives NONE, and so does NONE itself."""
        return self._targets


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
        element, axis = kind.element, kind.axis
        if element in ("row", "column"):
            targets = (self.rows if element == "row" else self.columns).targets()
            value = targets[value - first] + first if first else targets[value]
            value = value if axis else int(value)
        return (self.rows if axis == "row" else self.columns).carry(value, fill) if axis else value


@define(eq=False, repr=False)
class Component:
    """Some of the machine's state."""

    @classmethod
    @cache
    def records(cls) -> dict[str, Stored]:
        """The table of its stored fields."""
        return {each.name: each.metadata[Stored] for each in fields(cls) if each.metadata}

    def fill(self, form: Form, arithmetic: Arithmetic) -> None:
        """Give each stored field its first value."""
        height, width = form.P.shape
        for name, record in self.records().items():
            value = record.first(form, arithmetic)
            if callable(record.start):
                value = value.copy()
            elif axis := record.type.axis:
                size, is_number = (
                    height if axis == "row" else width,
                    record.type.element == "number",
                )
                if is_number and not value:
                    value = arithmetic.zeros(size)
                else:
                    value = np.full(size, value, arithmetic.dtype if is_number else None)
            setattr(self, name, value)

    def copy(self) -> Self:
        duplicate = object.__new__(type(self))
        for each in fields(type(self)):
            value = getattr(self, each.name)
            is_mutable = isinstance(value, (np.ndarray, list, dict))
            setattr(duplicate, each.name, value.copy() if is_mutable else value)
        return duplicate

    def resize(self, change: Renumbering, form: Form, arithmetic: Arithmetic) -> None:
        """Take a model with other rows or columns. The new ones are in the model's units."""
        for name, record in self.records().items():
            if record.type.axis or record.type.element in ("row", "column"):
                fill = record.first(form, arithmetic)
                setattr(self, name, change.carried(getattr(self, name), record.type, fill))

    def rescale(self, factors: Mapping[Units, Vector]) -> None:
        for name, record in self.records().items():
            if record.units:
                vector = getattr(self, name)
                vector *= factors[record.units]

    def watched(self) -> list[object]:
        """The fields that decide what a program does next."""
        records = self.records()
        return [getattr(self, name) for name, record in records.items() if record.watched]
