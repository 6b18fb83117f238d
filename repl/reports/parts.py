"""What the reports share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from orchard import Model
from orchard.basics import Mask, Vector, counted
from orchard.display.table import Table, table_text
from orchard.display.wording import with_name
from orchard.formats.common.fractions import fraction_text, is_exact

# Unless all is asked for, a longer table of rows or columns is cut down to this many lines.
LONGEST_TABLE = 30


def paragraphs(*parts: str | Table) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(
        each if isinstance(each, str) else table_text(each) for each in parts if each
    )


def beside(table: Table, texts: Sequence[str]) -> str:
    """A table with a text of any length after each of its lines."""
    lines = zip(table_text(table).split("\n"), texts, strict=True)
    return "\n".join(f"{line}   {text}".rstrip() for line, text in lines)


def summary(facts: Mapping[str, str | None], warnings: Sequence[str], model: Model) -> str:
    """A line for each fact that applies, and for each warning that qualifies the answer."""
    # The reader's warnings were given before the run.
    caveats = [("warning", text) for text in warnings if text not in model.warnings]
    return "\n".join(f"{label:<12}{fact}" for label, fact in [*facts.items(), *caveats] if fact)


def size_of(model: Model) -> str:
    counts = zip((*model.shape, model.coefficients.nnz), ("row", "column", "nonzero"), strict=True)
    return with_name(", ".join(counted(count, noun) for count, noun in counts), model)


def by_name(names: Sequence[str], vector: Vector | None) -> dict[str, object] | None:
    return None if vector is None else dict(zip(names, vector.tolist(), strict=True))


def lines_by_name(
    kind: str, names: Sequence[str], vectors: Iterable[Vector | Mask | None]
) -> Iterator[Sequence[object]]:
    """The lines of a CSV table. A vector that is None leaves its column empty."""
    cells = ([None] * len(names) if each is None else each.tolist() for each in vectors)
    return zip([kind] * len(names), names, *cells, strict=True)


def json_text(answer: Mapping[str, object]) -> str:
    """Strict JSON. An exact number is a string, and one that is not finite is null."""
    import json

    return json.dumps(_strict(answer), indent=2, allow_nan=False)


def _strict(value: object) -> object:
    if isinstance(value, float):
        # Adding zero turns -0 into 0.
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(part) for part in value]
    return fraction_text(value) if is_exact(value) else value
