"""What the reports share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from orchard import Model
from orchard.basics import Vector, counted
from orchard.display.table import Table, table_text
from orchard.display.wording import with_name
from orchard.repl.terminal import console

# Unless all is asked for, a longer table of rows or columns is cut down to this many lines.
LONGEST_TABLE = 30


def beside(table: Table, texts: Sequence[str]) -> str:
    """A table with a text of any length after each of its lines."""
    lines = zip(table_text(table).split("\n"), texts, strict=True)
    return "\n".join(f"{line}   {text}".rstrip() for line, text in lines)


def summary(facts: Mapping[str, str | None], warnings: Sequence[str], told: Sequence[str]) -> str:
    """A line for each fact that applies, and for each warning.

    Those that standard error was `told` are left out only if they stand above this report.
    """
    seen = told if console.streams_meet() else ()
    caveats = [("warning", text) for text in warnings if text not in seen]
    return "\n".join(f"{label:<12}{fact}" for label, fact in [*facts.items(), *caveats] if fact)


def size_of(model: Model) -> str:
    counts = zip((*model.shape, model.coefficients.nnz), ("row", "column", "nonzero"), strict=True)
    return with_name(", ".join(counted(count, noun) for count, noun in counts), model)


def by_name(names: Sequence[str], vector: Vector | None) -> dict[str, object] | None:
    return None if vector is None else dict(zip(names, vector.tolist(), strict=True))
