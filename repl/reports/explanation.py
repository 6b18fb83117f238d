"""Why a model has no optimum, for a person or a program to read."""

from __future__ import annotations

import textwrap
from functools import partial

from orchard.analysis.explanation import (
    MOST_TERMS,
    Explanation,
    contradiction_of,
    member_columns,
    move_columns,
    rare_and_common,
    ray_columns,
    remedy_of,
    size_of_group,
    summary_of,
)
from orchard.analysis.members import Group, Member
from orchard.display.documents import json_text, paragraphs
from orchard.display.table import Columns, cell_text, table_of
from orchard.display.wording import printable
from orchard.repl.reports.parts import beside, size_of, summary

_TERMS_IN_AN_EXAMPLE = 4
_WIDTH = 96


def whole_report(explanation: Explanation, *, abridge: bool) -> str:
    """The report of `orchard explain`, which has no solve's report above it."""
    facts = {
        "model": size_of(explanation.model),
        "status": explanation.status,
        "iterations": f"{explanation.iterations} in {explanation.seconds:.3f} s",
    }
    heading = summary(facts, explanation.warnings, explanation.model.warnings)
    return paragraphs(heading, findings(explanation, abridge=abridge))


def explanation_report(explanation: Explanation, *, abridge: bool = True) -> str:
    """The report of the prompt's `explain`."""
    heading = summary({}, explanation.warnings, explanation.model.warnings)
    return paragraphs(heading, findings(explanation, abridge=abridge))


def whole_json(explanation: Explanation) -> str:
    keys = ("status", "reason", "iterations", "seconds", "warnings")
    return json_text(
        {key: getattr(explanation, key) for key in keys} | explanation_json(explanation)
    )


def findings(explanation: Explanation, *, abridge: bool) -> str:
    """What is wrong; the conflict, with its rare members first, or the ray; and the least move."""
    members, groups = rare_and_common(explanation, abridge=abridge)
    terms = (_TERMS_IN_AN_EXAMPLE if groups else MOST_TERMS) if abridge else None
    return paragraphs(
        textwrap.fill(summary_of(explanation), _WIDTH),
        _members_table(explanation, members, terms) if members else "",
        _groups_table(explanation, groups) if groups else "",
        contradiction_of(explanation) if explanation.conflict else "",
        table_of(ray_columns(explanation)) if explanation.ray else "",
        remedy_of(explanation),
        table_of(move_columns(explanation)) if explanation.relaxation else "",
    )


def explanation_json(explanation: Explanation) -> dict[str, object]:
    """The keys that `--explain` adds to a solve's. They are the same whatever the status."""
    conflict = {
        "irreducible": explanation.irreducible,
        "gap": explanation.gap,
        "members": [_member_json(member) for member in explanation.conflict],
        "groups": [
            {"pattern": group.pattern, "kind": group.kind, "names": [m.name for m in group.members]}
            for group in explanation.groups
        ],
    }
    ray = {"rate": explanation.rate, "columns": dict(explanation.ray)}
    return {
        "explanation": summary_of(explanation),
        "conflict": conflict if explanation.conflict else None,
        "improving_ray": ray if explanation.ray else None,
        "relaxation": explanation.relaxation,
        "relaxation_reason": explanation.relaxation_reason,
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


def _members_table(explanation: Explanation, members: list[Member], most_terms: int | None) -> str:
    texts = [printable(member.inequality(most_terms)) for member in members]
    return beside(table_of(member_columns(explanation, members)), ["inequality", *texts])


def _groups_table(explanation: Explanation, groups: list[Group]) -> str:
    weights = [[member.weight for member in group.members] for group in groups]
    unknown = [sum(not member.needed for member in group.members) for group in groups]
    columns: Columns = {
        "group": [size_of_group(group) for group in groups],
        "weights from": [min(each) for each in weights],
        "to": [max(each) for each in weights],
        "unproved": None if explanation.irreducible else unknown,
    }
    texts = [printable(group.members[0].inequality(_TERMS_IN_AN_EXAMPLE)) for group in groups]
    table = beside(table_of(columns, write=partial(cell_text, digits=4)), ["such as", *texts])
    return f"{table}\n(--all lists every member)"
