"""A program's values as text."""

from __future__ import annotations

import numpy as np

from orchard.vm.bytecode import Type
from orchard.vm.errors import counted
from orchard.vm.state.machine import Machine, Value

# The most entries of a vector on one line.
_IN_A_LINE = 8


def shown(m: Machine, value: Value, kind: Type, most: int | None = None) -> str:
    """A value as `print` writes it, or with only the `most` entries that matter."""
    if kind.axis:
        cells, note = entries_shown(m, value, kind, len(value) if most is None else most)
        return f"[{', '.join(map(': '.join, cells))}]" + (f" ({note})" if note else "")
    if kind.item:
        count = len(value.values)
        items = (value.item(m, kind.item, at) for at in range(count)[:most])
        listed = ", ".join(shown(m, item, kind.item, most) for item in items)
        return (
            f"[{listed}]" if most is None or count <= most else f"[{listed}, ...] ({count} items)"
        )
    match kind.element:
        case "part":
            size = counted(value.height, "row"), counted(value.first_slack, "column")
            return f"{value.part_name} ({', '.join(size)})"
        case "number":
            return m.arithmetic.show(value)
        case "truth":
            return "true" if value else "false"
        case "row":
            return m.row_name(value - 1)
        case "column":
            return m.column_name(value - 1)
        case "verdict":
            return str(value or "none")
    return str(value)


def brief(m: Machine, value: Value, kind: Type) -> str:
    return shown(m, value, kind, _IN_A_LINE)


def entries_shown(m: Machine, vector: Value, kind: Type, most: int) -> tuple[list[list[str]], str]:
    """Names and entries: all of a short vector, else the nonzeros nearest to r or s and a note."""
    entries, note = np.arange(len(vector)), ""
    if len(vector) > most:
        nonzero = np.flatnonzero(vector != 0)
        centre = max(m.choice.r if kind.axis == "row" else m.choice.s, 0)
        entries = np.sort(nonzero[abs(nonzero - centre).argsort(kind="stable")[:most]])
        what = "true" if kind.element == "truth" else "not zero"
        note = f"{len(nonzero)} of {len(vector)} are {what}"
    name, element = m.row_name if kind.axis == "row" else m.column_name, Type(kind.element)
    return [[name(at), shown(m, vector[at], element)] for at in entries.tolist()], note
