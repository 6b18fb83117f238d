"""Why a model has no optimum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import field, frozen

from orchard.analysis.members import Group, Member, groups_of
from orchard.display.frames import data_frame
from orchard.display.notebook import folded, headline, listing, page
from orchard.display.table import Columns, element, table_html, table_of
from orchard.display.wording import number
from orchard.vm.errors import counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Vector

# A longer row is cut down to this many terms.
MOST_TERMS = 8
# A conflict of more members than this is shown in groups, but for the groups of a few.
_MOST_MEMBERS, _FEW = 20, 3


@frozen(kw_only=True, eq=False, repr=False)
class Explanation:
    """The conflict of an infeasible model, or the ray of an unbounded one."""

    # The model's status, as in a Result.
    status: str
    # Why there is no verdict, or why the conflict is not proved irreducible. Otherwise empty.
    reason: str = ""
    # As in a Result.
    warnings: tuple[str, ...] = ()
    # Rows, then columns, in the model's order. No point meets them all.
    conflict: tuple[Member, ...] = ()
    # How fast each column moves along the ray, by name. Those that stay are left out.
    ray: Mapping[str, float] = field(factory=dict)
    # The objective's change for a unit step along the ray: negative in a minimization.
    rate: float | None = None
    # The least total move that makes the model feasible: what to add to each limit, by name.
    # It is None if it was not asked for, or if there is a `relaxation_reason`.
    relaxation: Mapping[str, float] | None = None
    relaxation_reason: str = ""
    iterations: int
    seconds: float
    model: Model
    # The gap as rationals gave it, where a sum in floats might cancel to nothing.
    _exact_gap: float | None = field(default=None, alias="exact_gap")
    # Those that the ray was found for, whatever is written to the model later.
    _costs: Vector = field(init=False)

    @_costs.default
    def _copied_costs(self) -> Vector:
        return self.model.costs.copy()

    @property
    def irreducible(self) -> bool:
        """Whether there is a conflict, and it was proved feasible without any one member."""
        return bool(self.conflict) and all(member.needed for member in self.conflict)

    @property
    def gap(self) -> float | None:
        """By how much the weighted sum of the conflict's members fails."""
        if not self.conflict:
            return None
        return self._exact_gap or sum(
            member.weight * (member.bound if member.side == "lower" else -member.bound)
            for member in self.conflict
        )

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """The conflict's members by the stems of their names, with the rarest first."""
        return groups_of(self.conflict, self.model) if self.conflict else ()

    def to_frame(self) -> Any:
        """A pandas DataFrame indexed by name: the conflict's members by group, or the ray."""
        if self.rate is not None:
            steps = ray_columns(self)
            return data_frame({"name": steps.pop("column"), **steps}, "name", self.warnings)
        members = [member for group in self.groups for member in group.members]
        fields = ("name", "kind", "side", "bound", "weight", "needed")
        table = {field: [getattr(member, field) for member in members] for field in fields}
        table["group"] = [group.pattern for group in self.groups for _ in group.members]
        table["inequality"] = [member.inequality(MOST_TERMS) for member in members]
        short = [summary_of(self)] if self.reason else []
        return data_frame(table, "name", [*short, *self.warnings])

    def _repr_html_(self) -> str:
        def table(members: Sequence[Member]) -> Columns:
            texts = [member.inequality(MOST_TERMS) for member in members]
            return member_columns(self, members) | {"inequality": texts}

        listed, large = rare_and_common(self)
        return page(
            headline(self.status, f": {summary_of(self)}", self.warnings),
            table_html(table_of(table(listed))) if listed else "",
            *(folded(size_of_group(group), listing(table(group.members))) for group in large),
            element("p", contradiction_of(self)) if self.conflict else "",
            listing(ray_columns(self)),
            element("p", words) if (words := remedy_of(self)) else "",
            listing(move_columns(self)),
        )

    def __repr__(self) -> str:
        if self.conflict:
            proved = "irreducible" if self.irreducible else "not proved irreducible"
            return f"<Explanation infeasible: a conflict of {len(self.conflict)}, {proved}>"
        if self.rate is not None:
            return f"<Explanation unbounded: a ray with rate {self.rate:.10g}>"
        return f"<Explanation {self.status}>"


def summary_of(explanation: Explanation) -> str:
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


def contradiction_of(explanation: Explanation) -> str:
    total = number(-(explanation.gap or 0))
    return f"Written with <= and added with these weights, that gives 0 <= {total}."


def remedy_of(explanation: Explanation) -> str:
    """What came of `relax`, in words."""
    if (moves := explanation.relaxation) is None:
        reason = explanation.relaxation_reason
        return reason and f"{reason[0].upper()}{reason[1:]}."
    if not moves:
        return "The model is feasible with no move."
    total = number(sum(map(abs, moves.values())))
    return f"The least total move that makes the model feasible is {total}."


def rare_and_common(
    explanation: Explanation, *, abridge: bool = True
) -> tuple[list[Member], list[Group]]:
    """The members to list one by one, and the groups that are too large for that."""
    groups, is_short = explanation.groups, len(explanation.conflict) <= _MOST_MEMBERS
    large = [group for group in groups if abridge and not is_short and len(group.members) > _FEW]
    return [m for group in groups[: len(groups) - len(large)] for m in group.members], large


def size_of_group(group: Group) -> str:
    return f"{counted(len(group.members), group.kind)} {group.pattern}"


def member_columns(explanation: Explanation, members: Sequence[Member]) -> Columns:
    needed = ["yes" if member.needed else "unknown" for member in members]
    return {
        "member": [f"{member.kind} {member.name}" for member in members],
        "weight": [member.weight for member in members],
        "needed": None if explanation.irreducible else needed,
    }


def ray_columns(explanation: Explanation) -> Columns:
    ray, model = explanation.ray, explanation.model
    changes = [step * explanation._costs[model.column_index(name)] for name, step in ray.items()]
    return {"column": [*ray], "step": [*ray.values()], "objective": changes}


def move_columns(explanation: Explanation) -> Columns:
    moves = explanation.relaxation or {}
    return {"limit": [*moves], "move": [*moves.values()]}
