"""Orchard as a solver for Pyomo. Once this is imported, `SolverFactory("orchard")` finds it."""

from orchard.adapters.pyomo import Orchard

__all__ = ["Orchard"]
