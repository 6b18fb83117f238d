"""A whole answer as one text: paragraphs for people, and JSON for programs."""

from __future__ import annotations

import math
from collections.abc import Mapping

from orchard.display.table import Table, table_text
from orchard.formats.common.fractions import fraction_text, is_exact


def paragraphs(*parts: str | Table) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(
        each if isinstance(each, str) else table_text(each) for each in parts if each
    )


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
