"""Explaining a model for a command or the prompt, with a line of progress."""

from __future__ import annotations

import numpy as np

from orchard import Basis, Explanation, Model
from orchard.analysis.conflicts import explanation_of
from orchard.repl.terminal.progress import solve_progress, standing
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.execution.run import Listeners
from orchard.vm.state.machine import Machine


def watch_explain(
    model: Model,
    relax: list[str],
    basis: Basis | None,
    *,
    time_limit: float | None = None,
    quick: bool = False,
) -> Explanation:
    with solve_progress(_progress) as on_tick:
        runner = Runner(Settings(time_limit=time_limit), Listeners(on_tick=on_tick))
        runner.drops_late_ctrl_c = True
        with runner.in_force():
            return explanation_of(runner, model, relax, basis, quick=quick)


def _progress(m: Machine) -> str:
    if "conflict.needed" not in m.variables:
        return standing(m)
    size, needed = (np.count_nonzero(m.variables[f"conflict.{x}"]) for x in ("weight", "needed"))
    found = f"  {needed} of {size} members proved needed" if size else ""
    return f"searching for a conflict  iteration {m.iterations}{found}"
