"""Solves that start from a basis or a checkpoint, and that write checkpoints as they go."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from attrs import evolve, field, frozen

from orchard.inputs.arguments import as_path, as_seconds
from orchard.solving.programs import Script
from orchard.solving.runner import Outcome, Runner
from orchard.vm.clock import Heeding
from orchard.vm.errors import ArgumentError
from orchard.vm.execution.run import Listener, Listeners
from orchard.vm.model.model import Model
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

if TYPE_CHECKING:
    from orchard.solving.keeper import Keeper

_USUAL_INTERVAL = 30.0


def _path(value: object) -> str | None:
    return None if value is None else as_path(value, "a checkpoint's file")


def _interval(value: object) -> float | None:
    return None if value is None else as_seconds(value, "the interval between checkpoints")


@frozen(eq=False, kw_only=True, repr=False)
class Restart:
    """Where a solve starts from, and where and how often it saves its progress."""

    basis: Basis | None = None
    resume: str | None = field(default=None, converter=_path)
    checkpoint: str | None = field(default=None, converter=_path)
    every: float | None = field(default=None, converter=_interval)

    def __attrs_post_init__(self) -> None:
        if self.basis is not None and self.resume is not None:
            raise ArgumentError("a solve starts from a basis or from a checkpoint, not from both")
        if self.every is not None and self.checkpoint is None:
            raise ArgumentError("there is an interval between checkpoints, but no file for them")
        if self.checkpoint == "-":
            raise ArgumentError("a checkpoint needs a file, and cannot go to standard output")


def run_restartable(
    runner: Runner,
    script: Script,
    model: Model,
    listeners: Listeners,
    restart: Restart,
    warn: Callable[[str], None],
) -> Outcome:
    """Run on a new machine. `warn` hears of trouble with checkpoints, which never stops a run."""
    basis, iterations, keeper = restart.basis, 0, None
    # Most solves can do without these imports.
    if restart.resume is not None:
        from orchard.formats.checkpoint import read_checkpoint

        saved = read_checkpoint(restart.resume, model)
        basis, iterations = saved.basis, saved.iterations
    if restart.checkpoint is not None:
        from orchard.solving.keeper import Keeper

        every = _USUAL_INTERVAL if restart.every is None else restart.every
        keeper, runner.stop_on_sigterm = Keeper(restart.checkpoint, every, model, warn), True
        if restart.resume is None:
            keeper.warn_of_earlier_progress()
        listeners = evolve(listeners, on_tick=partial(_tick, keeper, listeners.on_tick))
    with runner.in_force():
        machine = runner.machine(model, basis)
        machine.iterations = iterations
        outcome = runner.run(machine, script, listeners, answering=True)
        if keeper:
            with Heeding(None):
                keeper.save(machine)
    return outcome


def _tick(keeper: Keeper, on_tick: Listener | None, machine: Machine) -> None:
    keeper.save_if_due(machine)
    if on_tick:
        on_tick(machine)
