"""Orchard: a linear-programming solver whose algorithms are programs that you can change.

`read` a model and `solve` it. The names in `__all__` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "ArgumentError",
    "Basis",
    "Breakpoint",
    "Curve",
    "Explanation",
    "FileError",
    "Iteration",
    "Model",
    "OrchardError",
    "Ranging",
    "Result",
    "ScriptError",
    "Session",
    "View",
    "explain",
    "from_arrays",
    "linprog",
    "parametric",
    "ranging",
    "read",
    "read_basis",
    "solve",
    "write",
    "write_basis",
]

if TYPE_CHECKING:
    from orchard.adapters.pulp import Orchard as Orchard
    from orchard.adapters.scipy import linprog
    from orchard.analysis.conflicts import explain
    from orchard.analysis.curve import Breakpoint, Curve
    from orchard.analysis.explanation import Explanation
    from orchard.analysis.parametric import parametric
    from orchard.analysis.ranging import ranging
    from orchard.analysis.sensitivity import Ranging
    from orchard.analysis.session import Session
    from orchard.display.table import View
    from orchard.inputs.arrays import from_arrays
    from orchard.inputs.files import read, read_basis, write, write_basis
    from orchard.solving.iteration import Iteration
    from orchard.solving.result import Result
    from orchard.solving.solve import solve
    from orchard.vm.errors import ArgumentError, FileError, OrchardError, ScriptError
    from orchard.vm.model.model import Model
    from orchard.vm.state.statuses import Basis
else:
    # Names load on first use, so that `orchard --help` does not wait for numpy and scipy.
    _HOMES = {
        "adapters.scipy": ["linprog"],
        "analysis.conflicts": ["explain"],
        "analysis.curve": ["Breakpoint", "Curve"],
        "analysis.explanation": ["Explanation"],
        "analysis.parametric": ["parametric"],
        "analysis.ranging": ["ranging"],
        "analysis.sensitivity": ["Ranging"],
        "analysis.session": ["Session"],
        "display.table": ["View"],
        "inputs.arrays": ["from_arrays"],
        "inputs.files": ["read", "read_basis", "write", "write_basis"],
        "pulp": ["Orchard"],  # Not in __all__, since it needs PuLP.
        "solving.iteration": ["Iteration"],
        "solving.result": ["Result"],
        "solving.solve": ["solve"],
        "vm.errors": ["ArgumentError", "FileError", "OrchardError", "ScriptError"],
        "vm.model.model": ["Model"],
        "vm.state.statuses": ["Basis"],
    }

    def __getattr__(name: str) -> object:
        for home in (home for home, names in _HOMES.items() if name in names):
            return globals().setdefault(name, getattr(import_module(f"orchard.{home}"), name))
        raise AttributeError(f"module 'orchard' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return list(__all__)
