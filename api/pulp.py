"""Orchard as a solver for PuLP: `problem.solve(Orchard())`."""

from orchard.adapters.pulp import Orchard

__all__ = ["Orchard"]
