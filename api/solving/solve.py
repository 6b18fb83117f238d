"""Solving a model with a program."""

from __future__ import annotations

import signal
from collections.abc import Mapping

from attrs import evolve

from orchard.inputs.arguments import PathLike
from orchard.inputs.files import ModelLike, as_model
from orchard.solving.inline import Modules, ProgramLike
from orchard.solving.iteration import Callback, listener_for
from orchard.solving.programs import load_script
from orchard.solving.restarts import Restart, run_restartable
from orchard.solving.result import Result
from orchard.solving.runner import Outcome, Runner
from orchard.solving.settings import Settings
from orchard.solving.variables import Variables, names_of
from orchard.vm.execution.run import Listeners
from orchard.vm.stages import iterations_by_stage
from orchard.vm.state.statuses import Basis
from orchard.vm.state.verdict import Certificate, exported

NO_CLAIM = "the program ended without a verdict"
CHANGED_MODEL = "the program changed the model, and the answer is for the changed model"


def solve(
    model: ModelLike,
    program: ProgramLike = "solve",
    *,
    modules: Modules = (),
    variables: Mapping[str, object] | None = None,
    iteration_limit: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    kernels: str = "auto",
    exact: bool = False,
    basis: Basis | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: float | None = None,
    resume: PathLike | None = None,
    callback: Callback | None = None,
) -> Result:
    """Run a pseudo-code program on a model, and check its verdict.

    `model` is a Model, the path of a file, or a problem of PuLP, Pyomo, linopy or COBRApy, left as
    it is. `program` and each of `modules` is a path, a name in the standard library or an
    `orchard.program`; the modules are linked after the program, so their replacements win.
    `variables` gives top-level `var`s their first values, by name.
    `time_limit` is in seconds, and `seed` fixes every random choice. The program starts from
    `basis`, such as an earlier result's, or else from the slack basis. With `exact` it computes in
    rationals, and the result holds Fractions. `kernels` is "auto" or "compiled" for the native
    core, or "numpy" for the reference kernels, which also stand in where the core was not built.

    Progress is saved in the file `checkpoint` every `checkpoint_every` seconds (30 unless given),
    and when the run ends or is stopped. `resume` names such a file to start from.

    `callback` is given an `Iteration` after each pivot, and may return True to stop the run.

    A run that reaches no verdict, as after Ctrl-C, says so in the result's `status`. A fault in a
    file, a program or an argument raises `FileError`, `ScriptError` or `ArgumentError`.
    """
    settings = Settings(iteration_limit, time_limit, seed, exact, kernels)
    restart = Restart(basis=basis, resume=resume, checkpoint=checkpoint, every=checkpoint_every)
    script = load_script(program, modules, variables)
    output: list[str] = []
    warnings: list[str] = []
    listeners = Listeners(write=output.append, on_iteration=listener_for(callback))
    model, runner = as_model(model), Runner(settings)
    outcome = run_restartable(runner, script, model, listeners, restart, warnings.append)
    if runner.terminated:
        # The signal was only put off until the checkpoint was safe.
        signal.raise_signal(signal.SIGTERM)
    result = result_of(outcome)
    return evolve(result, output=tuple(output), warnings=(*result.warnings, *warnings))


def result_of(outcome: Outcome) -> Result:
    """The answer that a finished run gives."""
    machine, verdict = outcome.machine, outcome.machine.verdict
    proof, arithmetic = verdict.certificate or Certificate(), machine.arithmetic
    proof = exported(proof, arithmetic) if arithmetic.exact else proof
    crossed = proof.crossed and f"the bounds of '{proof.crossed}' cross"
    return Result(
        status=verdict.status or "unverified",
        reason=(verdict.reason or crossed) if verdict.status else NO_CLAIM,
        checked=("exact" if proof.exact else "floating point") if verdict.certificate else None,
        objective=None if proof.objective is None else arithmetic.export(proof.objective),
        iterations=outcome.iterations,
        method=(machine.stages[-1].method or None) if machine.stages else None,
        stages=iterations_by_stage(machine.stages, machine.iterations),
        seconds=outcome.seconds,
        x=proof.x,
        activities=proof.activities,
        duals=proof.duals,
        reduced_costs=proof.reduced_costs,
        farkas=proof.farkas,
        ray=proof.ray,
        basis=verdict.proven_basis or machine.named_basis(by_value=True),
        warnings=(*caveats_of(outcome), *outcome.program.warnings, *machine.model.warnings),
        variables=Variables(names_of(outcome.program), outcome.holder),
        presolve=machine.removed,
        model=machine.model,
    )


def caveats_of(outcome: Outcome) -> list[str]:
    """The ways in which an answer is not plainly that of the model that was given, and what
    the program has warned of.
    """
    certificate = outcome.machine.verdict.certificate
    caveats = [CHANGED_MODEL] * outcome.changed_model + [*outcome.holder.warnings]
    return caveats + ([certificate.warning] if certificate and certificate.warning else [])
