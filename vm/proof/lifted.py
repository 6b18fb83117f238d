"""Bringing an exact machine to where a float one is, with values found by lifting."""

from __future__ import annotations

import numpy as np

from orchard.vm.kernels.modular import Singular
from orchard.vm.kernels.protocols import Poll
from orchard.vm.proof.evidence import examine
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.verdicts import moment
from orchard.vm.proof.written import problem_of
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Verdict


def take_exact_vertex(m: Machine, rough: Machine, poll: Poll | None, claim: str = "") -> bool:
    """Take the float machine's basis, and this claim as a verdict. False if either is not sound."""
    solver, problem = BasisSolver(rough, poll, exact=m), problem_of(m, m.work.rhs_t, m.work.cost_t)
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
