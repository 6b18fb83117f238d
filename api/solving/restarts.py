"""Solves that start from a basis or a checkpoint, and that write checkpoints as they go."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress

from attrs import evolve, field, frozen

from orchard.formats.checkpoint import (
    Checkpoint,
    check_replaceable,
    checkpoint_text,
    read_checkpoint,
)
from orchard.formats.files.saving import check_writable, save
from orchard.inputs.arguments import as_path, as_seconds
from orchard.inputs.fitting import present_basis
from orchard.solving.programs import Script
from orchard.solving.runner import Listeners, Outcome, Settings, as_basis, run_on
from orchard.vm.errors import ArgumentError, FileError
from orchard.vm.model.model import Model
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis, take_basis

_USUAL_INTERVAL = 30.0


def _basis(value: object) -> Basis | None:
    return None if value is None else as_basis(value)


def _path(value: object) -> str | None:
    return None if value is None else as_path(value, "a checkpoint's file")


def _interval(value: object) -> float | None:
    return None if value is None else as_seconds(value, "the interval between checkpoints")


@frozen(kw_only=True)
class Restart:
    """Where a solve starts from, and where and how often it saves its progress."""

    basis: Basis | None = field(default=None, converter=_basis)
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
    script: Script,
    model: Model,
    settings: Settings,
    listeners: Listeners,
    restart: Restart,
    warn: Callable[[str], None],
) -> Outcome:
    """Run on a new machine. `warn` hears of trouble with checkpoints, which never stops a run."""
    start = time.perf_counter()
    machine = settings.machine(model)
    if restart.resume is not None:
        saved = read_checkpoint(restart.resume, model)
        take_basis(machine, saved.basis)
        machine.iterations = saved.iterations
    elif restart.basis is not None:
        take_basis(machine, restart.basis)
    if restart.checkpoint is None:
        outcome = run_on(machine, script, settings, listeners, answering=True)
    else:
        every = _USUAL_INTERVAL if restart.every is None else restart.every
        keeper = _Keeper(restart.checkpoint, every, model, warn)
        if restart.resume is None:
            keeper.warn_of_earlier_progress()

        def on_tick(machine: Machine) -> None:
            keeper.save_if_due(machine)
            if listeners.on_tick:
                listeners.on_tick(machine)

        watched = evolve(listeners, on_tick=on_tick)
        outcome = run_on(machine, script, settings, watched, stop_on_sigterm=True, answering=True)
        keeper.save(machine)
    return evolve(outcome, seconds=time.perf_counter() - start)


class _Keeper:
    """Keeps one checkpoint file up to date."""

    def __init__(self, path: str, every: float, model: Model, warn: Callable[[str], None]) -> None:
        check_replaceable(path)
        check_writable(path)
        self._path, self._every, self._model, self._warn = path, every, model, warn
        self._due = time.perf_counter() + every
        self._trouble = ""

    def warn_of_earlier_progress(self) -> None:
        with suppress(FileError):
            iterations = read_checkpoint(self._path, self._model).iterations
            self._warn(
                f"{self._path} holds this model at iteration {iterations}, "
                "and will be replaced by a solve that does not resume from it"
            )

    def save_if_due(self, machine: Machine) -> None:
        if time.perf_counter() >= self._due:
            self.save(machine)
            self._due = time.perf_counter() + self._every

    def save(self, machine: Machine) -> None:
        trouble = ""
        if machine.model is not self._model:
            trouble = f"{self._path}: the program has changed the model or loaded another"
        else:
            checkpoint = Checkpoint(present_basis(machine), machine.iterations)
            try:
                check_replaceable(self._path)
                save(self._path, checkpoint_text(self._model, checkpoint))
            except FileError as error:
                trouble = f"{self._path}: {error.message}"
        if trouble and trouble != self._trouble:
            self._warn(f"no checkpoint was saved at iteration {machine.iterations}: {trouble}")
        self._trouble = trouble
