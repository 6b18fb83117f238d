"""An optimum written into a linopy model. linopy has no public way to add a solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from orchard.adapters.answers import answer_from
from orchard.inputs.from_linopy import parts_of
from orchard.solving.result import Result
from orchard.vm.model.numbers import Indices


def write_back(result: Result, problem: Any) -> None:
    parts = parts_of(problem)
    answer = answer_from(result, parts.model)
    # An earlier solver would go on answering for its own optimum.
    problem.solver_model = problem.solver_name = None
    problem.status, problem.termination_condition = "ok", "optimal"
    problem.objective.set_value(answer.result.objective)
    _fill_in(problem.variables, parts.variables, "solution", answer.numbers("x"))
    _fill_in(problem.constraints, parts.constraints, "dual", answer.numbers("duals"))


def _fill_in(
    owners: Any, places: Mapping[str, Indices], attribute: str, numbers: Iterable[float]
) -> None:
    rest = iter(numbers)
    for name, own in places.items():
        labels = owners[name].labels
        values = np.full(labels.shape, np.nan)
        values.flat[own] = list(islice(rest, len(own)))
        setattr(owners[name], attribute, labels.copy(data=values))
