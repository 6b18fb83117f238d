"""Orchard as a solver for CVXPY: `problem.solve(solver=Orchard())`."""

from orchard.adapters.cvxpy import Orchard

__all__ = ["Orchard"]
