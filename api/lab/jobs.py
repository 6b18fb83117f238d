"""One run of a comparison, packed to travel, and what was measured of it."""

from __future__ import annotations

import math
import pickle
from collections.abc import Iterator
from functools import cache
from importlib import import_module

# A job's first random draw would be charged for this import.
import numpy.random  # noqa: F401
from attrs import evolve, field, frozen
from attrs.validators import and_, deep_iterable, ge, instance_of, lt, optional

from orchard.formats.common.fractions import fraction_text, is_exact
from orchard.formats.lp.reader import parse_lp
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings, floating_point
from orchard.solving.solve import caveats_of, result_of, solve
from orchard.solving.variables import names_of
from orchard.vm.bytecode import NUMBER, TRUTH
from orchard.vm.errors import ScriptError
from orchard.vm.execution.run import Listeners, bind_all
from orchard.vm.model.model import Model
from orchard.vm.operations.showing import shown
from orchard.vm.signals import VERDICTS

_WARM_UP = "Maximize\n x + y\nSubject To\n x + 2 y <= 4\n 2 x + y <= 4\nEnd\n"
_COUNT = optional(and_(instance_of(int), ge(0)))
_DURATION = optional(and_(instance_of(float), ge(0.0), lt(math.inf)))


@frozen(kw_only=True)
class Job:
    """All that a run needs, so that whoever runs it reads no file."""

    # Equal for jobs that have the same program, model and settings.
    key: str
    # A pickled Script and Model. Many jobs share each, and only the process that runs one opens it.
    script: bytes = field(repr=False)
    model: bytes = field(repr=False)
    settings: Settings

    @property
    def time_limit(self) -> float | None:
        return self.settings.time_limit

    def prepare(self) -> None:
        _warm_up()

    def run(self) -> Measurement:
        return _measure(self)

    def failed(self, status: str, reason: str = "", seconds: float | None = None) -> Measurement:
        return Measurement(status=status, reason=reason, seconds=seconds)


@frozen(kw_only=True)
class Measurement:
    """How a job ended. The fields are validated because a results file is read into them."""

    # A Result's status, or "error", "killed", "out_of_memory" or "crashed".
    status: str = field(validator=instance_of(str))
    # An exact objective is the text of a fraction.
    objective: float | str | None = field(
        default=None, validator=optional(instance_of((float, str)))
    )
    iterations: int | None = field(default=None, validator=_COUNT)
    degenerate_pivots: int | None = field(default=None, validator=_COUNT)
    seconds: float | None = field(default=None, validator=_DURATION)
    reason: str = field(default="", validator=instance_of(str))
    # What qualifies this run's answer, apart from the model's own warnings.
    warnings: list[str] = field(
        factory=list, validator=deep_iterable(instance_of(str), instance_of(list))
    )
    # The last value of each top-level `var` that is no vector.
    variables: dict[str, object] | None = field(default=None, validator=optional(instance_of(dict)))

    @property
    def solved(self) -> bool:
        """Whether the run reached a checked verdict."""
        return self.status in VERDICTS


@cache
def _warm_up() -> None:
    """Import what a job would import on use, and would otherwise be charged for."""
    # So small a model may be solved without a factorization.
    import_module("scipy.sparse.linalg")
    for how in ({}, {"kernels": "numpy"}, {"exact": True}):
        solve(parse_lp(_WARM_UP, "warm-up"), **how)


def _measure(job: Job) -> Measurement:
    script, model = pickle.loads(job.script), pickle.loads(job.model)
    # A process that has just read the program must not be charged for making it ready.
    for kernels in {Runner(job.settings).arithmetic(), floating_point(job.settings.kernels)}:
        bind_all(script.program, kernels)
    runner, listeners = Runner(job.settings), Listeners(on_model=_refuse_other_model)
    outcome = runner.run(runner.machine(model), script, listeners, answering=True)
    result = result_of(outcome)
    if outcome.changed_model and result.status in VERDICTS:
        reason = f"the program changed the model, and its verdict of {result.status} is for that"
        result = evolve(result, status="unverified", reason=reason, objective=None)
    objective: float | str | None = None
    if (value := result.objective) is not None:
        objective = fraction_text(value) if is_exact(value) else float(value) + 0.0
    return Measurement(
        status=result.status,
        objective=objective,
        iterations=int(result.iterations),
        degenerate_pivots=int(outcome.machine.degenerate_pivots),
        seconds=result.seconds,
        reason=result.reason,
        warnings=caveats_of(outcome),
        variables=dict(_single_values(outcome)),
    )


def _single_values(outcome: Outcome) -> Iterator[tuple[str, object]]:
    """As strict JSON can hold them. A row, a column, a fraction or an infinity is its text."""
    m = outcome.holder
    for name, variable in names_of(outcome.program).usual.items():
        if variable.name not in m.variables or variable.type.axis or variable.type.item:
            continue
        value = m.variables[variable.name]
        if variable.type == TRUTH:
            yield name, bool(value)
        elif variable.type == NUMBER and not m.arithmetic.exact and math.isfinite(value):
            yield name, float(value) + 0.0
        else:
            yield name, shown(m, value, variable.type)


def _refuse_other_model(_model: Model) -> None:
    hint = "a program that is compared must solve the model that it is given"
    raise ScriptError("the program loads a model of its own", hint=hint)
