"""A program's lists. A vector in one keeps the rows and columns of the model that it came from."""

from __future__ import annotations

import math
import sys

from attrs import Factory, define

from orchard.vm.bytecode import Type
from orchard.vm.errors import counted
from orchard.vm.model.numbers import Scalar
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine, Value

MOST_ITEMS, MOST_BYTES = 1_000_000, 2**30
# About what a part takes in all, for each of its rows and columns, and for each nonzero.
_PART_BYTES, _LINE_BYTES, _ENTRY_BYTES = 50_000, 300, 40


@define(eq=False, repr=False)
class Items:
    """An item that has rows or columns is held as a pair, after its model's `LineNames`."""

    values: list[Value] = Factory(list)
    # Those of all that `append` has put in it, less those that have been dropped.
    bytes: int = 0

    def item(self, m: Machine, kind: Type, at: int) -> Value:
        """It may be the list's own array."""
        if not kind.has_lines:
            return self.values[at]
        (source, value), lines = self.values[at], m.lines
        if source is lines:
            return value
        zeros = kind.axis and m.filled(kind, m.zero if kind.element == "number" else 0)
        return lines.taken(value, kind, source, zeros)

    def all(self, m: Machine, kind: Type) -> list[Value]:
        return [self.item(m, kind, at) for at in range(len(self.values))]

    def position(self, m: Machine, number: Scalar) -> int:
        if not (1 <= number <= len(self.values) and number == math.floor(number)):
            hint = f"the list has {counted(len(self.values), 'item')}, and they count from 1"
            raise Fault(f"there is no item {m.arithmetic.show(number)}", hint)
        return int(number) - 1

    def put(self, m: Machine, kind: Type, at: int, value: Value) -> None:
        """Put an item before this one, or last. Nothing else may refer to a vector."""
        size = self.bytes + _bytes(value)
        if size > MOST_BYTES or len(self.values) >= MOST_ITEMS:
            limit = "1 GB" if size > MOST_BYTES else f"{MOST_ITEMS:,} items"
            hint = "look for a loop that appends for ever, or `drop` the items that are done with"
            raise Fault(f"this list has reached the limit of {limit}", hint)
        self.bytes = size
        self.values.insert(at, (m.lines, value) if kind.has_lines else value)
        # The watch for cycling does not look into lists.
        m.hidden_changes += 1

    def drop(self, m: Machine, at: int) -> None:
        item = self.values.pop(at)
        self.bytes -= _bytes(item[1] if isinstance(item, tuple) else item)
        m.hidden_changes += 1


def _bytes(item: Value) -> int:
    if isinstance(item, Machine):
        return _PART_BYTES + _LINE_BYTES * item.width + _ENTRY_BYTES * len(item.work.P.values)
    return item.bytes if isinstance(item, Items) else sys.getsizeof(item)
