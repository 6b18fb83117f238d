"""Giving a machine the verdict that the test finds for its claim."""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve

from orchard.vm.kernels.modular import Singular
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.evidence import TOO_LARGE, examine
from orchard.vm.proof.rounding import is_computed
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import problem_of
from orchard.vm.signals import VERDICTS, Fault
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE
from orchard.vm.state.verdict import SLIGHT, Certificate, Finding, Verdict

# A value or reduced cost within this many tolerances of its bound ends a parametric curve.
_TIGHT = 1000
# A t that a ratio test has found is known to this share of its size.
T_ERROR = 1e-9


def moment(m: Machine) -> tuple[int, Scalar, Scalar]:
    """What changes when a program goes on from a verdict."""
    return m.iterations, m.work.rhs_t, m.work.cost_t


def finding_for(m: Machine, claim: str) -> Finding:
    """What the basis shows for this claim about the model at t."""
    return examine(m, claim, problem_of(m, m.work.rhs_t, m.work.cost_t), BasisSolver(m))


def verify(m: Machine, *, trusts_program: bool = False, past_t: bool = True) -> None:
    """Prove `status`, or make it `unverified`.

    A program that is trusted has meant its working copy for the model, however it has altered it.
    """
    if (claim := m.verdict.status) not in VERDICTS:
        return
    solver, reason = BasisSolver(m), ""
    problem = problem_of(m, m.work.rhs_t, m.work.cost_t)
    at_upper = m.basis.move < 0 if trusts_program else None
    beyond = _finding_past_t(m, solver) if past_t else None
    if beyond and beyond.evidence and not beyond.flaw:
        finding = Finding(evolve(beyond.evidence, past_t=True))
        reason = f"the model is {claim} past t = {m.arithmetic.show(m.work.t)}"
    else:
        finding = examine(m, claim, problem, solver, at_upper)
    if finding.flaw and finding.is_slight and finding.evidence and _holds_beside_t(m, solver):
        finding = Finding(finding.evidence)
    if not trusts_program and finding.is_slight and _is_elsewhere(m, finding.evidence):
        finding = Finding(None, "its point is that of a working copy that it changed", math.inf)
    if finding.flaw:
        reason = f"the program claimed {claim}, but {finding.flaw}"
    elif finding.evidence and finding.evidence.objective in (-math.inf, math.inf):
        finding, reason = Finding(None, TOO_LARGE, SLIGHT), TOO_LARGE
    status, certificate = ("unverified", None) if finding.flaw else (claim, finding.evidence)
    m.verdict = Verdict(status, reason, certificate, claim, finding, moment(m))


def _is_elsewhere(m: Machine, evidence: Certificate | None) -> bool:
    """Whether the program has solved some other problem, whose basis happens to suit the model."""
    if evidence is None or (x := evidence.x) is None or not m.work.altered or m.work.is_recentered:
        return False
    own = (m.basis.x() * m.work.column_scale)[: m.first_slack]
    allowed = 0 if m.arithmetic.exact else SLIGHT * (1 + abs(x))
    return bool(np.count_nonzero(abs(own - x) > allowed)) and is_altered(m)


def _holds_beside_t(m: Machine, solver: BasisSolver) -> bool:
    """Whether t was computed, and the basis is optimal to within its error."""
    work = m.work
    if m.arithmetic.exact or not work.is_moved or not is_computed(np.array([work.t])).any():
        return False
    problems = (problem_of(m, f * work.rhs_t, f * work.cost_t) for f in (1 + T_ERROR, 1 - T_ERROR))
    return any(not examine(m, "optimal", problem, solver).flaw for problem in problems)


def _finding_past_t(m: Machine, solver: BasisSolver) -> Finding | None:
    """A parametric program ends at the last t with an optimum, so its claim is about larger t.

    A proof is linear in t. If it is tight here and holds further on, it holds for every larger t.
    """
    work, claim, r, s = m.work, m.verdict.status, m.choice.r, m.choice.s
    if work.is_recentered:
        return None
    ahead, tight = max(abs(work.t), 1), _TIGHT * work.tolerance
    is_on_bound = claim == "infeasible" and r != NONE and abs(m.basis.excess()[r]) <= tight
    if is_on_bound and (work.bounds_move or work.q.any()):
        return examine(m, "farkas", problem_of(m, work.rhs_t + ahead, work.cost_t), solver)
    is_priced = claim == "unbounded" and s != NONE and m.products.delta_current
    if is_priced and abs(m.products.delta[s]) <= tight and work.sigma.any():
        return examine(m, claim, problem_of(m, work.rhs_t, work.cost_t + ahead), solver)
    return None


def take_exact_vertex(m: Machine, rough: Machine, claim: str = "") -> bool:
    """Bring an exact machine to a float one's basis, by lifting, with this claim as its verdict.

    False means that the basis or the claim is not sound.
    """
    solver, problem = BasisSolver(rough, exact=m), problem_of(m, m.work.rhs_t, m.work.cost_t)
    finding = examine(rough, claim, problem, solver) if claim else None
    if finding and finding.flaw:
        return False
    proof, at_upper = finding.evidence if finding else None, rough.at_upper_by_value()
    if proof and proof.x is not None and proof.activities is not None:
        z = np.append(proof.x, -proof.activities)
    else:
        try:
            z = solver.values(problem.lower, problem.upper, at_upper, rough.basis.free, None)[0]
        except Singular:
            return False
    if m.work.bounds_move and proof and proof.duals is not None and proof.reduced_costs is not None:
        # A fixed column needs its side too, if its bounds are about to part.
        reduced = m.form.sense * np.append(proof.reduced_costs, -proof.duals)
        at_upper = np.where(reduced == 0, at_upper, reduced < 0)
    z[m.first_slack :] += m.work.Q
    m.take_vertex(rough, at_upper, z)
    m.iterations, m.degenerate_pivots = rough.iterations, rough.degenerate_pivots
    m.choice.r, m.choice.s = rough.choice.r, rough.choice.s
    m.verdict = Verdict(claim, "", proof, claim, finding, moment(m))
    return True


def farkas_weights(m: Machine) -> Vector:
    """The Farkas vector times P, in the model's units."""
    proof = m.verdict.certificate
    if proof is None or proof.weights is None:
        hint = "run `verify` first" if m.verdict.status == "infeasible" else "test `status` first"
        raise Fault("there is no proof without a verified `infeasible`", hint)
    return proof.weights.copy()
