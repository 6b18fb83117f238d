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
    from orchard.inputs.basis_files import read_basis, write_basis
    from orchard.inputs.models import read
    from orchard.inputs.writing import write
    from orchard.solving.iteration import Iteration
    from orchard.solving.result import Result
    from orchard.solving.solve import solve
    from orchard.vm.errors import ArgumentError, FileError, OrchardError, ScriptError
    from orchard.vm.model.model import Model
    from orchard.vm.state.statuses import Basis
else:
    # Names load on first use, so that `orchard --help` does not wait for numpy and scipy.
    _HOMES = {
        "ArgumentError": "orchard.vm.errors",
        "Basis": "orchard.vm.state.statuses",
        "Breakpoint": "orchard.analysis.curve",
        "Curve": "orchard.analysis.curve",
        "Explanation": "orchard.analysis.explanation",
        "FileError": "orchard.vm.errors",
        "Iteration": "orchard.solving.iteration",
        "Model": "orchard.vm.model.model",
        "Orchard": "orchard.pulp",  # Not in __all__, since it needs PuLP.
        "OrchardError": "orchard.vm.errors",
        "Ranging": "orchard.analysis.sensitivity",
        "Result": "orchard.solving.result",
        "ScriptError": "orchard.vm.errors",
        "Session": "orchard.analysis.session",
        "View": "orchard.display.table",
        "explain": "orchard.analysis.conflicts",
        "from_arrays": "orchard.inputs.arrays",
        "linprog": "orchard.adapters.scipy",
        "parametric": "orchard.analysis.parametric",
        "ranging": "orchard.analysis.ranging",
        "read": "orchard.inputs.models",
        "read_basis": "orchard.inputs.basis_files",
        "solve": "orchard.solving.solve",
        "write": "orchard.inputs.writing",
        "write_basis": "orchard.inputs.basis_files",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'orchard' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(_HOMES[name]), name)
        return value

    def __dir__() -> list[str]:
        return list(__all__)
