"""Why a model has no optimum."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import field, frozen

from orchard.vm.model.model import Model


@frozen(kw_only=True)
class Member:
    """One side of a row, or one bound of a column, in a conflict."""

    # "row" or "column".
    kind: str
    name: str
    # "lower" stands for `terms >= bound`, and "upper" for `terms <= bound`.
    side: str
    # Coefficients by column name.
    terms: Mapping[str, float] = field(hash=False)
    bound: float
    # It is positive. Written with <= and added with their weights, the members give 0 <= -gap.
    weight: float
    # Whether the other members were proved feasible without this one.
    needed: bool

    def inequality(self, most_terms: int | None = None) -> str:
        """As in "2 x - y <= 4". Terms past `most_terms` are only counted."""
        shown = list(self.terms.items())[:most_terms]
        words = [_term(name, value, first=at == 0) for at, (name, value) in enumerate(shown)]
        if len(shown) < len(self.terms):
            words.append(f"+ ({len(self.terms) - len(shown)} more)")
        relation = ">=" if self.side == "lower" else "<="
        return f"{' '.join(words) or 0} {relation} {self.bound + 0.0:.15g}"


def _term(name: str, value: float, *, first: bool) -> str:
    signs = ("", "-") if first else ("+ ", "- ")
    size = "" if abs(value) == 1 else f"{abs(value):.15g} "
    return signs[value < 0] + size + name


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
    iterations: int
    seconds: float
    model: Model
    # The gap as rationals gave it, where a sum in floats might cancel to nothing.
    _exact_gap: float | None = field(default=None, alias="exact_gap")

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

    def __repr__(self) -> str:
        if self.conflict:
            proved = "irreducible" if self.irreducible else "not proved irreducible"
            return f"<Explanation infeasible: a conflict of {len(self.conflict)}, {proved}>"
        if self.rate is not None:
            return f"<Explanation unbounded: a ray with rate {self.rate:.10g}>"
        return f"<Explanation {self.status}>"
