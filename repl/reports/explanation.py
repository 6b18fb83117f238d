"""Why a model has no optimum, for a person or a program to read."""

from __future__ import annotations

import textwrap

from orchard.analysis.explanation import Explanation, Member
from orchard.basics import counted
from orchard.display.documents import paragraphs
from orchard.display.table import Columns, Table, table_of
from orchard.display.wording import number, printable
from orchard.repl.reports.parts import beside

# A longer row is cut down to this many terms.
_MOST_TERMS = 8
_WIDTH = 96


def explanation_report(explanation: Explanation, *, abridge: bool = True) -> str:
    """What is wrong, then every member of the conflict or every column of the ray."""
    parts: list[str | Table] = [textwrap.fill(_summary(explanation), _WIDTH)]
    if explanation.gap is not None:
        parts.append(_conflict_table(explanation, _MOST_TERMS if abridge else None))
        total = number(-explanation.gap)
        parts.append(f"Written with <= and added with these weights, that gives 0 <= {total}.")
    if ray := explanation.ray:
        model = explanation.model
        changes = [step * model.costs[model.column_index(name)] for name, step in ray.items()]
        parts.append(table_of({"column": [*ray], "step": [*ray.values()], "objective": changes}))
    return paragraphs(*parts)


def explanation_json(explanation: Explanation) -> dict[str, object]:
    """The keys that `--explain` adds to a solve's. They are the same whatever the status."""
    conflict = {
        "irreducible": explanation.irreducible,
        "gap": explanation.gap,
        "members": [_member_json(member) for member in explanation.conflict],
    }
    ray = {"rate": explanation.rate, "columns": dict(explanation.ray)}
    return {
        "explanation": _summary(explanation),
        "conflict": conflict if explanation.conflict else None,
        "improving_ray": ray if explanation.ray else None,
    }


def _member_json(member: Member) -> dict[str, object]:
    return {
        "kind": member.kind,
        "name": member.name,
        "side": member.side,
        "bound": member.bound,
        "inequality": member.inequality(),
        "weight": member.weight,
        "needed": member.needed,
    }


def _summary(explanation: Explanation) -> str:
    if explanation.conflict:
        return _conflict_summary(explanation)
    if explanation.rate is not None:
        way = "raises" if explanation.rate > 0 else "lowers"
        return (
            f"No row or bound ends this ray, and each step along it {way} the objective by "
            f"{number(abs(explanation.rate))}."
        )
    if explanation.status == "optimal":
        return "The model has an optimum, so there is nothing to explain."
    return f"There is no verdict to explain: {explanation.reason or explanation.status}."


def _conflict_summary(explanation: Explanation) -> str:
    size = len(explanation.conflict)
    rows = sum(member.kind == "row" for member in explanation.conflict)
    counts = ((rows, "row side"), (size - rows, "column bound"))
    what = " and ".join(counted(count, noun) for count, noun in counts if count)
    if size == 1:
        return "No point meets this row, which has no coefficients."
    if explanation.irreducible:
        return f"These {what} conflict. Without any one of them, the rest can be met."
    return f"These {what} conflict, but the set is not proved irreducible: {explanation.reason}."


def _conflict_table(explanation: Explanation, most_terms: int | None) -> str:
    members = explanation.conflict
    needed = ["yes" if member.needed else "unknown" for member in members]
    columns: Columns = {
        "member": [f"{member.kind} {member.name}" for member in members],
        "weight": [member.weight for member in members],
        "needed": None if explanation.irreducible else needed,
    }
    texts = [printable(member.inequality(most_terms)) for member in members]
    return beside(table_of(columns), ["inequality", *texts])
