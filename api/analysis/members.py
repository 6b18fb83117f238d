"""The members of a conflict, and their groups by the stems of their names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from attrs import field, frozen

from orchard.display.wording import term
from orchard.vm.model.model import Model

# An index begins at a bracket, at a number after a separator, or at a number that ends the name.
_STEM = re.compile(r".*?(?:[\[(]|[\W_](?=\d)|\D(?=\d+$))", re.DOTALL)
_FIRST_WORD = re.compile(r"[^\W\d_]+[\W_]?")
# If more stems than this begin with one word, the rest of each is taken for an index.
_MOST_STEMS = 12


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
        words = [
            term(name, x < 0, f"{abs(x):.15g}", first=not at) for at, (name, x) in enumerate(shown)
        ]
        if len(shown) < len(self.terms):
            words.append(f"+ ({len(self.terms) - len(shown)} more)")
        relation = ">=" if self.side == "lower" else "<="
        return f"{' '.join(words) or 0} {relation} {self.bound + 0.0:.15g}"


@frozen
class Group:
    """The rows, or the columns, of a conflict whose names have one stem."""

    # The stem and a `*`, or the name of a member that is alone.
    pattern: str
    kind: str
    members: tuple[Member, ...]


def groups_of(members: Sequence[Member], model: Model) -> tuple[Group, ...]:
    """The rarest come first, since a limit that is one of a kind is the likeliest cause."""
    stems = [(member.kind, _start(_STEM, member.name)) for member in members]
    kin = Counter((kind, _start(_FIRST_WORD, stem)) for kind, stem in set(stems))
    found: dict[tuple[str, str], list[Member]] = {}
    for member, (kind, stem) in zip(members, stems, strict=True):
        word = _start(_FIRST_WORD, stem)
        found.setdefault((kind, word if kin[kind, word] > _MOST_STEMS else stem), []).append(member)
    groups = [
        Group(f"{stem}*" if own[0].name != own[-1].name else own[0].name, kind, tuple(own))
        for (kind, stem), own in found.items()
    ]
    # Of groups of one size, that with the fewest namesakes in the model is the rarer.
    namesakes = Counter(_start(_STEM, name) for name in model.row_names + model.column_names)
    groups.sort(key=lambda g: (len(g.members), namesakes[_start(_STEM, g.members[0].name)]))
    return tuple(groups)


def _start(pattern: re.Pattern[str], name: str) -> str:
    return found[0] if (found := pattern.match(name)) else name
