"""What a program claims, and what the check has made of that."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import define, evolve, frozen
from numpy.typing import NDArray

from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.signals import VERDICTS
from orchard.vm.state.statuses import Basis, BasisLog


@frozen(eq=False, kw_only=True, repr=False)
class Certificate:
    """What proves a verdict, in the model's order, units and sense."""

    objective: Scalar | None = None
    x: Vector | None = None
    activities: Vector | None = None
    duals: Vector | None = None
    reduced_costs: Vector | None = None
    # Within the columns' bounds, farkas·(A x) stays below all that the rows' bounds allow.
    farkas: Vector | None = None
    # farkas times P, by how much that sum of rows fails, and the point where it comes nearest.
    weights: Vector | None = None
    gap: Scalar | None = None
    nearest: Vector | None = None
    ray: Vector | None = None
    # A column or row whose own bounds cross.
    crossed: str = ""
    # Whether it was found in rationals.
    exact: bool = False
    # Whether it is about every t past the machine's, rather than that t itself.
    past_t: bool = False
    warning: str = ""


_VECTORS = ("x", "activities", "duals", "reduced_costs", "farkas", "weights", "nearest", "ray")


def exported(proof: Certificate, arithmetic: Arithmetic) -> Certificate:
    """The proof in the numbers that a user gets: floats, or Fractions."""
    parts: dict[str, Any] = {
        name: arithmetic.exports(part)
        for name in _VECTORS
        if (part := getattr(proof, name)) is not None
    }
    for name in ("objective", "gap"):
        if (number := getattr(proof, name)) is not None:
            parts[name] = arithmetic.export(number)
    return evolve(proof, **parts)


# A claim that is wrong by no more than this share of its numbers is the tolerance's doing.
SLIGHT = 1e-6


@frozen(eq=False, repr=False)
class Finding:
    """What a basis shows for a claim. With no flaw, the evidence is a proof."""

    evidence: Certificate | None
    flaw: str = ""
    # The largest wrong amount, as a share of the numbers around it.
    error: float = 0.0
    # If a claimed optimum has a flaw: the basis and its sides, the rooms and the reduced costs.
    vertex: tuple[Indices, Mask, Vector, Vector, Vector] | None = None

    @property
    def is_slight(self) -> bool:
        return self.error <= SLIGHT


# Nothing changes one. A frozen class would take three times as long to make, at each pivot.
@define(eq=False, repr=False)
class Record:
    """A basis that is optimal at t, with the objective and its derivatives in the user's sense."""

    t: Scalar
    objective: Scalar
    slope: Scalar
    # d slope / d t. It is 0 unless costs move together with right-hand sides or bounds.
    curvature: Scalar
    # The records of one trace share a log.
    log: BasisLog
    mark: int

    def codes(self) -> NDArray[np.uint8]:
        return self.log.codes(self.mark)

    def objective_at(self, t: Scalar) -> Scalar:
        step = t - self.t
        slope = self.slope + self.curvature * step / 2 if self.curvature else self.slope
        return self.objective + slope * step

    def at(self, t: Scalar) -> Record:
        """The same basis at another t."""
        slope = self.slope + self.curvature * (t - self.t)
        return Record(t, self.objective_at(t), slope, self.curvature, self.log, self.mark)


@frozen(eq=False, repr=False)
class Verdict:
    """A status is checked if it has a certificate, and only `orchard.vm.proof` gives it one."""

    status: str = ""
    reason: str = ""
    certificate: Certificate | None = None
    # The claim that was last tested, and what the test found.
    claim: str = ""
    finding: Finding | None = None
    # The iterations, rhs_t and cost_t at that test.
    checked_at: tuple[int, Scalar, Scalar] | None = None
    # Where a claim that failed the test came to a verdict.
    proven_basis: Basis | None = None

    @property
    def awaits_check(self) -> bool:
        return self.certificate is None and self.status in VERDICTS


NO_VERDICT = Verdict()
