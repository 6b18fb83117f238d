"""The answer to a solve, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from orchard.repl.reports.tables import number, table
from orchard.solving.result import Result
from orchard.vm.errors import counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector

# A longer table is cut down to this many lines.
_LONGEST_TABLE = 30
_CHECKS = {"floating point": "in floating point", "exact": "proved exactly"}


def report(result: Result, *, abridge: bool = True) -> str:
    """A summary, then the solution or the proof that there is none, by name."""
    return "\n\n".join("\n".join(part) for part in _parts(result, abridge) if part)


def _parts(result: Result, abridge: bool) -> Iterator[list[str]]:
    columns, rows = result.model.column_names, result.model.row_names
    x, activities, duals = result.x, result.activities, result.duals
    yield _summary(result)
    if result.farkas is not None and result.farkas.any():
        yield ["No point within the columns' bounds meets this weighted sum of the rows."]
        vectors = {
            "weight": result.farkas,
            "lower": result.model.row_lower,
            "upper": result.model.row_upper,
        }
        yield _listing("row", rows, vectors, "weight", abridge)
    if x is not None and result.ray is not None:
        yield ["From this feasible point, the objective improves for ever along the ray."]
        yield _listing("column", columns, {"value": x, "ray": result.ray}, "ray", abridge)
    if x is not None and result.reduced_costs is not None:
        vectors = {"value": x, "reduced cost": result.reduced_costs}
        yield _listing("column", columns, vectors, "value", abridge)
    if activities is not None and duals is not None:
        yield _listing("row", rows, {"activity": activities, "dual": duals}, "dual", abridge)


def _summary(result: Result) -> list[str]:
    model = result.model
    rows, columns = model.shape
    size = f"{counted(rows, 'row')}, {counted(columns, 'column')}"
    size += f", {counted(model.matrix.nnz, 'nonzero')}"
    facts = {"model": f"{model.name}: {size}" if model.name else size, "status": result.status}
    if result.reason:
        facts["reason"] = result.reason
    if result.objective is not None:
        sense = "maximum" if model.maximize else "minimum"
        facts["objective"] = f"{number(result.objective, 12)} ({sense})"
    facts["iterations"] = f"{result.iterations} in {result.seconds:.3f} s"
    if result.checked:
        facts["checked"] = _CHECKS[result.checked]
    lines = [f"{label:<12}{fact}" for label, fact in facts.items()]
    return lines + caveat_lines(result.warnings, model)


def caveat_lines(warnings: Sequence[str], model: Model) -> list[str]:
    """The warnings that qualify an answer. The reader's were given before the run."""
    return [f"{'warning':<12}{text}" for text in warnings if text not in model.warnings]


def _listing(
    noun: str, names: Sequence[str], vectors: Mapping[str, Vector], key: str, abridge: bool
) -> list[str]:
    """A table by name. A long one keeps only the first lines whose `key` is not zero."""
    if not names:
        return []
    shown = list(range(len(names)))
    footnote = []
    if abridge and len(names) > _LONGEST_TABLE:
        nonzero = np.flatnonzero(vectors[key])
        shown = nonzero[:_LONGEST_TABLE].tolist()
        footnote = [
            f"({len(shown)} of {len(names)} {noun}s shown, from the {len(nonzero)} with a nonzero "
            f"{key}; --all shows all)"
        ]
    lines = [[names[i], *(number(vector[i]) for vector in vectors.values())] for i in shown]
    return table([[noun, *vectors], *lines]) + footnote
