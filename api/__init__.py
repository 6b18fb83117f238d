"""Orchard: a linear-programming solver whose algorithms are programs that you can change.

`read` a model and `solve` it. The names in `__all__` are the public interface.

PYTEST_DONT_REWRITE: without this word, pytest warns if Orchard was imported before it started.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from orchard.adapters.pulp import Orchard as Orchard
    from orchard.adapters.scipy import linprog as linprog
    from orchard.adapters.writing import write_back as write_back
    from orchard.analysis.cases.scenarios import Scenarios as Scenarios
    from orchard.analysis.cases.scenarios import scenarios as scenarios
    from orchard.analysis.cases.variability import Variability as Variability
    from orchard.analysis.cases.vary import vary as vary
    from orchard.analysis.certificates import write_certificate as write_certificate
    from orchard.analysis.conflicts import explain as explain
    from orchard.analysis.curves.curve import Curve as Curve
    from orchard.analysis.curves.matrix.curve import MatrixCurve as MatrixCurve
    from orchard.analysis.curves.outline import Breakpoint as Breakpoint
    from orchard.analysis.curves.parametric import parametric as parametric
    from orchard.analysis.explanation import Explanation as Explanation
    from orchard.analysis.planes.plane import Plane as Plane
    from orchard.analysis.planes.plane import plane as plane
    from orchard.analysis.planes.regions import Region as Region
    from orchard.analysis.ranging import ranging as ranging
    from orchard.analysis.reporting import write_report as write_report
    from orchard.analysis.sensitivity import Ranging as Ranging
    from orchard.analysis.session import Session as Session
    from orchard.display.table import View as View
    from orchard.inputs.arrays import from_arrays as from_arrays
    from orchard.inputs.files import read as read
    from orchard.inputs.files import read_basis as read_basis
    from orchard.inputs.files import write as write
    from orchard.inputs.files import write_basis as write_basis
    from orchard.lab.comparison import Comparison as Comparison
    from orchard.lab.comparison import compare as compare
    from orchard.solving.inline import Program as Program
    from orchard.solving.inline import program as program
    from orchard.solving.iteration import Iteration as Iteration
    from orchard.solving.result import Result as Result
    from orchard.solving.solve import solve as solve
    from orchard.steering.run import SteeredRun as SteeredRun
    from orchard.steering.run import start as start
    from orchard.steering.state import State as State
    from orchard.vm.errors import ArgumentError as ArgumentError
    from orchard.vm.errors import FileError as FileError
    from orchard.vm.errors import OrchardError as OrchardError
    from orchard.vm.errors import ScriptError as ScriptError
    from orchard.vm.model.model import Model as Model
    from orchard.vm.state.statuses import Basis as Basis
else:
    # Names load on first use, so that `orchard --help` does not wait for numpy and scipy.
    _HOMES = {
        "adapters.scipy": ["linprog"],
        "adapters.writing": ["write_back"],
        "analysis.cases.scenarios": ["Scenarios", "scenarios"],
        "analysis.cases.variability": ["Variability"],
        "analysis.cases.vary": ["vary"],
        "analysis.certificates": ["write_certificate"],
        "analysis.conflicts": ["explain"],
        "analysis.curves.curve": ["Curve"],
        "analysis.curves.matrix.curve": ["MatrixCurve"],
        "analysis.curves.outline": ["Breakpoint"],
        "analysis.explanation": ["Explanation"],
        "analysis.curves.parametric": ["parametric"],
        "analysis.planes.plane": ["Plane", "plane"],
        "analysis.planes.regions": ["Region"],
        "analysis.ranging": ["ranging"],
        "analysis.reporting": ["write_report"],
        "analysis.sensitivity": ["Ranging"],
        "analysis.session": ["Session"],
        "display.table": ["View"],
        "inputs.arrays": ["from_arrays"],
        "inputs.files": ["read", "read_basis", "write", "write_basis"],
        "lab.comparison": ["Comparison", "compare"],
        "pulp": ["Orchard"],
        "solving.inline": ["Program", "program"],
        "solving.iteration": ["Iteration"],
        "solving.result": ["Result"],
        "solving.solve": ["solve"],
        "steering.run": ["SteeredRun", "start"],
        "steering.state": ["State"],
        "vm.errors": ["ArgumentError", "FileError", "OrchardError", "ScriptError"],
        "vm.model.model": ["Model"],
        "vm.state.statuses": ["Basis"],
    }
    # `from orchard import *` must not need PuLP.
    __all__ = sorted(name for names in _HOMES.values() for name in names if name != "Orchard")

    def __getattr__(name: str) -> object:
        for home in (home for home, names in _HOMES.items() if name in names):
            return globals().setdefault(name, getattr(import_module(f"orchard.{home}"), name))
        if name in ("cvxpy", "pulp", "pyomo"):
            return import_module(f"orchard.{name}")
        raise AttributeError(f"module 'orchard' has no attribute '{name}'")

    def load_ipython_extension(ipython: object) -> None:
        """IPython calls this for `%load_ext orchard`."""
        import_module("orchard.repl.notebook.magic").register(ipython)

    def __dir__() -> list[str]:
        return list(__all__)
