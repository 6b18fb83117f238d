"""Whether an optimal plan is the only one, and whether its duals are.

At a degenerate vertex a tie may lead nowhere, so that takes a linear program over the cone of the
moves that stay optimal (Mangasarian, 1979; Appa, 2002).
"""

from __future__ import annotations

import numpy as np
from attrs import evolve

from orchard.solving.runner import Runner
from orchard.vm.proof.signs import probe
from orchard.vm.sensitivity.vertex import Vertex
from orchard.vm.signals import CUT_SHORT, Stop


def is_unique(runner: Runner, vertex: Vertex, *, of_duals: bool) -> bool | None:
    """None if a solve has no checked verdict. It raises `Stop` if one is cut short.

    The plan is unique if the cone is a point: that is, if a reward for moving the tied columns has
    a limit. By Farkas's lemma, the duals are unique if some move takes all the basic columns that
    are on bounds clear of them at once.
    """
    back, forth = vertex.ties(of_duals)
    if not (back | forth).any():
        return True
    if vertex.finds_other_optimum(of_duals):
        return False
    face, either = vertex.face(), back & forth
    # These have too few digits to count as rounded, and no pattern by which ties could cancel.
    sizes = abs(probe(len(back))).round(9)
    # A column that is tied both ways, such as a free one, needs a solve with each sign.
    for sign in (1, -1) if either.any() else (1,):
        weights = sizes * np.where(either, sign, 1.0 * back - forth)
        if of_duals:
            model = evolve(face, lower=face.lower + weights, upper=face.upper + weights)
        else:
            model = evolve(face, costs=-weights)
        verdict = runner.solve(runner.machine(model)).machine.verdict
        if verdict.status in CUT_SHORT:
            raise Stop(verdict.status, verdict.reason)
        if verdict.status != "optimal":
            return False if verdict.status == ("infeasible" if of_duals else "unbounded") else None
    return True
