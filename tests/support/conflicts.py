"""Two independent opinions of a conflict: HiGHS's, and that of exact elimination."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve

from orchard import Model
from orchard.analysis.explanation import Member
from support.highs import run_highs


def restricted(model: Model, members: Sequence[Member]) -> Model:
    """The model with these row sides and bounds, no others, and no costs."""
    fields = {}
    for kind, prefix, find in (
        ("row", "row_", model.row_index),
        ("column", "", model.column_index),
    ):
        for side, absent in (("lower", -np.inf), ("upper", np.inf)):
            own = getattr(model, prefix + side)
            kept = [find(one.name) for one in members if (one.kind, one.side) == (kind, side)]
            fields[prefix + side] = np.full(len(own), absent)
            fields[prefix + side][kept] = own[kept]
    return evolve(model, costs=np.zeros_like(model.costs), **fields)


def objections(model: Model, members: Sequence[Member]) -> list[str]:
    """Where HiGHS does not find the set infeasible, or feasible without one member."""
    found = []
    if (status := run_highs(restricted(model, members)).status) != "infeasible":
        found.append(f"the whole set is {status}")
    for member in members:
        rest = [other for other in members if other is not member]
        if (status := run_highs(restricted(model, rest)).status) != "optimal":
            found.append(f"without the {member.side} of {member.kind} {member.name} it is {status}")
    return found


def exactly_irreducible(members: Sequence[Member]) -> bool:
    """Whether the set is an irreducible conflict in rational arithmetic, its weights unseen.

    Written with <=, the left sides must cancel in one combination only, with every weight positive
    and a negative right side (Motzkin's criterion). Each number is read as its shortest decimal.
    """
    signs = [1 if member.side == "upper" else -1 for member in members]
    by_column: dict[str, dict[int, Fraction]] = {}
    for at, member in enumerate(members):
        for name, value in member.terms.items():
            by_column.setdefault(name, {})[at] = signs[at] * Fraction(repr(value))
    pivots = _eliminated(list(by_column.values()))
    free = set(range(len(members))) - {at for at, _ in pivots}
    if len(free) != 1:
        return False
    weights = {free.pop(): Fraction(1)}
    for at, equation in reversed(pivots):
        rest = sum(value * weights[other] for other, value in equation.items() if other != at)
        weights[at] = -rest / equation[at]
    right = sum(
        weights[at] * signs[at] * Fraction(repr(one.bound)) for at, one in enumerate(members)
    )
    return min(weights.values()) > 0 and right < 0


def _eliminated(equations: list[dict[int, Fraction]]) -> list[tuple[int, dict[int, Fraction]]]:
    """Gaussian elimination, shortest equation first. Each pivot comes with its equation."""
    pivots = []
    while equations := sorted(filter(None, equations), key=len, reverse=True):
        chosen = equations.pop()
        at = min(chosen, key=lambda unknown: sum(unknown in other for other in equations))
        pivots.append((at, chosen))
        for equation in equations:
            if at in equation:
                factor = equation[at] / chosen[at]
                for unknown, value in chosen.items():
                    equation[unknown] = equation.get(unknown, 0) - factor * value
                    if not equation[unknown]:
                        del equation[unknown]
    return pivots
