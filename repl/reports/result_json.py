"""The answer to a solve, for a program to read."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from orchard.formats.common.fractions import fraction_text, is_exact
from orchard.solving.result import Result
from orchard.vm.model.numbers import Vector


def json_report(result: Result, more: Mapping[str, object] | None = None) -> str:
    """One strict JSON object, with the same keys whatever the status, and then `more`."""
    columns, rows = result.model.column_names, result.model.row_names
    answer = {
        "status": result.status,
        "reason": result.reason,
        "objective": json_number(result.objective),
        "iterations": result.iterations,
        "seconds": result.seconds,
        "x": by_name(columns, result.x),
        "duals": by_name(rows, result.duals),
        "reduced_costs": by_name(columns, result.reduced_costs),
        "farkas": by_name(rows, result.farkas),
        "ray": by_name(columns, result.ray),
        "warnings": result.warnings,
        "checked": result.checked,
        **(more or {}),
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def json_number(value: Any) -> float | str | None:
    """An exact number is a string, and an infinite or missing one is null."""
    if is_exact(value):
        return fraction_text(value)
    # Adding zero turns -0 into 0.
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def by_name(names: Sequence[str], vector: Vector | None) -> dict[str, object] | None:
    if vector is None:
        return None
    return {name: json_number(value) for name, value in zip(names, vector, strict=True)}
