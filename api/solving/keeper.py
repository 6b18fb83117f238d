"""Saving a solve's progress as it goes."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress

from orchard.formats.checkpoint import (
    Checkpoint,
    check_replaceable,
    checkpoint_text,
    read_checkpoint,
)
from orchard.formats.files.saving import check_writable, save
from orchard.vm.changing.postsolving import as_whole
from orchard.vm.errors import FileError
from orchard.vm.model.model import Model
from orchard.vm.state.machine import Machine


class Keeper:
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
        trouble, machine = "", as_whole(machine)
        if machine.model is not self._model:
            trouble = f"{self._path}: the program has changed the model or loaded another"
        else:
            checkpoint = Checkpoint(machine.named_basis(by_value=True), machine.iterations)
            try:
                check_replaceable(self._path)
                save(self._path, checkpoint_text(self._model, checkpoint))
            except FileError as error:
                trouble = f"{self._path}: {error.message}"
        if trouble and trouble != self._trouble:
            self._warn(f"no checkpoint was saved at iteration {machine.iterations}: {trouble}")
        self._trouble = trouble
