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
    from orchard.arrays import from_arrays
    from orchard.conflicts import Explanation, explain
    from orchard.curve import Breakpoint, Curve
    from orchard.curves import parametric
    from orchard.iteration import Iteration
    from orchard.models import read
    from orchard.pulp import Orchard as Orchard
    from orchard.ranges import Ranging, ranging
    from orchard.restarting import read_basis, write_basis
    from orchard.result import Result
    from orchard.scipy_style import linprog
    from orchard.session import Session
    from orchard.solving import solve
    from orchard.view import View
    from orchard.vm.errors import ArgumentError, FileError, OrchardError, ScriptError
    from orchard.vm.model.model import Model
    from orchard.vm.state.statuses import Basis
    from orchard.writing import write
else:
    # Names load on first use, so that `orchard --help` does not wait for numpy and scipy.
    _HOMES = {
        "ArgumentError": "orchard.vm.errors",
        "Basis": "orchard.vm.state.statuses",
        "Breakpoint": "orchard.curve",
        "Curve": "orchard.curve",
        "Explanation": "orchard.conflicts",
        "FileError": "orchard.vm.errors",
        "Iteration": "orchard.iteration",
        "Model": "orchard.vm.model.model",
        "Orchard": "orchard.pulp",  # Not in __all__, since it needs PuLP.
        "OrchardError": "orchard.vm.errors",
        "Ranging": "orchard.ranges",
        "Result": "orchard.result",
        "ScriptError": "orchard.vm.errors",
        "Session": "orchard.session",
        "View": "orchard.view",
        "explain": "orchard.conflicts",
        "from_arrays": "orchard.arrays",
        "linprog": "orchard.scipy_style",
        "parametric": "orchard.curves",
        "ranging": "orchard.ranges",
        "read": "orchard.models",
        "read_basis": "orchard.restarting",
        "solve": "orchard.solving",
        "write": "orchard.writing",
        "write_basis": "orchard.restarting",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'orchard' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(_HOMES[name]), name)
        return value

    def __dir__() -> list[str]:
        return list(__all__)
