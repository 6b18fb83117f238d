"""The commands. Each module below here is one, with `SUMMARY`, `configure` and `execute`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from importlib import import_module
from typing import Protocol


class Command(Protocol):
    """A command's module imports numpy only in `execute`, so that `--help` is quick."""

    SUMMARY: str

    def configure(self, parser: ArgumentParser) -> None: ...

    def execute(self, options: Namespace) -> int: ...


def _modules_in(folder: str, package: str) -> Iterator[tuple[str, str]]:
    for entry in os.scandir(folder):
        name, suffix = os.path.splitext(entry.name)
        if name.isalpha() and entry.is_dir():
            yield from _modules_in(entry.path, f"{package}.{name}")
        elif name.isalpha() and suffix == ".py":
            yield name, f"{package}.{name}"


def command_named(name: str) -> Command:
    """Only the one that is wanted is imported."""
    return import_module(COMMANDS[name])


# The name of each command's module.
COMMANDS = dict(sorted(_modules_in(__path__[0], __name__)))
